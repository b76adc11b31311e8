"""The solver works with the logarithm of each compartment that cannot go below zero.

An outbreak is nearly a straight line there, a trough of 1e-30 keeps its digits, and no trial step
can lower the objective with a negative number of cases.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from denguekit.control.optimal.problem import ControlProblem, table
from denguekit.control.optimal.replay import ReplayedRun
from denguekit.core.arrays import Array

_LEAST = 1e-150


def logarithmic(problem: ControlProblem, run: ReplayedRun, controls: Array) -> NDArray[np.bool_]:
    """Which compartments take a logarithm, judged along one run and at the controls' bounds.

    Those that start empty and are not infected do not: a control may leave them empty.
    """
    names, count = problem.model.compartments, len(problem.bounds)
    chosen = (problem.start > 0) | np.isin(names, problem.model.infected)
    chosen &= (run.states >= 0).all(axis=0) & (run.states > 0).any(axis=0)
    one_high = np.where(np.eye(count, dtype=bool), problem.high, problem.low)
    one_low = np.where(np.eye(count, dtype=bool), problem.low, problem.high)
    corners = np.vstack([controls, problem.low, problem.high, one_high, one_low])
    times, states = np.tile(run.times, len(corners)), np.tile(run.states, (len(corners), 1))
    point = problem.point(times, states, np.repeat(corners, len(run.times), axis=0))
    for i in np.flatnonzero(chosen):
        chosen[i] = (table([problem.slopes[i]], point | {names[i]: 0.0}) >= 0).all()
    return np.asarray(chosen)


class Coordinates(NamedTuple):
    """log(x + lift), or x itself. The lift runs straight between knots, and is all but zero
    except where the compartment is still empty."""

    logs: NDArray[np.bool_]
    knots: Array
    lifts: Array

    @classmethod
    def along(cls, logs: NDArray[np.bool_], run: ReplayedRun) -> "Coordinates":
        """``run`` has the states at the knots."""
        lifts = np.full_like(run.states, _LEAST)
        coming = np.zeros(len(logs))
        for k in reversed(range(len(run.times))):
            is_empty = run.states[k] <= 0
            lifts[k, is_empty] += coming[is_empty]
            coming = np.where(is_empty, coming, run.states[k])
        return cls(logs, run.times, lifts)

    def lift(self, times: Array) -> Array:
        left = np.clip(np.searchsorted(self.knots, times) - 1, 0, None)
        share = ((times - self.knots[left]) / np.diff(self.knots)[left])[:, None]
        return np.asarray((1 - share) * self.lifts[left] + share * self.lifts[left + 1])

    def lift_slope(self, middles: Array) -> Array:
        slopes = np.diff(self.lifts, axis=0) / np.diff(self.knots)[:, None]
        return np.asarray(slopes[np.searchsorted(self.knots, middles) - 1])

    def of(self, times: Array, states: Array) -> Array:
        return np.where(self.logs, np.log(np.maximum(states + self.lift(times), _LEAST)), states)

    def stretch(self, values: Array) -> Array:
        """The derivative of a compartment by its coordinate."""
        return np.asarray(np.exp(np.clip(np.where(self.logs, values, 0), -600, 600)))

    def states(self, times: Array, values: Array) -> Array:
        return np.where(self.logs, self.stretch(values) - self.lift(times), values)
