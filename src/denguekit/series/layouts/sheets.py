"""The one table in a source: a DataFrame, a text file, a sheet, or the sheets of several years."""

import os
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from denguekit.core.errors import Choice, InputError, input_error, quote
from denguekit.core.notices import Option
from denguekit.series.counts import choose
from denguekit.series.dates.columns import time_columns
from denguekit.series.dates.formats import parse_date
from denguekit.series.dates.headings import unit_named, years_in
from denguekit.series.layouts.find import find_table
from denguekit.series.remarks import Remarks
from denguekit.series.request import ReadRequest
from denguekit.series.tables.sources import cell_text, from_file
from denguekit.series.tables.table import Table, check_size, dengue_first, gather, quoted


def table_in(
    source: object, request: ReadRequest, remarks: Remarks, unnamed: str = "cases"
) -> tuple[Table, ReadRequest]:
    """The chosen rows as a long table, and the request as it applies to that table.

    ``unnamed`` is the heading for a pandas Series that has no name.
    """
    if isinstance(source, str | os.PathLike):
        sheets = from_file(Path(source), request.sheet, remarks)
    else:
        sheets = {"": _from_frame(source, unnamed)}
    table = _only_table(sheets, request, remarks)
    request = choose.year_across(table, request)
    return choose.rows_where(table, request.where), request


def _only_table(sheets: dict[str, Table], request: ReadRequest, remarks: Remarks) -> Table:
    if not sheets:
        fix = "name one with " + Option("sheet")
        raise input_error("missing", "every sheet of the workbook is hidden", fix)
    if len(sheets) == 1:
        return find_table(next(iter(sheets.values())), remarks)
    useful = {name: t for name, sheet in sheets.items() if (t := _series_in(sheet, request))}
    names = dengue_first(useful or sheets)
    if len(useful) == 1:
        remarks.note("sheet-chosen", f"Read the sheet {quote(names[0])}, the only one with counts.")
        return find_table(sheets[names[0]], remarks)
    by_year = {years[0]: t for name, t in useful.items() if len(years := years_in(name)) == 1}
    is_alike = len({(t.names, "".join(filter(str.isalpha, n))) for n, t in useful.items()}) == 1
    if len(by_year) == len(useful) and is_alike:
        remarks.note("sheets-joined", f"Joined the sheets {quoted(names)}, one for each year.")
        return _joined(by_year)
    what = f"{'several sheets contain' if useful else 'no sheet clearly contains'} counts"
    fix = f"choose from {quoted(names, 30)}, as in " + Option("sheet", names[0])
    raise sheets[names[0]].error("ambiguous", what, fix, None, Choice("sheet", tuple(names)))


def _series_in(sheet: Table, request: ReadRequest) -> Table | None:
    """The sheet's table, if it has time, counts and the columns that the user names."""
    try:
        table = find_table(sheet, Remarks())
        for name in filter(None, [request.column, *request.where]):
            table.find(name, "column")
    except InputError:
        return None
    times = time_columns(table, None)
    return table if times and (request.column or choose.possible_counts(table, times)) else None


def _joined(tables: dict[int, Table]) -> Table:
    first = next(iter(tables.values()))
    names = (*first.names, "sheet's year")
    rows = (
        (int(table.lines[row]), [*table.row(row), str(year)])
        for year, table in tables.items()
        for row in range(len(table))
    )
    # The header goes in too, so that an empty column keeps its place.
    joined = gather(chain([(0, list(names))], rows), first.origin).take(slice(1, None))
    return replace(joined, names=names, titles=first.titles)


def _from_frame(frame: Any, unnamed: str) -> Table:
    """Its index may be its column of time."""
    import pandas as pd

    origin = "DataFrame"
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or unnamed)
    if not isinstance(frame, pd.DataFrame):
        what = f"cannot read a {type(frame).__name__}"
        raise input_error("bad-value", what, "give a path or a DataFrame")
    check_size(len(frame), len(frame.columns), origin)
    index, depth = frame.index, frame.columns.nlevels
    labels = [name if depth > 1 else (name,) for name in frame.columns]
    columns = [frame.iloc[:, position] for position in range(frame.shape[1])]
    may_be_time = not any(unit_named(str(name)) for name in frame.columns) and len(index) > 0
    if (
        any(index.names)
        or not pd.api.types.is_integer_dtype(index)
        or (may_be_time and all(parse_date(str(n), "period") for n in (index.min(), index.max())))
    ):
        labels = [(name, *[None] * (depth - 1)) for name in index.names] + labels
        columns = [index.get_level_values(level) for level in range(index.nlevels)] + columns
    cells = []
    for label, column in zip(labels, columns, strict=True):
        codes, values = pd.factorize(column)
        texts = [*map(cell_text, values), ""]
        cells.append(chain(map(cell_text, label), map(texts.__getitem__, codes)))
    table = gather(enumerate(zip(*cells, strict=True), 1 - depth), origin)
    return replace(table, titles=tuple(str(name) for name in frame.columns.names if name))
