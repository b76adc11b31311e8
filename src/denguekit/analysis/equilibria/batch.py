"""The equilibria of many sets at once, by the method of ``search`` on each face in turn."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from denguekit.analysis.equilibria.field import VectorField
from denguekit.analysis.equilibria.search import damped_step
from denguekit.core.arrays import Array

TRACE = 1e-120
"""In place of 0, so that a rate such as max(0, r*I) has its derivative from the right side."""
_ITERATIONS, _PATIENCE, _FURTHEST = 80, 8, 45.0
_ROUNDING = 1e-12

Mask = NDArray[np.bool_]


class Face(NamedTuple):
    inside: Mask
    """The compartments that are not empty."""
    tier: int
    """A state on a face of a lower tier is preferred."""
    starts: Sequence[Array]


class BatchEquilibria(NamedTuple):
    states: Array
    homes: NDArray[np.int64]
    """The position of each state's face, or -1 if none was found."""
    unstable: Mask


class BatchPlan(NamedTuple):
    """Of the states in a tier, a stable one is preferred, and then the largest by ``weights``."""

    faces: Sequence[Face]
    """By tier, and then the fullest first."""
    weights: Array
    only_stable: bool
    thorough: bool
    """Whether to go on looking once a stable state is found."""
    empty: float


@np.errstate(all="ignore")
def batch_equilibria(
    field: VectorField,
    pieces: Sequence[VectorField],
    plan: BatchPlan,
    given: Mapping[str, Array],
    count: int,
) -> BatchEquilibria:
    """``pieces`` are the field on each side of its conditions, where a search cannot stall."""
    states, homes = np.zeros((count, len(field.names))), np.full(count, -1)
    ranks, sizes = np.full(count, np.inf), np.zeros(count)
    for position, face in enumerate(plan.faces):
        covers = np.array([(other.inside >= face.inside).all() for other in plan.faces])
        for start in face.starts:
            is_rival = (ranks == 2 * face.tier) & (plan.thorough | ~covers[homes])
            sets = np.flatnonzero((ranks > 2 * face.tier) | is_rival)
            if not len(sets):
                break
            rested, found = _settle(field, face.inside, start, _rows(given, sets), len(sets))
            for piece in pieces:
                if len(left := np.flatnonzero(~rested)):
                    own = _rows(given, sets[left])
                    still, there = _settle(piece, face.inside, start, own, len(left))
                    gains, losses = field(there, own)[0].transpose(1, 0, 2)
                    still &= np.isclose(gains, losses, rtol=1e-7, atol=0).all(axis=1)
                    rested[left], found[left] = still, there
            sets, found = sets[rested], found[rested]
            growth = _growth(field, np.where(face.inside, found, plan.empty), _rows(given, sets))
            rank = 2.0 * face.tier + (growth > _ROUNDING)
            size = found @ plan.weights if (found @ plan.weights).any() else found.sum(axis=1)
            better = (rank < ranks[sets]) | (
                (rank == ranks[sets]) & (size > sizes[sets] * 1.000001)
            )
            better &= growth <= (_ROUNDING if plan.only_stable else np.inf)
            sets = sets[better]
            states[sets], homes[sets] = found[better], position
            ranks[sets], sizes[sets] = rank[better], size[better]
    return BatchEquilibria(states, homes, ranks % 2 == 1)


def _rows(given: Mapping[str, Array], sets: NDArray[np.int64] | Mask) -> dict[str, Array]:
    return {name: column[sets] for name, column in given.items()}


def _settle(
    field: VectorField, inside: Mask, start: Array, given: Mapping[str, Array], count: int
) -> tuple[Mask, Array]:
    """Which sets come to rest on the face, and where."""
    states, rested = np.zeros((count, len(inside))), np.zeros(count, dtype=bool)
    origin = np.log(start[inside])
    sets, logs = np.arange(count), np.tile(origin, (count, 1))
    best, waited = np.full(count, np.inf), np.zeros(count)
    for _ in range(_ITERATIONS):
        points = np.zeros((len(sets), len(inside)))
        points[:, inside] = np.exp(logs)
        sides, slopes = field(points, given)
        idle = (sides == 0).all(axis=1, keepdims=True)
        sides = np.where(idle, 1.0, sides)
        residual = np.log(sides[:, 0] / sides[:, 1])
        size = np.abs(residual).max(axis=1, initial=0)
        at_rest = size < 1e-13
        states[sets[at_rest]], rested[sets[at_rest]] = points[at_rest], True
        slopes = slopes[..., inside] / sides[..., None]
        jacobian = np.where(np.swapaxes(idle, 1, 2), 0.0, slopes[:, 0] - slopes[:, 1])
        jacobian *= points[:, None, inside]
        waited = np.where(size < 0.95 * best, 0, waited + 1)
        going = ~at_rest & np.isfinite(size + jacobian.sum(axis=(1, 2))) & (waited < _PATIENCE)
        going &= (np.abs(logs - origin) < _FURTHEST).all(axis=1)
        if not going.any():
            break
        sets, given = sets[going], _rows(given, going)
        best, waited = np.minimum(best, size)[going], waited[going]
        logs = logs[going] - damped_step(residual[going], jacobian[going])
    return rested, states


def _growth(field: VectorField, states: Array, given: Mapping[str, Array]) -> Array:
    """The largest real part of an eigenvalue, as a share of the fastest. NaN if there is none."""
    slopes = field(states, given)[1][:, :, : len(field.names)]
    jacobian = slopes[:, 0] - slopes[:, 1]
    smooth = np.asarray(np.isfinite(jacobian).all(axis=(1, 2)))
    values = np.linalg.eigvals(np.where(smooth[:, None, None], jacobian, 0.0))
    gross = np.einsum("skii->si", np.abs(slopes)).max(axis=1, initial=TRACE)
    return np.where(smooth, values.real.max(axis=1, initial=-np.inf) / gross, np.nan)
