"""Turn a clock's stamps into days, counted from 1970."""

import re

import numpy as np
from epiweeks import Year

from denguekit.core.errors import bad_input, quote
from denguekit.series.dates.clock import DAY, DOUBT, MONTH, WEEK, YEAR, Clock, swapped
from denguekit.series.dates.stamps import years_spanned
from denguekit.series.tables import words as w
from denguekit.series.tables.request import Remarks, Request
from denguekit.series.tables.table import Ints, Mask, Table

NO_DAY = -(10**6)
"""Stands for a period that the calendar does not have."""
_ADD_YEAR = "add it, as in --year 2024"


def days_of(
    table: Table, clock: Clock, is_needed: Mask, request: Request, remarks: Remarks
) -> Ints:
    """The day that each row names. Only a row that is not needed may name none."""
    stamps = _ordered(table, clock, request, remarks).copy()
    if not stamps[:, YEAR].any():
        stamps[:, YEAR] = _years(table, stamps, request, remarks)
    elif not stamps[:, YEAR].all():
        row = int(stamps[:, YEAR].argmin())
        what = f"{quote(table.cell(row, clock.columns[0]))} has no year, unlike other rows"
        raise bad_input(what, "write them all alike", table.place(row))
    elif (turns := _fiscal_turns(stamps)) is not None:
        if request.year is None:
            what = "the table's years are not calendar years, so the first is in doubt"
            raise bad_input(what, _ADD_YEAR, table.place(0))
        stamps[:, YEAR] = request.year + turns
    elif request.year is not None:
        remarks.warnings.append("--year is not used, as the table gives its own years")
    fix = "correct it"
    if clock.unit == "week":
        _mend_new_year(table, stamps, remarks)
        said = w.words(" ".join([*table.titles, *(table.names[i] for i in clock.columns)]))
        is_iso = request.iso_weeks or bool(said & {"iso", "isoweek", "isoyear"})
        days = week_starts(stamps, is_iso)
        remarks.notes.append(
            "Weeks are ISO weeks, from Monday."
            if is_iso
            else "Weeks are epidemiological weeks, from Sunday; for ISO weeks add --iso-weeks."
        )
        if not is_iso and (week_starts(stamps, True) != NO_DAY)[is_needed].all():
            fix = "add --iso-weeks if the weeks start on Monday, or correct it"
    else:
        days = _dates(stamps)
    if (wrong := (days == NO_DAY) & is_needed).any():
        row = int(wrong.argmax())
        year, week = stamps[row, [YEAR, WEEK]]
        cell = quote(table.cell(row, clock.columns[0]))
        what = f"{year} has no week {week}" if week else f"{cell} is not in the calendar"
        raise bad_input(what, fix, table.place(row))
    return days


def week_starts(stamps: Ints, is_iso: bool) -> Ints:
    years, rows = np.unique(stamps[:, YEAR], return_inverse=True)
    calendars = [Year(max(year, 1000), "iso" if is_iso else "cdc") for year in years.tolist()]
    firsts = np.array([year.startdate() for year in calendars], "M8[D]").astype(np.int64)[rows]
    lengths = np.array([year.totalweeks() for year in calendars])[rows]
    return np.where(stamps[:, WEEK] <= lengths, firsts + 7 * (stamps[:, WEEK] - 1), NO_DAY)


def first_days(periods: Ints, unit: str) -> Ints:
    """Of months (``M``) or years (``Y``) that are counted from 1970."""
    return periods.astype(f"M8[{unit}]").astype("M8[D]").astype(np.int64)


def containing(days: Ints, unit: str) -> Ints:
    return days.astype("M8[D]").astype(f"M8[{unit}]").astype(np.int64)


def day_text(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def _mend_new_year(table: Table, stamps: Ints, remarks: Remarks) -> None:
    """A week that spans the new year is often filed under the calendar year of one of its days."""
    years, weeks = stamps[:, YEAR], stamps[:, WEEK]
    keys = years * 100 + weeks
    shifts = np.where(weeks == 1, 1, np.where(weeks >= 52, -1, 0))
    due = keys + 100 * shifts
    is_beside = (np.r_[0, keys[:-1]] == due + shifts) | (np.r_[keys[1:], 0] == due + shifts)
    is_slip = (shifts != 0) & is_beside & np.isin(due + 2 * shifts, keys)
    is_slip &= ~np.isin(due, keys) & ~np.isin(keys + shifts, keys)
    for row in np.flatnonzero(is_slip).tolist():
        remarks.notes.append(
            f"Misdated, by the row beside it: moved line {table.lines[row]} from week "
            f"{weeks[row]} of {years[row]} to that of {years[row] + shifts[row]}."
        )
        years[row] += shifts[row]


def _dates(stamps: Ints) -> Ints:
    months = (stamps[:, YEAR] - 1970) * 12 + np.maximum(stamps[:, MONTH], 1) - 1
    days = first_days(months, "M") + np.maximum(stamps[:, DAY], 1) - 1
    return np.where((stamps[:, MONTH] <= 12) & (containing(days, "M") == months), days, NO_DAY)


def _ordered(table: Table, clock: Clock, request: Request, remarks: Remarks) -> Ints:
    """Settle 03/04/2020 where no day is past the 12th: only one order may give even steps."""
    orders = {"dmy": clock.stamps, "mdy": swapped(clock.stamps)}
    differs = (orders["dmy"] != orders["mdy"]).any(axis=1) & (clock.stamps[:, DOUBT] > 0)
    if request.date_order or not differs.any():
        return orders[request.date_order or "dmy"]
    row, column = int(differs.argmax()), clock.columns[0]
    cell = quote(table.cell(row, column))
    even = [order for order, stamps in orders.items() if _is_even(_dates(stamps))]
    if len(even) == 1:
        first = "day" if even == ["dmy"] else "month"
        remarks.notes.append(f"Dates such as {cell} have the {first} first, as their steps show.")
        return orders[even[0]]
    fix = "add --date-order dmy if the day is first, or --date-order mdy"
    raise bad_input(f"{cell} could have the day or the month first", fix, table.place(row))


def _is_even(days: Ints) -> bool:
    gaps = np.diff(np.unique(days)).astype(np.int64)
    if len(gaps) < 2 or NO_DAY in days:
        return False
    is_monthly = np.mean((gaps >= 28) & (gaps <= 31)) > 0.8
    return bool(is_monthly or (gaps % 7 == 0).all() or gaps.max() < 7)


def _years(table: Table, stamps: Ints, request: Request, remarks: Remarks) -> Ints:
    """From ``--year``, a column of seasons, or the title. A season may cross the new year."""
    position = stamps[:, WEEK] * 7 + stamps[:, MONTH] * 30 + stamps[:, DAY]
    steps = np.diff(position)
    direction = -1 if (steps < 0).sum() > (steps > 0).sum() else 1
    is_turn = steps * direction < -180
    turns = np.r_[0, np.cumsum(is_turn)] * direction
    later = turns - turns.min()
    is_ordered = ((steps * direction > 0) | is_turn).all()
    seasons = _seasons(table)
    if request.year is None and is_ordered and seasons is not None:
        years = later + seasons.min()
        if set(np.unique(years - seasons).tolist()) == {0, 1}:
            remarks.notes.append("The years are from the seasons, which cross the new year.")
            return np.asarray(years)
    later *= is_ordered and len(np.unique(position)) == len(position)
    year = request.year
    if year is None:
        named = years_spanned(" | ".join(table.titles))
        if not named or named[-1] - named[0] != later.max():
            raise bad_input(
                "the table does not say which year it starts in", _ADD_YEAR, table.place()
            )
        year = named[0]
        remarks.notes.append(f"The year, {year}, is from the title.")
    if later.any():
        remarks.notes.append(f"The periods run on from {year} into {year + later.max()}.")
    return np.asarray(year + later)


def _seasons(table: Table) -> Ints | None:
    """The first year of each row's season, if a column holds the likes of 2022/23."""
    season = re.compile(r"((?:19|20)\d\d) ?[-/–] ?(?:\d\d){1,2}")
    for column in table.columns:
        if (cells := table.sample(column)) and all(map(season.fullmatch, cells)):
            return table.read(column, lambda cell: int(cell[:4]) if season.fullmatch(cell) else 0)
    return None


def _fiscal_turns(stamps: Ints) -> Ints | None:
    """How many new years each row has passed, if the table's years change at another time."""
    position = stamps[:, WEEK] + stamps[:, MONTH]
    steps, is_same_year = np.diff(position), np.diff(stamps[:, YEAR]) == 0
    is_turn = (position[1:] == 1) & (position[:-1] >= (52 if stamps[:, WEEK].any() else 12))
    is_even = ((steps == 1) | is_turn).all() and not stamps[:, DAY].any()
    if not is_even or not is_turn.any() or not is_same_year[is_turn].all() or position[0] == 1:
        return None
    is_distinct = len(np.unique(stamps[:, YEAR] * 100 + position)) == len(position)
    # One last week that is filed under the new year is a misdated row instead.
    is_one_slip = not is_same_year[np.flatnonzero(is_turn) - 1].any()
    return np.r_[0, np.cumsum(is_turn)] if is_distinct and not is_one_slip else None
