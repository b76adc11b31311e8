"""``denguekit bifurcation``"""

from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common


def bifurcation(
    model: common.ModelArgument,
    parameter: Annotated[str, typer.Argument(metavar="PARAMETER", help="The parameter to vary.")],
    start: Annotated[float, typer.Option("--from", metavar="A", help="The start of its range.")],
    end: Annotated[float, typer.Option("--to", metavar="B", help="The end of its range.")],
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
    of: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The compartment to draw.  [default: the infected]"),
    ] = None,
) -> None:
    """Follow the equilibria as a parameter changes, and find their bifurcations."""
    common.check_outputs(model, plot)
    options = common.model_options(infected, preset, settings, saved)
    result = dk.bifurcation(model, parameter, start, end, of=of, **options)
    common.deliver(result, as_json, plot)
