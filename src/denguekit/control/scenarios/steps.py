"""What a scenario is made of. Times are exact, so that steps which should meet do."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from denguekit.core.errors import Place
from denguekit.expr.nodes import Expr
from denguekit.model.parts import Ends

BASELINE = "baseline"


@dataclass(frozen=True)
class Timing:
    first: Fraction
    length: Fraction | None
    """Of each round: 0 for a campaign, and None for a change that stays."""
    every: Fraction | None = None
    rounds: int | None = 1
    """None if it repeats for ever."""

    def count(self, end: Fraction) -> int:
        """How many rounds begin up to and at a time."""
        if self.first > end:
            return 0
        fitting = math.floor((end - self.first) / self.every) + 1 if self.every else 1
        return min(fitting, self.rounds or fitting)

    def starts(self, end: Fraction) -> list[Fraction]:
        return [self.first + n * (self.every or 0) for n in range(self.count(end))]

    def starts_within(self, until: Fraction) -> list[Fraction]:
        """Those that a run counts. At its very end, that is only a campaign planned for then."""
        is_planned = self.length == 0 and self.rounds is not None
        return [start for start in self.starts(until) if start < until or is_planned]

    @property
    def stop(self) -> Fraction | None:
        """When the last round is over."""
        if self.length is None or self.rounds is None:
            return None
        return self.first + (self.rounds - 1) * (self.every or 0) + self.length


@dataclass(frozen=True, eq=False, kw_only=True)
class Intervention:
    timing: Timing
    place: Place
    text: str
    """As the file has it."""
    cost: float | None
    """Of each round."""
    unit_cost: float | None
    """Of each individual moved, or of each unit of time for which a change lasts."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Change(Intervention):
    sets: Mapping[str, Expr]
    scales: Mapping[str, Expr]


@dataclass(frozen=True, eq=False, kw_only=True)
class Campaign(Intervention):
    moves: Sequence[Ends]
    size: Expr
    is_fraction: bool


def arrow(ends: Ends) -> str:
    return f"{ends[0] or ''} -> {ends[1] or ''}".strip()


def changes(steps: Sequence[Intervention]) -> list[Change]:
    return [step for step in steps if isinstance(step, Change)]


def campaigns(steps: Sequence[Intervention]) -> list[Campaign]:
    return [step for step in steps if isinstance(step, Campaign)]
