"""``denguekit threshold``"""

from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common


def threshold(
    model: common.ModelArgument,
    parameter: Annotated[
        str,
        typer.Argument(metavar="PARAMETER", help="The parameter to solve for, or a compartment."),
    ],
    second: Annotated[
        str | None,
        typer.Argument(metavar="[SECOND]", help="A second parameter, for the contour R0 = 1."),
    ] = None,
    start: Annotated[
        float | None, typer.Option("--from", metavar="A", help="The start of the range of SECOND.")
    ] = None,
    end: Annotated[
        float | None, typer.Option("--to", metavar="B", help="The end of that range.")
    ] = None,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Find the values of a parameter at which R0 = 1, and at which the disease is eliminated."""
    common.check_outputs(model, plot)
    options = common.model_options(infected, preset, settings, saved)
    result = dk.threshold(model, parameter, second, start=start, end=end, **options)
    common.deliver(result, as_json, plot)
