"""``denguekit sensitivity``"""

from typing import Annotated

import typer

from denguekit.cli import common
from denguekit.cli.progress import progress_bar

_OUTPUTS = (
    "r0, total (cases), peak:NAME, peak_time:NAME, final:NAME, equilibrium:NAME or over_time:NAME."
)


def sensitivity(
    model: common.ModelArgument,
    of: Annotated[str, typer.Option(metavar="OUTPUT", help=_OUTPUTS)] = "r0",
    method: Annotated[str, typer.Option(metavar="NAME", help="sobol or prcc.")] = "sobol",
    vary: common.Vary = None,
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="More give narrower intervals.  [default: 2048 or less]"),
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
    """Find how uncertain an output is, and which parameters make it so."""
    common.check_outputs(model, plot, None, saved)
    loaded = common.open_model(model, infected, preset, settings, saved)

    from denguekit.analysis.uncertainty.sensitivity import sensitivity
    from denguekit.present import terminal
    from denguekit.present.text.sensitivity import describe

    with progress_bar("Sets") as progress:
        result = sensitivity(
            loaded,
            of,
            method=method,
            vary=vary,
            samples=samples,
            seed=seed,
            until=until,
            threads=threads,
            client=scheduler,
            progress=progress,
        )
    if plot:
        from denguekit.present.plots.figures import save_figure

        common.warn(save_figure(result.plot(), plot))
    if as_json:
        common.emit([common.json_text(result.to_dict())])
    else:
        terminal.show(describe(result))
    common.warn(result.warnings)
