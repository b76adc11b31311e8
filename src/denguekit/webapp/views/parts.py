"""What views are made of. ``tags`` escapes text, so users' words stay words."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from htmltools import Tag, TagAttrs, TagChild, TagList, tags

import denguekit as dk
from denguekit.webapp import limits

EXPECTED = (dk.InputError, dk.ComputationError)
UNBOUND: TagAttrs = {"data-shiny-no-bind-input": ""}
"""For a control that the page's own scripts read."""

_FLAGS = {
    r"add --cumulative": "tick “Running totals”",
    r"add --iso-weeks": "tick “Weeks start on Monday”, under “More about the file”",
    r"add --drop-last N": "fill in “Periods to drop at the end”",
    r"add it, as in --year \d+": "fill in “First year”",
    r"add --dated end( or --dated start)?": "set “A date is the”, under “More about the file”",
    r"add --date-order dmy if .*": "set “03/04 means”, under “More about the file”",
    r"--column": "“Column of the counts”",
    r"--drop-last": "“Periods to drop at the end”",
    r"--year": "“First year”",
    r"--sheet": "“Sheet”",
    r"--where": "“Keep rows whose column”",
    r"--population": "“Population”",
    r"--from": "“From”",
    r"--to": "“To”",
    r"--horizon": "“Weeks or months ahead”",
    r"(?<!\S)(--[a-z]+(?:-[a-z]+)*)": r"the command line's \1",
}
"""The library's advice names flags. These are the page's controls, where it has them."""


class View(NamedTuple):
    html: str
    value: Any = None
    """What other parts of the page need."""
    ok: bool = True


def view(*parts: TagChild, value: Any = None) -> View:
    return View(str(TagList(*parts)), value)


def failed(error: Exception | str) -> View:
    return View(str(mistakes(error)), ok=False)


def mistakes(error: Exception | str) -> Tag:
    if not isinstance(error, dk.InputError):
        return tags.div(tags.p(sentence(str(error))), class_="mistakes")
    items = []
    for problem in error.problems[: limits.MISTAKES]:
        line = problem.place and problem.place.line
        where = tags.strong(f"Line {line}: ", data_line=line) if line else None
        fix = tags.span(sentence(problem.fix, capital=True), class_="fix")
        items.append(tags.p(where, sentence(problem.what), " ", fix))
    if (more := len(error.problems) - len(items)) > 0:
        items.append(tags.p(f"And {more:,} more. Mend these first."))
    return tags.div(*items, class_="mistakes")


def sentence(text: str, *, capital: bool = False) -> str:
    """The library's words for the page. A first word that may be a name keeps its case."""
    for flag, control in _FLAGS.items():
        text = re.sub(rf"{flag}\b", control, text) if "--" in text else text
    if capital or re.match(
        r"(the|there|this|these|no|several|many|horizon|cannot|every|unknown) ", text
    ):
        text = text[:1].upper() + text[1:]
    return text if text.endswith(".") else f"{text}."


def caution(text: str) -> Tag:
    return tags.p(sentence(text), class_="caution")


def notes(texts: Sequence[str], title: str = "Notes", *, is_open: bool = False) -> Tag | None:
    items = tags.ul(*(tags.li(sentence(text)) for text in texts))
    summary = tags.summary(f"{title} ({len(texts)})")
    return tags.details(summary, items, open=is_open) if texts else None


def table(label: str, header: Sequence[TagChild], rows: Iterable[Sequence[TagChild]]) -> Tag:
    head = tags.tr(*(tags.th(cell, scope="col") for cell in header))
    body = (tags.tr(tags.th(row[0], scope="row"), *map(tags.td, row[1:])) for row in rows)
    grid = tags.table(tags.thead(head), tags.tbody(*body))
    return tags.div(grid, class_="grid", role="region", aria_label=label, tabindex="0")


def number(value: float, digits: int = 4) -> str:
    rounded = abs(float(f"{value:.{digits}g}"))
    return f"{value:,.0f}" if 10 ** (digits - 1) <= rounded < 1e12 else f"{value + 0.0:.{digits}g}"


def percent(share: float) -> str:
    return f"{number(100 * share, 3)}\u00a0%"


def whole(typed: str) -> Any:
    """What is no whole number stays text, for the library to refuse."""
    return int(typed) if typed.isdecimal() and len(typed) < 12 else typed


@contextmanager
def as_file(name: str, content: bytes) -> Iterator[str]:
    """For the library to read, in the worker's own folder. The name is never the user's."""
    try:
        Path(name).write_bytes(content)
        yield name
    finally:
        Path(name).unlink(missing_ok=True)
