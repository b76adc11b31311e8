"""``denguekit simulate``"""

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

import denguekit as dk
from denguekit.cli import common, drives
from denguekit.cli.progress import progress_bar
from denguekit.core.command_line import as_flag
from denguekit.core.errors import ComputationError, Place, input_error
from denguekit.core.messages import joined

_MOST_FAILURES_SHOWN = 10

Denominator = Annotated[
    str | None,
    typer.Option(metavar="Q", help="For nsfd: use Mickens's (exp(Q*h) - 1)/Q for the step h."),
]


def simulate(
    model: common.ModelArgument,
    until: Annotated[
        str | None,
        typer.Option(
            metavar="T", help="The last time.  [default: a year, or the end of the series]"
        ),
    ] = None,
    every: Annotated[
        str | None,
        typer.Option(
            metavar="DT", help="The time between rows.  [default: the step, or 1 or less]"
        ),
    ] = None,
    infected: common.Infected = None,
    preset: common.Presets = None,
    settings: common.Settings = None,
    saved: common.SavedFit = None,
    drive: drives.Drive = None,
    where: drives.Where = None,
    column: drives.Column = None,
    start: drives.Start = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=A,B,C", help="Run each value. Repeat it for all combinations."),
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="Give uncertainty bands from N parameter sets."),
    ] = None,
    vary: common.Vary = None,
    stochastic: Annotated[
        bool, typer.Option("--stochastic", help="Simulate random events in whole individuals.")
    ] = False,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="How many stochastic runs.  [default: 100]")
    ] = None,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    scheduler: common.Scheduler = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="auto, or a fixed-step scheme such as rk4 or nsfd; if stochastic, exact or leap. "
            "An unknown name lists them all.",
        ),
    ] = "auto",
    step: Annotated[
        str | None, typer.Option(metavar="H", help="The step size of a fixed-step scheme.")
    ] = None,
    denominator: Denominator = None,
    rtol: Annotated[float | None, typer.Option(help="Relative tolerance.  [default: 1e-8]")] = None,
    atol: Annotated[float, typer.Option(help="Absolute tolerance.")] = 0,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write to this file.")] = None,
    as_json: common.AsJson = False,
    plot: common.PlotFile = None,
    log: Annotated[bool, typer.Option("--log", help="Plot on a logarithmic scale.")] = False,
) -> None:
    """Run the model, and print its compartments over time as CSV."""
    common.check_outputs(model, plot, out, saved, *drives.files_of(drive))
    kinds = {"--sweep": bool(sweep), "--samples": samples is not None, "--stochastic": stochastic}
    solver = common.given(step=step, denominator=denominator, rtol=rtol, atol=atol or None)
    _check_flags(kinds, solver, vary, runs, scheduler)
    options: dict[str, Any] = {"until": until, "every": every, "method": method, "start": start}
    options |= common.model_options(infected, preset, settings, saved) | solver
    options["drive"] = drives.read_series(drive, where, column)
    result: dk.Result
    failures = []
    with progress_bar("Runs") as progress:
        if any(kinds.values()):
            options |= {"threads": threads, "client": scheduler, "progress": progress}
        if samples is not None:
            result = dk.bands(model, samples=samples, vary=vary, seed=seed, **options)
        elif stochastic:
            result = dk.stochastic(model, seed=seed, **common.given(runs=runs), **options)
            failures = [f"run {run}: " + reason for run, reason in result.failures.items()]
        elif sweep:
            result = dk.ensemble(model, sweep=_swept_values(sweep), **options)
            failures = [f"with {result.label(i)}: " + why for i, why in result.failures.items()]
        else:
            result = dk.simulate(model, **options)
    common.warn(result.warnings)
    common.save_plot(result, plot, log=log)  # first, as a closed pipe ends the printing
    if as_json or (out and out.suffix.lower() == ".json"):
        common.emit_json(result, out)
    else:
        result.to_csv(out or sys.stdout)
        if stochastic:
            with redirect_stdout(sys.stderr):
                result.show(brief=True, wording=as_flag)
    if failures:
        raise ComputationError(joined("\n", failures[:_MOST_FAILURES_SHOWN]), code="runs-failed")


def _check_flags(
    kinds: Mapping[str, bool],
    solver: Mapping[str, object],
    vary: list[str] | None,
    runs: int | None,
    scheduler: str | None,
) -> None:
    """``kinds`` has each flag that asks for many runs, and whether it was given."""
    chosen = [flag for flag, is_given in kinds.items() if is_given]
    if len(chosen) > 1:
        raise input_error("conflict", f"{' and '.join(chosen)} do not go together", "keep one")
    if vary and not kinds["--samples"]:
        raise input_error("missing", "--vary needs a number of sets to draw", "add --samples 1000")
    if scheduler and not chosen:
        fix = f"add {' or '.join(kinds)}, or leave it out"
        raise input_error("conflict", "one run needs no --scheduler", fix)
    if runs is not None and not kinds["--stochastic"]:
        fix = "add --stochastic, or use --samples"
        raise input_error("conflict", "--runs is for stochastic runs", fix)
    if solver and kinds["--stochastic"]:
        what = f"stochastic runs take no --{next(iter(solver))}"
        raise input_error("conflict", what, "leave it out")


def _swept_values(flags: list[str]) -> dict[str, list[str]]:
    values = {}
    for name, listed in common.assignments(flags, "--sweep", "NAME=A,B,C"):
        if name in values:
            fix = "list its values in one flag"
            raise input_error("duplicate", f"{name} is swept twice", fix, Place("--sweep"))
        values[name] = listed.split(",")
    return values
