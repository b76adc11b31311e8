"""A pandas DataFrame or Series as a table of text. Its index may be its column of time."""

import itertools
from dataclasses import replace
from typing import Any

from denguekit.core.errors import input_error
from denguekit.series.dates.formats import parse_date
from denguekit.series.dates.headings import unit_named
from denguekit.series.tables.sources import cell_text
from denguekit.series.tables.table import Table, check_size, gather


def from_frame(frame: Any) -> Table:
    import pandas as pd

    origin = "DataFrame"
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("cases" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        what = f"cannot read a {type(frame).__name__}"
        raise input_error("bad-value", what, "give a path or a DataFrame")
    check_size(len(frame), len(frame.columns), origin)
    index, depth = frame.index, frame.columns.nlevels
    labels = [name if depth > 1 else (name,) for name in frame.columns]
    columns = [frame.iloc[:, position] for position in range(frame.shape[1])]
    may_be_time = not any(unit_named(str(name)) for name in frame.columns) and len(index) > 0
    if (
        any(index.names)
        or not pd.api.types.is_integer_dtype(index)
        or (may_be_time and all(parse_date(str(n), "period") for n in (index.min(), index.max())))
    ):
        labels = [(name, *[None] * (depth - 1)) for name in index.names] + labels
        columns = [index.get_level_values(level) for level in range(index.nlevels)] + columns
    cells = []
    for label, column in zip(labels, columns, strict=True):
        codes, values = pd.factorize(column)
        texts = [*map(cell_text, values), ""]
        cells.append(itertools.chain(map(cell_text, label), map(texts.__getitem__, codes)))
    table = gather(enumerate(zip(*cells, strict=True), 1 - depth), origin)
    return replace(table, titles=tuple(str(name) for name in frame.columns.names if name))
