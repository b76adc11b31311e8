"""Find the columns that say when each row is."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from denguekit.core.errors import Choice, bad_input, quote
from denguekit.series.dates.stamps import (
    YEARS,
    Doubt,
    Stamp,
    full_year,
    month_in,
    stamp,
    unit_named,
)
from denguekit.series.tables import numerals
from denguekit.series.tables import words as w
from denguekit.series.tables.request import Remarks, Request, flag, quoted
from denguekit.series.tables.table import Ints, Table

YEAR, MONTH, DAY, WEEK, DOUBT = range(5)
_PARTS = {"day": (YEAR, MONTH, DAY), "week": (YEAR, WEEK), "month": (YEAR, MONTH), "year": (YEAR,)}
_EXAMPLES = {"date": "2024-03-31", "week": "13 or 2024-W13", "month": "3 or March", "year": "2024"}


@dataclass(frozen=True)
class Clock:
    """One way to date the rows."""

    unit: str
    columns: tuple[int, ...]
    """The finest first."""
    stamps: Ints
    """Rows x the parts of a stamp. A row that names no period is all zeros."""

    @property
    def keys(self) -> Ints:
        return np.asarray(self.stamps[:, :DOUBT] @ np.array([10**6, 10**4, 10**2, 1]))

    @property
    def size(self) -> int:
        return int(np.count_nonzero(np.unique(self.keys)))


def time_columns(table: Table, counts: int | None) -> dict[int, str]:
    """The columns that speak of time, each with the unit of its bare numbers."""
    found = {}
    for column, name in enumerate(table.names):
        cells = [
            cell
            for cell in table.sample(column)
            if not numerals.is_missing(cell) and not w.words(cell) & w.SUMMARIES
        ]
        own = w.words(name)
        if column == counts or not cells or own & {"season", "temporada"}:
            continue
        unit = unit_named(name)
        if unit and _is_state(table, column):
            continue
        are_numbers = sum(map(numerals.is_value, cells)) > len(cells) / 2
        if not unit and are_numbers and own & (w.CASES | w.NOT_CASES - {"unnamed"}):
            continue
        may_be_years = not column or (own & w.YEAR and not own & (w.RUNNING | w.RATES))
        if not unit and may_be_years and all(c.isdecimal() and int(c) in YEARS for c in cells):
            unit = "year"
        least = 0.95 if are_numbers and not unit else 0.5
        if sum(bool(stamp(cell, unit)) for cell in cells) >= least * len(cells):
            found[column] = unit
    return found


def _is_state(table: Table, column: int) -> bool:
    """Beside BA and RJ, SE is Sergipe, unless its numbers run as weeks do."""
    short = [i for i, name in enumerate(table.names) if len(name) == 2 and name.isalpha()]
    if column not in short or len(short) < 2:
        return False
    if sum(all(map(numerals.is_value, table.sample(i)[:5])) for i in short) < 2:
        return False
    cells = [cell for cell in table.distinct(column) if cell.isdecimal() and len(cell) < 5]
    steps = np.diff([int(cell) for cell in cells])
    return bool(steps.size and np.mean(abs(steps) == 1) < 0.6)


def clocks(table: Table, whole: Table, columns: dict[int, str]) -> list[Clock]:
    """Each column of time, completed by the coarser ones beside it. The finest come first."""
    stamps = {i: _stamps(table, whole, i, unit) for i, unit in columns.items()}
    given = {i: _parts_given(own) for i, own in stamps.items()}
    found = []
    for unit, parts in _PARTS.items():
        for column in (i for i in columns if parts[-1] in given[i] and given[i] <= set(parts)):
            used, joined = [column], stamps[column].copy()
            for part in reversed(parts[:-1]):
                others = [i for i in columns if part in given[i] and given[i] <= {YEAR, part}]
                if others and not any(part in given[i] for i in used):
                    used.append(others[0])
                    for own in given[others[0]]:
                        joined[:, own] = stamps[others[0]][:, own]
            needed = sorted(set().union(*(given[i] for i in used)))
            joined[~joined[:, needed].all(axis=1)] = 0
            if unit != "day" or MONTH in needed:
                found.append(Clock(unit, tuple(used), joined))
            elif len(used) == len(columns) and (month := month_in(" | ".join(table.titles))):
                joined[joined[:, DAY] > 0, MONTH] = month
                found.append(Clock(unit, tuple(used), joined))
    return found


def best_clock(table: Table, found: list[Clock], request: Request, remarks: Remarks) -> Clock:
    """The one that tells the most rows apart. Dates are trusted before numbered weeks."""
    if request.time is not None:
        column = table.find(request.time, "--time")
        found = [clock for clock in found if clock.columns[0] == column]
    if not found:
        check_readable(table, ())
        what = f"no dates, weeks, months or years are in {quoted(table.names, 20)}"
        what = what if request.time is None else f"{quote(request.time)} holds no dates or periods"
        fix = "head the column 'date', 'week', 'month' or 'year', with weeks from 1 to 53"
        raise bad_input(what, fix, table.place())
    sizes = [clock.size for clock in found]
    good = [clock for clock, size in zip(found, sizes, strict=True) if size >= 0.9 * max(sizes)]
    if all(_is_issue_date(table, clock) for clock in good if clock.unit == "day"):
        good = [clock for clock in good if clock.unit != "day"] or good
    good.sort(key=lambda clock: not clock.stamps[:, YEAR].any())
    best = good[0]
    yearly = [c for c in good if c.unit == "year" and c.size == max(sizes) > 2]
    if yearly and best.unit in ("week", "month") and best.stamps[:, WEEK].max() >= 52:
        name = quote(table.names[best.columns[0]])
        remarks.notes.append(f"There is one row a year, so {name} is taken as the last reported.")
        if 0 < (last := best.stamps[best.keys.argmax()])[WEEK] < 52:
            remarks.warnings.append(f"{last[YEAR]} is counted only up to week {last[WEEK]}")
        return yearly[0]
    months = [c.stamps[:, MONTH].max() for c in found if c.unit == "month"]
    if best.unit == "week" and best.stamps[:, WEEK].max() <= 6 and max(months, default=0) > 2:
        fix = "number them through the year, or give the date of each"
        raise bad_input("the weeks are numbered within each month", fix, table.place())
    if best.unit != "day":
        return best
    dates = [clock for clock in good if clock.unit == "day" and clock.stamps[:, YEAR].any()]
    for side in ("start", ""):
        rivals = [clock for clock in dates if side_named(table, clock) == side]
        if rivals and not any(_differ(rivals[0], other) for other in rivals[1:]):
            return rivals[0]
        if rivals:
            names = [table.names[clock.columns[0]] for clock in rivals]
            fix = f"choose one, as in {flag('--time', names[0])}"
            what = f"several columns hold dates: {quoted(names)}"
            raise bad_input(what, fix, table.place(), Choice("time", tuple(names)))
    return best


def check_readable(table: Table, taken: Collection[int]) -> None:
    """Stop at a column that is named for time, but whose cells are not understood."""
    for column in (i for i in table.columns if i not in taken):
        name, cells = table.names[column], table.sample(column)
        unit = unit_named(name)
        is_named = unit in _EXAMPLES and all(map(unit_named, w.words(name) - w.FILLERS))
        if is_named and len(set(cells)) > 1 and not any(stamp(cell, unit) for cell in cells):
            what = f"cannot read {quote(cells[0])} in {quote(name)} as a {unit}"
            fix = f"write it like {_EXAMPLES[unit]}, in the Gregorian calendar"
            raise bad_input(what, fix, table.place(int(table.read(column, bool).argmax())))


def _is_issue_date(table: Table, clock: Clock) -> bool:
    own = w.words(table.names[clock.columns[0]])
    return bool(own & w.ISSUED) and not side_named(table, clock)


def side_named(table: Table, clock: Clock) -> str:
    """Whether a column's name says that its dates start or end their periods."""
    own = w.words(table.names[clock.columns[0]])
    if own & w.START or own & {"startdate", "weekstart"}:
        return "start"
    return "end" if own & w.END or own & {"enddate", "weekending"} else ""


def _differ(one: Clock, other: Clock) -> bool:
    return not np.array_equal(np.sort(one.stamps[:, :WEEK]), np.sort(other.stamps[:, :WEEK]))


def _parts_given(stamps: Ints) -> set[int]:
    rows = stamps[stamps.any(axis=1)]
    return {part for part in range(DOUBT) if np.count_nonzero(rows[:, part]) > len(rows) / 2}


def _stamps(table: Table, whole: Table, column: int, unit: str) -> Ints:
    """A column's stamps, with the doubts that the whole column settles settled."""

    def read(source: Table) -> Ints:
        return source.read(column, lambda text: stamp(text, unit) or Stamp())

    stamps = read(table)
    doubts = stamps[:, DOUBT].copy()
    if not doubts.any():
        return stamps
    everywhere = np.array([stamp(text, unit) or Stamp() for text in whole.distinct(column)])
    if (rows := doubts == Doubt.UNIT).any():
        if (everywhere[:, MONTH] > 12).any():
            stamps[rows, WEEK], stamps[rows, MONTH] = stamps[rows, MONTH], 0
        stamps[rows, DOUBT] = 0
    if (rows := doubts == Doubt.DAY).any():
        months = everywhere[everywhere[:, DAY] > 0, MONTH]
        are_days = 2 * np.count_nonzero(np.diff(months)) < len(months) - 1
        if not are_days and not everywhere[everywhere[:, DOUBT] == 0, DAY].any():
            stamps[rows, YEAR] = [full_year(short) for short in stamps[rows, DAY].tolist()]
            stamps[rows, DAY] = 0
        stamps[rows, DOUBT] = 0
    if (rows := doubts == Doubt.ORDER).any():
        either = everywhere[everywhere[:, DOUBT] == Doubt.ORDER]
        if _has_year_first(either) and re.match(r"\d\d\D\d\d\D\d\d$", whole.sample(column)[0]):
            years = [full_year(short) for short in stamps[rows, DAY].tolist()]
            stamps[rows, DAY], stamps[rows, DOUBT] = stamps[rows, YEAR] % 100, 0
            stamps[rows, YEAR] = years
            return stamps
        day_first, month_first = (either[:, DAY] > 12).any(), (either[:, MONTH] > 12).any()
        if month_first and not day_first:
            stamps = swapped(stamps)
        if day_first != month_first:
            stamps[rows, DOUBT] = 0
    return stamps


def _has_year_first(dates: Ints) -> bool:
    """In 23-01-08, 23-01-15 and so on, the number that keeps changing is not the year."""
    changes = np.count_nonzero(np.diff(dates, axis=0), axis=0)
    return bool(changes[YEAR] > max(0.7 * len(dates), 3 * changes[DAY]) and dates[:, DAY].min() > 1)


def swapped(stamps: Ints) -> Ints:
    """With the month first, in the dates that could be read either way."""
    rows = stamps[:, DOUBT] == Doubt.ORDER
    return np.where(rows[:, None], stamps[:, [YEAR, DAY, MONTH, WEEK, DOUBT]], stamps)
