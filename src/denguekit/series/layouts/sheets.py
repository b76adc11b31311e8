"""Choose the sheet of a workbook, or join those that each hold a year."""

from dataclasses import replace
from itertools import chain

from denguekit.core.errors import Choice, InputError, input_error, quote
from denguekit.core.messages import Option
from denguekit.series.counts.choose import possible_counts
from denguekit.series.dates.columns import time_columns
from denguekit.series.dates.headings import years_in
from denguekit.series.layouts.find import find_table
from denguekit.series.remarks import Remarks
from denguekit.series.request import ReadRequest
from denguekit.series.tables.names import dengue_first, quoted
from denguekit.series.tables.table import Table, gather


def only_table(sheets: dict[str, Table], request: ReadRequest, remarks: Remarks) -> Table:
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
    return table if times and (request.column or possible_counts(table, times)) else None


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
