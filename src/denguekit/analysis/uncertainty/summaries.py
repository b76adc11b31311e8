"""Simulate any number of parameter sets in parts, and keep only a few numbers of each."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from denguekit.analysis.parameter_sets import map_sets
from denguekit.analysis.uncertainty import reductions
from denguekit.analysis.uncertainty.failures import failure_notice
from denguekit.analysis.uncertainty.reductions import OF, Summary, compartment_named, reduce_runs
from denguekit.analysis.uncertainty.results import Summaries
from denguekit.core.arguments import Day
from denguekit.core.arrays import read_only
from denguekit.core.errors import input_error, quote
from denguekit.core.frozen import FrozenMap
from denguekit.engine.arguments import inputs
from denguekit.engine.arguments.grid import Duration
from denguekit.engine.drive import driven
from denguekit.engine.executor import Executor, Progress
from denguekit.engine.simulate import checked_solver
from denguekit.model.load import ModelLike, ModelOptions, as_model
from denguekit.model.model import Model


def summarize(
    model: ModelLike,
    samples: Any,
    times: ArrayLike | None = None,
    of: str | Summary | Iterable[str | Summary] | Mapping[str, str | Summary] = "total",
    *,
    until: Duration | None = None,
    every: Duration | None = None,
    method: str = "auto",
    step: Duration | None = None,
    denominator: float | str | None = None,
    rtol: float = inputs.DEFAULT_RTOL,
    atol: float = 0.0,
    drive: Mapping[str, Any] | None = None,
    start: Day = None,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    **options: Unpack[ModelOptions],
) -> Summaries:
    """Like ``ensemble``, for more sets than fit in memory. It keeps only what ``of`` asks for.

    ``of`` is one summary, a list of them, or a mapping that gives them names. A summary is:

    - ``peak:NAME``, the largest value of a compartment among the times;
    - ``peak_time:NAME``, the time of that value;
    - ``final:NAME``, the compartment's last value;
    - ``total``, the number of cases up to the last time; or
    - a function from an ``Ensemble`` of some of the sets to an array with a row for each set.

    The other arguments are those of ``ensemble``.

    >>> import denguekit as dk
    >>> result = dk.summarize("dengue", {"m": [1, 2, 4]}, of=["total", "peak:I_h"], until=200)
    >>> list(result.to_frame().columns), int(result["total"].argmax())
    (['m', 'total', 'peak:I_h'], 2)
    """
    model = driven(as_model(model, takes_events=True, **options), drive, start)
    solver = checked_solver(model, method, step, denominator, rtol, atol)
    requests = _by_name(of)
    summaries = {name: _as_summary(model, request) for name, request in requests.items()}
    counts_cases = "total" in requests.values()
    simulated, notices = reductions.with_incidence(model) if counts_cases else (model, [])
    columns = inputs.checked_samples(model, samples)
    grid, grid_notices = inputs.output_times(model, times, until, every, step=step, sets=16)
    task = partial(reductions.run_and_reduce, simulated, solver, grid, summaries)
    executor = Executor.of(threads, client, progress)
    outputs = map_sets(task, columns, len(grid) * len(model.compartments), executor)
    notices += outputs.notices
    if outputs.failures:
        notices.append(failure_notice(columns, outputs.failures))
    return Summaries(
        model=model,
        samples=FrozenMap((name, read_only(column)) for name, column in columns.items()),
        values=FrozenMap((name, read_only(rows)) for name, rows in outputs.values.items()),
        ok=read_only(~np.isin(np.arange(inputs.count_sets(columns)), list(outputs.failures))),
        failures=FrozenMap(outputs.failures),
        warnings=(*grid_notices, *model.warnings, *notices),
    )


def _by_name(of: Any) -> dict[str, Any]:
    if isinstance(of, Mapping):
        named = {str(name): request for name, request in of.items()}
    else:
        requests = list(of) if isinstance(of, Iterable) and not isinstance(of, str) else [of]
        named = {str(getattr(request, "__name__", request)): request for request in requests}
        if len(named) < len(requests):
            what = "two summaries have the same name"
            raise input_error("duplicate", what, "name them in a mapping", OF)
    if not named:
        raise input_error("missing", "no summary is asked for", "give one, such as 'total'", OF)
    return named


def _as_summary(model: Model, request: str | Summary) -> Summary:
    if callable(request):
        return request
    kind, _, name = str(request).partition(":")
    if request == "total":
        return partial(reduce_runs, "total", None)
    for reduction in ("peak", "peak_time", "final"):
        if kind == reduction and name:
            return partial(reduce_runs, reduction, compartment_named(model, name))
    fix = "write peak:NAME, peak_time:NAME, final:NAME or total, or give a function"
    raise input_error("unknown-name", f"there is no summary {quote(str(request))}", fix, OF)
