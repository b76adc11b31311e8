"""``denguekit compare``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from denguekit.cli import common, drives
from denguekit.cli.progress import progress_bar
from denguekit.core.errors import InputError, Place, bad_input
from denguekit.core.files import csv_chunks

if TYPE_CHECKING:
    from collections.abc import Mapping

    from denguekit.control.scenarios.results import Comparison
    from denguekit.inference.fit.results import Fit
    from denguekit.model.model import Model

Scenarios = Annotated[
    str | None, typer.Option(metavar="FILE", help="Add a comparison of these scenarios.")
]


def compare(
    scenarios: Annotated[str, typer.Argument(metavar="SCENARIOS", help="A scenario file.")],
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: Annotated[
        Path | None, typer.Option("--fit", metavar="FILE", help="Use a saved fit, and its draws.")
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="Draw N sets from the ranges or the fit; give intervals."),
    ] = None,
    vary: common.Vary = None,
    drive: drives.Drive = None,
    where: drives.Where = None,
    column: drives.Column = None,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table as CSV, or as .json.")
    ] = None,
    curves: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every run over time as CSV.")
    ] = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
    log: Annotated[bool, typer.Option("--log", help="Plot on a logarithmic scale.")] = False,
) -> None:
    """Run control scenarios against doing nothing: cases averted, peaks, doses and costs."""

    def check_outputs(model: str) -> None:
        read = scenarios, saved, *drives.files_of(drive)
        common.check_outputs(model, plot, out, *read)
        try:
            common.check_outputs(model, None, curves, *read)
        except InputError as error:
            first = error.problems[0]
            raise bad_input(first.what, first.fix, Place("--curves")) from None
        if curves and curves.resolve() in [own.resolve() for own in (plot, out) if own]:
            raise bad_input("two outputs share this file", "choose another name", Place("--curves"))

    def series(model: "Model") -> "Mapping[str, object]":
        check_outputs(model.structure.origin)
        return drives.open_drives(model, drive, None, where, column).drivers

    check_outputs("")
    result = run_scenarios(
        scenarios, preset, settings, saved, seed, threads, samples=samples, vary=vary, series=series
    )

    from denguekit.present import terminal
    from denguekit.present.text import comparison as shown

    if plot:
        from denguekit.present.plots.figures import save_figure

        common.warn(save_figure(result.plot(log=log), plot))
    if curves:
        common.emit(csv_chunks(shown.curve_columns(result)), curves)
    if as_json or (out and out.suffix.lower() == ".json"):
        common.emit([common.json_text(result.to_dict())], out)
        common.warn(result.warnings)
        return
    if out:
        common.emit(csv_chunks(shown.summary_columns(result)), out)
    terminal.show(shown.describe(result))
    common.warn(shown.cautions(result))


def run_scenarios(
    path: str,
    presets: list[str] | None,
    settings: list[str] | None,
    fit: "Fit | Path | None",
    seed: int = 0,
    threads: int | None = None,
    **more: Any,
) -> "Comparison":
    from denguekit.control.scenarios.compare import compare_with
    from denguekit.engine.executor import Executor

    values = common.values_set(settings)
    with progress_bar("Draws") as progress:
        spread = Executor.of(threads, None, progress)
        return compare_with(
            path, presets or [], values, Place("--set"), fit=fit, seed=seed, spread=spread, **more
        )
