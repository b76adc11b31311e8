"""What the user says about a source, and what its reading says in return."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from denguekit.errors import listing, quote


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


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def quoted(texts: Iterable[str], most: int = 12) -> str:
    return listing((quote(text, 50) for text in texts), most)


def several(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (int(count) != 1)}"


def flag(name: str, value: str) -> str:
    """A flag as it is typed in a shell."""
    is_plain = all(letter.isalnum() or letter in "_=.-/" for letter in value)
    return f"{name} {value}" if is_plain else f'{name} "{quote(value, 120)[1:-1]}"'
