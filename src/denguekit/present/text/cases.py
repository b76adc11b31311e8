"""A series of cases as text: its total, its first and last periods, and how it was read."""

from denguekit.core.numbers import whole
from denguekit.present.document import Blocks, Grid, Heading, Paragraph
from denguekit.series.cases import Cases

_ROWS_AT_EACH_END = 4


def describe(series: Cases) -> Blocks:
    yield from (Heading(series.title), Paragraph(series.summary))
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
