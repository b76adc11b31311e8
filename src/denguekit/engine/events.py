"""Integrate a model whose compartments jump: from one event to the next, and on from there."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.engine.adaptive.failure import PostMortem
from denguekit.engine.adaptive.job import Indices, Job, Tolerance
from denguekit.engine.adaptive.solve import solve
from denguekit.engine.system import System, system_of
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME, substitute, symbol
from denguekit.model.parts import Event, Structure

_START = "<start>"
"""The time at which a stretch between events began. Each is a run of its own, from 0."""


class Solved(NamedTuple):
    job: Job
    relaxed: bool
    """Whether some set gave up relative control of tiny values."""
    failures: dict[int, str]


def integrate(
    structure: Structure,
    rows: Array,
    times: Array,
    sets: Indices,
    tolerance: Tolerance,
    width: int,
    threads: int = 1,
) -> Solved:
    """Run these sets with error control, through any events."""
    if structure.events:
        return _Stretches(structure, rows, times, tolerance, width, threads).run(sets)
    job = Job(system_of(structure), rows, times)
    relaxed = solve(job, sets, tolerance, width, threads)
    failed = np.flatnonzero(job.status).tolist()
    post_mortem = PostMortem(structure) if failed else None
    failures = {i: post_mortem.explain(job, i) for i in failed} if post_mortem else {}
    return Solved(job, bool(len(relaxed)), failures)


def without_events(structure: Structure) -> Structure:
    return replace(structure, events=()) if structure.events else structure


def _shifted(system: System) -> System:
    now = {TIME.name: symbol(_START) + TIME}
    moved = dict(zip(system.rates, substitute(system.rates, now), strict=True))
    slopes = tuple(tuple((sign, moved[rate]) for sign, rate in own) for own in system.rhs)
    return System(system.compartments, (_START, *system.parameters), slopes)


class _Stretches:
    def __init__(
        self,
        structure: Structure,
        rows: Array,
        times: Array,
        tolerance: Tolerance,
        width: int,
        threads: int,
    ) -> None:
        self.structure, self.how = structure, (tolerance, width, threads)
        self.whole = Job(system_of(without_events(structure)), rows, times)
        self.whole.values[:], self.whole.cases[:] = np.nan, 0
        self.system = _shifted(self.whole.system)
        self.names = (*structure.parameters, *structure.compartments)
        self.first = len(structure.parameters)
        self.now = self.whole.inputs.copy()
        self.relaxed = False
        self.failures: dict[int, str] = {}

    def run(self, sets: Indices) -> Solved:
        events = self.structure.events
        found = evaluate([event.time for event in events], self._point(sets))
        moments = np.column_stack([np.broadcast_to(own, len(sets)) for own in found])
        for row, column in np.argwhere(np.isnan(moments)).tolist():
            why = f"the time of the event at {events[column].place} is not a number"
            self.failures.setdefault(int(sets[row]), why)
        timetables, kinds = np.unique(np.nan_to_num(moments), axis=0, return_inverse=True)
        for kind, timetable in enumerate(timetables.tolist()):
            self._follow(sets[kinds.ravel() == kind], timetable)
        self.whole.cases[np.isnan(self.whole.values[:, : self.whole.cases.shape[1], 0])] = np.nan
        return Solved(self.whole, self.relaxed, self.failures)

    def _point(self, sets: Indices) -> dict[str, Array]:
        return dict(zip(self.names, self.now[sets].T, strict=True))

    def _going(self, sets: Indices) -> Indices:
        return sets[~np.isin(sets, list(self.failures))]

    def _follow(self, sets: Indices, timetable: Sequence[float]) -> None:
        """Sets whose events fall at the same times."""
        times, start, done = self.whole.times, 0.0, 0
        due = zip(timetable, self.structure.events, strict=True)
        for moment, event in sorted(due, key=lambda pair: (pair[0], pair[1].is_late)):
            before = int(np.searchsorted(times, moment, "right" if event.is_late else "left"))
            if moment >= 0 and before < len(times):
                self._advance(self._going(sets), start, moment, slice(done, before))
                self._jump(self._going(sets), event, moment)
                start, done = moment, before
        self._advance(self._going(sets), start, float(times[-1]), slice(done, len(times)))

    def _advance(self, sets: Indices, start: float, stop: float, due: slice) -> None:
        """Run from ``start`` to ``stop``, and record the rows that are due on the way."""
        whole = self.whole
        if start == stop or not len(sets):
            whole.values[sets, due] = self.now[sets, None, self.first :]
            return
        rows = np.column_stack([np.full(len(sets), start), self.now[sets]])
        job = Job(self.system, rows, np.append(whole.times[due], stop) - start)
        self.relaxed |= bool(len(solve(job, np.arange(len(sets)), *self.how)))
        whole.values[sets, due] = job.values[:, :-1]
        self.now[sets, self.first :] = job.values[:, -1]
        if self.system.counts_cases:  # those since the last row belong to the next
            room = len(whole.times) - due.start
            whole.cases[sets, due.start : due.stop + 1] += job.cases[:, :room]
        job.reports[:, 1] += start
        for index in np.flatnonzero(job.status).tolist():
            self.failures[int(sets[index])] = PostMortem(self.structure).explain(job, index)

    def _jump(self, sets: Indices, event: Event, moment: float) -> None:
        values = evaluate(list(event.values.values()), self._point(sets) | {TIME.name: moment})
        for name, value in zip(event.values, values, strict=True):
            self.now[sets, self.names.index(name)] = value
            for index in sets[~np.isfinite(np.broadcast_to(value, len(sets)))].tolist():
                self.failures[index] = (
                    f"{name} becomes undefined at t = {moment:g}, in the event at {event.place}; "
                    "look for a division by zero"
                )
