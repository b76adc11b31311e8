"""Take a model's infected through one period on the engine, at any strength of transmission.

The model runs near its disease-free path, where it is linear in the infected. So their scale is
that of the reports, and neither the reporting share nor the population need be known.
"""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from denguekit.analysis.r0.next_generation import NoR0
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError, Place, bad_input
from denguekit.engine.adaptive.job import Job, Tolerance
from denguekit.engine.adaptive.solve import lanes_for, solve
from denguekit.engine.system import system_of
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import TIME, substitute, symbol
from denguekit.inference.fit.reproduction import ReproductionNumbers, radius
from denguekit.model.candidates import unnamed_cases
from denguekit.model.hosts import everyone
from denguekit.model.model import Model
from denguekit.model.parts import DAYS_IN, Parameter, Structure
from denguekit.model.varying import followers

_STRENGTH, _BEGIN, _LENGTH = map(symbol, ("<strength>", "<begin>", "<length>"))
_FEW = 1e-9
"""The largest infected compartment at the start of a period, as a share of the people."""
_LEAST, _REACH = -30.0, 4.0
"""Logs: of a compartment beside the largest, and of the farthest that transmission is scaled."""
_TOLERANCE = Tolerance(1e-3, 1e-290, floor=1e-6 * _FEW)
_TRIED, _MOST_SEARCHES = np.linspace(-4, 4, 33), 8
_END = np.ones(1)


class InfectionPeriod(NamedTuple):
    """For each filter: days since the first count, and the values of the driven parameters."""

    begin: Array
    length: Array
    driven: Array


class Infection:
    def __init__(self, model: Model, driven: tuple[str, ...]) -> None:
        structure = model.structure
        if not structure.incidence:
            raise unnamed_cases(model)
        self.model = model
        try:
            self.numbers = ReproductionNumbers(model)
        except NoR0 as reason:
            fix = "forecast with a model that has an R0"
            raise bad_input(str(reason), fix, Place(structure.origin)) from None
        self.driven, self.unit = driven, DAYS_IN[model.time_unit]
        self.ill = [model.compartments.index(name) for name in model.infected]
        self.start = np.array(list(model.initial.values()))
        self.few = _FEW * (sum(model.initial[name] for name in everyone(model)) or 1)
        self.system = system_of(self._scaled())
        self.balanced, self.slope, self.shape = self._balance(
            np.array([[model.parameters[name] for name in driven]])
        )

    def _scaled(self) -> Structure:
        """New infections of people are scaled, and time runs from 0 to 1 through the period."""
        model, structure = self.model, self.model.structure
        rates = substitute(self.numbers.rates, followers(model, self.driven))
        rates = at_values(
            rates, {n: x for n, x in model.exact_parameters.items() if n not in self.driven}
        )
        rates = substitute(rates, {TIME.name: _BEGIN + _LENGTH * TIME})
        flows = tuple(
            replace(flow, rate=_LENGTH * (_STRENGTH * rate if flow.ends in self.scaled else rate))
            for flow, rate in zip(structure.flows, rates, strict=True)
        )
        names = (_STRENGTH.name, _BEGIN.name, _LENGTH.name, *self.driven)
        return replace(structure, flows=flows, parameters=dict.fromkeys(names, Parameter()))

    @cached_property
    def scaled(self) -> frozenset[tuple[str | None, str | None]]:
        new, people = self.model.structure.new_infections, everyone(self.model)
        return frozenset(ends for ends in new if ends[1] in people) or new

    def advance(
        self, logs: Array, strength: Array, others: Array, period: InfectionPeriod
    ) -> tuple[Array, Array, Array]:
        """The logs of the infected and of the period's cases, and each filter's other compartments.

        ``logs`` is filters x members x infected. ``strength`` is the log of the factor on each
        member's transmission to people.
        """
        level = logs.max(axis=2, keepdims=True)
        given = len(self.system.parameters)
        rows = np.empty((*strength.shape, given + len(self.start)))
        rows[..., 0] = np.exp(strength)
        clock = np.column_stack([period.begin / self.unit, period.length / self.unit])
        rows[..., 1:] = np.column_stack([clock, period.driven, others])[:, None]
        rows[..., np.add(given, self.ill)] = self.few * np.exp(logs - level)
        job = Job(self.system, rows.reshape(-1, rows.shape[2]), _END)
        solve(job, np.arange(len(job.inputs)), _TOLERANCE, lanes_for(self.system))
        if job.status.any():
            raise ComputationError(
                f"the model cannot be run near t = {clock[0, 0]:g}, with few infected; "
                "see whether 'denguekit simulate' runs it that far"
            )
        states = job.values.reshape(*strength.shape, -1)
        ends = np.concatenate(
            [states[..., self.ill], job.cases.reshape(*strength.shape, 1)], axis=2
        )
        found = np.log(np.maximum(ends / self.few, np.exp(_LEAST))) + level
        return found[..., :-1], found[..., -1], np.maximum(states[:, 0], 0)

    def strength(self, growth: Array) -> Array:
        """The log strength at which infection settles to this weekly growth, if that is near 0."""
        return np.asarray(self.balanced + np.clip(growth / self.slope, -_REACH, _REACH))

    def reproduction(
        self, strength: Array, others: Array, period: InfectionPeriod
    ) -> tuple[Array, Array]:
        """Filters x members: the generation number, and that from person to person."""
        model, count = self.model, strength.shape[1]
        point: dict[str, Any] = dict(model.parameters)
        point |= zip(self.driven, period.driven.T, strict=True)
        derived = followers(model, self.driven)
        point |= zip(derived, evaluate(list(derived.values()), point), strict=True)
        point |= zip(model.compartments, others.T, strict=True)
        point[TIME.name] = (period.begin + period.length / 2) / self.unit
        matrices = self.numbers.generation(point, len(others)).repeat(count, axis=0)
        rows = np.isin(model.infected, [target for _, target in self.scaled if target])
        matrices[:, rows] *= np.exp(strength).reshape(-1, 1, 1)
        return radius(matrices).reshape(-1, count), self.numbers.cycle(matrices).reshape(-1, count)

    def _balance(self, driven: Array) -> tuple[float, float, Array]:
        """Where infection holds steady: the log strength, growth's slope in it, and the logs."""
        middle = 0.0
        for _ in range(_MOST_SEARCHES):
            strengths = middle + _TRIED
            growth, logs = self._settled(strengths, driven)
            above = int((growth > 0).argmax())
            if not above:
                middle = strengths[0 if growth[0] > 0 else -1]
                continue
            beside = slice(above - 1, above + 1)
            middle = float(np.interp(0, growth[beside], strengths[beside]))
            if abs(above - len(_TRIED) // 2) <= 1:
                return middle, float(growth[above + 4] - growth[above - 4]) / 2, logs[above]
        raise ComputationError(
            "no strength of transmission holds this model's cases steady, so it cannot follow the "
            "counts; choose a preset or values with which its infection can spread"
        )

    def _settled(self, strengths: Array, driven: Array) -> tuple[Array, Array]:
        """The weekly growth after a while, and the logs of the infected over the week's cases."""
        weeks = 52 if any(TIME.name in rate.symbols for rate in self.system.rates) else 15
        logs, others, cases = np.zeros((1, len(strengths), len(self.ill))), self.start[None], []
        for week in range(2 * weeks):
            period = InfectionPeriod(np.array([7.0 * week]), np.array([7.0]), driven)
            logs, new, others = self.advance(logs, strengths[None], others, period)
            cases.append(new[0])
        return (cases[-1] - cases[-1 - weeks]) / weeks, logs[0] - cases[-1][:, None]


infection_of = lru_cache(maxsize=8)(Infection)
