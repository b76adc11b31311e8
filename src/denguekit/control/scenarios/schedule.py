"""Cut a scenario into legs, within which nothing starts or stops."""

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


class Leg(NamedTuple):
    start: Fraction
    stop: Fraction
    campaigns: Sequence[Campaign]
    """At its start, in the file's order."""
    active: Sequence[Change]
    """In the order in which they began."""


def shared_times(plan: ScenarioSet) -> Array:
    """Round times at which all scenarios are recorded: daily, if that is not too few or many."""
    day = Fraction(1 / DAYS_IN[plan.model.time_unit])
    step = _round(max(min(day, plan.until / _LEAST_ROWS), plan.until / _MOST_ROWS))
    later = _round(max(min(4 * day, plan.end / _LATER_ROWS), plan.end / _MOST_ROWS))
    within = (n * step for n in range(math.ceil(plan.until / step)))
    beyond = (n * later for n in range(plan.until // later + 1, math.ceil(plan.end / later)))
    return np.unique([float(t) for t in (*within, plan.until, *beyond, plan.end)])


def _round(step: Fraction) -> Fraction:
    """The largest of 1, 2, 5, 10 and so on that is no more."""
    decade = Fraction(10) ** math.floor(math.log10(step) + 1e-12)
    return max((n * decade for n in (2, 5) if n * decade <= step), default=decade)


def legs(plan: ScenarioSet, steps: Sequence[Intervention]) -> tuple[list[Leg], list[Leg]]:
    """Those up to the horizon, of which the last has no length, and those after it."""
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
    within: list[Leg] = []
    beyond: list[Leg] = []
    active: list[Change] = []
    for start, stop in zip(cuts, [*cuts[1:], plan.end], strict=True):
        now = due.get(start, [])
        if start == plan.until:
            within.append(Leg(start, start, [c for c in now if c.timing.rounds], active))
            now = [campaign for campaign in now if not campaign.timing.rounds]
        active = [own for own in active if own not in ends.get(start, ())] + begins.get(start, [])
        if start < stop:
            (within if start < plan.until else beyond).append(Leg(start, stop, now, active))
    return within, beyond
