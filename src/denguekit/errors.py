"""The two ways in which denguekit fails: bad input, or a computation that cannot finish."""

import difflib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Place:
    """Where a value came from: a file and line, or a flag."""

    origin: str
    line: int | None = None

    def __str__(self) -> str:
        return self.origin if self.line is None else f"{self.origin}:{self.line}"


@dataclass(frozen=True)
class Choice:
    """The values of a keyword of ``data`` that would settle a doubt."""

    keyword: str
    values: tuple[str, ...]
    column: str | None = None
    """For ``where``, the column that holds them."""


@dataclass(frozen=True)
class Problem:
    """One mistake in the input: what is wrong, with the value, and how to mend it."""

    place: Place | None
    what: str
    fix: str
    choices: tuple[Choice, ...] = field(default=(), kw_only=True)

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return f"{where}{self.what}; {self.fix}"


class InputError(ValueError):
    """Bad input. The message has a line for each mistake."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self._problems = problems

    @property
    def problems(self) -> tuple[Problem, ...]:
        """Each has ``what``, ``fix``, ``choices``, and a ``place`` with its ``line``, or None."""
        return self._problems

    def __str__(self) -> str:
        return "\n".join(map(str, self._problems))


class ComputationError(RuntimeError):
    """The input was valid, but the computation could not finish."""


def bad_input(what: str, fix: str, place: Place | None = None, *choices: Choice) -> InputError:
    return InputError(Problem(place, what, fix, choices=choices))


def quote(text: str, longest: int = 70) -> str:
    """Users' text for a message: on one line, cut short, with control characters escaped."""
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")


def listing(names: Iterable[str], most: int = 12) -> str:
    items = list(names)
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def spelt_out(name: str) -> str:
    """``β_h`` as ``beta_h``. Accents come apart from their letters."""

    def letter(sign: str) -> str:
        words = unicodedata.name(sign, "").replace("LAMDA", "LAMBDA").split()
        if words[:1] != ["GREEK"]:
            return sign
        return words[-1].title() if "CAPITAL" in words else words[-1].lower()

    return name if name.isascii() else "".join(map(letter, unicodedata.normalize("NFKD", name)))


def suggest(name: str, known: Iterable[str], otherwise: str) -> str:
    """The fix for an unknown name: its nearest match, if there is one."""
    names, spelt = list(known), spelt_out(name[:100])
    near = [other for other in names if other.casefold() == name.casefold()]
    near = near or [other for other in names if spelt_out(other) == spelt]
    near = near or difflib.get_close_matches(name[:100], names, n=1, cutoff=0.7)
    return f"write {near[0]!r}, or {otherwise}" if near else otherwise
