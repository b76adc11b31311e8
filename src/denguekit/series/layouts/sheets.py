"""Choose the sheet of a workbook, or join those that each hold a year."""

from dataclasses import replace
from itertools import chain

from denguekit.core.errors import Choice, InputError, bad_input, quote
from denguekit.series.counts.choose import possible_counts
from denguekit.series.dates.clock import time_columns
from denguekit.series.dates.stamps import years_in
from denguekit.series.layouts.find import find_table
from denguekit.series.tables.request import Remarks, Request, dengue_first, flag, quoted
from denguekit.series.tables.table import Table, gather


def only_table(sheets: dict[str, Table], request: Request, remarks: Remarks) -> Table:
    if not sheets:
        raise bad_input("every sheet of the workbook is hidden", "name one with --sheet")
    if len(sheets) == 1:
        return find_table(next(iter(sheets.values())), remarks)
    useful = {name: t for name, sheet in sheets.items() if (t := _series_in(sheet, request))}
    names = dengue_first(useful or sheets)
    if len(useful) == 1:
        remarks.notes.append(f"Read the sheet {quote(names[0])}, the only one with counts.")
        return find_table(sheets[names[0]], remarks)
    years = [years_in(name) for name in useful]
    is_yearly = {len(own) for own in years} == {1} and len({own[0] for own in years}) == len(years)
    is_alike = len({(t.names, "".join(filter(str.isalpha, n))) for n, t in useful.items()}) == 1
    if is_yearly and is_alike:
        remarks.notes.append(f"Joined the sheets {quoted(names)}, which each hold a year.")
        return _joined({own[0]: t for own, t in zip(years, useful.values(), strict=True)})
    what = f"{'several sheets hold' if useful else 'no sheet clearly holds'} counts"
    fix = f"choose from {quoted(names, 30)}, as in {flag('--sheet', names[0])}"
    raise bad_input(what, fix, sheets[names[0]].place(), Choice("sheet", tuple(names)))


def _series_in(sheet: Table, request: Request) -> Table | None:
    """The sheet's table, if it has time, counts and the columns that the user names."""
    try:
        table = find_table(sheet, Remarks())
        for name in filter(None, [request.column, *request.where]):
            table.find(name, "")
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
