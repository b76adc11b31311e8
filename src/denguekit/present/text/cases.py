"""A series of cases as a page, a plot and a CSV file."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from denguekit.core.arrays import DAY
from denguekit.core.files import csv_chunks
from denguekit.core.numbers import several
from denguekit.present.document import Block, Grid, Heading, Paragraph
from denguekit.series.cases import Cases

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_AT_EACH_END = 4


def describe(series: Cases, *, warnings: bool = False) -> list[Block]:
    blocks: list[Block] = [Heading(series.title), Paragraph(_summary(series))]
    count, edge = len(series.cases), _ROWS_AT_EACH_END
    rows = [_row(series, row) for row in range(count) if row < edge or row >= count - edge - 1]
    if count > len(rows):
        rows[edge] = ["…", "", ""]
    blocks.append(Grid(["start", "end", "cases"], rows))
    remarks = [*series.notes, *(f"Warning: {text}" for text in series.warnings if warnings)]
    if remarks:
        blocks.append(Grid(["", "Notes"], [["-", text] for text in remarks], numeric=False))
    return blocks


def as_csv(series: Cases) -> Iterator[str]:
    """Dates and numbers alone, so that a spreadsheet finds no formula in it."""
    counts = np.array(["" if np.isnan(n) else f"{n:.0f}" for n in series.cases.tolist()])
    return csv_chunks({"start": series.starts, "end": series.ends, "cases": counts})


def plot_cases(series: Cases) -> "Figure":
    from matplotlib import ticker

    from denguekit.present.plots.figures import COOL, along_dates, new_figure

    figure, ((axes,),) = new_figure(series, 1, 1, (8, 3.2))
    edges = np.column_stack([series.starts, series.ends + DAY]).ravel()
    heights = np.repeat(series.cases, 2)
    axes.fill_between(edges, heights, color=COOL[0], lw=0.4)
    if (missing := np.isnan(heights)).any():
        across = axes.get_xaxis_transform()
        axes.fill_between(
            edges,
            1,
            where=missing.tolist(),
            transform=across,
            color="0.85",
            lw=0.4,
            zorder=0,
            label="no count",
        )
        figure.legend(loc="outside lower right", frameon=False)
    along_dates(axes)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set(ylabel=f"cases per {series.step}", ylim=(0, max(axes.get_ylim()[1], 1)))
    axes.margins(x=0.01)
    return figure


def _summary(series: Cases) -> str:
    known = ~np.isnan(series.cases)
    span = f"{several(len(known), series.step)} from {series.starts[0]} to {series.ends[-1]}"
    if not known.any():
        return f"No counts in {span}."
    missing = f", {(~known).sum():,} of them missing" * (not known.all())
    peak = int(np.nanargmax(series.cases))
    return (
        f"{several(int(np.nansum(series.cases)), 'case')} in {span}{missing}. The peak is "
        f"{series.cases[peak]:,.0f}, in the {series.step} of {series.starts[peak]}."
    )


def _row(series: Cases, row: int) -> list[str]:
    count = series.cases[row]
    shown = "missing" if np.isnan(count) else f"{count:,.0f}"
    return [str(series.starts[row]), str(series.ends[row]), shown]
