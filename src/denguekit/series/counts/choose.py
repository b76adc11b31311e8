"""Choose one series: its rows, and its column of values."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from denguekit.core.errors import Choice, InputError, bad_input, quote
from denguekit.series.tables import numerals
from denguekit.series.tables import words as w
from denguekit.series.tables.request import Remarks, Request, dengue_first, flag, nearest, quoted
from denguekit.series.tables.table import Ints, Table

_LINE_LIST = "if each row is one patient, count the rows by date first, as a pivot table does"
_MOST_TO_SCAN = 300
"""With more values in a column, a coarser one is offered too, to narrow them down."""


def rows_where(table: Table, where: Mapping[str, str]) -> Table:
    for name, wanted in where.items():
        column = table.find(name, "--where")
        values = table.distinct(column)
        matches = {value for value in values if key(value) == key(wanted)}
        if not matches:
            fix = nearest(wanted, values, f"choose from {quoted(dengue_first(values), 30)}")
            what = f"no row has {quote(wanted)} in {quote(table.names[column])}"
            raise bad_input(what, fix, table.place())
        table = table.take(table.read(column, matches.__contains__))
    return table


def year_across(table: Table, request: Request) -> Request:
    """``--column 2023`` or ``--column "Cases 2023"`` chooses a year that ran across the table."""
    wanted = request.column
    if wanted is None or wanted in table.names or "year" not in table.names:
        return request
    for year in filter(None, table.distinct(table.names.index("year"))):
        if year in wanted and w.fold(wanted) not in map(w.fold, table.names):
            rest = " ".join(wanted.replace(year, "").strip(" _.:-").split())
            return replace(request, column=rest or None, where={**request.where, "year": year})
    return request


def numeric_columns(table: Table, taken: Collection[int]) -> list[int]:
    return [i for i in table.columns if i not in taken and _is_numeric(table.sample(i))]


def possible_counts(table: Table, taken: Collection[int]) -> list[int]:
    return [
        i
        for i in numeric_columns(table, taken)
        if not w.words(table.names[i]) & w.NOT_CASES and not is_row_number(table, i)
    ]


def count_column(table: Table, taken: Collection[int], remarks: Remarks) -> int:
    """The only column of counts, or the only one whose name means all the cases."""
    possible = possible_counts(table, taken)
    plain = [i for i in possible if _is_plain(table.names[i])]
    chosen = possible if len(possible) == 1 else plain
    if len(chosen) == 1:
        others = [table.names[i] for i in possible if i != chosen[0]]
        rest = f" Other columns of numbers, for --column: {quoted(others, 8)}." * bool(others)
        name = table.names[chosen[0]]
        remarks.notes.append(f"The counts are in {quote(name)}.{rest}")
        is_alone = len(table.names) == len(taken) + 1
        if not is_alone and not w.words(name) & (w.PLAIN | w.KINDS):
            remarks.warnings.append(
                f"{quote(name)} is read as counts of cases, though its name does not say so; "
                "confirm it with --column"
            )
        return chosen[0]
    if possible:
        names = dengue_first(table.names[i] for i in sorted(possible, key=lambda i: i not in plain))
        what = f"several columns could be the counts: {quoted(names, 40)}"
        fix = f"choose one, as in {flag('--column', names[0])}"
        raise bad_input(what, fix, table.place(), Choice("column", tuple(names)))
    numeric = [table.names[i] for i in numeric_columns(table, taken)]
    if rates := [name for name in numeric if w.words(name) & w.RATES]:
        raise rates_error(f"{quote(rates[0])} is a rate", table, None)
    fix = f"name it with --column; or, {_LINE_LIST}"
    raise bad_input(f"no column of counts is among {quoted(table.names, 30)}", fix, table.place())


def rates_error(what: str, table: Table, row: int | None) -> InputError:
    fix = (
        "choose a column of counts with --column, or multiply a rate per 100,000 by the "
        "population/100,000 and round it"
    )
    return bad_input(f"{what}, and counts of cases are needed", fix, table.place(row))


def check_one_series(table: Table, periods: Ints, taken: Collection[int]) -> None:
    """Stop if some column tells apart rows of the same period, or names several subjects."""
    repeats = len(periods) - len(np.unique(periods))
    splits = []
    for column in (i for i in table.columns if i not in taken):
        codes = table.codes[:, column].astype(np.int64)
        is_subject = bool(w.words(table.names[column]) & w.SUBJECTS)
        if codes.min() == codes.max() or not (repeats or is_subject):
            continue
        is_number = _is_numeric(table.sample(column))
        kinds = len(np.unique(codes))
        left = len(periods) - len(np.unique(periods * len(table.texts) + codes))
        if is_subject and not is_number:
            is_split = left < repeats or len(set(map(key, table.distinct(column))) - {""}) > 1
        elif is_number:  # a code or an age, with a row for most periods
            is_split = left <= repeats / 2 and kinds * (len(periods) - repeats) <= 1.5 * len(
                periods
            )
        else:
            is_split = left <= 0.8 * repeats and kinds <= max(len(periods) / 2, 3)
        if is_split:
            splits.append((is_number, not is_subject, left, column))
    if splits:
        texts = [split for split in splits if not split[0]]
        columns = [split[-1] for split in sorted(texts or splits)]
        raise several_series(table, list(islice(_needed(table, periods, columns), 3)))


def _needed(table: Table, periods: Ints, columns: list[int]) -> Iterator[int]:
    """Without those that the earlier settle, such as a country's code or its region."""

    def crossed(groups: Ints, column: int) -> Ints:
        return np.unique(groups * len(table.texts) + table.codes[:, column], return_inverse=True)[1]

    groups = np.unique(periods, return_inverse=True)[1]
    earlier: list[Ints] = []
    for column in columns:
        own, finer = crossed(np.zeros_like(periods), column), crossed(groups, column)
        if w.words(table.names[column]) & w.SUBJECTS:
            implying = (x.max() for x in earlier if x.max() == crossed(x, column).max())
            is_needed = all(size > max(own.max(), _MOST_TO_SCAN) for size in implying)
        else:
            is_needed = not earlier or finer.max() > groups.max()
        if is_needed:
            yield column
            groups, earlier = finer, [*earlier, own]


def several_series(table: Table, columns: list[int]) -> InputError:
    values = {i: dengue_first(table.distinct(i)) for i in columns}
    choices = [f"{quote(table.names[i])} has {quoted(values[i], 30)}" for i in columns]
    value = next(filter(None, values[columns[0]]))
    fix = f"choose one, as in {flag('--where', f'{table.names[columns[0]]}={value}')}"
    if table.distinct(columns[0])[:6] == list("123456"):
        fix += "; if those are weeks or months, head the column 'week' or 'month'"
    what = f"the table holds several series: {'; '.join(choices)}"
    offered = (Choice("where", tuple(table.distinct(i)), table.names[i]) for i in columns)
    return bad_input(what, fix, table.place(), *offered)


def repeated_period(table: Table, first: int, second: int, label: str) -> InputError:
    what = f"the period of {label} is also on line {table.lines[first]}"
    fix = f"keep one row for each period, or add --cumulative to keep the later total; {_LINE_LIST}"
    return bad_input(what, fix, table.place(second))


def key(text: str) -> str:
    return re.sub(r"^0*(\d+)(\.0*)?$", r"\1", w.fold(text).rstrip("* "))


def _is_numeric(cells: list[str]) -> bool:
    given = [cell for cell in cells if cell in numerals.DASHES or not numerals.is_missing(cell)]
    return sum(map(numerals.is_value, given)) > len(given) / 2


def _is_plain(name: str) -> bool:
    own = w.words(name)
    return (
        own <= w.PLAIN
        and bool(own & (w.CASES | {"value", "valor"}))
        and not re.search(r"\d(?!\d*\))", name)
    )


def is_row_number(table: Table, column: int) -> bool:
    """The first column of many tables only numbers the rows."""
    if column or len(table) < 3:
        return False
    own = w.words(table.names[0])
    if "case" in own:
        return all(table.cell(row, 0) == str(row + 1) for row in range(3))
    return own <= {"column", "no", "n", "nr", "nro", "sl", "s", "row", "x"}
