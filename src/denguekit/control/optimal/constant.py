"""The plans to beat: no control, and the best constant one."""

import warnings
from contextlib import suppress

import numpy as np

from denguekit.control.optimal.problem import ControlProblem, table
from denguekit.control.optimal.replay import Replay
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.model.values import required_domain, within

_SAMPLES = 64
_DECADES = 8


def no_control(problem: ControlProblem, replay: Replay) -> Array:
    """For each control, 0 or the model's own value: the cheaper, or else the more infectious."""
    own = np.array([problem.model.parameters[name] for name in problem.bounds])
    costs, chosen = [problem.costs.running + problem.costs.spending], own.copy()
    infected = np.isin(problem.model.compartments, problem.model.infected)
    # With nobody infected, what is left of a cost is the price of the control itself.
    healthy = np.array([np.where(infected, 0, problem.start)] * 2)

    def burden(values: Array) -> float:
        run = replay(problem.constant(values), np.linspace(0, problem.until, 101))
        return float(run.states[:, infected].sum())

    for j, (name, (low, high)) in enumerate(problem.bounds.items()):
        is_allowed = within(required_domain(name, problem.structure.parameters), 0.0)
        if not own[j] or not is_allowed or (low <= own[j] <= high and not low <= 0 <= high):
            continue
        both = np.array([own, own])
        both[1, j] = 0
        as_is, at_zero = table(costs, problem.point(np.zeros(2), healthy, both))[:, 0]
        with suppress(ComputationError):
            if at_zero < as_is or (not as_is < at_zero and burden(both[1]) >= burden(both[0])):
                chosen[j] = 0
    return chosen


class ConstantSearch:
    """Samples across the bounds, then descends from the best. Every trial runs on the engine."""

    def __init__(self, problem: ControlProblem, replay: Replay, idle: Array) -> None:
        self._problem, self._replay, self._idle = problem, replay, idle
        self._seen: dict[tuple[float, ...], tuple[float, float]] = {}
        self._failure = ""

    def best(self) -> tuple[Array, bool]:
        """The values, and whether they keep to the budget. If none do, those that spend least."""
        for values in self._samples():
            self._outcome(values)
        if not np.isfinite(self._seen[self._leader()][0]):
            raise ComputationError(f"no constant control gives a run that ends: {self._failure}")
        for _ in range(2):
            with suppress(FloatingPointError):
                self._descend(np.array(self._leader()))
        return np.array(self._leader()), not self._excess(self._leader())

    def _excess(self, key: tuple[float, ...]) -> float:
        cap = self._problem.cap
        return 0 if cap is None else max(self._seen[key][1] - cap - 1e-9 * abs(cap), 0)

    def _leader(self) -> tuple[float, ...]:
        return min(self._seen, key=lambda key: (self._excess(key), self._seen[key][0]))

    def _samples(self) -> Array:
        """Even ones, and ones ever nearer a bound, since bounds are often set far too wide."""
        low, high = self._problem.low, self._problem.high
        random = np.random.default_rng(0)
        even, depth = (
            random.permuted(np.linspace(np.zeros_like(low), 1, _SAMPLES // 2), axis=0) for _ in "ab"
        )
        along = np.array([0, 1, 0.5, *10 ** -np.arange(0.5, _DECADES, 0.5)])[:, None] + 0 * low
        shares = np.concatenate([along, even, 10 ** (-4 * depth)])
        idle, far = self._problem.ends(self._idle)
        spread = low + even * (high - low)
        return np.asarray(np.clip([*(idle + shares * (far - idle)), *spread], low, high))

    def _outcome(self, values: Array) -> tuple[float, float]:
        key = tuple(values.tolist())
        if key not in self._seen:
            try:
                run = self._replay(self._problem.constant(values))
                self._seen[key] = run.objective, run.spent
            except ComputationError as error:
                self._failure = self._failure or str(error)
                self._seen[key] = np.inf, np.inf
        return self._seen[key]

    def _descend(self, start: Array) -> None:
        from scipy.optimize import minimize

        low, high, cap = self._problem.low, self._problem.high, self._problem.cap
        room = np.minimum(start - low, high - start)
        unit = np.where(room > 1e-12 * (high - low), room, 0.01 * (high - low))
        objective, spent = self._outcome(start)
        sizes = np.array([abs(objective) or 1, max(abs(spent), abs(cap or 0)) or 1])

        def scaled(step: Array) -> Array:
            outcome = self._outcome(np.clip(start + step * unit, low, high))
            if not np.isfinite(outcome).all():
                raise FloatingPointError
            return np.asarray(np.arcsinh((np.array(outcome) - [objective, cap or 0]) / sizes))

        budget = {"type": "ineq", "fun": lambda step: -scaled(step)[1]}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            minimize(
                lambda step: scaled(step)[0],
                np.zeros_like(start),
                method="SLSQP",
                bounds=list(zip((low - start) / unit, (high - start) / unit, strict=True)),
                constraints=[] if cap is None else [budget],
                options={"ftol": 1e-11, "eps": 1e-5, "maxiter": 40},
            )
