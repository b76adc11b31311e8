"""Run one scenario for some sets of values, leg by leg."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from denguekit.control.scenarios.parameters import OFFSET, ControlParameters
from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.schedule import Leg, legs
from denguekit.control.scenarios.steps import Campaign, Intervention
from denguekit.core.arrays import Array
from denguekit.core.errors import Problem
from denguekit.engine.adaptive.failure import PostMortem
from denguekit.engine.adaptive.job import Indices, Job
from denguekit.engine.adaptive.solve import lanes_for, solve
from denguekit.engine.inputs import checked_tolerance
from denguekit.engine.system import system_of
from denguekit.expr.evaluate import Evaluator
from denguekit.expr.nodes import TIME
from denguekit.model.parts import Ends
from denguekit.model.values import DOMAIN_WORDS, required_domain, within

_TOLERANCE = checked_tolerance(1e-9, 0.0)
"""Tighter than a plain run's, as cases averted are a difference."""
_SLACK = 1e-12


class ScenarioRun:
    """``rows`` has each set's parameters and initial values, in the order of the levers' model.

    A time at which something happens is recorded twice: before, and after. From the time at
    which a set fails, its values are NaN.
    """

    def __init__(
        self,
        plan: ScenarioSet,
        levers: ControlParameters,
        steps: Sequence[Intervention],
        rows: Array,
        shared: Array,
    ) -> None:
        self.plan, self.levers, self._shared = plan, levers, shared
        self._system = system = system_of(levers.model.structure)
        self._column = {n: i for i, n in enumerate((*system.parameters, *system.compartments))}
        self._first_state, self._width = len(system.parameters), 1
        if len(rows) > 1:
            self._width = lanes_for(system)
        self._rows, self._going = rows.copy(), np.ones(len(rows), dtype=bool)
        self._now = Evaluator(list(levers.now.values()))
        self._sizes: dict[Campaign, Evaluator] = {}
        self.relaxed = False
        self.failures: dict[int, str | Problem] = {}
        """Why a set ended early. A ``Problem`` is a step that asks for what cannot be."""
        self.moved: dict[tuple[Campaign, Ends], Array] = {}
        self.short: dict[Campaign, float] = {}
        """When an amount was first more than there were."""
        early, late = legs(plan, steps)
        self._legs = [*early, *late]
        parts = [self._run(leg, counts=True) for leg in early]
        self.horizon = sum(len(times) for times, _, _ in parts) - 1
        """The position of ``until`` in the times."""
        self.ok = self._going.copy()
        """Which sets reached the horizon."""
        parts += [self._run(leg, counts=False) for leg in late]
        self.times = np.concatenate([times for times, _, _ in parts])
        self.values = np.concatenate([values for _, values, _ in parts], axis=1)
        self.cases = np.concatenate([cases for _, _, cases in parts], axis=1).cumsum(axis=1)
        self._leg_of = np.repeat(np.arange(len(parts)), [len(times) for times, _, _ in parts])
        self._watched = [system.compartments.index(name) for name in plan.peak_of]
        self.infected = self.watched(self.values)

    def watched(self, values: Array) -> Array:
        return np.asarray(values[..., self._watched].sum(axis=-1))

    def positions(self, times: Array) -> Indices:
        """Of shared times: after whatever happens at them, but for the horizon's own."""
        found = np.searchsorted(self.times, times, side="right") - 1
        return np.where(times == self.times[self.horizon], self.horizon, found)

    def again(
        self, sets: Indices, cells: Indices, starts: Array, states: Array, times: Array
    ) -> Array:
        """Run each of these sets from a state and time that lie after one of the positions."""
        rows = self._rows[sets]
        for leg in np.unique(self._leg_of[cells]):
            self._pull(rows, self._leg_of[cells] == leg, self._legs[leg])
        rows[:, self._column[OFFSET]], rows[:, self._first_state :] = starts, states
        job = Job(self._system, rows, times)
        solve(job, np.arange(len(rows)), _TOLERANCE, self._width)
        return job.values

    def _pull(self, rows: Array, which: Any, leg: Leg) -> None:
        for lever, position in self.levers.positions(leg.active).items():
            rows[which, self._column[lever]] = position
        rows[which, self._column[OFFSET]] = float(leg.start)

    def _run(self, leg: Leg, *, counts: bool) -> tuple[Array, Array, Array]:
        start, stop = float(leg.start), float(leg.stop)
        self._pull(self._rows, slice(None), leg)
        before = self._rows[:, None, self._first_state :].copy()
        for campaign in leg.campaigns:
            self._move(campaign, start, counts=counts)
        inner = self._shared[np.searchsorted(self._shared, start, "right") :]
        inner = inner[: np.searchsorted(inner, stop)]
        times = np.unique([start, *(inner if len(inner) else [(start + stop) / 2]), stop])
        job = Job(self._system, self._rows, times - start)
        job.values[:], job.cases[:] = self._rows[:, None, self._first_state :], 0.0
        if start < stop:
            self._check(leg, job.times[:1], job.values[:, :1])
            self._solve(job, start)
            self._check(leg, job.times, job.values)
        job.values[~self._going] = job.cases[~self._going] = np.nan
        self._rows[:, self._first_state :] = job.values[:, -1]
        cases = job.cases if self._system.counts_cases else np.zeros(job.values.shape[:2])
        if start or not leg.campaigns:
            return times, job.values, cases
        values = np.concatenate([before, job.values], axis=1)  # no earlier leg has recorded it
        return np.append(0.0, times), values, np.pad(cases, ((0, 0), (1, 0)))

    def _solve(self, job: Job, start: float) -> None:
        if not len(sets := np.flatnonzero(self._going)):
            return
        job.inputs[~self._going] = job.inputs[sets[0]]  # their switches are sought too
        self.relaxed |= bool(len(solve(job, sets, _TOLERANCE, self._width)))
        if failed := np.flatnonzero(job.status).tolist():
            post_mortem = PostMortem(self.levers.model.structure)
            job.reports[:, 1] += start
            job.inputs[:, self._column[OFFSET]] = 0
            for index in failed:
                self._fail(index, post_mortem.explain(job, index))

    def _fail(self, index: int, reason: str | Problem) -> None:
        if self._going[index]:
            self.failures[index], self._going[index] = reason, False

    def _check(self, leg: Leg, times: Array, values: Array) -> None:
        """End the sets in which a step takes a parameter out of its domain. 0 is let pass."""
        if not leg.active:
            return
        point: dict[str, Any] = {n: self._rows[:, [i]] for n, i in self._column.items()}
        point |= {n: values[:, :, i] for i, n in enumerate(self._system.compartments)}
        found = self._now(point | {TIME.name: times})
        for name, now in zip(self.levers.now, found, strict=True):
            domain = required_domain(name, self.plan.model.structure.parameters)
            wrong = ~(within(domain, now) | (np.abs(now) < _SLACK) | (np.abs(now - 1) < _SLACK))
            if not wrong.any():
                continue
            wrong, now = (np.broadcast_to(x, values.shape[:2]) for x in (wrong, now))
            naming = [own for own in leg.active if name in (*own.sets, *own.scales)]
            for index in np.flatnonzero(wrong.any(axis=1) & self._going).tolist():
                at = wrong[index].argmax()
                what = (
                    f"{name} becomes {now[index, at]:g} at t = {float(leg.start) + times[at]:g}, "
                    f"outside its domain ({domain})"
                )
                fix = f"keep it to a value {DOMAIN_WORDS[domain]}"
                self._fail(index, Problem((naming or leg.active)[-1].place, what, fix))

    def _move(self, campaign: Campaign, time: float, *, counts: bool) -> None:
        """The moves of one step happen together, and share its amount."""
        rows, column = self._rows, self._column
        if campaign not in self._sizes:
            self._sizes[campaign] = Evaluator([self.levers.size(campaign)])
        point = {name: rows[:, i] for name, i in column.items()}
        size = np.broadcast_to(self._sizes[campaign](point | {TIME.name: 0.0})[0], len(rows)).copy()
        domain = "share" if campaign.is_fraction else "nonnegative"
        for index in np.flatnonzero(~within(domain, size) & self._going).tolist():
            noun = "fraction" if campaign.is_fraction else "amount"
            what = f"the {noun} is {size[index]:g} at t = {time:g}"
            self._fail(index, Problem(campaign.place, what, f"give a value {DOMAIN_WORDS[domain]}"))
        size[~self._going] = 0
        there = [np.maximum(point[source], 0) for source, _ in campaign.moves if source]
        if not there:
            amounts = [size / len(campaign.moves)] * len(campaign.moves)
        elif campaign.is_fraction:
            amounts = [size * own for own in there]
        else:
            total = np.sum(there, axis=0)
            with np.errstate(invalid="ignore"):
                amounts = [np.where(size < total, size * (own / total), own) for own in there]
            if counts and (size > total).any():
                self.short.setdefault(campaign, time)
        for (source, target), amount in zip(campaign.moves, amounts, strict=True):
            if source:
                rows[:, column[source]] -= amount
            if target:
                rows[:, column[target]] += amount
            if counts:
                key = campaign, (source, target)
                self.moved[key] = self.moved.get(key, 0) + amount
