"""The largest step up to which a scheme stays non-negative from every non-negative start."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from denguekit.analysis.schemes.bounds import PRECISION, first_failure, first_negative
from denguekit.analysis.schemes.results import Evidence, Limit
from denguekit.core.arrays import Array
from denguekit.core.frozen import FrozenMap
from denguekit.engine.adaptive.solve import lanes_for
from denguekit.engine.fixed.choice import FixedMethod
from denguekit.engine.fixed.loop import LOWEST, STEPS
from denguekit.engine.fixed.run import FixedRun, Flows
from denguekit.engine.fixed.steppers import EXPLICIT, ORDERS
from denguekit.engine.grid import year_in
from denguekit.engine.switches import switch_times
from denguekit.engine.system import system_of
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import TIME, walk

_STARTS, _STEPS, _ROUNDS = 1000, 100, 3
_YEARS_TRIED = (1e-11, 1e3)
"""The range of steps."""

Region = Mapping[str, tuple[float, float]]


class Positivity:
    def __init__(self, flows: Flows, region: Region, until: float) -> None:
        self.flows, self.model, self.region, self.until = flows, flows.model, region, until
        self.system = system_of(self.model.structure)
        self.parameters = np.array([[*self.model.parameters.values()]])
        names = self.model.compartments
        self.groups = [[names.index(n) for n in self.model.populations[p]] for p in region]

    def limit(self, method: str) -> Limit:
        if method not in EXPLICIT and not self.flows.doubts:
            reason = "each loss is a per-capita rate times its source, and no gain is negative"
            return Limit(math.inf, Evidence("exact", reason))
        if method in EXPLICIT and self._linear is not None:
            return self._exactly(method, self._linear)
        return self._sampled(method)

    @cached_property
    def _linear(self) -> Array | None:
        """A with (x, 1)' = A (x, 1), if the equations are linear with constant coefficients."""
        model, names = self.model, self.model.compartments
        rates = tuple(at_values(model.structure.rates, model.exact_parameters))
        slopes = list(model.structure.balances(rates).values())
        rows = gradients(slopes, names)
        conditional = any(node.op == "if" for node in walk(slopes))
        if conditional or any(TIME.name in slope.symbols for slope in slopes):
            return None
        if any(entry.symbols for row in rows for entry in row.values()):
            return None
        matrix = np.zeros((len(names) + 1,) * 2)
        matrix[:-1, -1] = evaluate(slopes, dict.fromkeys(names, 0.0))
        for i, row in enumerate(rows):
            matrix[i, [names.index(name) for name in row]] = [float(x.value) for x in row.values()]
        return matrix

    def _exactly(self, method: str, matrix: Array) -> Limit:
        """A step is a matrix of polynomials in h, and none of its entries may be negative."""
        terms = [np.eye(len(matrix))]
        for n in range(1, ORDERS[method] + 1):
            terms.append(terms[-1] @ matrix / n)
        entries = np.stack(terms, axis=-1)
        at_risk = np.argwhere((entries < 0).any(axis=-1)).tolist()
        step, row = min(((first_negative(entries[i, j]), i) for i, j in at_risk), default=(0, -1))
        if row < 0 or step == math.inf:
            return Limit(math.inf, Evidence("exact", "no coefficient of a step is ever negative"))
        name = self.model.compartments[row]
        reason = f"the model is linear, so this covers all starts; beyond it {name} can go negative"
        return Limit(step, Evidence("exact", reason))

    def _sampled(self, method: str) -> Limit:
        """Try starts in the region, then more starts near those that fail first."""
        rng = np.random.default_rng(0)
        low, high = (float(year_in(self.model.time_unit)) * years for years in _YEARS_TRIED)
        points = self._points(rng)
        defined = self._run("euler", points, low).job.reports[:, STEPS] > 0
        points = points[defined]
        step = self._largest(method, points, math.sqrt(low * high), low, high)
        if step == math.inf:
            reason = "no sampled start went negative, but the flows do not rule it out"
            return Limit.undecided(reason)
        for _ in range(_ROUNDS):
            if step:
                beyond = step * (1 + 2 * PRECISION)
                worst = points[self._spoilt(method, points, beyond)]
                points = np.vstack([worst, self._near(worst, rng)]) if len(worst) else points
                step = min(step, self._largest(method, points, step / 2, low, beyond))
        beyond = max(step * (1 + 2 * PRECISION), low)
        point = points[self._spoilt(method, points, beyond).argmax()]
        negatives = self._run(method, point[None], beyond).negatives(0)
        fate = f"takes {negatives[0][0]} below zero" if negatives else "leaves the model's domain"
        when = f" at t = {point[-1]:.6g}" if self._is_timed else ""
        state = FrozenMap(zip(self.model.compartments, point.tolist(), strict=False))
        reason = f"beyond it, the run from one of the sampled starts{when} {fate}"
        return Limit(step, Evidence("sampled", reason, state))

    def _largest(self, method: str, points: Array, guess: float, low: float, high: float) -> float:
        def fails(h: float) -> bool:
            return bool(self._spoilt(method, points, h).any())

        if fails(low):
            return 0.0
        while guess > low and fails(guess):
            guess /= 8
        return first_failure(fails, max(guess, low), high)

    @cached_property
    def _is_timed(self) -> bool:
        return any(TIME.name in rate.symbols for rate in self.model.structure.rates)

    def _points(self, rng: np.random.Generator) -> Array:
        """A state and a time in each row. Limits bind at corners and faces, so most lie there."""
        points = np.tile([*self.model.initial.values(), 0.0], (_STARTS, 1))
        for columns, (least, most) in zip(self.groups, self.region.values(), strict=True):
            shares = rng.exponential(size=(_STARTS - 1, len(columns)))
            shares *= 10.0 ** rng.choice([0, 0, 0, -3, -9], shares.shape)
            shares *= rng.random(shares.shape) < rng.choice([0, 0.3, 0.7, 1], (_STARTS - 1, 1))
            shares[np.arange(_STARTS - 1), rng.integers(len(columns), size=_STARTS - 1)] = 1
            totals = least + (most - least) * np.clip(rng.uniform(-1, 2, (_STARTS - 1, 1)), 0, 1)
            points[1:, columns] = totals * shares / shares.sum(axis=1, keepdims=True)
        if self._is_timed:  # each stretch between two switches has the same chance, however short
            switches = switch_times(self.system, self.parameters, self.until)[0]
            edges = np.array([0, *switches[np.isfinite(switches)], self.until])
            places = rng.uniform(0, len(edges) - 1, _STARTS - 1)
            points[1:, -1] = np.interp(places, np.arange(len(edges)), edges)
        return points

    def _near(self, worst: Array, rng: np.random.Generator) -> Array:
        points = worst[rng.integers(len(worst), size=_STARTS)]
        spread = 10.0 ** rng.uniform(-2, 0.7, (_STARTS, 1))
        moved = points * np.exp(spread * rng.normal(size=points.shape))
        moved[:, -1] = np.minimum(moved[:, -1], self.until)
        for columns, bounds in zip(self.groups, self.region.values(), strict=True):
            totals = moved[:, columns].sum(axis=1, keepdims=True)
            moved[:, columns] *= np.clip(totals, *bounds) / np.where(totals > 0, totals, 1)
        return np.asarray(moved)

    def _run(self, method: str, points: Array, h: float) -> FixedRun:
        rows = np.hstack([np.repeat(self.parameters, len(points), axis=0), points[:, :-1]])
        run = FixedRun(
            self.flows, FixedMethod(method, h), rows, np.array([_STEPS * h]), points[:, -1]
        )
        run.solve(np.arange(len(rows)), lanes_for(self.system))
        return run

    def _spoilt(self, method: str, points: Array, h: float) -> NDArray[np.bool_]:
        """Which runs go negative, or fail at once, as on the root of a negative stage value."""
        run = self._run(method, points, h)
        return np.asarray((run.block(LOWEST) < 0).any(axis=1) | (run.job.reports[:, STEPS] == 0))
