"""Run a model at random, and find the probability that an imported case starts an outbreak."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from denguekit.analysis.outbreaks.branching import NoBranchingProcess
from denguekit.analysis.outbreaks.imported import ImportTrials, part_of_work
from denguekit.analysis.outbreaks.results import Stochastic
from denguekit.core.arguments import Day, checked_count, checked_seed
from denguekit.core.arrays import read_only
from denguekit.core.errors import input_error
from denguekit.core.frozen import FrozenMap
from denguekit.core.limits import reports_time_limits
from denguekit.core.notices import Notice, Option, message_of
from denguekit.engine.arguments.grid import Duration
from denguekit.engine.arguments.inputs import output_times
from denguekit.engine.drive import driven
from denguekit.engine.executor import Executor, Progress
from denguekit.engine.results import finished
from denguekit.engine.stochastic.batch import StochasticBatch
from denguekit.engine.stochastic.choice import choose
from denguekit.engine.stochastic.initial import checked_initial_counts
from denguekit.engine.stochastic.reports import Reports
from denguekit.model.load import ModelLike, ModelOptions, as_model

DEFAULT_RUNS = 100
MOST_RUNS = 1_000_000
_TRIALS, _LEAST_TRIALS, _TRIALS_IN_ALL = 1000, 100, 5000


@reports_time_limits
def stochastic(
    model: ModelLike,
    times: ArrayLike | None = None,
    runs: int = DEFAULT_RUNS,
    *,
    until: Duration | None = None,
    every: Duration | None = None,
    method: str = "auto",
    seed: int = 0,
    trials: int | None = None,
    drive: Mapping[str, Any] | None = None,
    start: Day = None,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    **options: Unpack[ModelOptions],
) -> Stochastic:
    """Simulate the model ``runs`` times, with each flow moving whole individuals at random.

    ``method`` is ``exact`` for Gillespie's direct method, ``leap`` for tau-leaping, which suits
    large populations, or ``auto`` to choose. A run depends only on ``seed`` and its own number. A
    run that fails is marked in the result. The other arguments are those of ``ensemble``.

    The result also has the probability that one imported case starts an outbreak. It is computed
    from the branching process, and estimated from ``trials`` further runs for each infected
    compartment. There are 1,000 by default, or fewer if the model has more than five such
    compartments. With ``trials=0``, only the branching process is used.

    >>> import denguekit as dk
    >>> result = dk.stochastic("dengue", [10, 20], runs=5, trials=0)
    >>> result["I_h"].shape, round(result.outbreak.chances["I_h"].branching, 2)
    ((5, 2), 0.31)
    """
    model = driven(as_model(model, **options), drive, start)
    seed, runs = checked_seed(seed), checked_count(runs, "runs", 1, MOST_RUNS)
    if trials is None:
        each = round(_TRIALS_IN_ALL // max(len(model.infected), 1), -2)
        trials = min(max(each, _LEAST_TRIALS), _TRIALS)
    trials = checked_count(trials, "trials", 0, MOST_RUNS)
    grid, _ = output_times(model, times, until, every, sets=runs)
    executor = Executor.of(threads, client, progress)
    if not model.structure.flows:
        what = "the model has no flows, so nothing can happen in it"
        raise input_error("unsupported", what, "add a flow")
    counts, notices = checked_initial_counts(model)
    has_infected = any(model.initial[name] for name in model.infected)
    if has_infected and not any(counts[name] for name in model.infected):
        text = "After rounding, the initial conditions have nobody infected. Add a case with "
        notices.append(Notice("nobody-infected", text + Option("set") + "."))
    choice = choose(model, counts, float(grid[-1]), method)
    try:
        imports = ImportTrials(model, trials, seed)
    except NoBranchingProcess as error:
        imports, trials = None, 0
        text = "The probability of an outbreak is not given: " + message_of(error) + "."
        notices.append(Notice("no-outbreak-probability", text))

    total = runs + trials * len(model.infected)
    values = np.empty((runs, len(grid), len(model.compartments)))
    cases, rows = np.empty((runs, len(grid))), []
    batch = StochasticBatch(model, counts, grid, patience=choice.patience, seed=seed)
    for numbers, part in batch.parts(runs, part_of_work(executor, 0, total)):
        values[numbers], cases[numbers] = part.values, part.cases
        rows.append(part.reports)
    reports = Reports(model, np.concatenate(rows), choice.patience)
    failures = reports.failures()
    outbreak, outbreak_notices = imports.run(executor, runs) if imports else (None, [])
    return Stochastic(
        model=model,
        times=read_only(grid),
        values=read_only(values),
        incidence=read_only(cases) if model.structure.incidence else None,
        method=choice.method,
        step=None,
        seed=seed,
        ok=finished(runs, failures),
        failures=FrozenMap(failures),
        outbreak=outbreak,
        _method_text=str(choice),
        _known_warnings=(*notices, *outbreak_notices),
        _examiner=reports,
    )
