"""The two ways in which denguekit fails: bad input, or a computation that cannot finish."""

import difflib
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any, ClassVar, Literal

from denguekit.core.frozen import FrozenMap
from denguekit.core.notices import Message, OptionName, Severity, message_of, names_option

ProblemCode = Literal[
    "unreadable",  # a file that is absent, damaged or of another kind
    "unwritable",  # a place that output cannot go to
    "syntax",  # text that cannot be parsed
    "unknown-name",  # a name, key or choice that does not exist
    "duplicate",  # something that is given twice
    "missing",  # something that is needed and not given
    "bad-value",  # a value of the wrong type, or outside its range
    "ambiguous",  # input with several meanings, so the user must choose
    "conflict",  # inputs that do not go together
    "unsupported",  # valid input that this function cannot work with
    "over-limit",  # input beyond a stated limit
    "missing-extra",  # an optional library that is not installed
]


@dataclass(frozen=True)
class Place:
    """Where a value came from: a file and a line, or an option."""

    origin: str
    line: int | None = None

    @staticmethod
    def of_option(name: str) -> "Place":
        return Place(Message(OptionName(name)))

    @property
    def text(self) -> str:
        return self.origin if self.line is None else self.origin + f":{self.line}"

    def __str__(self) -> str:
        return str(self.text)


@dataclass(frozen=True)
class Choice:
    """The values of a keyword of ``data`` that would resolve an ambiguity."""

    keyword: str
    values: tuple[str, ...]
    column: str | None = None
    """For ``where``, the column that holds them."""


@dataclass(frozen=True)
class Problem:
    """One mistake in the input: its ``place``, ``what`` is wrong, and a ``fix``.

    A program should test ``code`` and ``data``, since the wording may change between releases.
    """

    place: Place | None
    what: str
    fix: str
    code: ProblemCode = field(default="bad-value", kw_only=True)
    choices: tuple[Choice, ...] = field(default=(), kw_only=True)
    data: Mapping[str, Any] = field(default_factory=FrozenMap, kw_only=True, compare=False)
    severity: ClassVar[Severity] = "error"

    @property
    def message(self) -> Message:
        place = self.place.text + ": " if self.place else ""
        return Message(place, self.what, "; ", self.fix)

    def __str__(self) -> str:
        return str(self.message)


class InputError(ValueError):
    """Bad input. ``problems`` has a ``Problem`` for each mistake, and the message a line."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def with_hint(self, hint: str) -> "InputError":
        """The same error, with this text after each fix that names an option."""
        return InputError(
            *(replace(x, fix=x.fix + hint) if names_option(x.fix) else x for x in self.problems)
        )

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class ComputationError(RuntimeError):
    """The input was valid, but the computation could not finish. ``code`` and ``data`` say why."""

    severity: ClassVar[Severity] = "error"

    def __init__(self, *args: object, code: str = "failed", **data: Any) -> None:
        super().__init__(*args)
        self.code, self.data = code, FrozenMap(data)

    @property
    def message(self) -> str:
        return message_of(self)


def input_error(
    code: ProblemCode,
    what: str,
    fix: str,
    place: Place | None = None,
    /,
    *choices: Choice,
    **data: Any,
) -> InputError:
    return InputError(Problem(place, what, fix, code=code, choices=choices, data=FrozenMap(data)))


def unknown_name(
    kind: str, name: object, known: Iterable[str], place: Place | None = None
) -> InputError:
    """The error for a name that is not among the known ones, with its nearest match."""
    names = tuple(known)
    fix = suggest(str(name), names, f"choose from {listing(names)}" if names else "leave it out")
    what = f"there is no {kind} {quote(str(name))}"
    return input_error("unknown-name", what, fix, place, name=str(name), known=names)


def quote(text: str, longest: int = 70) -> str:
    """Users' text for a message: on one line, cut short, with control characters escaped."""
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")


def printable(text: str) -> str:
    """Users' text on one line, without the control characters that YAML and XML forbid."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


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


def nearest_match(name: str, known: Iterable[str]) -> str | None:
    """The known name that a misspelt one probably means."""
    names, spelt = list(known), spelt_out(name[:100])
    near = [other for other in names if other.casefold() == name.casefold()]
    near = near or [other for other in names if spelt_out(other) == spelt]
    near = near or difflib.get_close_matches(name[:100], names, n=1, cutoff=0.7)
    return near[0] if near else None


def suggest(name: str, known: Iterable[str], otherwise: str) -> str:
    """The fix for an unknown name: its nearest match, if there is one."""
    meant = nearest_match(name, known)
    return otherwise if meant is None else f"write {meant!r}, or " + otherwise


def needed(module: str, extra: str, purpose: str) -> Any:
    """The module; or, where it is missing, an error with the line that installs it."""
    try:
        return import_module(module)
    except ImportError:
        what = f"{purpose} needs the {extra} extra, which is not installed"
        fix = f'in a clone of denguekit, run: pip install ".[{extra}]"'
        raise input_error("missing-extra", what, fix, extra=extra) from None
