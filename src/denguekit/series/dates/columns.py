"""Find the columns of time, and choose those that date the rows."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from denguekit.core.arrays import Mask
from denguekit.core.errors import quote
from denguekit.series.cases import Step
from denguekit.series.dates.formats import Ambiguity, DateParts, Unit, full_year, parse_date
from denguekit.series.dates.headings import month_in, unit_named
from denguekit.series.remarks import Remarks
from denguekit.series.request import YEARS, ReadRequest, Side
from denguekit.series.tables import numerals
from denguekit.series.tables import words as w
from denguekit.series.tables.table import Ints, Table, quoted

YEAR, MONTH, DAY, WEEK, AMBIGUITY = range(5)
"""The positions of the fields of ``DateParts``."""
_PARTS: dict[Step, list[int]] = {
    "day": [YEAR, MONTH, DAY],
    "week": [YEAR, WEEK],
    "month": [YEAR, MONTH],
    "year": [YEAR],
}
_EXAMPLES = {"date": "2024-03-31", "week": "13 or 2024-W13", "month": "3 or March", "year": "2024"}


@dataclass(frozen=True)
class TimeAxis:
    """One way to date the rows: a column of time, with the coarser columns that complete it."""

    unit: Step
    columns: tuple[int, ...]
    """The finest first."""
    parts: Ints
    """Rows x the fields of ``DateParts``. A row that names no period is all zeros."""

    @property
    def keys(self) -> Ints:
        return np.asarray(self.parts[:, :AMBIGUITY] @ np.array([10**6, 10**4, 10**2, 1]))

    @property
    def size(self) -> int:
        """The number of different periods."""
        return int(np.count_nonzero(np.unique(self.keys)))

    def take(self, rows: Ints | Mask) -> "TimeAxis":
        return replace(self, parts=self.parts[rows])


Axes = list[TimeAxis]


def time_columns(table: Table, counts: int | None) -> dict[int, Unit]:
    """The columns of time, each with the unit of any plain numbers in it."""
    units = {}
    for column, name in enumerate(table.names):
        given = (cell for cell in table.sample(column) if not numerals.is_missing(cell))
        cells = [cell for cell in given if not w.words(cell) & w.SUMMARIES]
        words = w.words(name)
        if column == counts or not cells or words & {"season", "temporada"}:
            continue
        unit = unit_named(name)
        if unit and _is_brazilian_state(table, column):
            continue
        are_numbers = sum(map(numerals.is_value, cells)) > len(cells) / 2
        if not unit and are_numbers and words & (w.CASES | w.NOT_CASES - {"unnamed"}):
            continue
        may_be_years = not column or (words & w.YEAR and not words & (w.RUNNING | w.RATES))
        if not unit and may_be_years and all(c.isdecimal() and int(c) in YEARS for c in cells):
            unit = "year"
        least = 0.95 if are_numbers and not unit else 0.5
        if sum(bool(parse_date(cell, unit)) for cell in cells) >= least * len(cells):
            units[column] = unit
    return units


def _is_brazilian_state(table: Table, column: int) -> bool:
    """Whether SE heads the state Sergipe, as beside BA and RJ, and not a week (semana)."""
    short = [i for i, name in enumerate(table.names) if len(name) == 2 and name.isalpha()]
    if column not in short or len(short) < 2:
        return False
    if sum(all(map(numerals.is_value, table.sample(i)[:5])) for i in short) < 2:
        return False
    cells = [cell for cell in table.distinct(column) if cell.isdecimal() and len(cell) < 5]
    steps = np.diff([int(cell) for cell in cells])
    return bool(steps.size and np.mean(abs(steps) == 1) < 0.6)


def time_axes(table: Table, units: dict[int, Unit], request: ReadRequest, remarks: Remarks) -> Axes:
    """The axis that will date the rows, followed by every axis that the table has, finest first.

    Each column of time gives an axis, which the coarser columns beside it complete.
    """
    parts = {i: _column_parts(table, i, unit) for i, unit in units.items()}
    given = {i: _parts_given(parts[i]) for i in parts}
    axes = []
    for unit, (*coarser, finest) in _PARTS.items():
        for column in (i for i in units if finest in given[i] and given[i] <= {*coarser, finest}):
            used, joined = [column], parts[column].copy()
            for field in reversed(coarser):
                others = [i for i in units if field in given[i] and given[i] <= {YEAR, field}]
                if others and not any(field in given[i] for i in used):
                    used.append(others[0])
                    fields = list(given[others[0]])
                    joined[:, fields] = parts[others[0]][:, fields]
            needed = sorted(set().union(*(given[i] for i in used)))
            joined[~joined[:, needed].all(axis=1)] = 0
            if unit != "day" or MONTH in needed:
                axes.append(TimeAxis(unit, tuple(used), joined))
            elif len(used) == len(units) and (month := month_in(" | ".join(table.titles))):
                joined[joined[:, DAY] > 0, MONTH] = month
                axes.append(TimeAxis(unit, tuple(used), joined))
    return [_best_axis(table, axes, request, remarks), *axes]


def _best_axis(table: Table, axes: Axes, request: ReadRequest, remarks: Remarks) -> TimeAxis:
    """The axis that distinguishes the most rows. Dates are preferred to numbered weeks."""
    if request.time is not None:
        column = table.find(request.time, "time")
        axes = [axis for axis in axes if axis.columns[0] == column]
    if not axes:
        check_readable(table, ())
        what = f"there are no dates, weeks, months or years in {quoted(table.names, 20)}"
        what = what if request.time is None else f"{quote(request.time)} has no dates or periods"
        fix = "name the column 'date', 'week', 'month' or 'year', with weeks from 1 to 53"
        raise table.error("missing", what, fix)
    sizes = [axis.size for axis in axes]
    finest = [axis for axis, size in zip(axes, sizes, strict=True) if size >= 0.9 * max(sizes)]
    if all(_is_issue_date(table, axis) for axis in finest if axis.unit == "day"):
        finest = [axis for axis in finest if axis.unit != "day"] or finest
    finest.sort(key=lambda axis: not axis.parts[:, YEAR].any())
    best = finest[0]
    yearly = [c for c in finest if c.unit == "year" and c.size == max(sizes) > 2]
    if yearly and best.unit in ("week", "month") and best.parts[:, WEEK].max() >= 52:
        name = quote(table.names[best.columns[0]])
        text = f"Each year has one row, so {name} is read as the last period that was reported."
        remarks.note("one-row-per-year", text)
        if 0 < (last := best.parts[best.keys.argmax()])[WEEK] < 52:
            text = f"{last[YEAR]} is counted only up to week {last[WEEK]}"
            remarks.warn("incomplete-year", text, year=last[YEAR], week=last[WEEK])
        return yearly[0]
    months = [c.parts[:, MONTH].max() for c in axes if c.unit == "month"]
    if best.unit == "week" and best.parts[:, WEEK].max() <= 6 and max(months, default=0) > 2:
        fix = "number them through the year, or give the date of each"
        raise table.error("unsupported", "the weeks are numbered within each month", fix)
    if best.unit != "day":
        return best
    dates = [axis for axis in finest if axis.unit == "day" and axis.parts[:, YEAR].any()]
    for side in ("start", None):
        if candidates := [axis for axis in dates if side_named(table, axis) == side]:
            if any(_differ(candidates[0], other) for other in candidates[1:]):
                names = [table.names[axis.columns[0]] for axis in candidates]
                raise table.several_columns("contain dates", "time", names)
            return candidates[0]
    return best


def check_readable(table: Table, taken: Collection[int]) -> None:
    """Refuse a column whose name says that it is time, but whose cells cannot be read."""
    for column in (i for i in table.columns if i not in taken):
        name, cells = table.names[column], table.sample(column)
        unit = unit_named(name)
        is_named = unit in _EXAMPLES and all(map(unit_named, w.words(name) - w.FILLERS))
        if is_named and len(set(cells)) > 1 and not any(parse_date(cell, unit) for cell in cells):
            what = f"cannot read {quote(cells[0])} in {quote(name)} as a {unit}"
            fix = f"write it like {_EXAMPLES[unit]}, in the Gregorian calendar"
            raise table.error("syntax", what, fix, int(table.read(column, bool).argmax()))


def _is_issue_date(table: Table, axis: TimeAxis) -> bool:
    words = w.words(table.names[axis.columns[0]])
    return bool(words & w.ISSUED) and not side_named(table, axis)


def side_named(table: Table, axis: TimeAxis) -> Side | None:
    """Whether a column's name says that its dates start or end their periods."""
    words = w.words(table.names[axis.columns[0]])
    if words & w.START or words & {"startdate", "weekstart"}:
        return "start"
    return "end" if words & w.END or words & {"enddate", "weekending"} else None


def _differ(one: TimeAxis, other: TimeAxis) -> bool:
    return not np.array_equal(np.sort(one.parts[:, :WEEK]), np.sort(other.parts[:, :WEEK]))


def _parts_given(parts: Ints) -> set[int]:
    rows = parts[parts.any(axis=1)]
    return {part for part in range(AMBIGUITY) if np.count_nonzero(rows[:, part]) > len(rows) / 2}


def _column_parts(table: Table, column: int, unit: Unit) -> Ints:
    """Read a column. Its other cells, in all rows of the file, resolve most ambiguities."""
    parts = table.read(column, lambda text: parse_date(text, unit) or DateParts())
    ambiguities = parts[:, AMBIGUITY].copy()
    if not ambiguities.any():
        return parts
    cells = table.all_rows.distinct(column)
    everywhere = np.array([parse_date(text, unit) or DateParts() for text in cells])
    if (rows := ambiguities == Ambiguity.UNIT).any():
        if (everywhere[:, MONTH] > 12).any():
            parts[rows, WEEK], parts[rows, MONTH] = parts[rows, MONTH], 0
        parts[rows, AMBIGUITY] = 0
    if (rows := ambiguities == Ambiguity.DAY).any():
        months = everywhere[everywhere[:, DAY] > 0, MONTH]
        are_days = 2 * np.count_nonzero(np.diff(months)) < len(months) - 1
        if not are_days and not everywhere[everywhere[:, AMBIGUITY] == 0, DAY].any():
            parts[rows, YEAR] = [full_year(short) for short in parts[rows, DAY].tolist()]
            parts[rows, DAY] = 0
        parts[rows, AMBIGUITY] = 0
    if (rows := ambiguities == Ambiguity.ORDER).any():
        either = everywhere[everywhere[:, AMBIGUITY] == Ambiguity.ORDER]
        is_short = re.match(r"\d\d\D\d\d\D\d\d$", table.all_rows.sample(column)[0])
        if is_short and _has_year_first(either):
            years = [full_year(short) for short in parts[rows, DAY].tolist()]
            parts[rows, DAY], parts[rows, AMBIGUITY] = parts[rows, YEAR] % 100, 0
            parts[rows, YEAR] = years
            return parts
        day_first, month_first = (either[:, DAY] > 12).any(), (either[:, MONTH] > 12).any()
        if month_first and not day_first:
            parts = swapped(parts)
        if day_first != month_first:
            parts[rows, AMBIGUITY] = 0
    return parts


def _has_year_first(dates: Ints) -> bool:
    """In 23-01-08, 23-01-15 and so on, the number that keeps changing is not the year."""
    changes = np.count_nonzero(np.diff(dates, axis=0), axis=0)
    return bool(changes[YEAR] > max(0.7 * len(dates), 3 * changes[DAY]) and dates[:, DAY].min() > 1)


def swapped(parts: Ints) -> Ints:
    """Swap the day and the month of the dates that could be read either way."""
    rows = parts[:, AMBIGUITY] == Ambiguity.ORDER
    return np.where(rows[:, None], parts[:, [YEAR, DAY, MONTH, WEEK, AMBIGUITY]], parts)
