"""Read a file of cases, asking where the reader is unsure."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from htmltools import Tag, tags

import denguekit as dk
from denguekit.webapp.uploads import Upload
from denguekit.webapp.views.charts import Mark, chart
from denguekit.webapp.views.parts import (
    UNBOUND,
    View,
    as_file,
    caution,
    mistakes,
    notes,
    view,
    whole,
)

LABELS = {
    "year": "First year, if not in the file",
    "drop_last": "Periods to drop at the end",
    "cumulative": "Running totals",
    "column": "Column of the counts",
    "sheet": "Sheet",
    "time": "Column of the dates",
    "where": "Keep rows whose column",
    "equals": "has the value",
    "dated": "A date is the",
    "date_order": "03/04 means",
    "iso_weeks": "Weeks start on Monday",
}
_FILE, _MOST_OPTIONS = "cases", 10_000
Pairs = tuple[tuple[str, Any], ...]


def read(file: Upload, form: Mapping[str, str]) -> View:
    """It carries the ``Cases``, once every question has its answer in the ``form``."""
    heading = tags.p(tags.strong(file.name))
    if file.refusal:
        return view(mistakes(file.refusal))
    options, where = _stated(form)
    asked: list[Tag] = []
    while isinstance(
        found := _data(file.content, (*options.items(),), (*where.items(),)), Exception
    ):
        choices = [
            c
            for c in found.problems[0].choices
            if c.column not in where and c.keyword not in options
        ]
        answered = [c for c in choices if (form.get(_name(c)) or None) in c.values]
        asked += [_question(c, form.get(_name(c))) for c in answered[:1] or choices]
        if not answered:
            plea = caution("The file holds more than one series. Choose the one to read")
            return view(
                heading,
                plea if choices else None,
                _row(asked),
                None if choices else mistakes(found),
            )
        choice = answered[0]
        (where if choice.column else options)[choice.column or choice.keyword] = form[_name(choice)]
    cases = replace(found, title=file.name + found.title.removeprefix(_FILE))
    summary = _summary(cases)
    return view(
        tags.p(tags.strong(cases.title)),
        _row(asked),
        tags.p(summary, class_="series"),
        *map(caution, cases.warnings),
        chart(
            f"Cases each {cases.step}",
            [Mark("", "line c0", cases.starts, cases.cases)],
            about=summary,
        ),
        notes(cases.notes, "How it was read", is_open=True),
        value=cases,
    )


def _stated(form: Mapping[str, str]) -> tuple[dict[str, Any], dict[str, str]]:
    """The keywords of ``data``, and its ``where``."""
    options: dict[str, Any] = {n: x for n in LABELS if (x := str(form.get(n, "")).strip())}
    column, value = options.pop("where", None), options.pop("equals", None)
    options |= {name: True for name in ("cumulative", "iso_weeks") if name in options}
    options["drop_last"] = whole(options.get("drop_last", "0"))
    return options, {column: value} if column and value else {}


@lru_cache(maxsize=8)
def _data(content: bytes, options: Pairs, where: Pairs) -> dk.Cases | dk.InputError:
    try:
        with as_file(_FILE, content) as path:
            return dk.data(path, where=dict(where), **dict(options))
    except dk.InputError as error:
        return dk.InputError(*error.problems)  # without the traceback, which holds the table


def _name(choice: Any) -> str:
    return f"{choice.keyword}:{choice.column or ''}"


def _question(choice: Any, answer: str | None) -> Tag:
    values = list(filter(None, choice.values))[:_MOST_OPTIONS]
    values = sorted(values, key=str.casefold) if choice.column else values
    options = (tags.option(x, value=x, selected=x == answer) for x in values)
    select = tags.select(
        UNBOUND,
        tags.option("Choose…", value=""),
        *options,
        name=_name(choice),
        class_="form-select",
    )
    return tags.label(tags.span(choice.column or LABELS[choice.keyword]), select, class_="field")


def _row(questions: list[Tag]) -> Tag | None:
    return tags.div(*questions, class_="controls") if questions else None


def _summary(cases: dk.Cases) -> str:
    count, missing = len(cases.cases), int(np.isnan(cases.cases).sum())
    when = "on" if cases.step == "day" else f"in the {cases.step} from"
    peak = int(np.nanargmax(cases.cases))
    return (
        f"{np.nansum(cases.cases):,.0f} cases in {count:,} {cases.step}{'s' * (count > 1)}, from "
        f"{cases.starts[0]} to {cases.ends[-1]}{f', {missing:,} of them missing' * bool(missing)}. "
        f"The peak is {cases.cases[peak]:,.0f}, {when} {cases.starts[peak]}."
    )
