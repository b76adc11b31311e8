"""Advance a model's infected compartments by one period, at any strength of transmission.

The model runs near its disease-free solution, where it is linear in the infected. So they can be on
the scale of the reports, and neither the reporting probability nor the population is needed.
A *strength* is the log of a factor on the rates at which people become infected.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from denguekit.analysis.r0.next_generation import NoR0
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError, Place, input_error
from denguekit.engine.batch import Tolerance, run_batch
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME, substitute, symbol
from denguekit.inference.reproduction import ReproductionNumbers, spectral_radii
from denguekit.model.candidates import unnamed_cases
from denguekit.model.hosts import host_compartments
from denguekit.model.model import Model
from denguekit.model.parts import DAYS_IN, Parameter, Structure
from denguekit.model.varying import derived_parameters

_STRENGTH, _BEGIN, _LENGTH = map(symbol, ("<strength>", "<begin>", "<length>"))
_SMALL_PROPORTION = 1e-9
"""The largest infected compartment at the start of a period, as a proportion of the people."""
_LEAST_LOG, _LARGEST_LOG_FACTOR = -30.0, 4.0
"""Limits on the log of a compartment relative to the largest, and on a change of strength."""
_TOLERANCE = Tolerance(1e-3, 1e-290, floor=1e-6 * _SMALL_PROPORTION)
_SEARCH_GRID, _MOST_SEARCHES = np.linspace(-4, 4, 33), 8
_END = np.ones(1)


class InfectionPeriod(NamedTuple):
    """For each filter: days since the first count, and the values of the driven parameters."""

    begin: Array
    length: Array
    driven: Array


class InfectionDynamics:
    """At the ``critical_strength``, infection neither grows nor declines.

    There, ``slope`` is the derivative of the weekly growth rate with respect to the strength, and
    ``stable_logs`` are the logs of the infected compartments per weekly case.
    """

    def __init__(self, model: Model, driven: tuple[str, ...]) -> None:
        structure = model.structure
        if not structure.incidence:
            raise unnamed_cases(model)
        self.model = model
        try:
            self.numbers = ReproductionNumbers(model)
        except NoR0 as error:
            fix = "forecast with a model that has an R0"
            raise input_error("unsupported", error.reason, fix, Place(structure.origin)) from None
        self.driven, self.days_in_unit = driven, DAYS_IN[model.time_unit]
        self.infected_columns = [model.compartments.index(name) for name in model.infected]
        self.initial = np.array(list(model.initial.values()))
        people, new = host_compartments(model), structure.new_infections
        self.small_amount = _SMALL_PROPORTION * (sum(model.initial[name] for name in people) or 1)
        self.scaled_flows = frozenset(ends for ends in new if ends[1] in people) or new
        self.structure = self._scaled_structure()
        defaults = np.array([[model.parameters[name] for name in driven]])
        self.critical_strength, self.slope, self.stable_logs = self._critical_point(defaults)

    def _scaled_structure(self) -> Structure:
        """New infections of people are scaled, and time runs from 0 to 1 through the period."""
        structure, scaled = self.model.structure, self.scaled_flows
        rates = substitute(self.numbers.rates_in(self.driven), {TIME.name: _BEGIN + _LENGTH * TIME})
        flows = tuple(
            replace(flow, rate=_LENGTH * (_STRENGTH * rate if flow.ends in scaled else rate))
            for flow, rate in zip(structure.flows, rates, strict=True)
        )
        names = (_STRENGTH.name, _BEGIN.name, _LENGTH.name, *self.driven)
        return replace(structure, flows=flows, parameters=dict.fromkeys(names, Parameter()))

    def advance(
        self, logs: Array, strength: Array, compartments: Array, period: InfectionPeriod
    ) -> tuple[Array, Array, Array]:
        """The logs of the infected and of the period's cases, and each filter's compartments.

        ``logs`` is filters x members x infected, and ``strength`` is filters x members. Only the
        uninfected ones among the ``compartments`` matter.
        """
        level = logs.max(axis=2, keepdims=True)
        parameter_count = len(self.structure.parameters)
        rows = np.empty((*strength.shape, parameter_count + len(self.initial)))
        rows[..., 0] = np.exp(strength)
        clock = np.column_stack([period.begin, period.length]) / self.days_in_unit
        rows[..., 1:] = np.column_stack([clock, period.driven, compartments])[:, None]
        infected = np.add(parameter_count, self.infected_columns)
        rows[..., infected] = self.small_amount * np.exp(logs - level)
        batch = run_batch(self.structure, rows.reshape(-1, rows.shape[2]), _END, _TOLERANCE)
        if not batch.ok.all():
            raise ComputationError(
                f"the model cannot be solved near t = {clock[0, 0]:g} with few infected; "
                "check that it can be simulated that far",
                code="solver-failed",
            )
        states = batch.values.reshape(*strength.shape, -1)
        cases = batch.cases.reshape(*strength.shape, 1)
        ends = np.concatenate([states[..., self.infected_columns], cases], axis=2)
        new_logs = np.log(np.maximum(ends / self.small_amount, np.exp(_LEAST_LOG))) + level
        return new_logs[..., :-1], new_logs[..., -1], np.maximum(states[:, 0], 0)

    def strength(self, growth: Array) -> Array:
        """The strength that gives this weekly growth rate in the long run, if that is near 0."""
        change = np.clip(growth / self.slope, -_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR)
        return np.asarray(self.critical_strength + change)

    def reproduction(
        self, strength: Array, compartments: Array, period: InfectionPeriod
    ) -> tuple[Array, Array]:
        """Filters x members: the effective reproduction number, and that from person to person."""
        model, count = self.model, strength.shape[1]
        point: dict[str, Any] = dict(model.parameters)
        point |= zip(self.driven, period.driven.T, strict=True)
        derived = derived_parameters(model, self.driven)
        point |= zip(derived, evaluate(list(derived.values()), point), strict=True)
        point |= zip(model.compartments, compartments.T, strict=True)
        point[TIME.name] = (period.begin + period.length / 2) / self.days_in_unit
        matrices = self.numbers.next_generation(point, len(compartments)).repeat(count, axis=0)
        rows = np.isin(model.infected, [target for _, target in self.scaled_flows if target])
        matrices[:, rows] *= np.exp(strength).reshape(-1, 1, 1)
        effective, host_to_host = spectral_radii(matrices), self.numbers.host_to_host(matrices)
        return effective.reshape(-1, count), host_to_host.reshape(-1, count)

    def _critical_point(self, driven: Array) -> tuple[float, float, Array]:
        """Returns ``critical_strength``, ``slope`` and ``stable_logs``."""
        middle = 0.0
        for _ in range(_MOST_SEARCHES):
            strengths = middle + _SEARCH_GRID
            growth, logs = self._long_run(strengths, driven)
            above = int((growth > 0).argmax())
            if not above:
                middle = strengths[0 if growth[0] > 0 else -1]
                continue
            bracket = slice(above - 1, above + 1)
            middle = float(np.interp(0, growth[bracket], strengths[bracket]))
            if abs(above - len(_SEARCH_GRID) // 2) <= 1:
                return middle, float(growth[above + 4] - growth[above - 4]) / 2, logs[above]
        raise ComputationError(
            "no strength of transmission keeps this model's cases constant, so it cannot follow "
            "the counts; choose a preset or values with which its infection can spread",
            code="no-critical-transmission",
        )

    def _long_run(self, strengths: Array, driven: Array) -> tuple[Array, Array]:
        """The long-run weekly growth rate, and the logs of the infected per weekly case."""
        weeks = 52 if any(TIME.name in rate.symbols for rate in self.structure.rates) else 15
        logs = np.zeros((1, len(strengths), len(self.infected_columns)))
        compartments, cases = self.initial[None], []
        for week in range(2 * weeks):
            period = InfectionPeriod(np.array([7.0 * week]), np.array([7.0]), driven)
            logs, new, compartments = self.advance(logs, strengths[None], compartments, period)
            cases.append(new[0])
        return (cases[-1] - cases[-1 - weeks]) / weeks, logs[0] - cases[-1][:, None]


infection_dynamics = lru_cache(maxsize=8)(InfectionDynamics)
