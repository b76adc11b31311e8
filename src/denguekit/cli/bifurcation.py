"""``denguekit bifurcation``"""

from typing import Annotated

import typer

from denguekit.cli import common


def bifurcation(
    model: common.ModelArgument,
    parameter: Annotated[str, typer.Argument(metavar="PARAMETER", help="The one to vary.")],
    start: Annotated[float, typer.Option("--from", metavar="A", help="One end of its range.")],
    end: Annotated[float, typer.Option("--to", metavar="B", help="The other end.")],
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
    """Follow the equilibria along a parameter, and find where they change."""
    common.check_outputs(model, plot)
    loaded = common.open_model(model, infected, preset, settings, saved)

    from denguekit.analysis.continuation.diagram import bifurcation
    from denguekit.analysis.continuation.inputs import compartment_named
    from denguekit.present import terminal
    from denguekit.present.text import bifurcation as branches

    if of is not None:
        compartment_named(loaded, of, loaded.compartments)
    result = bifurcation(loaded, parameter, start, end)
    if plot:
        from denguekit.present.plots.figures import save_figure

        common.warn(save_figure(result.plot(of), plot))
    if as_json:
        common.emit([common.json_text(result.to_dict())])
    else:
        terminal.show(branches.describe(result))
    common.warn(result.warnings)
