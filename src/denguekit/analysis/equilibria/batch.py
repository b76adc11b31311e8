"""The equilibria of many parameter sets at once, by Newton's method on each face in turn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denguekit.analysis.equilibria.field import VectorField, log_ratio, on_face
from denguekit.analysis.equilibria.newton import Mask, newton_solve
from denguekit.analysis.parameter_sets import Columns
from denguekit.core.arrays import Array, Indices

TRACE = 1e-120
"""Used in place of 0, so that a rate such as max(0, r*I) has its derivative from the right."""
_ITERATIONS, _PATIENCE, _FURTHEST = 80, 8, 45.0
_ROUNDING = 1e-12


class BatchFace(NamedTuple):
    inside: Mask
    """The compartments that are positive."""
    tier: int
    """An equilibrium on a face of a lower tier is preferred."""
    guesses: Sequence[Array]


class BatchEquilibria(NamedTuple):
    states: Array
    faces: Indices
    """The position of each equilibrium's face in the plan, or -1 if none was found."""
    unstable: Mask


class BatchPlan(NamedTuple):
    """Within a tier, a stable equilibrium is preferred, and then the largest by ``weights``."""

    field: VectorField
    pieces: Sequence[VectorField]
    """The smooth pieces of the field, on which a search cannot stall at a kink."""
    faces: Sequence[BatchFace]
    """In the order of their tiers. In a tier, those with more compartments come first."""
    weights: Array
    only_stable: bool
    thorough: bool
    """Whether to continue the search after a stable equilibrium is found."""
    empty: float
    """The value of an empty compartment when derivatives are taken: 0 or ``TRACE``."""


@np.errstate(all="ignore")
def batch_equilibria(plan: BatchPlan, parameters: Columns, count: int) -> BatchEquilibria:
    field = plan.field
    states, faces = np.zeros((count, len(field.names))), np.full(count, -1)
    ranks, sizes = np.full(count, np.inf), np.zeros(count)
    for position, face in enumerate(plan.faces):
        contains_face = np.array([(other.inside >= face.inside).all() for other in plan.faces])
        for guess in face.guesses:
            may_improve = (ranks == 2 * face.tier) & (plan.thorough | ~contains_face[faces])
            sets = np.flatnonzero((ranks > 2 * face.tier) | may_improve)
            if not len(sets):
                break
            converged, points = _solve(field, face.inside, guess, parameters, sets)
            for piece in plan.pieces:
                if len(unsolved := np.flatnonzero(~converged)):
                    on_piece, there = _solve(piece, face.inside, guess, parameters, sets[unsolved])
                    sides, _ = field(there, _rows(parameters, sets[unsolved]))
                    on_piece &= np.isclose(sides[:, 0], sides[:, 1], rtol=1e-7, atol=0).all(axis=1)
                    converged[unsolved], points[unsolved] = on_piece, there
            sets, points = sets[converged], points[converged]
            nonzero = np.where(face.inside, points, plan.empty)
            growth = _growth_rate(field, nonzero, _rows(parameters, sets))
            rank = 2.0 * face.tier + (growth > _ROUNDING)
            size = points @ plan.weights if (points @ plan.weights).any() else points.sum(axis=1)
            is_larger = (rank == ranks[sets]) & (size > sizes[sets] * 1.000001)
            better = (rank < ranks[sets]) | is_larger
            better &= growth <= (_ROUNDING if plan.only_stable else np.inf)
            sets = sets[better]
            states[sets], faces[sets] = points[better], position
            ranks[sets], sizes[sets] = rank[better], size[better]
    return BatchEquilibria(states, faces, ranks % 2 == 1)


def _rows(parameters: Columns, sets: Indices) -> dict[str, Array]:
    return {name: column[sets] for name, column in parameters.items()}


def _solve(
    field: VectorField, inside: Mask, guess: Array, parameters: Columns, sets: Indices
) -> tuple[Mask, Array]:
    """For which of these sets Newton's method converges on the face, and where."""

    def equations(logs: Array, systems: Indices) -> tuple[Array, Array]:
        points = on_face(logs, inside)
        sides, derivatives = field(points, _rows(parameters, sets[systems]))
        return log_ratio(sides, derivatives[..., inside], points[:, inside])

    origin = np.log(guess[inside])
    result = newton_solve(
        equations,
        np.tile(origin, (len(sets), 1)),
        iterations=_ITERATIONS,
        patience=_PATIENCE,
        admits=lambda logs: np.asarray((np.abs(logs - origin) < _FURTHEST).all(axis=1)),
    )
    return result.converged, on_face(result.points, inside)


def _growth_rate(field: VectorField, states: Array, parameters: Columns) -> Array:
    """The largest real part of an eigenvalue, relative to the fastest rate. NaN if undefined."""
    derivatives = field(states, parameters)[1][:, :, : len(field.names)]
    jacobian = derivatives[:, 0] - derivatives[:, 1]
    smooth = np.asarray(np.isfinite(jacobian).all(axis=(1, 2)))
    eigenvalues = np.linalg.eigvals(np.where(smooth[:, None, None], jacobian, 0.0))
    fastest = np.einsum("skii->si", np.abs(derivatives)).max(axis=1, initial=TRACE)
    return np.where(smooth, eigenvalues.real.max(axis=1, initial=-np.inf) / fastest, np.nan)
