"""Read a table once, and a series for each place in one of its columns."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from denguekit.core.errors import InputError, bad_input, quote
from denguekit.series import limits
from denguekit.series.cases import Cases
from denguekit.series.counts import choose
from denguekit.series.read import CaseOptions, cases_in, check_keywords, checked_request, table_in
from denguekit.series.tables.request import Remarks


def each_place(
    source: Any, by: str, **reading: Unpack[CaseOptions]
) -> tuple[str, dict[str, Cases | InputError]]:
    """The column's name, and each place's series or why it has none. The options are ``data``'s."""
    check_keywords(reading, CaseOptions)
    options: dict[str, Any] = dict(reading)
    drop_last = options.pop("drop_last", 0)
    shared = Remarks()
    whole, request = table_in(source, checked_request(**options), shared)
    table = choose.rows_where(whole, request.where)
    column = table.find(str(by), "--by")
    name, spellings = table.names[column], [text for text in table.distinct(column) if text]
    if not 0 < len(spellings) <= limits.PLACES:
        what = f"{quote(name)} has {len(spellings):,} different values"
        raise bad_input(what, f"give --by a column of 1 to {limits.PLACES:,} places", table.place())
    first = {choose.key(text): text for text in reversed(spellings)}
    index = {
        text: i for i, text in enumerate(dict.fromkeys(first[choose.key(t)] for t in spellings))
    }
    owners = table.read(column, lambda text: index[first[choose.key(text)]] if text else -1)
    order = np.argsort(owners, kind="stable")
    edges = np.searchsorted(owners[order], np.arange(len(index) + 1))
    found: dict[str, Cases | InputError] = {}
    for place, i in index.items():
        own = replace(request, where={**request.where, name: place})
        remarks = Remarks(list(shared.notes), list(shared.warnings))
        try:
            rows = table.take(order[edges[i] : edges[i + 1]])
            found[place] = cases_in(rows, whole, own, drop_last, remarks)
        except InputError as error:
            found[place] = error.with_traceback(None)
    return name, found
