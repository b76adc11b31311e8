"""Run a model once, or for many sets of values."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from denguekit.core.arguments import Day
from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import ComputationError, bad_input
from denguekit.core.frozen import FrozenMap
from denguekit.engine import inputs
from denguekit.engine.adaptive.job import Indices, Job, Tolerance
from denguekit.engine.adaptive.solve import lanes_for
from denguekit.engine.cautions import RELAXED, Cautions, Examiner
from denguekit.engine.drive import driven
from denguekit.engine.events import integrate, without_events
from denguekit.engine.executor import Executor, Progress
from denguekit.engine.fixed.choice import FixedMethod, checked_choice
from denguekit.engine.fixed.run import FixedRun, Flows
from denguekit.engine.results import Ensemble, Trajectory
from denguekit.engine.system import system_of
from denguekit.model.load import ModelLike, as_model
from denguekit.model.model import Model

T = TypeVar("T")
Control = FixedMethod | Tolerance

_NUMBERS_A_PART, _LEAST_PARTS, _LEAST_SETS = 1_000_000, 32, 64


def simulate(
    model: ModelLike,
    times: ArrayLike,
    *,
    method: str = "auto",
    step: float | None = None,
    denominator: float | str | None = None,
    rtol: float = inputs.DEFAULT_RTOL,
    atol: float = 0.0,
    drive: Mapping[str, Any] | None = None,
    start: Day = None,
) -> Trajectory:
    """Integrate from the initial values at t = 0, and give the state at each of the times.

    By default the error is controlled relative to each compartment, however small it gets. A run
    that blows up or becomes undefined raises ``ComputationError``.

    The methods ``euler``, ``rk4``, ``nsfd``, ``patankar`` and ``patankar2`` take a fixed ``step``
    instead, and each time must be a whole number of steps. ``denominator`` is a rate q, with which
    ``nsfd`` puts Mickens's (exp(q h) - 1)/q for the step h.

    ``drive`` maps parameters to the series that they follow: each a path, a pandas object or what
    ``driver`` gives. ``start`` is the date of t = 0 in them.
    """
    model = driven(as_model(model, takes_events=True), drive, start)
    how = control(model, method, step, denominator, rtol, atol)
    rows = np.array([[*model.parameters.values(), *model.initial.values()]])
    checked_times = inputs.checked_times(times, 1, model)
    done = _integrate(model, how, rows, checked_times, np.zeros(1, dtype=np.int64), None)
    if done.failures:
        raise ComputationError(done.failures[0])
    job = done.job
    return Trajectory(
        model=model,
        times=read_only(job.times),
        values=read_only(job.values)[0],
        incidence=read_only(job.cases)[0] if job.system.counts_cases else None,
        method=method,
        step=how.step if isinstance(how, FixedMethod) else None,
        _notes=done.notes,
        _cautions=done.examiner,
    )


def ensemble(
    model: ModelLike,
    samples: Any,
    times: ArrayLike,
    *,
    method: str = "auto",
    step: float | None = None,
    denominator: float | str | None = None,
    rtol: float = inputs.DEFAULT_RTOL,
    atol: float = 0.0,
    drive: Mapping[str, Any] | None = None,
    start: Day = None,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> Ensemble:
    """Integrate many sets of values at once, in vector lanes and on all cores by default.

    ``samples`` is a DataFrame, or a mapping from parameters or compartments (their initial values)
    to arrays of one length. A set that fails is marked in the result, and the others stand. The
    methods and drives are those of ``simulate``. With ``client``, a Dask client or a scheduler's
    address, the cluster does the work.
    """
    model = driven(as_model(model, takes_events=True), drive, start)
    how = control(model, method, step, denominator, rtol, atol)
    columns = inputs.checked_samples(model, samples)
    checked_times = inputs.checked_times(times, len(next(iter(columns.values()))), model)
    spread = Executor.of(threads, client, progress)
    if client is None and progress is None:
        return run_sets(model, how, checked_times, columns, spread.threads)
    return _gathered(model, how, checked_times, columns, spread)


def run_sets(
    model: Model, how: Control, times: Array, columns: Mapping[str, Array], threads: int = 1
) -> Ensemble:
    """``ensemble`` on this machine, for inputs that are already checked."""
    rows, failures = inputs.input_rows(model, columns)
    ok = np.ones(len(rows), dtype=bool)
    ok[list(failures)] = False
    done = _integrate(model, how, rows, times, np.flatnonzero(ok), threads)
    job = done.job
    job.values[~ok] = job.cases[~ok] = np.nan
    ok[list(done.failures)] = False
    return Ensemble(
        model=model,
        samples=FrozenMap((name, read_only(column)) for name, column in columns.items()),
        times=read_only(job.times),
        values=read_only(job.values),
        incidence=read_only(job.cases) if job.system.counts_cases else None,
        method=how.method if isinstance(how, FixedMethod) else "auto",
        step=how.step if isinstance(how, FixedMethod) else None,
        ok=read_only(ok),
        failures=FrozenMap(sorted((failures | done.failures).items())),
        _notes=done.notes,
        _cautions=done.examiner,
    )


def in_parts(
    task: Callable[[dict[str, Array]], T], columns: Mapping[str, Array], each: int, spread: Executor
) -> Iterator[tuple[slice, T]]:
    """The task for each slice of the sets. ``each`` is how many numbers one set's run holds."""
    count = len(next(iter(columns.values())))
    size = min(_NUMBERS_A_PART // each, max(count // _LEAST_PARTS, _LEAST_SETS))
    size = max(size - size % 32, 16)
    return spread.each(task, count, size, lambda own: {n: x[own] for n, x in columns.items()})


def _gathered(
    model: Model, how: Control, times: Array, columns: Mapping[str, Array], spread: Executor
) -> Ensemble:
    count, shape = len(next(iter(columns.values()))), (len(times), len(model.compartments))
    values, ok = np.empty((count, *shape)), np.empty(count, dtype=bool)
    incidence = np.empty((count, len(times))) if model.structure.incidence else None
    failures: dict[int, str] = {}
    notes: dict[str, None] = {}
    task = partial(_without_examiner, model, how, times)
    for own, part in in_parts(task, columns, shape[0] * shape[1], spread):
        values[own], ok[own] = part.values, part.ok
        if incidence is not None:
            incidence[own] = part.incidence
        failures |= {own.start + index: reason for index, reason in part.failures.items()}
        notes |= dict.fromkeys(part._notes)
    return replace(
        part,
        model=model,
        samples=FrozenMap((name, read_only(column)) for name, column in columns.items()),
        values=read_only(values),
        incidence=None if incidence is None else read_only(incidence),
        ok=read_only(ok),
        failures=FrozenMap(failures),
        _notes=tuple(notes),
        _cautions=_Replay(model, how, times, columns),
    )


def _without_examiner(
    model: Model, how: Control, times: Array, columns: Mapping[str, Array]
) -> Ensemble:
    """A part that is small enough to send."""
    return replace(run_sets(model, how, times, columns), _cautions=_Replay(model, how, times, {}))


class _Replay(NamedTuple):
    """Examines sets that ran elsewhere, by running them again."""

    model: Model
    how: Control
    times: Array
    columns: Mapping[str, Array]

    def of(self, sets: Indices) -> Iterator[tuple[int, str]]:
        if len(sets):
            own = {name: column[sets] for name, column in self.columns.items()}
            found = run_sets(self.model, self.how, self.times, own)._cautions.of(
                np.arange(len(sets))
            )
            yield from ((int(sets[index]), text) for index, text in found)


class _Outcome(NamedTuple):
    job: Job
    failures: dict[int, str]
    notes: tuple[str, ...]
    examiner: Examiner


def control(
    model: Model,
    method: str,
    step: float | str | None,
    denominator: float | str | None,
    rtol: float,
    atol: float,
) -> Control:
    """What governs the steps: a scheme's own, or a tolerance."""
    tolerance = inputs.checked_tolerance(rtol, atol)
    choice = checked_choice(model, method, step, denominator)
    if choice:
        model.structure.refuse_events()
    if choice and (rtol != inputs.DEFAULT_RTOL or atol):
        given = f"atol is {atol:g}" if atol else f"rtol is {rtol:g}"
        what = f"{given}, but {method} has a fixed step and no error control"
        raise bad_input(what, "leave the tolerance out, or use the method auto")
    return choice or tolerance


def _integrate(
    model: Model,
    how: Control,
    rows: Array,
    times: Array,
    sets: Indices,
    threads: int | None,
) -> _Outcome:
    """Run these sets in vector lanes; or, with no ``threads``, a single set in one lane."""
    structure = model.structure
    width = lanes_for(system_of(without_events(structure))) if threads else 1
    if isinstance(how, FixedMethod):
        run = FixedRun(Flows(model, rows[sets]), how, rows, times)
        notes = run.solve(sets, width, threads or 1)
        failed = np.flatnonzero(run.job.status).tolist()
        return _Outcome(run.job, {index: run.explain(index) for index in failed}, notes, run)
    job, relaxed, failures = integrate(structure, rows, times, sets, how, width, threads or 1)
    note = f"In some of the sets: {RELAXED}" if threads else RELAXED
    cautions = Cautions(model, rows, times, how)
    return _Outcome(job, failures, (note,) if relaxed else (), cautions)
