"""From the chosen rows of a table to one value for each period."""

from dataclasses import replace

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import bad_input, quote
from denguekit.core.numbers import several
from denguekit.series.counts import choose
from denguekit.series.counts.periods import (
    LENGTHS,
    Periods,
    bounds,
    mend_dates,
    step_of,
    steps_between,
)
from denguekit.series.dates.clock import YEAR, Clock, check_readable, side_named
from denguekit.series.dates.dating import NO_DAY, containing, day_text, days_of, week_starts
from denguekit.series.dates.stamps import Stamp, is_bound, stamp
from denguekit.series.tables import numerals
from denguekit.series.tables import words as w
from denguekit.series.tables.request import Remarks, Request, quoted
from denguekit.series.tables.table import Ints, Mask, Table

_SATURDAY = 2
"""Day 0, 1 January 1970, was a Thursday."""


def dated_rows(table: Table, clock: Clock, column: int, remarks: Remarks) -> Mask:
    """Leave out totals and notes. A count under a date that cannot be read is an error."""
    is_dated = clock.keys != 0
    below = _next_table(table, is_dated)
    has_value = table.read(column, lambda cell: bool(numerals.split(cell)))
    labels: dict[str, None] = {}
    undated = []
    totals = {Stamp(year) for year in np.unique(clock.stamps[is_dated, YEAR]).tolist()}
    if has_value[below:].any():
        remarks.notes.append(f"Left out what follows the table, from line {table.lines[below]}.")
    for row in np.flatnonzero((~is_dated & has_value)[:below]).tolist():
        cells = [table.cell(row, i) for i in clock.columns]
        label = next((cell for cell in table.row(row) if w.words(cell) & w.SUMMARIES), None)
        if label:
            labels[label] = None
        elif is_bound(cells[-1]) or (len(cells) == 1 and stamp(cells[0], "period") in totals):
            labels[cells[-1]] = None
        elif numerals.is_missing(cells[0]) or numerals.is_missing(cells[-1]):
            undated.append(row)
        else:
            what = f"cannot read {quote(' '.join(reversed(cells)))} as a date or a period"
            raise bad_input(what, "write it as the other rows do", table.place(row))
    if labels:
        remarks.notes.append(f"Left out the rows of {quoted(labels, 4)}.")
    if undated:
        remarks.warnings.append(
            f"left out {several(len(undated), 'row')} with a count but no date; the first is on "
            f"line {table.lines[undated[0]]}"
        )
    return np.asarray(is_dated)


def _next_table(table: Table, is_dated: Mask) -> int:
    """The first row that an empty line parts from the last dated one."""
    last = len(table) - 1 - int(is_dated[::-1].argmax())
    breaks = np.flatnonzero(np.diff(table.lines[last:]) > 1)
    is_spaced = np.median(np.diff(table.lines[: last + 2], prepend=0)) > 1
    return last + 1 + int(breaks[0]) if breaks.size and not is_spaced else len(table)


def arrange(
    table: Table,
    found: list[Clock],
    values: Array,
    taken: set[int],
    request: Request,
    remarks: Remarks,
) -> Periods:
    """``found`` are the clocks of the table, with the chosen one first."""
    clock = found[0]
    days = days_of(table, clock, np.nan_to_num(values) != 0, request, remarks)
    if not (exists := days != NO_DAY).all():
        empty = several((~exists).sum(), "empty period")
        remarks.notes.append(f"Left out {empty} that the calendar does not have.")
        table, days, values = table.take(exists), days[exists], values[exists]
        found = [replace(own, stamps=own.stamps[exists]) for own in found]
    ends = _stated_ends(table, found, days, request)
    if len(np.unique(days)) < 0.8 * len(days):
        if clock.unit in ("month", "year"):
            check_readable(table, taken)
        choose.check_one_series(table, days, taken)
    side = ""
    if ends is not None:
        steps = steps_between(days, ends, table)
        _check_one_step(table, steps, taken)
        step = list(LENGTHS)[steps[0]]
    elif clock.unit == "day":
        step = step_of(days, table)
        side = _side_dated(table, found, days, request)
    else:
        step = next(own for own in LENGTHS if own == clock.unit)
    is_open = clock.unit == "day" and step == "week" and ends is None
    _note_time(table, clock, days, side if is_open else None, remarks)
    # A copy of the row before is not misdated, nor is a row that starts where that one ends.
    is_fixed = np.r_[False, (np.diff(days) == 0) & (np.diff(values) == 0)]
    if ends is not None:
        is_fixed[1:] |= ends[:-1] + 1 == days[1:]
    mended = mend_dates(days, step, is_fixed, table, remarks)
    ticks = containing(mended, step[0].upper()) if step in ("month", "year") else mended
    choose.check_one_series(table, ticks, taken)
    rows = _distinct_rows(table, ticks, mended, values, request.cumulative, remarks)
    if ends is None:
        return Periods(*bounds(mended[rows], step, side == "end"), values[rows], step)
    starts, ends = mended[rows], (ends + mended - days)[rows]
    if (overlaps := ends[:-1] >= starts[1:]).any():
        count = several(overlaps.sum(), "period")
        remarks.notes.append(f"Ended {count} early, on the day before the next starts.")
    return Periods(starts, np.minimum(ends, np.r_[starts[1:] - 1, ends[-1]]), values[rows], step)


def _note_time(table: Table, clock: Clock, days: Ints, side: str | None, remarks: Remarks) -> None:
    """``side`` is None unless each week is given by one date, and empty if nothing says which."""
    names = quoted(table.names[i] for i in reversed(clock.columns))
    dating = {
        None: "",
        "": ", taken as the first day of each week; if it is the last, add --dated end",
        "start": ", the first day of each week",
        "end": ", the last day of each week",
    }
    remarks.notes.append(f"Time is from {names}{dating[side]}.")
    if side == "" and (days % 7 == _SATURDAY).all():
        remarks.warnings.append(
            "the dates are Saturdays, on which epidemiological weeks end, but are read as first "
            "days; add --dated end or --dated start"
        )


def _stated_ends(table: Table, found: list[Clock], days: Ints, request: Request) -> Ints | None:
    closing = [c for c in found[1:] if c.unit == "day" and side_named(table, c) == "end"]
    if found[0].unit != "day" or not closing or side_named(table, found[0]) == "end":
        return None
    if not closing[0].stamps[:, YEAR].all():
        return None
    ends = days_of(table, closing[0], np.ones(len(days), bool), request, Remarks())
    # Some tables give the first day of the next period.
    is_exclusive = len(days) > 1 and np.isin(ends[ends > days], days).sum() > len(days) / 2 - 1 >= 0
    return ends - int(is_exclusive and (ends > days).all())


def _check_one_step(table: Table, steps: Ints, taken: set[int]) -> None:
    kinds = np.unique(steps)
    if len(kinds) == 1:
        return
    for column in (i for i in table.columns if i not in taken):
        codes = table.codes[:, column].astype(np.int64)
        if len(np.unique(codes * 4 + steps)) == len(np.unique(codes)) == len(kinds):
            raise choose.several_series(table, [column])
    row = int((steps != steps[0]).argmax())
    first, other = (list(LENGTHS)[steps[i]] for i in (0, row))
    what = f"this row counts a {other}, but the first counts a {first}"
    raise bad_input(what, "keep the rows of one kind", table.place(row))


def _side_dated(table: Table, found: list[Clock], days: Ints, request: Request) -> str:
    """Start or end, by the user, the column's name, the title, or the week numbers beside it."""
    if side := request.dated or side_named(table, found[0]):
        return side
    if any(w.words(title) & {"ending", "ended"} for title in table.titles):
        return "end"
    for clock in (own for own in found if own.unit == "week"):
        stamps = clock.stamps.copy()
        stamps[:, YEAR] = containing(days - 3, "Y") + 1970
        lags = [days - week_starts(stamps, is_iso) for is_iso in (False, True)]
        if any(np.mean(lag == 0) > 0.3 for lag in lags):
            return "start"
        if any(np.mean(lag == 6) > 0.8 for lag in lags):
            return "end"
    return ""


def _distinct_rows(
    table: Table, ticks: Ints, days: Ints, values: Array, are_totals: bool, remarks: Remarks
) -> Ints:
    """The rows in order of time, less any that only repeats another."""
    order = np.argsort(ticks, kind="stable")
    repeats = np.flatnonzero(np.diff(ticks[order]) == 0)
    first, second = order[repeats], order[repeats + 1]
    differs = ~np.isclose(values[first], values[second], rtol=0, atol=0, equal_nan=True)
    if are_totals and 0 < len(repeats) < len(ticks) / 3:
        remarks.warnings.append(
            f"{several(len(repeats), 'row')} with the same period as another, first on line "
            f"{table.lines[second[0]]}; the later total is kept"
        )
        is_newest_first = (np.diff(ticks) < 0).mean() > 0.5
        return np.delete(order, repeats + is_newest_first)
    # Many equal rows are patients, each counted as 1.
    if differs.any() or (len(repeats) > 1 and np.nanmax(values, initial=0) == 1):
        pair = int(differs.argmax())
        label = day_text(days[first[pair]])
        raise choose.repeated_period(table, int(first[pair]), int(second[pair]), label)
    if len(repeats):
        remarks.warnings.append(
            f"left out {several(len(repeats), 'row')} with the same period and count as another; "
            f"the first is on line {table.lines[second[0]]}"
        )
    if (np.diff(ticks) < 0).any():
        remarks.notes.append("Sorted the rows by date.")
    return np.delete(order, repeats + 1)
