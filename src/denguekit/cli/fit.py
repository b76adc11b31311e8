"""``denguekit fit``"""

from pathlib import Path
from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common, drives, fitting
from denguekit.cli.cases import CasesArgument, Reading, reads_cases
from denguekit.cli.progress import progress_bar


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
        Path | None, typer.Option(metavar="FILE", help="Save the fit, for use with --fit.")
    ] = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Estimate R0, the reporting probability and parameters from case counts."""
    common.check_outputs(model, plot, out, cases, *drives.files_of(drive))
    with progress_bar("Sampling") as progress:
        result = dk.fit(
            model,
            cases,
            population,
            estimate=estimate,
            priors=fitting.priors_given(priors),
            start=start,
            end=end,
            drive=drives.read_series(drive),
            effort=effort,
            seed=seed,
            threads=threads,
            progress=progress,
            **common.model_options(infected, preset, settings),
            **reading,
        )
    if out:  # first, as a closed pipe ends the printing
        result.save(out)
    common.deliver(result, as_json, plot)
