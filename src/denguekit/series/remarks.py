"""Collect the notes and warnings that arise while a table is read."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from denguekit.core.errors import listing
from denguekit.core.notices import Message, Notice
from denguekit.core.numbers import several


class PeriodRemark(NamedTuple):
    """A remark about certain periods. A part of the series lists only those that it contains."""

    template: Notice
    """It may contain ``{count}``, ``{first}`` and ``{all}``, and never any text from the user."""
    noun: str
    periods: tuple[tuple[int, str], ...]
    """The first day of each period, and the text that describes it."""

    def notice(self, first: float = -math.inf, last: float = math.inf) -> Notice | None:
        """The remark about the periods between two days, or None if there are none."""
        periods = [period for period in self.periods if first <= period[0] <= last]
        if not periods:
            return None
        days, labels = zip(*periods, strict=True)
        count = several(len(days), self.noun)
        blanks = {"count": count, "first": labels[0], "all": listing(labels, 4)}
        parts = (x.format(**blanks) if isinstance(x, str) else x for x in self.template.parts)
        return self.template.with_text(Message(*parts), dates=tuple(map(day_text, days)))


@dataclass
class Remarks:
    """A note is a sentence. A warning is a clause, so that it can follow the name of its series."""

    notices: list[Notice] = field(default_factory=list)
    about_periods: list[PeriodRemark] = field(default_factory=list)

    def note(self, code: str, text: str, **data: Any) -> None:
        self.notices.append(Notice(code, text, "note", **data))

    def warn(self, code: str, text: str, **data: Any) -> None:
        self.notices.append(Notice(code, text, **data))

    def on_periods(
        self, template: Notice, noun: str, days: Iterable[int], labels: Iterable[str] | None = None
    ) -> None:
        """Add a ``PeriodRemark``, unless there are no days. By default, a label is the date."""
        days = list(map(int, days))
        periods = tuple(zip(days, labels or map(day_text, days), strict=True))
        remark = PeriodRemark(template, noun, periods)
        if notice := remark.notice():
            self.about_periods.append(remark)
            self.notices.append(notice)

    @property
    def notes(self) -> tuple[Notice, ...]:
        return tuple(notice for notice in self.notices if notice.severity == "note")

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(notice for notice in self.notices if notice.severity != "note")


def day_text(day: int) -> str:
    """The date of a day that is counted from 1 January 1970."""
    return str(np.datetime64(int(day), "D"))
