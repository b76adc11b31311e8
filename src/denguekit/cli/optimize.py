"""``denguekit optimize``"""

from pathlib import Path
from typing import Annotated

import typer

from denguekit.cli import common
from denguekit.core.errors import ComputationError, Place
from denguekit.core.files import csv_chunks


def optimize(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="A control file.")],
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    as_json: common.AsJson = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the controls and the run: CSV, or .json."),
    ] = None,
    plot: common.PlotFile = None,
) -> None:
    """Find the course of bounded controls over time that minimizes a cost."""
    from denguekit.control.optimal.read import read_problem

    read = read_problem(problem, preset or (), common.values_set(settings), Place("--set"), saved)
    common.check_outputs(read.model.structure.origin, plot, out, problem, saved)

    from denguekit.control.optimal.optimize import solved
    from denguekit.present import terminal
    from denguekit.present.text import optimum

    result = solved(read)
    if plot:
        from denguekit.present.plots.figures import save_figure

        common.warn(save_figure(result.plot(), plot))
    if out and out.suffix.lower() == ".json":
        common.emit([common.json_text(result.to_dict())], out)
    elif out:
        common.emit(csv_chunks(result._columns()), out)
    if as_json:
        common.emit([common.json_text(result.to_dict())])
    else:
        terminal.show(optimum.describe(result))
    common.warn(result.warnings)
    if not result.converged:
        raise ComputationError(f"the solver did not converge: {result.reason}")
