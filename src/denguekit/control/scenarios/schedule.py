"""Divide a scenario into segments of time, within which no step starts or stops."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.steps import Campaign, Change, Intervention, campaigns, changes


class ScheduledSegment(NamedTuple):
    start: Fraction
    stop: Fraction
    campaigns: Sequence[Campaign]
    """Those that take place at its start, in the order of the file."""
    active: Sequence[Change]
    """The changes that apply, in the order in which they started."""


_Schedule = list[ScheduledSegment]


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
