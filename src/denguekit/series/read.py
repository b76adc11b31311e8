"""Read a table of case counts: find the table, its time and its counts, and check them."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict, Unpack

import numpy as np

from denguekit.core.arguments import checked_count
from denguekit.core.arrays import Array
from denguekit.core.errors import bad_input, input_error, quote
from denguekit.core.messages import Option, joined
from denguekit.core.numbers import several
from denguekit.series.cases import Cases
from denguekit.series.counts import choose, timeline
from denguekit.series.counts import cumulative as running
from denguekit.series.counts import values as counts
from denguekit.series.counts.periods import Periods, filled
from denguekit.series.dates import doubts
from denguekit.series.dates.clock import best_clock, clocks, time_columns
from denguekit.series.dates.dating import day_text
from denguekit.series.dates.stamps import YEARS
from denguekit.series.layouts.sheets import only_table
from denguekit.series.tables import sources
from denguekit.series.tables import words as w
from denguekit.series.tables.request import Remarks, Request
from denguekit.series.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
CaseSource: TypeAlias = "Cases | TableSource"


class DriverOptions(TypedDict, total=False):
    """The keywords of ``driver``, which say how to read a table. ``data`` explains each."""

    where: Mapping[str, object] | None
    column: str | None
    year: int | None
    sheet: str | None
    time: str | None
    dated: Literal["start", "end"] | None
    date_order: Literal["dmy", "mdy"] | None
    iso_weeks: bool


class CaseOptions(DriverOptions, total=False):
    """The keywords of ``data``. Every function that takes cases takes these too."""

    cumulative: bool
    drop_last: int


def as_cases(source: CaseSource, **reading: Unpack[CaseOptions]) -> Cases:
    """A series that was already read, or else the one that ``data`` reads from the source."""
    check_keywords(reading, CaseOptions)
    if not isinstance(source, Cases):
        return data(source, **reading)
    refuse_options(reading, "data")
    return source


def check_keywords(reading: Mapping[str, object], allowed: type) -> None:
    """Refuse a keyword that the ``TypedDict`` lacks, as Python does for a named argument."""
    for name in reading:
        if name not in allowed.__annotations__:
            raise TypeError(f"got an unexpected keyword argument {name!r}")


def refuse_options(reading: Mapping[str, object], reader: str) -> None:
    """Options for reading a table cannot apply to a series that ``reader`` has already read."""
    if names := [name for name, value in reading.items() if value]:
        options = joined(" and ", map(Option, names))
        what = "the series has already been read, so " + options + " cannot be applied"
        fix = f"give the option to dk.{reader}, or pass the file itself"
        raise input_error("conflict", what, fix, options=tuple(names))


def data(
    source: "str | os.PathLike[str] | pd.DataFrame",
    *,
    where: Mapping[str, object] | None = None,
    column: str | None = None,
    year: int | None = None,
    cumulative: bool = False,
    sheet: str | None = None,
    time: str | None = None,
    dated: Literal["start", "end"] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    iso_weeks: bool = False,
    drop_last: int = 0,
) -> Cases:
    """Read one series of counts from a CSV, TSV or Excel file, or from a DataFrame.

    ``where``, ``column``, ``sheet`` and ``time`` choose among what the source holds. The others
    say what it does not. Where it could be read in two ways, the error lists the choices.
    """
    request = checked_request(
        where, column, year, cumulative, sheet, time, dated, date_order, iso_weeks
    )
    remarks = Remarks()
    whole, request = table_in(source, request, remarks)
    return cases_in(choose.rows_where(whole, request.where), whole, request, drop_last, remarks)


def cases_in(
    table: Table, whole: Table, request: Request, drop_last: int, remarks: Remarks
) -> Cases:
    """The series in the chosen rows of the ``whole`` table."""
    drop_last = checked_count(drop_last, "--drop-last", 0, 100_000)
    periods, name = _series(table, whole, request, remarks)
    periods = _trimmed(filled(periods, remarks), table, remarks)
    _note_missing(periods, remarks)
    if request.cumulative:
        falls = (np.diff(periods.values) < 0).sum()
        if falls > len(periods.values) / 5 and not running.look_cumulative(periods):
            remarks.warnings.append("the counts often fall, unlike running totals; check them")
        periods = running.differenced(periods, remarks)
    elif running.look_cumulative(periods) or w.words(name) & w.RUNNING:
        remarks.warnings.append(
            f"the counts in {quote(name)} look like running totals; if they are, add --cumulative"
        )
    if drop_last:
        remarks.notes.append(f"Dropped the last {several(drop_last, periods.step)}.")
        periods = periods.take(slice(-drop_last))
    periods = _trimmed(periods, table, remarks)
    _warn_of_late_reports(periods, remarks)
    parts = [Path(table.origin).name, request.sheet, *request.where.values(), name]
    return Cases(
        starts=periods.starts.astype("M8[D]"),
        ends=periods.ends.astype("M8[D]"),
        cases=periods.values,
        step=periods.step,
        title="".join(filter(str.isprintable, ", ".join(filter(None, parts)))),
        notes=tuple(remarks.notes),
        _place=", ".join(request.where.values()),
        warnings=tuple(remarks.warnings),
        _dated=tuple(remarks.dated),
    )


def checked_request(
    where: Mapping[str, object] | None = None,
    column: str | None = None,
    year: int | None = None,
    cumulative: bool = False,
    sheet: str | None = None,
    time: str | None = None,
    dated: str | None = None,
    date_order: str | None = None,
    iso_weeks: bool = False,
) -> Request:
    if not isinstance(where, Mapping | None):
        raise bad_input(f"where is {quote(str(where))}", "give a mapping of columns to values")
    return Request(
        where={str(name): str(value) for name, value in (where or {}).items()},
        column=None if column is None else str(column),
        year=None if year is None else _checked_year(year),
        cumulative=cumulative,
        sheet=None if sheet is None else str(sheet),
        time=None if time is None else str(time),
        iso_weeks=iso_weeks,
        date_order=_one_of(date_order, "--date-order", "dmy", "mdy"),
        dated=_one_of(dated, "--dated", "start", "end"),
    )


def table_in(source: object, request: Request, remarks: Remarks) -> tuple[Table, Request]:
    if isinstance(source, str | os.PathLike):
        sheets = sources.from_file(Path(source), request.sheet, remarks)
    else:
        sheets = {"": sources.from_frame(source)}
    table = only_table(sheets, request, remarks)
    return table, choose.year_across(table, request)


def _checked_year(year: object) -> int:
    if str(year).isdecimal() and len(str(year)) == 4 and int(str(year)) in YEARS:
        return int(str(year))
    raise bad_input(f"--year is {quote(str(year))}", f"give one from {YEARS[0]} to {YEARS[-1]}")


def _one_of(given: str | None, name: str, *allowed: str) -> str | None:
    if given is None or given in allowed:
        return given
    raise bad_input(f"{name} is {quote(str(given))}", f"give {' or '.join(allowed)}")


def _series(table: Table, whole: Table, request: Request, remarks: Remarks) -> tuple[Periods, str]:
    column = None if request.column is None else table.find(request.column, "--column")
    times = time_columns(table, column)
    found = clocks(table, whole, times)
    clock = best_clock(table, found, request, remarks)
    if column is None:
        column = choose.count_column(table, times, remarks)
    is_dated = timeline.dated_rows(table, clock, column, remarks)
    rows = table.take(is_dated)
    if not len(rows):
        raise bad_input("no row has a whole date", "check the columns of time", table.place())
    found = [replace(own, stamps=own.stamps[is_dated]) for own in (clock, *found)]
    doubts.check_time(rows, found[0], remarks)
    values = counts.as_counts(counts.read_numbers(rows, column, remarks), rows, column, remarks)
    values = counts.with_dashes(values, rows, whole, column, remarks)
    periods = timeline.arrange(rows, found, values, {column, *times}, request, remarks)
    _check_total(table.take(~is_dated), column, periods.values, remarks)
    return periods, table.names[column]


def _check_total(others: Table, column: int, values: Array, remarks: Remarks) -> None:
    """Compare the sum with the table's own total, where that is its only other row."""
    rows = [row for row in range(min(len(others), 50)) if others.cell(row, column)]
    if len(rows) != 1 or not w.words(" ".join(others.row(rows[0]))) & w.TOTALS:
        return
    stated, total = others.cell(rows[0], column), np.nansum(values)
    if "".join(filter(str.isdecimal, stated.removesuffix(".0"))) == f"{total:.0f}":
        remarks.notes.append("The counts add up to the table's own total.")
    elif stated[0].isdecimal():
        line = others.lines[rows[0]]
        remarks.warnings.append(
            f"the counts add up to {total:,.0f}, but the total on line {line} is {quote(stated)}"
        )


def _trimmed(periods: Periods, table: Table, remarks: Remarks) -> Periods:
    known = np.flatnonzero(~np.isnan(periods.values))
    if not known.size:
        fix = "choose other rows or another column, or drop fewer periods"
        raise bad_input("no period has a count", fix, table.place())
    if spare := len(periods.values) - (known[-1] + 1 - known[0]):
        remarks.notes.append(f"Left out {several(spare, periods.step)} with no count at the ends.")
    return periods.take(slice(known[0], known[-1] + 1))


def _note_missing(periods: Periods, remarks: Remarks) -> None:
    days = periods.starts[np.isnan(periods.values)]
    form = "No count for {count}, kept as missing and not as zero: {all}."
    remarks.on_days(form, periods.step, days, map(day_text, days))


def _warn_of_late_reports(periods: Periods, remarks: Remarks) -> None:
    """Of a steep fall in the last period, or in a run of zeros at the end."""
    values = periods.values
    count = max(int(np.argmax(values[::-1] > 0)), 1)
    last, earlier = values[-1], values[-4 - count : -count]
    if periods.step == "year" or len(earlier) < 4 or np.isnan(earlier).any():
        return
    if (usual := np.median(earlier)) >= 40 and last < min(usual / 4, earlier[-1] / 2):
        which = f"{count} {periods.step}s have" if count > 1 else f"{periods.step} has"
        form = (
            f"the last {which} {several(int(last), 'case')}, after about {usual:,.0f} in those "
            f"before; if reports are still coming in, add --drop-last {count if count > 1 else 'N'}"
        )
        remarks.on_days(form, periods.step, [periods.starts[-count]], [""], warn=True)
