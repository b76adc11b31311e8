"""``denguekit simulate``"""

import itertools
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Protocol

import typer

from denguekit.cli import common, drives
from denguekit.cli.progress import progress_bar
from denguekit.core.errors import ComputationError, Place, bad_input
from denguekit.core.files import csv_chunks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from denguekit.model.model import Model

_MOST_SWEPT = 10_000

Denominator = Annotated[
    str | None,
    typer.Option(metavar="Q", help="In nsfd, put Mickens's (exp(Q*h) - 1)/Q for the step h."),
]


class _Result(Protocol):
    """What the command needs of each kind of run."""

    @property
    def warnings(self) -> Sequence[str]: ...
    def to_dict(self) -> dict[str, Any]: ...
    def plot(self, *, log: bool) -> "Figure": ...
    def _columns(self) -> Mapping[str, Any]: ...


def simulate(
    model: common.ModelArgument,
    until: Annotated[
        str | None,
        typer.Option(metavar="T", help="The end, in model time.  [default: a year, or a drive's]"),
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
        typer.Option(metavar="N", help="Draw N sets from the ranges or the fit; give bands."),
    ] = None,
    vary: common.Vary = None,
    stochastic: Annotated[
        bool, typer.Option("--stochastic", help="Move whole individuals, at random.")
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
            help="auto, euler, rk4, nsfd, patankar or patankar2; if stochastic, exact or leap.",
        ),
    ] = "auto",
    step: Annotated[
        str | None, typer.Option(metavar="H", help="The fixed step of any method but auto.")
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
    _check_kind(kinds, vary, scheduler)
    if runs is not None and not stochastic:
        raise bad_input("--runs is for stochastic runs", "add --stochastic, or use --samples")
    others = {"--step": step, "--denominator": denominator, "--rtol": rtol, "--atol": atol or None}
    for flag in (flag for flag, value in others.items() if stochastic and value is not None):
        raise bad_input(f"stochastic runs take no {flag}", "leave it out")
    loaded = common.open_model(model, infected, preset, settings, saved, takes_drives=True)
    loaded = drives.open_drives(loaded, drive, start, where, column, saved).applied(loaded)

    from denguekit.engine.executor import Executor
    from denguekit.engine.inputs import DEFAULT_RTOL, output_times
    from denguekit.engine.simulate import control, ensemble, simulate

    times, notes = output_times(loaded, None, until, every, step=None if method == "auto" else step)
    options: dict[str, Any] = {
        "method": method,
        "step": step,
        "denominator": denominator,
        "rtol": DEFAULT_RTOL if rtol is None else rtol,
        "atol": atol,
    }
    failures: Iterable[str] = ()
    afterword = ""
    result: _Result
    with progress_bar("Runs") as progress:
        workers: dict[str, Any] = {"threads": threads, "client": scheduler, "progress": progress}
        spread = Executor.of(**workers)
        if samples is not None:
            from denguekit.analysis.uncertainty.bands import bands

            posterior = _posterior(loaded, saved, bool(vary)) if saved else None
            how = control(loaded, **options)
            result = bands(loaded, how, times, vary, samples, seed, spread, posterior)
        elif stochastic:
            from denguekit.analysis.outbreaks import stochastic as chance
            from denguekit.present import terminal
            from denguekit.present.text.stochastic import summary

            count = chance.DEFAULT_RUNS if runs is None else runs
            result = drawn = chance.stochastic(
                loaded, times, count, method=method, seed=seed, **workers
            )
            failures = (f"run {run}: {why}" for run, why in drawn.failures.items())
            afterword = terminal.as_text(summary(drawn))
        elif sweep:
            result = swept = ensemble(
                loaded, _combinations(loaded, sweep), times, **options, **workers
            )
            failures = (f"with {swept.label(i)}: {why}" for i, why in swept.failures.items())
        else:
            result = simulate(loaded, times, **options)
    warnings = [*notes, *result.warnings]
    common.warn(warnings)
    if plot:  # first, as a closed pipe ends the printing
        from denguekit.present.plots.figures import save_figure

        common.warn(save_figure(result.plot(log=log), plot))
    as_json |= bool(out and out.suffix.lower() == ".json")
    if as_json:
        common.emit([common.json_text(result.to_dict() | {"warnings": warnings})], out)
    else:
        common.emit(csv_chunks(result._columns()), out)
        if afterword:
            print(afterword, file=sys.stderr)
    if lines := list(itertools.islice(failures, 10)):
        raise ComputationError("\n".join(lines))


def _posterior(model: "Model", saved: Path, is_replaced: bool) -> dict[str, Any] | None:
    """A fit's draws, but for what a preset or --set has changed since."""
    from denguekit.inference.fit.saved import load_fit

    if is_replaced:
        common.warn(["With --vary, the fit gives its mode alone, and not its draws."])
        return None
    presets = (model.structure.presets[name] for name in model.provenance.presets)
    held = set(model.provenance.changed).union(*presets)
    return {name: x for name, x in load_fit(saved).samples.items() if name not in held}


def _check_kind(kinds: Mapping[str, bool], vary: list[str] | None, scheduler: str | None) -> None:
    """``kinds`` has each flag that asks for many runs, and whether it was given."""
    chosen = [flag for flag, is_given in kinds.items() if is_given]
    if len(chosen) > 1:
        raise bad_input(f"{' and '.join(chosen)} do not go together", "keep one")
    if vary and not kinds["--samples"]:
        raise bad_input("--vary needs a number of sets to draw", "add --samples 1000")
    if scheduler and not chosen:
        raise bad_input(
            "one run needs no --scheduler", f"add {' or '.join(kinds)}, or leave it out"
        )


def _combinations(model: "Model", sweeps: list[str]) -> dict[str, tuple[float, ...]]:
    place = Place("--sweep")
    texts: dict[str, list[str]] = {}
    for spelling, listed in common.assignments(sweeps, "--sweep", "NAME=A,B,C"):
        if (name := model.settable_name(spelling, place)) in texts:
            raise bad_input(f"{name} is swept twice", "list its values in one flag", place)
        texts[name] = listed.split(",")
    if (count := math.prod(map(len, texts.values()))) > _MOST_SWEPT:
        what = f"{count:,} combinations, over the limit of {_MOST_SWEPT:,}"
        raise bad_input(what, "use fewer values, or denguekit.ensemble in Python", place)
    axes = [
        [
            float(model.with_changes((), {name: text}, place).exact_values[name].value)
            for text in values
        ]
        for name, values in texts.items()
    ]
    return dict(zip(texts, zip(*itertools.product(*axes), strict=True), strict=True))
