"""Read a measured series, such as temperature, that a parameter is to follow."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np

from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import bad_input, listing, quote
from denguekit.core.numbers import several
from denguekit.series.counts import choose, timeline
from denguekit.series.counts.periods import filled
from denguekit.series.counts.values import read_numbers
from denguekit.series.dates import doubts
from denguekit.series.dates.clock import Clock, best_clock, clocks, time_columns
from denguekit.series.dates.dating import day_text
from denguekit.series.read import DriverOptions, checked_request, refuse_options, table_in
from denguekit.series.tables import numerals
from denguekit.series.tables import words as w
from denguekit.series.tables.request import Remarks, Request, flag, quoted
from denguekit.series.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd

_DAYS = ("day", "days")
_CLOCK_NAMES = ("t", "time", *_DAYS)
_NO_READING = (-9999, -999.9, -999, -99.99, -99.9, -99, 999.9, 999, 9999, 9999.9, 99.99)
"""What weather services write for a missing value."""
_LONG_GAP_DAYS = 62


@dataclass(frozen=True, eq=False, repr=False, kw_only=True, init=False)
class Driver:
    """Values at rising times: days since 1970 if it ``is_dated``, and else the model's time."""

    title: str
    values: Array
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    times: Array
    span: tuple[float, float]
    is_dated: bool
    in_days: bool = False
    """Whether a column of plain numbers says that it counts days."""

    def __init__(self, **fields: Any) -> None:
        for name in sorted(fields, reverse=True):  # the former names, with an underscore, win
            object.__setattr__(self, name.removeprefix("_"), fields[name])

    _times = property(lambda self: self.times)
    _span = property(lambda self: self.span)
    _is_dated = property(lambda self: self.is_dated)
    _in_days = property(lambda self: self.in_days)
    _covers = property(lambda self: self.coverage)

    def to_frame(self) -> "pd.DataFrame":
        """The points between which a parameter moves in straight lines."""
        import pandas as pd

        if not self.is_dated:
            return pd.DataFrame({"t": self.times, "value": self.values})
        return pd.DataFrame({"date": pd.to_datetime(self.times, unit="D"), "value": self.values})

    @property
    def coverage(self) -> str:
        first, end = self.span
        if self.is_dated:
            return f"{day_text(int(first))} to {day_text(int(end) - 1)}"
        return f"t = {first:g} to {end:g}"

    def __repr__(self) -> str:
        return f"<Driver of {self.title!r}: {len(self.values):,} values, {self.coverage}>"


def driver(
    source: "str | os.PathLike[str] | pd.DataFrame",
    *,
    where: Mapping[str, object] | None = None,
    column: str | None = None,
    year: int | None = None,
    sheet: str | None = None,
    time: str | None = None,
    dated: Literal["start", "end"] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    iso_weeks: bool = False,
    parameter: str = "",
) -> Driver:
    """Read one series of measurements for ``drive``. The options are those of ``data``."""
    request = checked_request(where, column, year, False, sheet, time, dated, date_order, iso_weeks)
    return read_driver(source, request, parameter)


def as_driver(source: Any, parameter: str, **reading: Unpack[DriverOptions]) -> Driver:
    """A series that was already read, or else the one that ``driver`` reads from the source."""
    if not isinstance(source, Driver):
        return driver(source, parameter=parameter, **reading)
    refuse_options(reading, "driver")
    return source


def read_driver(source: Any, request: Request, parameter: str = "") -> Driver:
    """Unless the request names a column, the one named as the ``parameter`` is taken."""
    remarks = Remarks()
    if getattr(source, "ndim", None) == 1 and hasattr(source, "to_frame"):
        source = source.to_frame(source.name or parameter or "value")
    whole, request = table_in(source, request, remarks)
    table = choose.rows_where(whole, request.where)
    wanted = request.column or (parameter if parameter in table.names else None)
    column = None if wanted is None else table.find(wanted, "--column")
    clock = _model_clock(table, request, column)
    times = time_columns(table, column) if clock is None else {clock: ""}
    column = _only_column(table, set(times)) if column is None else column
    if clock is None:
        points, values, span = _dated(table, whole, times, column, request, remarks)
    else:
        points, values, span = _timed(table, clock, column, remarks)
    parts = [Path(table.origin).name, request.sheet, *request.where.values(), table.names[column]]
    return Driver(
        title="".join(filter(str.isprintable, ", ".join(filter(None, parts)))),
        values=read_only(values),
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
        times=read_only(points),
        span=span,
        is_dated=clock is None,
        in_days=clock is not None and table.names[clock].strip().lower() in _DAYS,
    )


def _model_clock(table: Table, request: Request, taken: int | None) -> int | None:
    """A column of plain numbers that is the only one of time."""
    if request.time is None:
        named = [i for i in table.columns if table.names[i].strip().lower() in _CLOCK_NAMES]
    else:
        named = [table.find(request.time, "--time")]
    for column in (i for i in named if i != taken):
        figures = [numerals.split(cell) for cell in table.sample(column)]
        sizes = [abs(numerals.value(found[0], "") or 0) for found in figures if found]
        is_plain = bool(sizes) and all(figures) and min(sizes) < 1000
        if is_plain and not (time_columns(table, taken).keys() - {column}) and not request.year:
            return column
    return None


def _only_column(table: Table, taken: set[int]) -> int:
    possible = choose.numeric_columns(table, taken)
    possible = [i for i in possible if not choose.is_row_number(table, i)] or possible
    if len(possible) == 1:
        return possible[0]
    if not possible:
        what = f"no column of numbers is among {quoted(table.names, 30)}"
        raise bad_input(what, "give a column of dates and one of values", table.place())
    names = [table.names[i] for i in possible]
    warm = next((name for name in names if "temp" in w.fold(name)), names[0])
    what = f"several columns could be the values: {quoted(names, 40)}"
    raise bad_input(what, f"choose one, as in {flag('--column', warm)}", table.place())


def _readings(table: Table, column: int, remarks: Remarks) -> Array:
    values = read_numbers(table, column, remarks, numerals.marks_beside_decimals)
    if np.isinf(values).any():
        row = int(np.isinf(values).argmax())
        what = f"{quote(table.cell(row, column))} is too large"
        raise bad_input(what, "write the number, or leave the cell empty", table.place(row))
    is_code = np.isin(values, _NO_READING)
    if is_code.any() and (others := values[~is_code & ~np.isnan(values)]).size:
        reach = max(np.ptp(others), np.abs(others).max() / 2)
        is_code &= (values < others.min() - reach) | (values > others.max() + reach)
        if is_code.any():
            codes = listing(f"{code:g}" for code in np.unique(values[is_code]))
            remarks.warnings.append(
                f"{codes} is taken to mean no reading, in {several(is_code.sum(), 'row')}"
            )
            values[is_code] = np.nan
    if (count := (~np.isnan(values)).sum()) < 2:
        what = f"{quote(table.names[column])} has {several(count, 'value')}"
        raise bad_input(what, "give two or more, or use --set for a constant", table.place())
    return values


def _timed(
    table: Table, clock: int, column: int, remarks: Remarks
) -> tuple[Array, Array, tuple[float, float]]:
    times = read_numbers(table, clock, Remarks(), numerals.marks_beside_decimals)
    values = _readings(table, column, remarks)
    if (lacking := ~np.isfinite(times) & ~np.isnan(values)).any():
        raise bad_input("this value has no time", "give it one", table.place(int(lacking.argmax())))
    rows = np.flatnonzero(~np.isnan(values))
    choose.check_one_series(table, np.unique(times, return_inverse=True)[1], {clock, column})
    rows = rows[np.argsort(times[rows], kind="stable")]
    if (repeats := np.diff(times[rows]) == 0).any():
        first, second = rows[repeats.argmax()], rows[repeats.argmax() + 1]
        what = f"the time {times[first]:g} is also on line {table.lines[first]}"
        raise bad_input(what, "keep one row for each time", table.place(second))
    unit = "days" if table.names[clock].strip().lower() in _DAYS else "the model's unit"
    remarks.notes.append(f"Time is from {quote(table.names[clock])}, in {unit}.")
    if gaps := len(values) - len(rows):
        remarks.notes.append(f"Bridged {several(gaps, 'row')} with no value by straight lines.")
    return times[rows], values[rows], (float(times[rows[0]]), float(times[rows[-1]]))


def _dated(
    table: Table,
    whole: Table,
    times: dict[int, str],
    column: int,
    request: Request,
    remarks: Remarks,
) -> tuple[Array, Array, tuple[float, float]]:
    """Each value stands at the middle of its period."""
    found = clocks(table, whole, times)
    found.insert(0, best_clock(table, found, request, remarks))
    is_dated = timeline.dated_rows(table, found[0], column, remarks)
    rows, found = table.take(is_dated), _rows_of(found, is_dated)
    values = _readings(rows, column, remarks)
    doubts.check_time(rows, found[0], remarks)
    _, first, day = np.unique(found[0].keys, return_index=True, return_inverse=True)
    if found[0].unit == "day" and len(first) < 0.6 * len(day) and _has_hours(rows, found[0]):
        choose.check_one_series(rows, day, {column, *times})
        with np.errstate(invalid="ignore"):
            values = np.bincount(day, np.nan_to_num(values)) / np.bincount(day, ~np.isnan(values))
        rows, found = rows.take(first), _rows_of(found, first)
        remarks.notes.append("Took the mean of each day's readings.")
    periods = timeline.arrange(rows, found, values, {column, *times}, request, remarks)
    periods = filled(periods, remarks)
    known = np.flatnonzero(~np.isnan(periods.values))
    if len(known) < 2:
        raise bad_input("only one period has a value", "use --set for a constant", table.place())
    starts, ends = periods.starts[known], periods.ends[known] + 1
    if gaps := np.setdiff1d(np.arange(known[0], known[-1]), known).tolist():
        dates = listing(map(day_text, periods.starts[gaps]), 4)
        remarks.notes.append(
            f"Bridged {several(len(gaps), periods.step)} with no value by straight lines: {dates}."
        )
    if (longest := (widths := starts[1:] - ends[:-1]).max()) > _LONG_GAP_DAYS:
        remarks.warnings.append(
            f"there is no value for {longest:,} days from {day_text(ends[widths.argmax()])}, and "
            "a straight line across them has no season"
        )
    return (starts + ends) / 2, periods.values[known], (float(starts[0]), float(ends[-1]))


def _rows_of(found: list[Clock], rows: Any) -> list[Clock]:
    return [replace(own, stamps=own.stamps[rows]) for own in found]


def _has_hours(table: Table, clock: Clock) -> bool:
    return len(table.distinct(clock.columns[0])) > clock.size or any(
        w.words(name) & {"hour", "hora", "jam", "time"} for name in table.names
    )
