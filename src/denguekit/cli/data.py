"""``denguekit data``"""

from pathlib import Path
from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common
from denguekit.cli.cases import Reading, reads_cases


@reads_cases
def data(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A CSV, TSV or Excel file.")],
    reading: Reading,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the series as a clean CSV file.")
    ] = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Read a file of case counts, and show what was understood."""
    common.check_outputs("", plot, out, file)
    series = dk.data(file, **reading)
    if out:
        series.to_csv(out)
    common.deliver(series, as_json, plot)
