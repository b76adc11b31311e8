"""Divide a scenario into segments of time, within which no step starts or stops."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.steps import Campaign, Change, Intervention, campaigns, changes
from denguekit.core.arrays import Array
from denguekit.model.parts import DAYS_IN

_LEAST_ROWS, _MOST_ROWS, _LATER_ROWS = 200, 4000, 500


class ScheduledSegment(NamedTuple):
    start: Fraction
    stop: Fraction
    campaigns: Sequence[Campaign]
    """Those that take place at its start, in the order of the file."""
    active: Sequence[Change]
    """The changes that apply, in the order in which they started."""


_Schedule = list[ScheduledSegment]


def shared_times(plan: ScenarioSet) -> Array:
    """The times at which all scenarios are recorded: daily, unless that is too few or too many."""
    day = Fraction(1 / DAYS_IN[plan.model.time_unit])
    step = _round(max(min(day, plan.until / _LEAST_ROWS), plan.until / _MOST_ROWS))
    later = _round(max(min(4 * day, plan.end / _LATER_ROWS), plan.end / _MOST_ROWS))
    within = (n * step for n in range(math.ceil(plan.until / step)))
    beyond = (n * later for n in range(plan.until // later + 1, math.ceil(plan.end / later)))
    return np.unique([float(t) for t in (*within, plan.until, *beyond, plan.end)])


def _round(step: Fraction) -> Fraction:
    """Round down to 1, 2 or 5 times a power of ten."""
    decade = Fraction(10) ** math.floor(math.log10(step) + 1e-12)
    return max((n * decade for n in (2, 5) if n * decade <= step), default=decade)


def schedule(plan: ScenarioSet, steps: Sequence[Intervention]) -> tuple[_Schedule, _Schedule]:
    """The segments up to the horizon, of which the last has zero length, and those after it."""
    due: dict[Fraction, list[Campaign]] = {}
    for campaign in campaigns(steps):
        for start in campaign.timing.starts(plan.end):
            due.setdefault(start, []).append(campaign)
    begins: dict[Fraction, list[Change]] = {}
    ends: dict[Fraction, list[Change]] = {}
    for change in changes(steps):
        for start in change.timing.starts(plan.end):
            begins.setdefault(start, []).append(change)
            if change.timing.length:
                ends.setdefault(start + change.timing.length, []).append(change)
    events = {Fraction(0), plan.until, plan.end, *due, *begins, *ends}
    cuts = sorted(time for time in events if time <= plan.end)
    within: _Schedule = []
    beyond: _Schedule = []
    active: list[Change] = []
    for start, stop in zip(cuts, [*cuts[1:], plan.end], strict=True):
        now = due.get(start, [])
        if start == plan.until:
            planned = [campaign for campaign in now if campaign.timing.rounds]
            within.append(ScheduledSegment(start, start, planned, active))
            now = [campaign for campaign in now if not campaign.timing.rounds]
        active = [x for x in active if x not in ends.get(start, ())] + begins.get(start, [])
        if start < stop:
            segments = within if start < plan.until else beyond
            segments.append(ScheduledSegment(start, stop, now, active))
    return within, beyond
