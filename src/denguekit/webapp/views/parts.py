"""What views are made of. ``tags`` escapes text, so users' words stay words."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from htmltools import Tag, TagAttrs, TagChild, TagList, tags

import denguekit as dk
from denguekit.core.notices import Wording, message_of, reword
from denguekit.webapp import limits
from denguekit.webapp.views.wording import as_control

EXPECTED = (dk.InputError, dk.ComputationError)
UNBOUND: TagAttrs = {"data-shiny-no-bind-input": ""}
"""For a control that the page's own scripts read."""


class View(NamedTuple):
    html: str
    value: Any = None
    """What other parts of the page need."""
    ok: bool = True


def view(*parts: TagChild, value: Any = None) -> View:
    return View(str(TagList(*parts)), value)


def failed(error: Exception | str, wording: Wording = as_control) -> View:
    return View(str(mistakes(error, wording)), ok=False)


def mistakes(error: Exception | str, wording: Wording = as_control) -> Tag:
    """An error of the library, or a sentence of the page's own."""
    if isinstance(error, str):
        return tags.div(tags.p(sentence(error)), class_="mistakes")
    if not isinstance(error, dk.InputError):
        text = sentence(message_of(error), wording)
        return tags.div(tags.p(tags.strong("Error: "), text), class_="mistakes")
    items = [_problem(problem, wording) for problem in error.problems[: limits.MISTAKES]]
    if (more := len(error.problems) - len(items)) > 0:
        items.append(tags.p(f"And {more:,} more. Correct these first."))
    return tags.div(*items, class_="mistakes")


def _problem(problem: dk.Problem, wording: Wording) -> Tag:
    line = problem.place.line if problem.place else None
    place = tags.strong(f"Line {line}: ", data_line=line) if line else tags.strong("Error: ")
    fix = sentence(problem.fix, wording)
    advice = tags.span(fix[:1].upper() + fix[1:], class_="fix")
    return tags.p(place, sentence(problem.what, wording), " ", advice)


def sentence(text: str, wording: Wording = as_control) -> str:
    """With a full stop, and with each option named by the page's control for it."""
    return reword(text, wording).removesuffix(".") + "."


def caution(text: str, wording: Wording = as_control) -> Tag:
    label = tags.strong("Warning: ") if isinstance(text, dk.Notice) else None
    return tags.p(label, sentence(text, wording), class_="caution")


def notes(texts: Sequence[str], title: str = "Notes", *, is_open: bool = False) -> Tag | None:
    items = tags.ul(*(tags.li(sentence(text)) for text in texts))
    summary = tags.summary(f"{title} ({len(texts)})")
    return tags.details(summary, items, open=is_open) if texts else None


def new_warnings(result: dk.Result, model: dk.Model) -> list[str]:
    """Without those of the model itself, which are shown beside its sliders."""
    return [text for text in result.warnings if text not in model.warnings]


def table(label: str, header: Sequence[TagChild], rows: Iterable[Sequence[TagChild]]) -> Tag:
    head = tags.tr(*(tags.th(cell, scope="col") for cell in header))
    body = (tags.tr(tags.th(name, scope="row"), *map(tags.td, cells)) for name, *cells in rows)
    grid = tags.table(tags.thead(head), tags.tbody(*body))
    return tags.div(grid, class_="grid", role="region", aria_label=label, tabindex="0")


def row(*controls: TagChild) -> Tag | None:
    return tags.div(*controls, class_="controls") if controls else None


def field(label: str, control: Tag) -> Tag:
    return tags.label(tags.span(label), control, class_="field")


def menu(label: str, name: str, choices: Mapping[str, str], chosen: str | None = None) -> Tag:
    """``choices`` has the text of each value."""
    options = (tags.option(text, value=x, selected=x == chosen) for x, text in choices.items())
    return field(label, tags.select(UNBOUND, *options, name=name, class_="form-select"))


def tick(label: str, **attributes: str) -> Tag:
    return tags.label(tags.input(UNBOUND, type="checkbox", **attributes), label, class_="tick")
