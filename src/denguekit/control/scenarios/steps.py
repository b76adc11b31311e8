"""The steps of a scenario, and their schedule.

Times are fractions, so one step can end exactly as another starts.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from denguekit.core.errors import Place
from denguekit.expr.nodes import Expr
from denguekit.model.parts import Ends

BASELINE = "baseline"


@dataclass(frozen=True)
class Timing:
    """When a step acts. A round is one repetition of it."""

    first: Fraction
    length: Fraction | None
    """The length of each round: 0 for a campaign, and None for a permanent change."""
    every: Fraction | None = None
    rounds: int | None = 1
    """None if it repeats for ever."""

    def count(self, end: Fraction) -> int:
        """The number of rounds that start at or before a time."""
        if self.first > end:
            return 0
        fitting = math.floor((end - self.first) / self.every) + 1 if self.every else 1
        return min(fitting, self.rounds or fitting)

    def starts(self, end: Fraction) -> list[Fraction]:
        return [self.first + n * (self.every or 0) for n in range(self.count(end))]

    def starts_within(self, until: Fraction) -> list[Fraction]:
        """The starts that count in a run. At ``until``, only a campaign that ends still counts."""
        is_planned = self.length == 0 and self.rounds is not None
        return [start for start in self.starts(until) if start < until or is_planned]

    @property
    def stop(self) -> Fraction | None:
        """The end of the last round, or None if there is no end."""
        if self.length is None or self.rounds is None:
            return None
        return self.first + (self.rounds - 1) * (self.every or 0) + self.length


@dataclass(frozen=True, eq=False, kw_only=True)
class Intervention:
    timing: Timing
    place: Place
    text: str
    """The step as it is written in the file."""
    cost: float | None
    """The cost of each round."""
    unit_cost: float | None
    """The cost of each individual moved, or of each unit of time that a change lasts."""

    def fixed_cost(self, until: Fraction) -> float:
        """The cost up to the horizon, apart from that of the individuals moved."""
        starts, length = self.timing.starts_within(until), self.timing.length
        lasting = sum(min(until if length is None else length, until - start) for start in starts)
        return len(starts) * (self.cost or 0) + (self.unit_cost or 0) * float(lasting)


@dataclass(frozen=True, eq=False, kw_only=True)
class Change(Intervention):
    """A step that sets or scales parameters for some time."""

    sets: Mapping[str, Expr]
    scales: Mapping[str, Expr]


@dataclass(frozen=True, eq=False, kw_only=True)
class Campaign(Intervention):
    """A step that moves individuals between compartments at one instant."""

    moves: Sequence[Ends]
    size: Expr
    is_fraction: bool


Steps = Sequence[Intervention]


def count_rounds(steps: Steps, end: Fraction) -> int:
    return sum(step.timing.count(end) for step in steps)


def changes(steps: Steps) -> list[Change]:
    return [step for step in steps if isinstance(step, Change)]


def campaigns(steps: Steps) -> list[Campaign]:
    return [step for step in steps if isinstance(step, Campaign)]


class ScheduledSegment(NamedTuple):
    """A span of time within which no step starts or stops."""

    start: Fraction
    stop: Fraction
    campaigns: Sequence[Campaign]
    """Those that take place at its start, in the order of the file."""
    active: Sequence[Change]
    """The changes that apply, in the order in which they started."""


_Schedule = list[ScheduledSegment]


def schedule(steps: Steps, until: Fraction, end: Fraction) -> tuple[_Schedule, _Schedule]:
    """The segments up to the horizon, of which the last has zero length, and those after it."""
    begins: dict[Fraction, list[Intervention]] = {}
    ends: dict[Fraction, list[Intervention]] = {}
    for step in steps:
        for start in step.timing.starts(end):
            begins.setdefault(start, []).append(step)
            if step.timing.length:
                ends.setdefault(start + step.timing.length, []).append(step)
    cuts = sorted(time for time in {Fraction(0), until, end, *begins, *ends} if time <= end)
    within: _Schedule = []
    beyond: _Schedule = []
    active: list[Change] = []
    for start, stop in zip(cuts, [*cuts[1:], end], strict=True):
        starting = begins.get(start, [])
        now = campaigns(starting)
        if start == until:
            planned = [campaign for campaign in now if campaign.timing.rounds]
            within.append(ScheduledSegment(start, start, planned, active))
            now = [campaign for campaign in now if not campaign.timing.rounds]
        active = [x for x in active if x not in ends.get(start, ())] + changes(starting)
        if start < stop:
            segments = within if start < until else beyond
            segments.append(ScheduledSegment(start, stop, now, active))
    return within, beyond
