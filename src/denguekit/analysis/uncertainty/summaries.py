"""Simulate any number of parameter sets in parts, and keep only a few numbers of each."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Unpack

from numpy.typing import ArrayLike

from denguekit.analysis.uncertainty import reductions
from denguekit.analysis.uncertainty.reductions import OF, Summary, compartment_named, reduce_runs
from denguekit.analysis.uncertainty.results import Summaries
from denguekit.core.arrays import read_only
from denguekit.core.errors import input_error, quote
from denguekit.core.frozen import FrozenMap
from denguekit.engine.arguments import inputs
from denguekit.engine.executor import Executor, Progress
from denguekit.engine.results import failure_notice, finished
from denguekit.engine.simulate import RunOptions, checked_simulation, map_sets
from denguekit.model.load import ModelLike
from denguekit.model.model import Model


def summarize(
    model: ModelLike,
    samples: Any = None,
    times: ArrayLike | None = None,
    of: str | Summary | Iterable[str | Summary] | Mapping[str, str | Summary] = "total",
    *,
    sweep: inputs.Sweep | None = None,
    rtol: float = inputs.DEFAULT_RTOL,
    atol: float = 0.0,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    **options: Unpack[RunOptions],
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
    simulation = checked_simulation(model, times, rtol=rtol, atol=atol, **options)
    model, requests = simulation.model, _by_name(of)
    summaries = {name: _as_summary(model, request) for name, request in requests.items()}
    counts_cases = "total" in requests.values()
    simulated, notices = reductions.with_incidence(model) if counts_cases else (model, [])
    columns = inputs.checked_sets(model, samples, sweep)
    inputs.check_size(model, simulation.times, sets=16)  # the smallest part
    task = partial(reductions.run_and_reduce, simulation._replace(model=simulated), summaries)
    outputs = map_sets(task, columns, simulation.size, Executor.of(threads, client, progress))
    notices += outputs.notices
    if outputs.failures:
        notices.append(failure_notice(columns, outputs.failures))
    return Summaries(
        model=model,
        samples=FrozenMap((name, read_only(column)) for name, column in columns.items()),
        values=FrozenMap((name, read_only(rows)) for name, rows in outputs.values.items()),
        ok=finished(inputs.count_sets(columns), outputs.failures),
        failures=FrozenMap(outputs.failures),
        warnings=(*model.warnings, *notices),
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
