"""The two plans that the optimum is compared with: no control, and the best constant control."""

import warnings
from contextlib import suppress

import numpy as np

from denguekit.control.optimal.problem import ControlProblem, table
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.model.values import is_in_domain, required_domain

_SAMPLES = 64
_DECADES = 8


def no_control(problem: ControlProblem) -> Array:
    """Each control is 0 or its value in the model: the cheaper, or else the one with more cases."""
    usual = np.array([problem.model.parameters[name] for name in problem.bounds])
    costs, chosen = [problem.costs.running + problem.costs.spending], usual.copy()
    infected = np.isin(problem.model.compartments, problem.model.infected)
    # With nobody infected, the only cost is that of the control itself.
    disease_free = np.array([np.where(infected, 0, problem.initial)] * 2)

    def burden(values: Array) -> float:
        run = problem.replay(problem.constant(values), np.linspace(0, problem.until, 101))
        return float(run.states[:, infected].sum())

    for j, (name, (low, high)) in enumerate(problem.bounds.items()):
        is_allowed = is_in_domain(required_domain(name, problem.structure.parameters), 0.0)
        if not usual[j] or not is_allowed or (low <= usual[j] <= high and not low <= 0 <= high):
            continue
        both = np.array([usual, usual])
        both[1, j] = 0
        as_is, at_zero = table(costs, problem.point(np.zeros(2), disease_free, both))[:, 0]
        with suppress(ComputationError):
            if at_zero < as_is or (not as_is < at_zero and burden(both[1]) >= burden(both[0])):
                chosen[j] = 0
    return chosen


class ConstantSearch:
    """Samples between the bounds, and then optimises locally. Every trial is a simulation."""

    def __init__(self, problem: ControlProblem, uncontrolled: Array) -> None:
        self._problem, self._uncontrolled = problem, uncontrolled
        self._seen: dict[tuple[float, ...], tuple[float, float]] = {}
        self._failure = ""

    def best(self) -> tuple[Array, bool]:
        """The values, and whether they meet the budget. If none do, those that spend least."""
        for values in self._samples():
            self._outcome(values)
        if not np.isfinite(self._seen[self._best_so_far()][0]):
            text = f"the simulation fails with every constant control: {self._failure}"
            raise ComputationError(text, code="solver-failed")
        for _ in range(2):
            with suppress(FloatingPointError):
                self._descend(np.array(self._best_so_far()))
        return np.array(self._best_so_far()), not self._excess(self._best_so_far())

    def _excess(self, key: tuple[float, ...]) -> float:
        cap = self._problem.cap
        return 0 if cap is None else max(self._seen[key][1] - cap - 1e-9 * abs(cap), 0)

    def _best_so_far(self) -> tuple[float, ...]:
        return min(self._seen, key=lambda key: (self._excess(key), self._seen[key][0]))

    def _samples(self) -> Array:
        """Evenly spaced, and also logarithmically, because the bounds are often far too wide."""
        low, high = self._problem.low, self._problem.high
        random = np.random.default_rng(0)
        grid = np.linspace(np.zeros_like(low), 1, _SAMPLES // 2)
        even, depth = random.permuted(grid, axis=0), random.permuted(grid, axis=0)
        along = np.array([0, 1, 0.5, *10 ** -np.arange(0.5, _DECADES, 0.5)])[:, None] + 0 * low
        fractions = np.concatenate([along, even, 10 ** (-4 * depth)])
        uncontrolled, far = self._problem.effort_range(self._uncontrolled)
        spread = low + even * (high - low)
        efforts = uncontrolled + fractions * (far - uncontrolled)
        return np.asarray(np.clip([*efforts, *spread], low, high))

    def _outcome(self, values: Array) -> tuple[float, float]:
        key = tuple(values.tolist())
        if key not in self._seen:
            try:
                run = self._problem.replay(self._problem.constant(values))
                self._seen[key] = run.objective, run.spent
            except ComputationError as error:
                self._failure = self._failure or str(error)
                self._seen[key] = np.inf, np.inf
        return self._seen[key]

    def _descend(self, guess: Array) -> None:
        from scipy.optimize import minimize

        low, high, cap = self._problem.low, self._problem.high, self._problem.cap
        room = np.minimum(guess - low, high - guess)
        unit = np.where(room > 1e-12 * (high - low), room, 0.01 * (high - low))
        objective, spent = self._outcome(guess)
        sizes = np.array([abs(objective) or 1, max(abs(spent), abs(cap or 0)) or 1])

        def scaled(step: Array) -> Array:
            outcome = self._outcome(np.clip(guess + step * unit, low, high))
            if not np.isfinite(outcome).all():
                raise FloatingPointError
            return np.asarray(np.arcsinh((np.array(outcome) - [objective, cap or 0]) / sizes))

        budget = {"type": "ineq", "fun": lambda step: -scaled(step)[1]}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            minimize(
                lambda step: scaled(step)[0],
                np.zeros_like(guess),
                method="SLSQP",
                bounds=list(zip((low - guess) / unit, (high - guess) / unit, strict=True)),
                constraints=[] if cap is None else [budget],
                options={"ftol": 1e-11, "eps": 1e-5, "maxiter": 40},
            )
