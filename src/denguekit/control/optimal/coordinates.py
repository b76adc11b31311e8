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

    An uninfected compartment that starts empty does not, because a control may leave it empty.
    """
    names, count = problem.model.compartments, len(problem.bounds)
    chosen = (problem.initial > 0) | np.isin(names, problem.model.infected)
    chosen &= (run.states >= 0).all(axis=0) & (run.states > 0).any(axis=0)
    one_high = np.where(np.eye(count, dtype=bool), problem.high, problem.low)
    one_low = np.where(np.eye(count, dtype=bool), problem.low, problem.high)
    corners = np.vstack([controls, problem.low, problem.high, one_high, one_low])
    times, states = np.tile(run.times, len(corners)), np.tile(run.states, (len(corners), 1))
    point = problem.point(times, states, np.repeat(corners, len(run.times), axis=0))
    for i in np.flatnonzero(chosen):
        chosen[i] = (table([problem.rhs[i]], point | {names[i]: 0.0}) >= 0).all()
    return np.asarray(chosen)


class Coordinates(NamedTuple):
    """The coordinate of a compartment x is log(x + shift), or else x itself.

    The shift is linear between knots. It is almost zero, unless the compartment is still empty.
    """

    logs: NDArray[np.bool_]
    knots: Array
    shifts: Array

    @classmethod
    def along(cls, logs: NDArray[np.bool_], run: ReplayedRun) -> "Coordinates":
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
