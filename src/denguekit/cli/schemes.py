"""``denguekit schemes``"""

from typing import Annotated

import typer

from denguekit.cli import common
from denguekit.cli.simulate import Denominator


def schemes(
    model: common.ModelArgument,
    step: Annotated[
        list[str] | None,
        typer.Option(metavar="H", help="A step to try, or several as A,B,C. Repeatable."),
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
    loaded = common.open_model(model, infected, preset, settings, saved)

    from denguekit.analysis.schemes.compare import schemes
    from denguekit.engine.grid import duration
    from denguekit.present import terminal
    from denguekit.present.text.schemes import describe

    steps = [float(duration(x, "--step")) for listed in step or () for x in listed.split(",")]
    result = schemes(
        loaded,
        steps or None,
        until=None if until is None else float(duration(until, "--until")),
        denominator=denominator,
        formulas=formulas or (),
    )
    common.warn(result.warnings)
    if as_json:
        common.emit([common.json_text(result.to_dict())])
    else:
        terminal.show(describe(result))
    if plot:
        from denguekit.present.plots.figures import save_figure

        common.warn(save_figure(result.plot(), plot))
