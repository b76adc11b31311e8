"""``denguekit forecast`` and ``denguekit backtest``"""

import itertools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from denguekit.cli import common, drives, fitting
from denguekit.cli.cases import CasesArgument, Reading, reads_cases
from denguekit.cli.progress import progress_bar
from denguekit.core.errors import ComputationError, quote
from denguekit.core.files import csv_chunks

Horizon = Annotated[
    int | None, typer.Option(metavar="K", help="Periods ahead.  [default: 8 weeks or 3 months]")
]
ModelOption = Annotated[
    str | None, typer.Option("--model", metavar="MODEL", help="The host-vector model to correct.")
]
By = Annotated[str | None, typer.Option(metavar="COLUMN", help="Do every place in this column.")]
Start = Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day to use.")]
End = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day to use.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table to this file.")]


@reads_cases
def forecast(
    cases: CasesArgument,
    reading: Reading,
    horizon: Horizon = None,
    method: Annotated[
        Literal["combination", "mechanistic", "statistical"], typer.Option(help="Which forecast.")
    ] = "combination",
    threshold: Annotated[
        float | None, typer.Option(metavar="N", help="Give the chance of more cases than this.")
    ] = None,
    layout: Annotated[
        Literal["mosqlimate", "hubverse"], typer.Option("--format", help="The layout of the CSV.")
    ] = "mosqlimate",
    location: Annotated[
        str | None, typer.Option(metavar="CODE", help="The hub's name of the place.")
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
    seed: Annotated[int, typer.Option(metavar="N", help="No effect: nothing is random.")] = 0,
    threads: common.Threads = None,
    scheduler: common.Scheduler = None,
    out: Out = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Forecast the next weeks or months of cases, and print the quantiles as CSV."""
    common.check_outputs(model or "", plot, out, cases, *drives.files_of(drive))

    from denguekit.inference.forecasting.forecast import forecast

    options = {"method": method, "threshold": threshold, "by": by, "start": start, "end": end}
    options |= _shared(model, infected, preset, settings, population, drive, threads, scheduler)
    result = _run(forecast, cases, horizon, options | reading)
    words = _written(result, result._columns(layout, location), out, as_json, plot)
    if not (words is None or out):
        common.emit(csv_chunks(result._columns(layout, location)))
    if words:
        print(words, file=sys.stdout if out else sys.stderr)
    _finish(result)


@reads_cases
def backtest(
    cases: CasesArgument,
    reading: Reading,
    horizon: Horizon = None,
    origins: Annotated[
        int | None, typer.Option(metavar="N", help="How many forecasts.  [default: four years']")
    ] = None,
    every: Annotated[
        int | None,
        typer.Option(metavar="N", help="Periods between them.  [default: 4 weeks or 1 month]"),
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

    from denguekit.inference.forecasting.backtest import backtest

    options = {"origins": origins, "every": every, "by": by, "start": start, "end": end}
    options |= _shared(model, infected, preset, settings, population, drive, threads, scheduler)
    result = _run(backtest, cases, horizon, options | reading | {"seed": seed})
    if words := _written(result, result._columns(), out, as_json, plot):
        print(words)
    _finish(result)


def _shared(
    model: str | None,
    infected: list[str] | None,
    preset: list[str] | None,
    settings: list[str] | None,
    population: str | None,
    drive: list[str] | None,
    threads: int | None,
    scheduler: str | None,
) -> dict[str, Any]:
    from denguekit.inference.forecasting.setup import USUAL_MODEL

    return {
        "model": common.open_model(model or USUAL_MODEL, infected, preset, settings),
        "population": population,
        "drive": drives.read_series(drive),
        "threads": threads,
        "client": scheduler,
    }


def _run(task: Callable[..., Any], cases: str, horizon: int | None, options: dict[str, Any]) -> Any:
    with progress_bar("Places") as progress:
        return task(cases, horizon, progress=progress, **options)


def _written(
    result: Any, columns: dict[str, Any], out: Path | None, as_json: bool, plot: Path | None
) -> str | None:
    """Write the files and any JSON. Give the result in words, unless JSON takes their place."""
    from denguekit.present import terminal
    from denguekit.present.text import forecasts

    if plot:  # first, as a closed pipe ends the printing
        from denguekit.present.plots.figures import save_figure

        common.warn(save_figure(result.plot(), plot))
    if as_json or (out and out.suffix.lower() == ".json"):
        common.emit([common.json_text(result.to_dict())], out)
        return None
    if out:
        common.emit(csv_chunks(columns), out)
    return terminal.as_text(forecasts.describe(result))


def _finish(result: Any) -> None:
    common.warn(result.warnings)
    if failures := getattr(result, "failures", None):
        lines = (f"{quote(name)}: {why}" for name, why in failures.items())
        raise ComputationError("\n".join(itertools.islice(lines, 100)))
