"""The discretisation: Radau points, the solver's coordinates, and a mesh that suits a plan."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre
from numpy.polynomial.polynomial import polyder, polyvander
from numpy.typing import NDArray

from denguekit.control.optimal.problem import ControlPlan, ControlProblem, ReplayedRun, table
from denguekit.control.optimal.smooth import SmoothEquations
from denguekit.core.arrays import Array, Mask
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
_LEAST = 1e-150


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


def logarithmic(problem: ControlProblem, controls: Array, times: Array) -> Mask:
    """Which compartments take a logarithm, judged along a run with constant controls.

    They must not fall below zero at the bounds of the controls either. An uninfected compartment
    that starts empty takes none, because a control may leave it empty.
    """
    run = problem.replay(problem.constant(controls), times)
    names, is_one = problem.model.compartments, np.eye(len(problem.bounds), dtype=bool)
    chosen = (problem.initial > 0) | np.isin(names, problem.model.infected)
    chosen &= (run.states >= 0).all(axis=0) & (run.states > 0).any(axis=0)
    one_high = np.where(is_one, problem.high, problem.low)
    one_low = np.where(is_one, problem.low, problem.high)
    corners = np.vstack([controls, problem.low, problem.high, one_high, one_low])
    times, states = np.tile(run.times, len(corners)), np.tile(run.states, (len(corners), 1))
    point = problem.point(times, states, np.repeat(corners, len(run.times), axis=0))
    for i in np.flatnonzero(chosen):
        chosen[i] = (table([problem.rhs[i]], point | {names[i]: 0.0}) >= 0).all()
    return np.asarray(chosen)


class Coordinates(NamedTuple):
    """The coordinate of a compartment x is log(x + shift), or else x itself.

    In logarithms an outbreak is nearly a straight line, a trough of 1e-30 keeps its digits, and no
    trial step can lower the objective with a negative number of cases.

    The shift is linear between knots. It is almost zero, unless the compartment is still empty.
    """

    logs: Mask
    knots: Array
    shifts: Array

    @classmethod
    def along(cls, logs: Mask, run: ReplayedRun) -> "Coordinates":
        """``run`` has the states at the knots."""
        shifts = np.full_like(run.states, _LEAST)
        coming = np.zeros(len(logs))
        for k in reversed(range(len(run.times))):
            is_empty = run.states[k] <= 0
            shifts[k, is_empty] += coming[is_empty]
            coming = np.where(is_empty, coming, run.states[k])
        return cls(logs, run.times, shifts)

    def shift(self, times: Array) -> Array:
        left = np.clip(np.searchsorted(self.knots, times) - 1, 0, None)
        fraction = ((times - self.knots[left]) / np.diff(self.knots)[left])[:, None]
        return np.asarray((1 - fraction) * self.shifts[left] + fraction * self.shifts[left + 1])

    def shift_slope(self, middles: Array) -> Array:
        slopes = np.diff(self.shifts, axis=0) / np.diff(self.knots)[:, None]
        return np.asarray(slopes[np.searchsorted(self.knots, middles) - 1])

    def of(self, times: Array, states: Array) -> Array:
        return np.where(self.logs, np.log(np.maximum(states + self.shift(times), _LEAST)), states)

    def stretch(self, values: Array) -> Array:
        """The derivative of a compartment with respect to its coordinate."""
        return np.asarray(np.exp(np.clip(np.where(self.logs, values, 0), -600, 600)))

    def states(self, times: Array, values: Array) -> Array:
        return np.where(self.logs, self.stretch(values) - self.shift(times), values)


class FittedMesh(NamedTuple):
    plan: ControlPlan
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
    smooth: SmoothEquations, logs: Mask, plan: ControlPlan, accuracy: Accuracy
) -> FittedMesh:
    """Split the intervals between the knots until polynomials follow the simulation."""
    problem, replay = smooth.problem, smooth.problem.replay
    edges, fractions = plan.knots, np.concatenate([[0], POINTS, _PROBES])
    coordinates = Coordinates.along(logs, replay(plan))
    for remaining in reversed(range(_PASSES)):
        mesh = Mesh(edges)
        if (count := len(mesh.times) * len(problem.initial)) > MOST_UNKNOWNS:
            what = f"the collocation needs {count:,} unknowns, over the limit of {MOST_UNKNOWNS:,}"
            fix = "shorten the run, or use fewer compartments"
            raise ComputationError(f"{what}; {fix}", code="over-limit")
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
        errors = _interpolation_error(values) / scales, _interpolation_error(rates) / sizes
        excess = np.hstack(errors).max(axis=1) / accuracy.tolerance
        pieces = np.minimum(excess ** (1 / (STAGES + 1)), 6)
        pieces[mesh.widths < NARROWEST * problem.until] = 1
        if pieces.max() <= 1 or not remaining:
            break
        edges = split(edges, pieces)
    inside = states[:, 1 : STAGES + 1].reshape(len(mesh.times), -1)
    return FittedMesh(plan, mesh, inside, coordinates, np.repeat(scales, STAGES, axis=0))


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
