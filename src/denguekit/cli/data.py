"""``denguekit data``"""

from pathlib import Path
from typing import Annotated

import typer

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

    from denguekit.present import terminal
    from denguekit.present.text.cases import as_csv, describe
    from denguekit.series.read import data

    series = data(file, **reading)
    if plot:
        from denguekit.present.plots.figures import save_figure

        common.warn(save_figure(series.plot(), plot))
    if out:
        common.emit(as_csv(series), out)
    if as_json:
        common.emit([common.json_text(series.to_dict())])
    else:
        terminal.show(describe(series))
    common.warn(series.warnings)
