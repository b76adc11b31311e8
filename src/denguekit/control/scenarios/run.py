"""Run one scenario for some sets of parameter values, from one event to the next."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from denguekit.control.scenarios import steps
from denguekit.control.scenarios.parameters import ControlParameters
from denguekit.control.scenarios.steps import Campaign, Change, Intervention
from denguekit.core.arrays import Array
from denguekit.core.errors import Problem
from denguekit.engine.arguments.inputs import checked_tolerance
from denguekit.engine.peaks import Peaks, find_peaks
from denguekit.engine.segments import Segment, SegmentedRun
from denguekit.expr.evaluate import Evaluator
from denguekit.expr.nodes import TIME
from denguekit.model.parts import Domain, Ends
from denguekit.model.values import DOMAIN_WORDS, is_in_domain, required_domain

_TOLERANCE = checked_tolerance(1e-9, 0.0)
"""Tighter than for a single run, because the cases averted are a difference of two runs."""
_SLACK = 1e-12

Measures = dict[str, Array]


class ScenarioRun:
    """``inputs`` has a row for each set: the parameters and initial conditions of the model.

    The time of an event is recorded twice: before it, and after it. The values of a set are NaN
    from the segment in which it fails.
    """

    def __init__(self, controls: ControlParameters, name: str, inputs: Array) -> None:
        self._controls, plan = controls, controls.plan
        self.plan, self.steps = plan, plan.scenarios[name]
        self._run = run = SegmentedRun(controls.model.structure, inputs, _TOLERANCE)
        self._current = Evaluator(list(controls.current.values()))
        self._sizes = {
            step: Evaluator([controls.sizes[step]]) for step in steps.campaigns(self.steps)
        }
        self._problems: dict[int, Problem] = {}
        self.moved: dict[tuple[Campaign, Ends], Array] = {}
        """The number of individuals that each move took up to the horizon, in each set."""
        self.shortages: dict[Campaign, float] = {}
        """The first time at which a campaign asked for more individuals than there were."""
        early, late = steps.schedule(self.steps, plan.until, plan.end)
        segments = [run.advance([0.0])] if early[0].campaigns else []
        segments += [self._advance(segment, is_counted=True) for segment in early]
        self.horizon = sum(len(segment.times) for segment in segments) - 1
        """The position of ``until`` in the times."""
        self.ok = run.ok.copy()
        """Which sets reached the horizon."""
        segments += [self._advance(segment, is_counted=False) for segment in late]
        self.failures: dict[int, str | Problem] = {**run.failures, **self._problems}
        """Why a set ended early. A ``Problem`` is a step that asks for an impossible value."""
        self.relaxed, self._solution = run.relaxed, run.join(segments)
        self.times, self.values = self._solution.times, self._solution.values
        self.cases = self._solution.cases.cumsum(axis=1)
        watched = [controls.model.compartments.index(x) for x in plan.peak_of]
        self.infected = self.values[..., watched].sum(axis=-1)

    def peak(self, first: int, last: int) -> Peaks:
        """The highest point of infection between two positions in the times, for each set."""
        return find_peaks(self._solution, self.plan.peak_of, within=slice(first, last + 1))

    def measures(self) -> Measures:
        """The cases, the peak and the cost in each set. NaN means undefined."""
        plan, horizon = self.plan, self.horizon
        undefined = np.full(len(self.ok), np.nan)
        doses = self.values[:, horizon, -1].copy() if plan.doses else np.zeros(len(self.ok))
        fixed_cost = sum(step.fixed_cost(plan.until) for step in self.steps)
        cost = doses * (plan.cost_per_dose or 0) + fixed_cost
        for (campaign, ends), amount in self.moved.items():
            price = campaign.unit_cost
            if plan.is_dose(ends):
                doses += amount
                price = plan.cost_per_dose if price is None else price
            cost += amount * (price or 0)
        is_priced = any(step.cost is not None or step.unit_cost is not None for step in self.steps)
        is_priced |= plan.cost_per_dose is not None and bool(doses.any())
        has_later_cases = plan.incidence and plan.end > plan.until
        height, time = self.peak(0, horizon)
        return {
            "cases": self.cases[:, horizon] if plan.incidence else undefined,
            "later_cases": self.cases[:, -1] if has_later_cases else undefined,
            "peak": height,
            "peak_time": time,
            "doses": doses,
            "cost": cost if is_priced else undefined,
        }

    def positions(self, times: Array) -> np.ndarray:
        """Where some of the plan's times are recorded: after the events that count at each."""
        positions = np.searchsorted(self.times, times, side="right") - 1
        return np.where(times == self.times[self.horizon], self.horizon, positions)

    def _advance(self, scheduled: steps.ScheduledSegment, *, is_counted: bool) -> Segment:
        run, start, stop = self._run, float(scheduled.start), float(scheduled.stop)
        for name, value in self._controls.values_for(scheduled.active).items():
            run.columns[name][:] = value
        for campaign in scheduled.campaigns:
            self._move(campaign, is_counted=is_counted)
        inner = self.plan.times[np.searchsorted(self.plan.times, start, "right") :]
        inner = inner[: np.searchsorted(inner, stop)]
        times = np.unique([start, *(inner if len(inner) else [(start + stop) / 2]), stop])
        changes = scheduled.active if start < stop else ()
        self._check_domains(changes, times[:1], run.state[:, None])
        segment = run.advance(times)
        self._check_domains(changes, times, segment.values)
        segment.values[~run.ok] = segment.cases[~run.ok] = np.nan
        return segment

    def _refuse(self, index: int, step: Intervention, what: str, domain: Domain) -> None:
        fix = f"keep it to a value {DOMAIN_WORDS[domain]}"
        self._problems[index] = Problem(step.place, what, fix, code="bad-value")
        self._run.stop(index)

    def _check_domains(self, changes: Sequence[Change], times: Array, values: Array) -> None:
        """End the sets in which a change takes a parameter out of its domain. 0 and 1 may pass."""
        if not changes:
            return
        point: dict[str, Any] = {name: x[:, None] for name, x in self._run.columns.items()}
        point |= zip(self._controls.model.compartments, np.moveaxis(values, 2, 0), strict=True)
        current = self._current(point | {TIME.name: times})
        for name, value in zip(self._controls.current, current, strict=True):
            domain = required_domain(name, self.plan.model.structure.parameters)
            is_at_edge = (np.abs(value) < _SLACK) | (np.abs(value - 1) < _SLACK)
            is_outside = ~(is_in_domain(domain, value) | is_at_edge)
            if not is_outside.any():
                continue
            is_outside, value = (np.broadcast_to(x, values.shape[:2]) for x in (is_outside, value))
            causes = [change for change in changes if name in (*change.sets, *change.scales)]
            for index in np.flatnonzero(is_outside.any(axis=1) & self._run.ok).tolist():
                first = is_outside[index].argmax()
                what = f"{name} becomes {value[index, first]:g} at t = {times[first]:g}"
                what += f", outside its domain ({domain})"
                self._refuse(index, (causes or changes)[-1], what, domain)

    def _move(self, campaign: Campaign, *, is_counted: bool) -> None:
        """The moves of one step happen together, and its amount is divided among them."""
        run, columns = self._run, self._run.columns
        (size,) = self._sizes[campaign]({**columns, TIME.name: run.time})
        size = np.broadcast_to(size, len(run.ok)).copy()
        domain: Domain = "share" if campaign.is_fraction else "nonnegative"
        for index in np.flatnonzero(~is_in_domain(domain, size) & run.ok).tolist():
            noun = "fraction" if campaign.is_fraction else "amount"
            what = f"the {noun} is {size[index]:g} at t = {run.time:g}"
            self._refuse(index, campaign, what, domain)
        size[~run.ok] = 0
        available = [np.maximum(columns[source], 0) for source, _ in campaign.moves if source]
        if not available:
            amounts = [size / len(campaign.moves)] * len(campaign.moves)
        elif campaign.is_fraction:
            amounts = [size * count for count in available]
        else:
            total = np.sum(available, axis=0)
            with np.errstate(invalid="ignore"):
                amounts = [np.where(size < total, size * (x / total), x) for x in available]
            if is_counted and (size > total).any():
                self.shortages.setdefault(campaign, run.time)
        for (source, target), amount in zip(campaign.moves, amounts, strict=True):
            if source:
                columns[source] -= amount
            if target:
                columns[target] += amount
            if is_counted:
                key = campaign, (source, target)
                self.moved[key] = self.moved.get(key, 0) + amount
