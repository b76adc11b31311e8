"""Read a table once, and a series for each place in one of its columns."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from denguekit.core.errors import InputError, quote
from denguekit.core.messages import Option
from denguekit.series import limits
from denguekit.series.cases import Cases
from denguekit.series.counts import choose
from denguekit.series.read import cases_in, table_in
from denguekit.series.remarks import Remarks
from denguekit.series.request import CaseOptions, ReadRequest, check_keywords


def each_place(
    source: Any, by: str, **reading: Unpack[CaseOptions]
) -> tuple[str, dict[str, Cases | InputError]]:
    """The name of the column ``by``, and each place's series or the error that prevents it."""
    check_keywords(reading)
    shared = Remarks()
    all_rows, request = table_in(source, ReadRequest(**reading), shared)
    table = choose.rows_where(all_rows, request.where)
    column = table.find(str(by), "by")
    name, spellings = table.names[column], [text for text in table.distinct(column) if text]
    if not 0 < len(spellings) <= limits.PLACES:
        what = f"{quote(name)} has {len(spellings):,} different values"
        fix = "give " + Option("by") + f" a column of 1 to {limits.PLACES:,} places"
        raise table.error("over-limit" if spellings else "missing", what, fix)
    places: dict[str, tuple[int, str]] = {}  # the number and the first spelling of each
    for text in spellings:
        places.setdefault(choose.key(text), (len(places), text))
    numbers = table.read(column, lambda text: places[choose.key(text)][0] if text else -1)
    order = np.argsort(numbers, kind="stable")
    edges = np.searchsorted(numbers[order], np.arange(len(places) + 1))
    series: dict[str, Cases | InputError] = {}
    for i, place in places.values():
        rows = table.take(order[edges[i] : edges[i + 1]])
        one_place = replace(request, where={**request.where, name: place})
        try:
            series[place] = cases_in(rows, all_rows, one_place, Remarks(list(shared.notices)))
        except InputError as error:
            series[place] = error.with_traceback(None)
    return name, series
