"""What the user says about a source, and what its reading says in return."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from denguekit.core.errors import listing, quote, suggest
from denguekit.core.numbers import several
from denguekit.series.tables.words import fold


@dataclass(frozen=True, kw_only=True)
class Request:
    where: Mapping[str, str] = field(default_factory=dict)
    column: str | None = None
    year: int | None = None
    cumulative: bool = False
    sheet: str | None = None
    time: str | None = None
    iso_weeks: bool = False
    date_order: str | None = None
    dated: str | None = None


class Dated(NamedTuple):
    """A remark on certain periods, which a part of the series makes of its own periods alone."""

    form: str
    """It may hold ``{count}``, ``{first}`` and ``{all}``, and holds no text of the user's."""
    noun: str
    items: tuple[tuple[int, str], ...]
    """The day of each period, and its words."""

    def text(self, first: float = -math.inf, last: float = math.inf) -> str:
        """Empty if none of them lies between those days."""
        own = [words for day, words in self.items if first <= day <= last]
        if not own:
            return ""
        return self.form.format(
            count=several(len(own), self.noun), first=own[0], all=listing(own, 4)
        )


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dated: list[Dated] = field(default_factory=list)

    def on_days(
        self,
        form: str,
        noun: str,
        days: Iterable[int],
        words: Iterable[str],
        *,
        warn: bool = False,
    ) -> None:
        remark = Dated(form, noun, tuple(zip(map(int, days), words, strict=True)))
        if remark.items:
            self.dated.append(remark)
            (self.warnings if warn else self.notes).append(remark.text())


def quoted(texts: Iterable[str], most: int = 12) -> str:
    return listing((quote(text, 50) for text in texts), most)


def dengue_first(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: "dengue" not in name.casefold())


def nearest(wanted: str, known: Iterable[str], otherwise: str) -> str:
    """The fix for a name that is not there: those that contain it, or else one that is like it."""
    names, part = list(known), fold(wanted)
    holding = [name for name in names if part in fold(name)] if len(part) > 2 else []
    if len(holding) > 1:
        return f"choose from those that contain it: {quoted(holding, 30)}"
    return f"write {quote(holding[0])}" if holding else suggest(wanted, names[:10_000], otherwise)


def flag(name: str, value: str) -> str:
    """A flag as it is typed in a shell."""
    is_plain = all(letter.isalnum() or letter in "_=.-/" for letter in value)
    return f"{name} {value}" if is_plain else f'{name} "{quote(value, 120)[1:-1]}"'
