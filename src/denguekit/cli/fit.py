"""``denguekit fit``"""

from pathlib import Path
from typing import Annotated

import typer

from denguekit.cli import common, drives, fitting
from denguekit.cli.cases import CasesArgument, Reading, reads_cases


@reads_cases
def fit(
    model: common.ModelArgument,
    cases: CasesArgument,
    reading: Reading,
    population: fitting.Population = None,
    estimate: fitting.Estimate = None,
    priors: fitting.Priors = None,
    start: fitting.Start = None,
    end: fitting.End = None,
    drive: drives.Drive = None,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    effort: fitting.Effort = 1.0,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the fit, for --fit.")
    ] = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Estimate R0, the reporting share and parameters from case counts."""
    common.check_outputs(model, plot, out, cases, *drives.files_of(drive))
    loaded = common.open_model(model, infected, preset, settings)

    from denguekit.series.read import data

    counts = data(cases, **reading)
    result = fitting.run_fit(
        loaded,
        counts,
        population,
        priors,
        estimate=estimate,
        start=start,
        end=end,
        drive=drives.open_drives(loaded, drive),
        effort=effort,
        seed=seed,
        threads=threads,
    )

    from denguekit.present import terminal
    from denguekit.present.text.fit import describe

    if out:  # first, as a closed pipe ends the printing
        result.save(out)
    if plot:
        from denguekit.present.plots.figures import save_figure

        common.warn(save_figure(result.plot(), plot))
    if as_json:
        common.emit([common.json_text(result.to_dict())])
    else:
        terminal.show(describe(result))
    common.warn(result.warnings)
