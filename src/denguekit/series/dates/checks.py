"""Warn of dates that can be read, but that may mean something else."""

import re

import numpy as np

from denguekit.core.errors import quote
from denguekit.series.dates.columns import MONTH, WEEK, YEAR, TimeAxis
from denguekit.series.dates.headings import unit_named
from denguekit.series.remarks import Remarks
from denguekit.series.tables import words as w
from denguekit.series.tables.table import Table

_FINER = "give the counts by day, week, month or calendar year"
_LATE_IN_UTC = re.compile(r".*[T ](1[3-9]|2[0-3]):[03]0(:00(\.0+)?)? ?(Z|UTC|\+00(:?00)?)")


def check_time(table: Table, axis: TimeAxis, remarks: Remarks) -> None:
    """``table`` must contain only the rows that have a date."""
    name, cells = table.names[axis.columns[0]], table.sample(axis.columns[0])
    _refuse_longer_periods(table, axis, name, cells[0])
    years, first = axis.parts[:, YEAR], quote(cells[0])
    is_short = not any(re.search(r"\d{4}", table.cell(0, i)) for i in axis.columns)
    if is_short and 0 < years.max() < 1980:
        text = f"{first} is read as a date in {years[0]}; if not, write the Gregorian years in full"
        remarks.warn("two-digit-year", text, year=years[0])
    is_bare = unit_named(name) != "month" and re.fullmatch(r"\d{6}", cells[0])
    if axis.unit == "month" and is_bare and np.ptp(years) == 0:
        text = f"{first} is read as a month; if it is a week, name the column 'week'"
        remarks.warn("month-or-week", text)
    if axis.unit == "day" and all(map(_LATE_IN_UTC.fullmatch, cells)):
        text = f"the time of day in {first} is ignored; if it is local midnight of the next day, "
        remarks.warn("time-zone", text + "write the local dates")
    partial = [cell for cell in cells if w.words(cell) & (w.END | w.WEEK).union(w.MONTHS)]
    if axis.unit == "year" and partial:
        remarks.warn("incomplete-year", f"{quote(partial[-1])} is read as a whole year")


def _refuse_longer_periods(table: Table, axis: TimeAxis, name: str, cell: str) -> None:
    years, numbers = axis.parts[:, YEAR], axis.parts[:, MONTH] + axis.parts[:, WEEK]
    if axis.unit not in ("week", "month") or np.ptp(years) == 0:
        return
    if len(axis.columns) == 1 and (numbers == (years + 1) % 100).all():
        raise table.error("unsupported", f"{quote(cell)} is a season or a fiscal year", _FINER, 0)
    if "sem" in w.words(f"{name} {cell}") and numbers.max() == 2:
        raise table.error("unsupported", f"{quote(name)} contains half years", _FINER, 0)
