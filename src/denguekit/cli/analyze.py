"""``denguekit analyze``"""

from typing import Annotated

import typer

from denguekit.cli import common
from denguekit.present.files import save_figure


def analyze(
    model: common.ModelArgument,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    as_json: common.AsJson = False,
    brief: Annotated[bool, typer.Option("--brief", help="Show the findings alone.")] = False,
    budget: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Time for exact algebra.  [default: 8]"),
    ] = None,
    plot: common.PlotFile = None,
) -> None:
    """Find R0, every equilibrium and its stability."""
    common.check_outputs(model, plot)
    loaded = common.open_model(model, infected, preset, settings, saved)

    from denguekit.analysis.analyze import DEFAULT_BUDGET, analyze
    from denguekit.present import analysis, terminal

    result = analyze(loaded, budget=DEFAULT_BUDGET if budget is None else budget)
    if plot:  # first, as a closed pipe ends the printing
        save_figure(result.plot(), plot)
    if as_json:
        common.emit([common.json_text(result.to_dict())])
    else:
        terminal.show(analysis.summary(result) if brief else analysis.describe(result))
    common.warn(result.warnings)
