"""``denguekit schemes``"""

from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common
from denguekit.cli.simulate import Denominator


def schemes(
    model: common.ModelArgument,
    step: Annotated[
        list[str] | None,
        typer.Option(metavar="H", help="A step size to try, or several as A,B,C. Repeatable."),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="T", help="The end of the runs.  [default: time to settle]"),
    ] = None,
    denominator: Denominator = None,
    formulas: Annotated[
        list[str] | None,
        typer.Option(metavar="METHOD", help="Print this method's update formulas. Repeatable."),
    ] = None,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Compare the fixed-step methods: step limits, errors and drift."""
    common.check_outputs(model, plot, None, saved)
    steps = [size for listed in step or () for size in listed.split(",")]
    result = dk.schemes(
        model,
        steps or None,
        until=until,
        denominator=denominator,
        formulas=formulas or (),
        **common.model_options(infected, preset, settings, saved),
    )
    common.deliver(result, as_json, plot)
