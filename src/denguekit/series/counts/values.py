"""A column's cells as numbers, and the check that they are counts."""

from collections.abc import Callable

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import bad_input, quote
from denguekit.core.numbers import several
from denguekit.series.counts.choose import rates_error
from denguekit.series.tables import numerals
from denguekit.series.tables import words as w
from denguekit.series.tables.request import Remarks, quoted
from denguekit.series.tables.table import Table

_LARGEST = 1e10
_FAR_FROM_ZERO = 30


def read_numbers(
    table: Table,
    column: int,
    remarks: Remarks,
    thousands: Callable[[list[str]], str] = numerals.thousands_marks,
) -> Array:
    """NaN where a cell is empty or says that it has no number."""
    cells = table.distinct(column)
    figures = {cell: found for cell in cells if (found := numerals.split(cell))}
    marks = thousands([figure for figure, _ in figures.values()])
    values = {}
    for cell in cells:
        number = numerals.value(figures[cell][0], marks) if cell in figures else None
        is_blank = cell in numerals.DASHES or numerals.is_missing(cell)
        if number is None and not is_blank and not numerals.is_withheld(cell):
            row = int(table.read(column, cell.__eq__).argmax())
            what = f"{quote(cell)} in {quote(table.names[column])} is not a number"
            raise bad_input(what, "write the number, or leave the cell empty", table.place(row))
        values[cell] = np.nan if number is None else number
    if example := next((cell for cell in figures if set(cell) & set(marks)), None):
        remarks.notes.append(f"Numbers such as {quote(example)} have thousands marks.")
    if marked := [cell for cell, (_, mark) in figures.items() if mark]:
        remarks.notes.append(f"Dropped the footnote marks of {quoted(marked, 3)}.")
    if withheld := [cell for cell in cells if numerals.is_withheld(cell)]:
        remarks.warnings.append(f"counts given as {quoted(withheld, 3)} are taken as missing")
    return table.read(column, values.__getitem__).astype(float)


def as_counts(values: Array, table: Table, column: int, remarks: Remarks) -> Array:
    name = table.names[column]
    wrong = ~np.isnan(values) & ((values != np.round(values)) | (values > _LARGEST))
    if wrong.any():
        row = int(wrong.argmax())
        what = f"{quote(table.cell(row, column))} in {quote(name)} is not a count"
        raise rates_error(what, table, row)
    if w.words(name) & w.RATES:
        if any(set(cell) & set(".,") for cell in table.sample(column)):
            raise rates_error(f"{quote(name)} is a rate", table, None)
        remarks.warnings.append(f"{quote(name)} is named like a rate, but is read as counts")
    for other in table.columns:
        label = table.cell(0, other)
        is_rate = len(label) > 3 and w.words(label) & w.RATES and not numerals.split(label)
        if is_rate and np.ptp(table.codes[:, other]) == 0:
            remarks.warnings.append(f"{quote(label)} is named like a rate, but is read as counts")
    counts = values + 0.0
    if (negative := counts < 0).any():
        row = int(negative.argmax())
        remarks.warnings.append(
            f"{several(negative.sum(), 'negative count')} taken as missing; the first is "
            f"{counts[row]:.0f}, on line {table.lines[row]}"
        )
        counts[negative] = np.nan
    return counts


def with_dashes(counts: Array, table: Table, whole: Table, column: int, remarks: Remarks) -> Array:
    """A dash is zero in a table that never writes 0, and missing in one that does."""
    dashes = table.read(column, numerals.DASHES.__contains__)
    if not dashes.any():
        return counts
    cells = several(dashes.sum(), "cell")
    if (counts == 0).any() or "0" in whole.distinct(column):
        remarks.notes.append(f"A dash is missing ({cells}), as the table writes zero as 0.")
        return counts
    remarks.notes.append(f"A dash is zero ({cells}), as the table never writes 0.")
    beside = np.fmin(np.r_[np.nan, counts[:-1]], np.r_[counts[1:], np.nan])
    if (odd := dashes & (beside > _FAR_FROM_ZERO)).any():
        row = int(odd.argmax())
        remarks.warnings.append(
            f"the dash on line {table.lines[row]} is read as zero beside a count of "
            f"{beside[row]:,.0f}; empty the cell if the count is missing"
        )
    return np.where(dashes, 0.0, counts)
