"""``denguekit analyze``"""

from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common


def analyze(
    model: common.ModelArgument,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    as_json: common.AsJson = False,
    brief: Annotated[bool, typer.Option("--brief", help="Leave out the derivation.")] = False,
    budget: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Work allowed for exact algebra, in seconds of a typical laptop.  [default: 8]",
        ),
    ] = None,
    plot: common.PlotFile = None,
) -> None:
    """Find R0, every equilibrium and its stability."""
    common.check_outputs(model, plot)
    options = common.model_options(infected, preset, settings, saved)
    result = dk.analyze(model, **options, **common.given(budget=budget))
    common.deliver(result, as_json, plot, brief=brief)
