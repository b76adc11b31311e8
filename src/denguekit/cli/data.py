"""``denguekit data``"""

from pathlib import Path
from typing import Annotated

import typer

from denguekit.cli import cases, common
from denguekit.present.files import save_figure


def data(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A CSV, TSV or Excel file.")],
    where: cases.Where = None,
    column: cases.Column = None,
    year: cases.Year = None,
    cumulative: cases.Cumulative = False,
    sheet: cases.Sheet = None,
    time: cases.Time = None,
    dated: cases.Dated = None,
    date_order: cases.DateOrder = None,
    iso_weeks: cases.IsoWeeks = False,
    drop_last: cases.DropLast = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the series as a clean CSV file.")
    ] = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Read a file of case counts, and show what was understood."""
    common.check_outputs("", plot, out, file)
    series = cases.open_cases(
        file, where, column, year, cumulative, sheet, time, dated, date_order, iso_weeks, drop_last
    )

    from denguekit.present import terminal
    from denguekit.present.cases import as_csv, describe

    if plot:
        save_figure(series.plot(), plot)
    if out:
        common.emit(as_csv(series), out)
    if as_json:
        common.emit([common.json_text(series.to_dict())])
    else:
        terminal.show(describe(series))
    common.warn(series.warnings)
