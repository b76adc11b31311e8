"""The values that a claim speaks of, and draws from them."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from denguekit.analysis.equilibria.autonomous import autonomous_rates
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.core.errors import InputError, Place
from denguekit.expr.nodes import ZERO, Expr, substitute
from denguekit.model.domains import domain_of
from denguekit.model.model import Model
from denguekit.model.values import within

_DECADES = 7
"""No draw is further than this many powers of ten from the given value."""
_LEVERS = 3
_PLACE = Place("the search")


class Draw(NamedTuple):
    values: tuple[tuple[str, float], ...] = ()
    r0: float | None = None
    """If given, one parameter is then moved until R0 is this."""

    def at(self, r0: float) -> "Draw":
        return Draw(self.values, r0)


class ParameterSpace:
    """Each parameter varies over its domain, unless it is pinned or is computed from others."""

    def __init__(self, model: Model, pinned: frozenset[str], seed: int) -> None:
        self.model, self.seed = model, seed
        steady = autonomous_rates(model, [])
        self.is_timed = steady is None
        self.rates = model.structure.rates if steady is None else steady
        # What switches a seasonal term off keeps its value, and is no longer in the rates.
        pinned |= _symbols(model.structure.rates) - _symbols(self.rates)
        self.domains = {name: domain_of(model, name) for name in model.parameters}
        self.free = [
            name
            for name in model.parameters
            if name not in pinned and not model.settings[name].formula.symbols
        ]
        self._cases: dict[Draw, ModelAtPoint | None] = {}
        self.given = self._cases[Draw()] = ModelAtPoint(model, self.rates)

    @cached_property
    def fixed(self) -> dict[str, Expr]:
        """Each parameter that is not free, in terms of those that are."""
        found: dict[str, Expr] = {}
        for name in self.model.exact_values:
            if name in self.domains and name not in self.free:
                (found[name],) = substitute([self.model.settings[name].formula], found)
        return found

    def random(self, index: int, decades: float, *, edges: bool = False) -> Draw:
        """The same for the same seed. With ``edges``, a value is sometimes at its domain's end."""
        rng = np.random.default_rng([self.seed, index])
        values = []
        for name in self.free:
            size, edge, side = rng.uniform(-1, 1), rng.random() < 0.1 * edges, rng.random() < 0.3
            domain, value = self.domains[name], self.centre(name)
            if edge and domain in ("nonnegative", "share"):
                value = float(side and domain == "share")
            elif domain == "share" and not 0 < value < 0.01:
                value = 0.5 + 0.49 * size
            else:
                value *= 10 ** (decades * size) * (-1 if domain == "real" and side else 1)
            values.append((name, self.admitted(name, value)))
        return Draw(tuple(values))

    def level(self, index: int) -> Draw:
        """Every value of about the same size, so that no term of a formula is negligible."""
        sizes = np.random.default_rng([self.seed, index]).uniform(0.1, 0.9, len(self.free))
        return Draw(tuple((n, _rounded(x)) for n, x in zip(self.free, sizes, strict=True)))

    def with_start(self, draw: Draw, index: int, pinned: frozenset[str]) -> Draw:
        """With a state drawn too, in which no compartment is empty."""
        rng, model = np.random.default_rng([self.seed, index, 2]), self.model
        start = [
            (
                name,
                _rounded(
                    (sum(map(model.initial.__getitem__, own)) or 1)
                    * rng.uniform(0.05, 1)
                    / len(own)
                ),
            )
            for own in model.populations.values()
            for name in own
            if name not in pinned
        ]
        return Draw((*draw.values, *start))

    def nearby(self, draw: Draw, index: int) -> Draw:
        """One step of a climb: about a third of the values move, by up to a power of ten."""
        rng = np.random.default_rng([self.seed, index, 1])
        values = dict(draw.values)
        for name in rng.choice(self.free, 1 + len(self.free) // 3, replace=False).tolist():
            value = values.get(name, self.model.parameters[name]) or self.centre(name) / 10
            values[name] = self.admitted(name, value * 10 ** rng.uniform(-1, 1))
        return Draw(tuple(values.items()), draw.r0)

    def centre(self, name: str) -> float:
        """The given value or, where that is 0, a size that would matter."""
        bounds = self.model.structure.parameters[name].range
        return self.model.parameters[name] or (bounds and max(map(abs, bounds))) or 0.1

    def admitted(self, name: str, value: float) -> float:
        reach = 10.0**_DECADES
        size = min(max(abs(value), abs(self.centre(name)) / reach), abs(self.centre(name)) * reach)
        size = min(size, 1.0) if self.domains[name] == "share" else size
        return _rounded(math.copysign(size, value)) if value else 0.0

    def case(self, draw: Draw) -> ModelAtPoint | None:
        """None if the model does not admit the values, or R0 cannot be brought there."""
        if draw not in self._cases:
            if draw.r0 is None:
                self._cases[draw] = self.changed(self.model, dict(draw.values))
            else:
                start = self.case(Draw(draw.values))
                moves = (self.toward(start, name, draw.r0) for name in self.levers if start)
                self._cases[draw] = next(filter(None, moves), None)
        return self._cases[draw]

    def changed(self, model: Model, values: Mapping[str, float]) -> ModelAtPoint | None:
        try:
            return ModelAtPoint(model.with_changes((), values, _PLACE), self.rates)
        except InputError:
            return None

    @cached_property
    def shaping(self) -> frozenset[str]:
        """The parameters on which the disease-free states may depend."""
        rates = substitute(self.rates, dict.fromkeys(self.model.infected, ZERO))
        formulas = (setting.formula for setting in self.model.settings.values())
        # Who is susceptible after a conserved total is shared out depends on the risks too.
        everything = self.rates if self.given.system.without_infection()[1] else ()
        return _symbols((*rates, *formulas, *everything))

    @cached_property
    def levers(self) -> dict[str, float]:
        """The free parameters that best move R0, with their elasticities."""
        cases = (self.case(self.random(index, 0.1)) for index in range(5))
        typical = next((case for case in cases if case and case.r0), None)
        if typical is None or self.is_timed:
            return {}
        found = {n: e for n, e in typical.elasticities.items() if n in self.free and e}
        order = sorted(found, key=lambda n: (self.domains[n] == "share", n in self.shaping))
        return {name: found[name] for name in order[:_LEVERS]}

    def toward(self, start: ModelAtPoint, name: str, r0: float) -> ModelAtPoint | None:
        """The secant method in logarithms, as R0 is nearly a power of most parameters."""
        close = 0.02 * min(abs(math.log(r0)), 1) or 1e-6
        digits = max(3, math.ceil(-math.log10(close)) + 1)
        case, slope = start, self.levers[name]
        for _ in range(10):
            value, now = case.model.parameters[name], case.r0
            if not now or value <= 0:
                return None
            if abs(gap := math.log(r0 / now)) <= close:
                return case
            moved = _rounded(value * math.exp(min(max(gap / slope, -14), 14)), digits)
            if moved == value or not within(self.domains[name], moved):
                return None
            after = self.changed(start.model, {name: moved})
            if after and name not in self.shaping:
                after.healthy = start.healthy
            if not (after and after.r0):
                return None
            case, slope = after, math.log(after.r0 / now) / math.log(moved / value)
            if abs(slope) < 1e-3:
                return None
        return None


def _symbols(exprs: tuple[Expr, ...]) -> frozenset[str]:
    return frozenset().union(*(expr.symbols for expr in exprs))


def _rounded(value: float, digits: int = 3) -> float:
    """Short enough to be typed again."""
    return float(f"{value:.{digits}g}")
