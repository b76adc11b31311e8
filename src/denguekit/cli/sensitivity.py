"""``denguekit sensitivity``"""

from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common
from denguekit.cli.progress import progress_bar

_OUTPUTS = (
    "r0, total (cases), peak:NAME, peak_time:NAME, final:NAME, equilibrium:NAME or over_time:NAME."
)


def sensitivity(
    model: common.ModelArgument,
    of: Annotated[str, typer.Option(metavar="OUTPUT", help=_OUTPUTS)] = "r0",
    method: Annotated[
        str, typer.Option(metavar="NAME", help="The indices: sobol or prcc.")
    ] = "sobol",
    vary: common.Vary = None,
    samples: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="More samples narrow the intervals.  [default: 2048 or less]"
        ),
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="T", help="The end of each run.  [default: a year]")
    ] = None,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    scheduler: common.Scheduler = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Find how uncertain an output is, and which parameters cause that."""
    common.check_outputs(model, plot, None, saved)
    options = common.model_options(infected, preset, settings, saved)
    with progress_bar("Sets") as progress:
        result = dk.sensitivity(
            model,
            of,
            method=method,
            vary=vary,
            samples=samples,
            seed=seed,
            until=until,
            threads=threads,
            client=scheduler,
            progress=progress,
            **options,
        )
    common.deliver(result, as_json, plot)
