"""Labels of time that can be read, but that may mean something else."""

import re

import numpy as np

from denguekit.core.errors import bad_input, quote
from denguekit.series.dates.clock import MONTH, WEEK, YEAR, Clock
from denguekit.series.dates.stamps import unit_named
from denguekit.series.tables import words as w
from denguekit.series.tables.request import Remarks
from denguekit.series.tables.table import Table

_FINER = "give the counts by day, week, month or calendar year"
_LATE_IN_UTC = re.compile(r".*[T ](1[3-9]|2[0-3]):[03]0(:00(\.0+)?)? ?(Z|UTC|\+00(:?00)?)")


def check_time(table: Table, clock: Clock, remarks: Remarks) -> None:
    """``table`` holds dated rows alone."""
    name, cells = table.names[clock.columns[0]], table.sample(clock.columns[0])
    _refuse_longer_periods(table, clock, name, cells[0])
    years, first = clock.stamps[:, YEAR], quote(cells[0])
    is_short = not any(re.search(r"\d{4}", table.cell(0, i)) for i in clock.columns)
    if is_short and 0 < years.max() < 1980:
        remarks.warnings.append(
            f"{first} is read as in {years[0]}; if it is not, write the Gregorian years in full"
        )
    is_bare = unit_named(name) != "month" and re.fullmatch(r"\d{6}", cells[0])
    if clock.unit == "month" and is_bare and np.ptp(years) == 0:
        remarks.warnings.append(
            f"{first} is read as a month; if it is a week, head the column 'week'"
        )
    if clock.unit == "day" and all(map(_LATE_IN_UTC.fullmatch, cells)):
        remarks.warnings.append(
            f"the time of {first} is dropped; if it is midnight of the next day where the cases "
            "were counted, write the local dates"
        )
    partial = [cell for cell in cells if w.words(cell) & (w.END | w.WEEK).union(w.MONTHS)]
    if clock.unit == "year" and partial:
        remarks.warnings.append(f"{quote(partial[-1])} is read as a whole year")


def _refuse_longer_periods(table: Table, clock: Clock, name: str, cell: str) -> None:
    years, numbers = clock.stamps[:, YEAR], clock.stamps[:, MONTH] + clock.stamps[:, WEEK]
    if clock.unit not in ("week", "month") or np.ptp(years) == 0:
        return
    if len(clock.columns) == 1 and (numbers == (years + 1) % 100).all():
        raise bad_input(f"{quote(cell)} is a season or a fiscal year", _FINER, table.place(0))
    if "sem" in w.words(f"{name} {cell}") and numbers.max() == 2:
        raise bad_input(f"{quote(name)} holds half years", _FINER, table.place(0))
