"""A series of cases as text: its total, its first and last periods, and how it was read."""

import numpy as np

from denguekit.core.numbers import several, whole
from denguekit.present.document import Blocks, Grid, Heading, Paragraph
from denguekit.series.cases import Cases

_ROWS_AT_EACH_END = 4


def describe(series: Cases) -> Blocks:
    yield from (Heading(series.title), Paragraph(_summary(series)))
    count, edge = len(series.cases), _ROWS_AT_EACH_END
    rows = [
        [str(series.starts[row]), str(series.ends[row]), whole(series.cases[row]) or "missing"]
        for row in range(count)
        if row < edge or row >= count - edge - 1
    ]
    if count > len(rows):
        rows[edge] = ["…", "", ""]
    yield Grid(["start", "end", "cases"], rows)
    if series.notes:
        yield Grid(["", "Notes"], [["-", text] for text in series.notes], numeric=False)


def _summary(series: Cases) -> str:
    missing = np.isnan(series.cases)
    span = f"{several(len(missing), series.step)} from {series.starts[0]} to {series.ends[-1]}"
    if missing.all():
        return f"No counts in {span}."
    if missing.any():
        span += f", {missing.sum():,} of them missing"
    peak = int(np.nanargmax(series.cases))
    return (
        f"{several(int(np.nansum(series.cases)), 'case')} in {span}. The peak is "
        f"{whole(series.cases[peak])}, in the {series.step} of {series.starts[peak]}."
    )
