"""``denguekit forecast`` and ``denguekit backtest``"""

import itertools
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import denguekit as dk
from denguekit.cli import common, drives, fitting
from denguekit.cli.cases import CasesArgument, Reading, reads_cases
from denguekit.cli.progress import progress_bar
from denguekit.core.command_line import as_flag
from denguekit.core.errors import ComputationError, quote
from denguekit.core.messages import joined

Horizon = Annotated[
    int | None, typer.Option(metavar="K", help="Periods ahead.  [default: 8 weeks or 3 months]")
]
ModelOption = Annotated[
    str | None,
    typer.Option("--model", metavar="MODEL", help="The transmission model.  [default: dengue]"),
]
By = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="Forecast each place in this column.")
]
Start = Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day to use.")]
End = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day to use.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table to this file.")]


@reads_cases
def forecast(
    cases: CasesArgument,
    reading: Reading,
    horizon: Horizon = None,
    method: Annotated[
        Literal["combination", "mechanistic", "statistical"],
        typer.Option(help="The forecasting method."),
    ] = "combination",
    threshold: Annotated[
        float | None, typer.Option(metavar="N", help="Give the probability of more cases than N.")
    ] = None,
    layout: Annotated[
        Literal["mosqlimate", "hubverse"], typer.Option("--format", help="The layout of the CSV.")
    ] = "mosqlimate",
    location: Annotated[
        str | None, typer.Option(metavar="CODE", help="The place's name in the hubverse format.")
    ] = None,
    by: By = None,
    start: Start = None,
    end: End = None,
    model: ModelOption = None,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    population: fitting.Population = None,
    drive: drives.Drive = None,
    seed: Annotated[int, typer.Option(metavar="N", help="It has no effect on a forecast.")] = 0,
    threads: common.Threads = None,
    scheduler: common.Scheduler = None,
    out: Out = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Forecast the next weeks or months of cases, and print the quantiles as CSV."""
    common.check_outputs(model or "", plot, out, cases, *drives.files_of(drive))
    options = common.model_options(infected, preset, settings) | reading
    options |= common.given(model=model, population=population, by=by, start=start, end=end)
    options |= common.given(drive=drives.read_series(drive), threads=threads, client=scheduler)
    with progress_bar("Places") as progress:
        result = dk.forecast(
            cases, horizon, method=method, threshold=threshold, progress=progress, **options
        )
    _deliver(result, out, as_json, plot, prints_table=True, format=layout, location=location)


@reads_cases
def backtest(
    cases: CasesArgument,
    reading: Reading,
    horizon: Horizon = None,
    origins: Annotated[
        int | None, typer.Option(metavar="N", help="The number of forecasts.  [default: 4 years]")
    ] = None,
    every: Annotated[
        int | None,
        typer.Option(metavar="N", help="Periods between origins.  [default: 4 weeks or 1 month]"),
    ] = None,
    by: By = None,
    start: Start = None,
    end: End = None,
    model: ModelOption = None,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    population: fitting.Population = None,
    drive: drives.Drive = None,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    scheduler: common.Scheduler = None,
    out: Out = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Replay past forecasts, and say whether they beat simple baselines on these counts."""
    common.check_outputs(model or "", plot, out, cases, *drives.files_of(drive))
    options = common.model_options(infected, preset, settings) | reading
    options |= common.given(model=model, population=population, by=by, start=start, end=end)
    options |= common.given(drive=drives.read_series(drive), threads=threads, client=scheduler)
    with progress_bar("Places") as progress:
        result = dk.backtest(
            cases, horizon, origins=origins, every=every, seed=seed, progress=progress, **options
        )
    _deliver(result, out, as_json, plot, prints_table=False)


def _deliver(
    result: "dk.Forecast | dk.Backtest | dk.Places[Any]",
    out: Path | None,
    as_json: bool,
    plot: Path | None,
    *,
    prints_table: bool,
    **table_options: Any,
) -> None:
    """If the table goes to standard output, the text goes to standard error."""
    common.save_plot(result, plot)  # first, as a closed pipe ends the printing
    if as_json or (out and out.suffix.lower() == ".json"):
        common.emit_json(result, out)
    else:
        if out or prints_table:
            result.to_csv(out or sys.stdout, **table_options)
        with redirect_stdout(sys.stderr if prints_table and not out else sys.stdout):
            result.show(wording=as_flag)
    common.warn(result.warnings)
    if isinstance(result, dk.Places) and result.failures:
        lines = (f"{quote(name)}: " + reason for name, reason in result.failures.items())
        raise ComputationError(joined("\n", itertools.islice(lines, 100)), code="places-failed")
