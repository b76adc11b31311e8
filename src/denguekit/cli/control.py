"""``denguekit compare`` and ``denguekit optimize``"""

from pathlib import Path
from typing import Annotated

import denguekit as dk
from denguekit.cli import common, drives
from denguekit.cli.flags import argument, flag
from denguekit.cli.progress import progress_bar
from denguekit.core.errors import ComputationError


def compare(
    scenarios: Annotated[str, argument("SCENARIOS", "A scenario file.")],
    changes: common.ModelFlags,
    series: drives.SeriesFlags,
    fit: Annotated[Path | None, flag("FILE", "Use a saved fit and its draws.")] = None,
    samples: Annotated[
        int | None, flag("N", "Give intervals from N draws of the parameters.")
    ] = None,
    vary: common.Vary = None,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    out: Annotated[Path | None, flag("FILE", "Write the table as CSV, or as JSON.")] = None,
    curves: Annotated[Path | None, flag("FILE", "Write every run over time as CSV.")] = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
    log: common.LogScale = False,
) -> None:
    """Compare control scenarios with no control: cases averted, peaks, doses and costs."""
    common.check_outputs("", plot, out, scenarios, fit, *series.files, curves=curves)
    options = changes.options() | series.options()
    options |= {"fit": fit, "samples": samples, "vary": vary, "seed": seed, "threads": threads}
    with progress_bar("Draws") as progress:
        result = dk.compare(scenarios, progress=progress, **options)
    # Only now is it known which model file the scenario file names.
    common.check_outputs(result.model.structure.origin, plot, out, curves=curves)
    common.save_plot(result, plot, log=log)
    if curves:
        result.to_csv(curves, curves=True)
    if out and (as_json or common.is_json(out)):
        common.emit_json(result, out)
        common.warn(result.warnings)
        return
    if out:
        result.to_csv(out)
    common.deliver(result, as_json)


def optimize(
    problem: Annotated[str, argument("PROBLEM", "A control file.")],
    changes: common.FittedModelFlags,
    out: Annotated[
        Path | None, flag("FILE", "Write the controls and the run as CSV or JSON.")
    ] = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
) -> None:
    """Find how bounded controls should change over time to minimize a cost."""
    common.check_outputs("", plot, out, problem, changes.fit)
    result = dk.optimize(problem, **changes.options())
    common.check_outputs(result.model.structure.origin, plot, out)  # now the model is known
    if common.is_json(out):
        common.emit_json(result, out)
    elif out:
        result.to_csv(out)
    common.deliver(result, as_json, plot)
    if not result.converged:
        text = "the solver did not converge: " + (result.reason or "")
        raise ComputationError(text, code="not-converged")
