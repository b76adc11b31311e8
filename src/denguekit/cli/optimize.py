"""``denguekit optimize``"""

from pathlib import Path
from typing import Annotated

import typer

import denguekit as dk
from denguekit.cli import common
from denguekit.core.errors import ComputationError


def optimize(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="A control file.")],
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    as_json: common.AsJson = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the controls and the run as CSV or JSON."),
    ] = None,
    plot: common.PlotFile = None,
) -> None:
    """Find how bounded controls should change over time to minimize a cost."""
    common.check_outputs("", plot, out, problem, saved)
    result = dk.optimize(problem, **common.model_options(infected, preset, settings, saved))
    common.check_outputs(result.model.structure.origin, plot, out)  # now the model is known
    if out and out.suffix.lower() == ".json":
        common.emit_json(result, out)
    elif out:
        result.to_csv(out)
    common.deliver(result, as_json, plot)
    if not result.converged:
        text = f"the solver did not converge: {result.reason}"
        raise ComputationError(text, code="not-converged")
