"""``denguekit threshold``"""

from typing import Annotated

import typer

from denguekit.cli import common


def threshold(
    model: common.ModelArgument,
    parameter: Annotated[
        str, typer.Argument(metavar="PARAMETER", help="The one to solve for, or an initial value.")
    ],
    second: Annotated[
        str | None, typer.Argument(metavar="[SECOND]", help="Another, for the contour R0 = 1.")
    ] = None,
    start: Annotated[
        float | None, typer.Option("--from", metavar="A", help="One end of the second's range.")
    ] = None,
    end: Annotated[float | None, typer.Option("--to", metavar="B", help="The other end.")] = None,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Find the value of a parameter at which R0 = 1, and at which the disease is gone."""
    common.check_outputs(model, plot)
    loaded = common.open_model(model, infected, preset, settings, saved)

    from denguekit.analysis.thresholds.threshold import threshold
    from denguekit.present import terminal
    from denguekit.present.text import threshold as thresholds

    result = threshold(loaded, parameter, second, start=start, end=end)
    if plot:
        from denguekit.present.plots.figures import save_figure

        common.warn(save_figure(result.plot(), plot))
    if as_json:
        common.emit([common.json_text(result.to_dict())])
    else:
        terminal.show(thresholds.describe(result))
    common.warn(result.warnings)
