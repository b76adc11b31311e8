"""Run a model at random, and find the chance that an imported case starts an outbreak."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from denguekit.analysis.outbreaks.branching import NoBranchingProcess as NoChance
from denguekit.analysis.outbreaks.branching import branching_process as branching
from denguekit.analysis.outbreaks.imported import ImportTrials as Trials
from denguekit.analysis.outbreaks.results import Chance, Outbreak, Stochastic
from denguekit.core.arguments import Day, checked_seed
from denguekit.core.arrays import read_only
from denguekit.core.errors import ComputationError, bad_input, listing, quote
from denguekit.core.frozen import FrozenMap
from denguekit.engine.drive import driven
from denguekit.engine.executor import Executor, Progress
from denguekit.engine.inputs import checked_times
from denguekit.engine.stochastic.batch import StochasticBatch
from denguekit.engine.stochastic.choice import choose
from denguekit.engine.stochastic.reports import Reports
from denguekit.engine.stochastic.start import checked_start
from denguekit.model.hosts import everyone
from denguekit.model.load import ModelLike, as_model
from denguekit.model.model import Model

DEFAULT_RUNS = 100
MOST_RUNS = 1_000_000
_TRIALS, _LEAST_TRIALS, _TRIALS_IN_ALL = 1000, 100, 5000


def stochastic(
    model: ModelLike,
    times: ArrayLike,
    runs: int = DEFAULT_RUNS,
    *,
    method: str = "auto",
    seed: int = 0,
    trials: int | None = None,
    drive: Mapping[str, Any] | None = None,
    start: Day = None,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> Stochastic:
    """Run the model in whole individuals from t = 0, each flow moving one at a time, at random.

    ``method`` is ``exact``, ``leap`` for large populations, or ``auto`` to choose. A run depends on
    the seed and its number, and not on ``runs``, ``threads`` or ``client``, a Dask client or a
    scheduler's address. A run that fails is marked in the result, and the others stand.

    The result also has the chance that one imported case starts an outbreak: by the branching
    formula, and from ``trials`` further runs for each infected compartment. There are 1,000 by
    default, or fewer with more than five such compartments; 0 leaves the formula alone.
    """
    model = driven(as_model(model), drive, start)
    seed, runs = checked_seed(seed), _checked_count("runs", runs, 1)
    kinds = len(model.infected)
    usual = min(max(round(_TRIALS_IN_ALL // max(kinds, 1), -2), _LEAST_TRIALS), _TRIALS)
    trials = usual if trials is None else _checked_count("trials", trials, 0)
    grid, spread = checked_times(times, runs, model), Executor.of(threads, client, progress)
    if not model.structure.flows:
        raise bad_input("the model has no flows, so nothing can happen in it", "add a flow")
    counts, notes = checked_start(model)
    before = sum(model.initial[name] for name in model.infected)
    if before and not any(counts[name] for name in model.infected):
        notes.append("Once rounded, the start has nobody infected. Set a case with --set.")
    choice = choose(model, counts, float(grid[-1]), method)
    try:
        imports = Trials(model, branching(model), trials, seed)
    except NoChance as reason:
        imports, trials = None, 0
        notes.append(f"The chance of an outbreak is not given: {reason}.")

    total = runs + trials * kinds
    values = np.empty((runs, len(grid), len(model.compartments)))
    cases, rows = np.empty((runs, len(grid))), []
    batch = StochasticBatch(model, counts, grid, patience=choice.patience, seed=seed)
    for own, part in batch.parts(runs, _stage(spread, 0, total)):
        values[own], cases[own] = part.values, part.cases
        rows.append(part.reports)
    reports = Reports(model, np.concatenate(rows), choice.patience)
    failures = reports.failures()
    outbreak = _outbreak(model, imports, spread, runs, notes) if imports else None
    return Stochastic(
        model=model,
        times=read_only(grid),
        values=read_only(values),
        incidence=read_only(cases) if model.structure.incidence else None,
        method=choice.method,
        step=None,
        seed=seed,
        ok=read_only(~np.isin(np.arange(runs), list(failures))),
        failures=FrozenMap(failures),
        outbreak=outbreak,
        _choice=str(choice),
        _notes=tuple(notes),
        _cautions=reports,
    )


def _outbreak(
    model: Model, imports: Trials, spread: Executor, done: int, notes: list[str]
) -> Outbreak:
    trials = imports.trials
    chances = {name: Chance(value) for name, value in imports.process.probabilities.items()}
    notes += imports.process.notices
    free = imports.outbreak(chances).state
    exposed = (name for name in everyone(model) if name in model.structure.susceptible)
    if fewer := [name for name in exposed if model.initial[name] < 0.8 * free.get(name, 0)]:
        notes.append(
            f"The chance of an outbreak is for the disease-free state, with {fewer[0]} = "
            f"{free[fewer[0]]:.6g}. The runs start with only {model.initial[fewer[0]]:.6g}."
        )
    try:
        for position, name in enumerate(model.infected if trials else ()):
            stage = _stage(spread, done + position * trials, done + len(chances) * trials)
            chances[name] = imports.estimate(name, stage)
    except ComputationError as error:
        notes.append(f"The trials of an imported case could not finish: {error}.")
    else:
        if short := [
            f"{trials - c.trials} in {n}" for n, c in chances.items() if c.trials < trials
        ]:
            notes.append(
                "Some trials of an imported case failed or were never decided, and are left out: "
                f"{listing(short, 6)}."
            )
    return imports.outbreak(chances)


def _stage(spread: Executor, before: int, total: int) -> Executor:
    """For a part of the work, which reports its progress as that of the whole."""
    if (report := spread.progress) is None:
        return spread
    return replace(spread, progress=lambda done, _: report(before + done, total))


def _checked_count(name: str, count: object, least: int) -> int:
    if isinstance(count, numbers.Integral) and least <= int(count) <= MOST_RUNS:
        return int(count)
    fix = f"give a whole number from {least} to {MOST_RUNS:,}"
    raise bad_input(f"{name} is {quote(str(count))}", fix)
