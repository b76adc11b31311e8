"""Turn a table with periods across into one with a row for each period."""

import re
from dataclasses import replace

import numpy as np

from denguekit.core.errors import bad_input
from denguekit.core.numbers import several
from denguekit.series import limits
from denguekit.series.dates.stamps import Stamp, stamp, unit_named
from denguekit.series.tables import numerals
from denguekit.series.tables import words as w
from denguekit.series.tables.request import Remarks, quoted
from denguekit.series.tables.table import Table, too_large

_Heading = tuple[dict[str, str], str]
"""A column's labels of time by their unit, and what it measures."""


def lengthen(table: Table, levels: list[list[str]], remarks: Remarks) -> Table:
    if not levels or _has_time_down(table):
        return table
    levels = [_spelt_out(level) for level in levels]
    unit = _unit_of_numbers(table, levels)
    headings = [_heading(parts, unit) for parts in zip(*levels, strict=True)]
    depth = max(len(labels) for labels, _ in headings)
    across = [i for i, (labels, _) in enumerate(headings) if depth and len(labels) == depth]
    if not across or (len(across) == 1 and "year" not in headings[across[0]][0]):
        return table
    units = list(headings[across[0]][0])
    across = [i for i in across if list(headings[i][0]) == units]
    periods = list(dict.fromkeys(tuple(headings[i][0].values()) for i in across))
    if len(periods) == 1 and len(across) == 1 and headings[across[0]][1]:
        is_count = w.words(headings[across[0]][1]) & w.CASES
        return replace(table, titles=(*table.titles, *periods[0] * bool(is_count)))
    measures = list(dict.fromkeys(headings[i][1] for i in across))
    kept = [
        i
        for i in table.columns
        if i < across[0] or (i > across[-1] and not w.words(table.names[i]) & w.SUMMARIES)
        if not headings[i][0]
    ]
    width = len(kept) + len(units) + len(measures)
    if len(table) * len(periods) * width > 2 * limits.CELLS:
        raise too_large(f"{2 * limits.CELLS:,} cells once it has a row a period", table.origin)
    codes = np.zeros((len(table), len(periods), width), np.int32)
    codes[:, :, : len(kept)] = table.codes[:, None, kept]
    labels = len(table.texts) + np.arange(len(periods) * len(units))
    codes[:, :, len(kept) : len(kept) + len(units)] = labels.reshape(len(periods), -1)
    positions = {period: position for position, period in enumerate(periods)}
    seen = set()
    for i in across:
        period, measure = tuple(headings[i][0].values()), headings[i][1]
        if (period, measure) in seen:
            what = f"two columns are headed {' '.join([*period, measure]).strip()!r}"
            raise bad_input(what, "add the year to each heading", table.place())
        seen.add((period, measure))
        codes[:, positions[period], measures.index(measure) - len(measures)] = table.codes[:, i]
    _warn_of_unread(table, headings, across, remarks)
    remarks.notes.append(f"Time runs across {several(len(across), 'column')}.")
    return replace(
        table,
        codes=codes.reshape(-1, width),
        texts=[*table.texts, *(label for period in periods for label in period)],
        lines=np.repeat(table.lines, len(periods)),
        names=(*(table.names[i] for i in kept), *units, *(name or "cases" for name in measures)),
    )


def _warn_of_unread(
    table: Table, headings: list[_Heading], across: list[int], remarks: Remarks
) -> None:
    """Of columns of numbers among the periods, or beside them and named like them."""
    unread = []
    for i in table.columns[max(across[0] - 1, 0) : across[-1] + 2]:
        name, own = table.names[i], w.words(table.names[i])
        is_alike = own & w.MONTHS.keys() or (own & w.WEEK and re.search(r"\d", name))
        if headings[i][0] or own & (w.SUMMARIES | w.NOT_CASES):
            continue
        if (is_alike or across[0] < i < across[-1]) and any(map(numerals.split, table.sample(i))):
            unread.append(name)
    if unread:
        remarks.warnings.append(
            f"left out the numbers under {quoted(unread, 4)}; if they are counts, head each "
            "column with one period, as the others are"
        )


def _has_time_down(table: Table) -> bool:
    """With whole dates down the side, a column headed Mayo is a place."""
    cells = set(table.sample(0))
    found = [stamp(cell) or Stamp() for cell in cells]
    return sum(bool(own.year and own.day) for own in found) > max(len(cells) / 2, 2)


def _spelt_out(level: list[str]) -> list[str]:
    """Months that are headed by their initials."""
    initials = "".join(cell if len(cell) == 1 else " " for cell in level)
    for match in re.finditer("[JE]FMAMJJASOND", initials):
        level = [
            *level[: match.start()],
            *(f"month {i}" for i in range(1, 13)),
            *level[match.end() :],
        ]
    return level


def _unit_of_numbers(table: Table, levels: list[list[str]]) -> str:
    """What columns headed 1, 2, 3 are: the header or the title says, or they outrun the months."""
    numbers = [int(cell) for level in levels for cell in level if re.fullmatch(r"\d\d?", cell)]
    named = [unit_named(name) * (not re.search(r"\d", name)) for name in table.names[:3]]
    down = {own for i, own in enumerate(named) if any(stamp(c, own) for c in table.sample(i))}
    if "month" in down and len(numbers) > 27 and max(numbers) < 32:
        return "day"
    corner = [name for name in table.names[:1] if re.search(r"[/\\]", name) or named[0] not in down]
    for texts in ([cell for level in levels[:-1] for cell in level], corner, table.titles):
        said = frozenset().union(*map(w.words, texts)) - {"w", "se", "sem"}
        is_weekly = bool(said & (w.WEEK | {"weekly", "semanal", "mingguan"}))
        is_monthly = bool(said & (w.MONTH | {"monthly", "mensual", "mensal", "bulanan"}))
        if is_weekly != is_monthly and (unit := "week" if is_weekly else "month") not in down:
            return unit
    if len(numbers) < 3 or down & {"date", "week", "month"}:
        return "period"
    if max(numbers) > 31:
        return "week"
    if sorted(set(numbers)) == list(range(1, 13)) and "year" in down:
        return "month"
    fix = "head them W1, W2 and so on, or with the names of the months"
    raise bad_input("nothing says what the numbered columns are", fix, table.place())


def _heading(parts: tuple[str, ...], unit: str) -> _Heading:
    labels, rest = {}, []
    for part in dict.fromkeys(filter(None, parts)):
        label, found, other = _split(part, unit)
        if found:
            labels[_unit(found)] = label
        if other and not (unit_named(other) and not found and len(parts) > 1):
            rest.append(other)
    said = w.words(" ".join(rest))
    if said & w.SUMMARIES and not said & w.CASES and len(labels) == 1 and len(parts) == 1:
        return {}, ""
    return labels, " ".join(rest)


def _split(text: str, unit: str) -> tuple[str, Stamp | None, str]:
    """``Cases 2019`` as its label of time, the label's meaning, and the rest."""
    text = re.sub(r"^X(?=\d)", "", text)  # R's mark on a name that starts with a digit
    if found := stamp(text, unit):
        return text, found, ""
    cuts = [match.span() for match in re.finditer(r"[ _.:-]+|(?<=[a-z])(?=\d{4}$)", text)][:8]
    pairs = [(text[end:], text[:start]) for start, end in cuts]
    pairs += [(text[:start], text[end:]) for start, end in reversed(cuts)]
    for label, other in pairs:
        is_measure = w.words(other) & (w.CASES | w.NOT_CASES | w.TOTALS)
        if is_measure and not re.search(r"\d", other) and (found := stamp(label, "period")):
            return label, found, other
    return "", None, text


def _unit(found: Stamp) -> str:
    if found.week:
        return "week"
    if found.day:
        return "date" if found.month else "day"
    return ("period" if found.doubt else "month") if found.month else "year"
