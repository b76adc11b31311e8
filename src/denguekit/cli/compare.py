"""``denguekit compare``"""

from pathlib import Path
from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common, drives
from denguekit.cli.progress import progress_bar

Scenarios = Annotated[
    str | None, typer.Option(metavar="FILE", help="Add a comparison of these scenarios.")
]


def compare(
    scenarios: Annotated[str, typer.Argument(metavar="SCENARIOS", help="A scenario file.")],
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: Annotated[
        Path | None, typer.Option("--fit", metavar="FILE", help="Use a saved fit and its draws.")
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="Give intervals from N draws of the parameters."),
    ] = None,
    vary: common.Vary = None,
    drive: drives.Drive = None,
    where: drives.Where = None,
    column: drives.Column = None,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table as CSV, or as JSON.")
    ] = None,
    curves: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every run over time as CSV.")
    ] = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
    log: Annotated[bool, typer.Option("--log", help="Plot on a logarithmic scale.")] = False,
) -> None:
    """Compare control scenarios with no control: cases averted, peaks, doses and costs."""
    inputs = scenarios, saved, *drives.files_of(drive)
    common.check_outputs("", plot, out, *inputs, curves=curves)
    options = common.model_options(infected, preset, settings, saved)
    options |= {"samples": samples, "vary": vary, "seed": seed, "threads": threads}
    series = drives.read_series(drive, where, column)
    with progress_bar("Draws") as progress:
        result = dk.compare(scenarios, **options, drive=series, progress=progress)
    # Only now is it known which model file the scenario file names.
    common.check_outputs(result.model.structure.origin, plot, out, curves=curves)
    common.save_plot(result, plot, log=log)
    if curves:
        result.to_csv(curves, curves=True)
    if out and (as_json or out.suffix.lower() == ".json"):
        common.emit_json(result, out)
        common.warn(result.warnings)
        return
    if out:
        result.to_csv(out)
    common.deliver(result, as_json)
