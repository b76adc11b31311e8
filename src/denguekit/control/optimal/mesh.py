"""Radau points, and a mesh of intervals that is fine enough for a plan's run."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre
from numpy.polynomial.polynomial import polyder, polyvander
from numpy.typing import NDArray

from denguekit.control.optimal.coordinates import Coordinates
from denguekit.control.optimal.problem import ControlPlan, ControlProblem, table
from denguekit.control.optimal.replay import Replay
from denguekit.control.optimal.smooth import SmoothEquations
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError

STAGES = 4
"""The number of points in an interval. The method is Radau IIA, of order 7."""
MOST_UNKNOWNS = 400_000
NARROWEST = 1e-8
"""The shortest interval, as a proportion of the run."""

_ROOTS = np.real((Legendre.basis(STAGES) - Legendre.basis(STAGES - 1)).roots()).astype(float)
POINTS = np.append((_ROOTS[:-1] + 1) / 2, 1)
_BASIS = np.linalg.inv(polyvander(np.append(0, POINTS), STAGES))
DERIVATIVE = polyvander(POINTS, STAGES - 1) @ polyder(_BASIS)
"""This matrix maps the values at an interval's start and points to the derivative at each point."""
AT_START = np.linalg.inv(polyvander(POINTS, STAGES - 1))[0]
"""This row extrapolates the values at the points to the start of the interval."""
_WEIGHTS = np.linalg.solve(polyvander(POINTS, STAGES - 1).T, 1 / np.arange(1, STAGES + 1))
_PROBES = (POINTS[:-1] + POINTS[1:])[:2] / 2
_AT_PROBES = polyvander(_PROBES, STAGES) @ _BASIS
_PASSES = 8


@dataclass(frozen=True, eq=False)
class Mesh:
    edges: Array

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.edges)

    def at(self, fractions: Array) -> Array:
        """Intervals x fractions: the times at these fractions of the way through each interval."""
        return self.edges[1:, None] - self.widths[:, None] * (1 - fractions)

    @cached_property
    def times(self) -> Array:
        return self.at(POINTS).ravel()

    @cached_property
    def inner_times(self) -> Array:
        """Slightly earlier times, so that an interval that ends at a switch stays before it."""
        return self.at(POINTS - 1e-6).ravel()

    @cached_property
    def middles(self) -> Array:
        return np.repeat(self.at(np.array([0.5])), STAGES)

    @cached_property
    def weights(self) -> Array:
        """The quadrature weight of each point."""
        return np.outer(self.widths, _WEIGHTS).ravel()


class Accuracy(NamedTuple):
    """How closely the collocation follows the model."""

    tolerance: float = 1e-4
    """For the polynomials inside an interval. The error at its end is far smaller."""
    floor: float = 1e-6
    """A compartment that stays below this proportion of its peak needs no relative accuracy."""
    smoothing: float = 0.03
    """The relative width of the gradual step that replaces a condition."""

    def tightened(self) -> "Accuracy":
        least = Accuracy(1e-8, 1e-60, 1e-6)
        return Accuracy(*map(max, (self.tolerance / 5, self.floor**2, self.smoothing / 4), least))


class FittedMesh(NamedTuple):
    mesh: Mesh
    states: Array
    """The simulated states at the points of the mesh."""
    coordinates: Coordinates
    scales: Array
    """The size of each coordinate around each point."""


def split(edges: Array, pieces: Array) -> Array:
    """Cut each interval into equal pieces."""
    counts = np.append(0, np.cumsum(np.maximum(np.ceil(pieces), 1)))
    return np.interp(np.arange(counts[-1] + 1), counts, edges)


def fit_mesh(
    problem: ControlProblem,
    smooth: SmoothEquations,
    replay: Replay,
    logs: NDArray[np.bool_],
    plan: ControlPlan,
    accuracy: Accuracy,
) -> FittedMesh:
    """Split the intervals between the knots until polynomials follow the simulation."""
    edges, fractions = plan.knots, np.concatenate([[0], POINTS, _PROBES])
    coordinates = Coordinates.along(logs, replay(plan))
    for remaining in reversed(range(_PASSES)):
        mesh = Mesh(edges)
        if (count := len(mesh.times) * len(problem.initial)) > MOST_UNKNOWNS:
            raise ComputationError(
                f"the collocation needs {count:,} unknowns, over the limit of "
                f"{MOST_UNKNOWNS:,}; shorten the run, or use fewer compartments",
                code="over-limit",
            )
        grid = mesh.at(fractions)
        grid[:, 0] = edges[:-1]
        times, inverse = np.unique(grid.ravel(), return_inverse=True)
        flat = replay(plan, times).states[inverse]
        states = flat.reshape(*grid.shape, -1)
        scales = _scales(np.abs(states).max(axis=1), np.searchsorted(edges, plan.knots), accuracy)
        scales[:, logs] = 1
        values = coordinates.of(grid.ravel(), flat).reshape(states.shape)
        middles = np.repeat(mesh.middles[::STAGES], len(fractions))
        point = smooth.point(grid.ravel(), middles, flat, plan.at(grid.ravel()), accuracy.smoothing)
        rates = table([*smooth.integrands, *smooth.steps], point).reshape(*grid.shape, -1)
        rates = np.nan_to_num(rates, nan=0, posinf=0, neginf=0)
        totals = mesh.widths @ np.abs(rates).mean(axis=1)
        sizes = np.outer(0.02 / mesh.widths, totals) + 1e-300
        sizes[:, len(smooth.integrands) :] = 0.003 / accuracy.tolerance
        errors = np.hstack(
            [_interpolation_error(values) / scales, _interpolation_error(rates) / sizes]
        ).max(axis=1)
        pieces = np.minimum((errors / accuracy.tolerance) ** (1 / (STAGES + 1)), 6)
        pieces[mesh.widths < NARROWEST * problem.until] = 1
        if pieces.max() <= 1 or not remaining:
            break
        edges = split(edges, pieces)
    inside = states[:, 1 : STAGES + 1].reshape(len(mesh.times), -1)
    return FittedMesh(mesh, inside, coordinates, np.repeat(scales, STAGES, axis=0))


def _interpolation_error(values: Array) -> Array:
    residuals = _AT_PROBES @ values[:, : STAGES + 1] - values[:, STAGES + 1 :]
    return np.asarray(np.abs(residuals).max(axis=1))


def _scales(sizes: Array, knots: NDArray[np.intp], accuracy: Accuracy) -> Array:
    """The scale of each compartment. It stays small in a trough that is followed by growth."""
    nearby = np.repeat(np.maximum.reduceat(sizes, knots[:-1]), np.diff(knots), axis=0)
    sizes = np.maximum(sizes, 1e-3 * nearby)
    ahead = np.maximum.accumulate(sizes[::-1])[::-1]
    peak = np.where(ahead[0] > 1e-200, ahead[0], 1)
    fraction = np.divide(sizes, ahead, out=np.ones_like(sizes), where=sizes > 1e-200)
    return np.asarray(fraction * np.maximum(ahead, accuracy.floor * peak))
