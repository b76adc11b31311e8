"""Run a model once, or for many sets of values."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from denguekit.core.arguments import Day
from denguekit.core.arrays import Array, Columns, Indices, read_only
from denguekit.core.errors import ComputationError, input_error
from denguekit.core.frozen import FrozenMap
from denguekit.core.notices import Notice, Option, as_notice
from denguekit.engine.adaptive.steppers import STEPPERS
from denguekit.engine.adaptive.tolerance import Tolerance
from denguekit.engine.arguments import inputs
from denguekit.engine.arguments.grid import Duration
from denguekit.engine.arguments.inputs import MOST_NUMBERS, Sweep, count_sets
from denguekit.engine.batch import model_inputs
from denguekit.engine.cautions import RELAXED, RELAXED_IN_SOME, AdaptiveExaminer, Examiner
from denguekit.engine.drive import driven
from denguekit.engine.events import run_with_events
from denguekit.engine.executor import Executor, Progress
from denguekit.engine.fixed.choice import FixedMethod, checked_choice, checked_method
from denguekit.engine.fixed.run import FixedRun, SplitFlows
from denguekit.engine.fixed.steppers import SCHEMES
from denguekit.engine.kernel.launch import lanes_for
from denguekit.engine.results import Ensemble, Trajectory, finished
from denguekit.model.load import ModelLike, ModelOptions, as_model
from denguekit.model.model import Model

T = TypeVar("T")
SolverSettings = FixedMethod | Tolerance
"""What decides the size of the steps: a fixed-step method, or the tolerance of an adaptive one."""

_NUMBERS_PER_PART, _LEAST_PARTS, _LEAST_SETS_PER_PART = 1_000_000, 32, 64


class RunOptions(ModelOptions, total=False):
    """Keyword arguments of ``simulate``, which the functions that build on it pass on."""

    until: Duration | None
    every: Duration | None
    method: str
    step: Duration | None
    denominator: float | str | None
    drive: Mapping[str, Any] | None
    start: Day


def simulate(
    model: ModelLike,
    times: ArrayLike | None = None,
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
    **options: Unpack[ModelOptions],
) -> Trajectory:
    """Solve the model's differential equations from the initial conditions at t = 0.

    A run that blows up or becomes undefined raises ``ComputationError``.

    Args:
        model: A model, the name of a built-in one, or a path.
        times: The output times, in increasing order. Leave it out to use ``until`` and ``every``.
        until: The end of the run: a number, or text such as ``"3*365"``. The default is one year,
            or the end of the driving series.
        every: The time between rows. The default is the fixed step, or else 1, or less if that
            would give fewer than 100 rows.
        method: ``auto`` chooses its steps to meet the tolerances, and copes with stiff models. A
            fixed-step scheme such as ``rk4`` or ``nsfd`` needs a ``step``. The error for an unknown
            name lists all the methods.
        step: The fixed step. Each output time must be a whole number of steps.
        denominator: A rate q, with which ``nsfd`` uses Mickens's (exp(q h) - 1)/q for the step h.
        rtol: The error allowed in a step, relative to each compartment, however small that gets.
        atol: A further absolute error allowed in a step.
        drive: For each parameter that follows a series: a path, a pandas object or a ``Driver``.
        start: The date of t = 0 in those series.
        options: ``preset``, ``set``, ``infected`` and ``fit``, as for ``load``.

    >>> import denguekit as dk
    >>> run = dk.simulate("dengue", until=28, every=7)
    >>> run.times.tolist(), float(run["I_h"][0])
    ([0.0, 7.0, 14.0, 21.0, 28.0], 1.0)
    """
    runs = checked_simulation(
        model, times, until, every, method, step, denominator, rtol, atol, drive, start, **options
    ).run({})
    if runs.failures:
        reason = as_notice(runs.failures[0])
        raise ComputationError(reason, code=reason.code, **reason.data)
    return Trajectory(
        model=runs.model,
        times=runs.times,
        values=runs.values[0],
        incidence=None if runs.incidence is None else runs.incidence[0],
        method=method,
        step=runs.step,
        _known_warnings=runs._known_warnings,
        _examiner=runs._examiner,
    )


def ensemble(
    model: ModelLike,
    samples: Any = None,
    times: ArrayLike | None = None,
    *,
    sweep: Sweep | None = None,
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
) -> Ensemble:
    """Solve the model for many sets of parameters and initial conditions at once.

    A set that fails is marked in the result, and does not affect the others. The arguments that
    are not listed here are those of ``simulate``.

    Args:
        samples: A DataFrame with a row for each set, or a mapping from names to arrays of one
            length. A compartment's name stands for its initial value.
        sweep: Instead of ``samples``, a list of values for each name. All combinations are run.
        threads: How many threads to use. The default is one for each core.
        client: A Dask client or a scheduler's address, to do the work on a cluster.
        progress: A function that is called with the number of finished sets, and of all sets.

    >>> import denguekit as dk
    >>> runs = dk.ensemble("dengue", sweep={"m": [1, 2, 3], "I_h": [1, 10]}, until=28, every=7)
    >>> runs["I_h"].shape, runs.label(1)
    ((6, 5), 'm = 1, I_h = 10')
    """
    simulation = checked_simulation(
        model, times, until, every, method, step, denominator, rtol, atol, drive, start, **options
    )
    columns = inputs.checked_sets(simulation.model, samples, sweep)
    inputs.check_size(simulation.model, simulation.times, count_sets(columns))
    executor = Executor.of(threads, client, progress)
    if client is None and progress is None:
        return simulation.run(columns, executor.threads)
    outputs = map_sets(simulation.outputs, columns, simulation.size, executor, keeps_failed=True)
    return simulation.result(columns, outputs, _RepeatingExaminer(simulation, columns))


class SetOutputs(NamedTuple):
    values: Mapping[str, Array]
    """Each array has a row for each set."""
    failures: Mapping[int, str]
    """Why each failed set failed, by its position."""
    notices: tuple[Notice, ...] = ()


class Simulation(NamedTuple):
    """All that runs need except their sets of values. It can be sent to another machine."""

    model: Model
    solver: SolverSettings
    times: Array
    warnings: tuple[Notice, ...] = ()
    """Those about the arguments."""

    @property
    def size(self) -> int:
        """How many numbers one run gives."""
        return len(self.times) * len(self.model.compartments)

    def run(self, columns: Columns, threads: int = 1) -> Ensemble:
        """Run the sets on this machine. With no columns, one set has the model's values."""
        return self.result(columns, *self.solve(columns, threads))

    def outputs(self, columns: Columns) -> SetOutputs:
        """The task of a worker, which leaves out the solver's arrays that the examiner holds."""
        return self.solve(columns)[0]

    def solve(self, columns: Columns, threads: int = 1) -> tuple[SetOutputs, Examiner]:
        model, solver, times, _ = self
        rows, failures = inputs.input_rows(model, columns) if columns else (model_inputs(model), {})
        refused = list(failures)
        sets, vectorised = np.delete(np.arange(len(rows)), refused), bool(columns)
        examiner: Examiner
        if isinstance(solver, FixedMethod):
            examiner = run = FixedRun(SplitFlows(model, rows[sets]), solver, rows, times)
            warnings = run.solve(sets, lanes_for(run.job.system) if vectorised else 1, threads)
            values, cases = run.job.values, run.job.cases
            values[refused] = cases[refused] = np.nan
            failures |= {index: run.explain(index) for index in run.job.failed}
        else:
            examiner = AdaptiveExaminer(model, rows, times, solver)
            batch = run_with_events(model.structure, rows, times, solver, sets, vectorised, threads)
            relaxed = RELAXED_IN_SOME if columns else RELAXED
            warnings = (relaxed,) if batch.relaxed else ()
            values, cases = batch.values, batch.cases
            failures |= batch.failures
        return SetOutputs({"values": values, "cases": cases}, failures, warnings), examiner

    def result(self, columns: Columns, outputs: SetOutputs, examiner: Examiner) -> Ensemble:
        arrays, failures, warnings = outputs
        return Ensemble(
            model=self.model,
            samples=FrozenMap((name, read_only(column)) for name, column in columns.items()),
            times=read_only(self.times.view()),
            values=read_only(arrays["values"]),
            incidence=read_only(arrays["cases"]) if self.model.structure.incidence else None,
            method=self.solver.method,
            step=self.solver.step if isinstance(self.solver, FixedMethod) else None,
            ok=finished(len(arrays["values"]), failures),
            failures=FrozenMap(sorted(failures.items())),
            _known_warnings=(*self.warnings, *warnings),
            _examiner=examiner,
        )


def checked_simulation(
    model: ModelLike,
    times: ArrayLike | None,
    until: Duration | None = None,
    every: Duration | None = None,
    method: str = "auto",
    step: Duration | None = None,
    denominator: float | str | None = None,
    rtol: float = inputs.DEFAULT_RTOL,
    atol: float = 0.0,
    drive: Mapping[str, Any] | None = None,
    start: Day = None,
    **options: Unpack[ModelOptions],
) -> Simulation:
    """Check the arguments of ``simulate``."""
    model = driven(as_model(model, takes_events=True, **options), drive, start)
    tolerance = replace(inputs.checked_tolerance(rtol, atol), method=method)
    checked_method(method, (*STEPPERS, *SCHEMES))
    if fixed := checked_choice(model, method, step, denominator):
        model.structure.refuse_events()
        if rtol != inputs.DEFAULT_RTOL or atol:
            given = f"atol is {atol:g}" if atol else f"rtol is {rtol:g}"
            what = f"{given}, but {method} has a fixed step and no error control"
            fix = "leave the tolerance out, or use " + Option("method", "auto")
            raise input_error("conflict", what, fix)
    grid, warnings = inputs.output_times(model, times, until, every, step=step)
    return Simulation(model, fixed or tolerance, grid, warnings)


class _RepeatingExaminer(NamedTuple):
    """The examiner of sets that ran in parts, and have to be run again."""

    simulation: Simulation
    columns: Columns

    def warnings_about(self, sets: Indices) -> Iterator[tuple[int, Notice]]:
        if len(sets):
            _, examiner = self.simulation.solve(_select(self.columns, sets))
            for index, notice in examiner.warnings_about(np.arange(len(sets))):
                yield int(sets[index]), notice


def map_sets(
    task: Callable[[dict[str, Array]], SetOutputs],
    columns: Columns,
    numbers_per_set: int,
    executor: Executor,
    keeps_failed: bool = False,
) -> SetOutputs:
    """Apply a task to the sets in parts that fit in memory.

    A set that fails gets NaN, or with ``keeps_failed`` whatever the task gave for it.
    """
    count = count_sets(columns)
    values: dict[str, Array] = {}
    failures: dict[int, str] = {}
    notices: dict[Notice, None] = {}
    for sets, part in in_parts(task, columns, numbers_per_set, executor):
        for name, rows in part.values.items():
            if name not in values:
                if (size := count * rows[0].size) > MOST_NUMBERS:
                    what = f"{name} would hold {size:,} numbers, over the limit of {MOST_NUMBERS:,}"
                    raise input_error("over-limit", what, "keep fewer numbers of each set")
                values[name] = np.empty((count, *rows.shape[1:]))
            if rows.shape[1:] != values[name].shape[1:]:
                fix = "give the same number of values for each set"
                raise input_error("bad-value", f"{name} changes its shape", fix)
            values[name][sets] = rows
            if not keeps_failed:
                values[name][sets][list(part.failures)] = np.nan
        failures |= {sets.start + index: reason for index, reason in part.failures.items()}
        notices |= dict.fromkeys(part.notices)
    return SetOutputs(values, failures, tuple(notices))


def in_parts(
    task: Callable[[dict[str, Array]], T],
    columns: Columns,
    numbers_per_set: int,
    executor: Executor,
) -> Iterator[tuple[slice, T]]:
    """Cut the sets into slices whose runs fit in memory, and do the task for each."""
    count = count_sets(columns)
    size = max(count // _LEAST_PARTS, _LEAST_SETS_PER_PART)
    size = min(size, _NUMBERS_PER_PART // numbers_per_set)
    size = max(size - size % 32, 16)  # so that no vector lane is left idle
    return executor.each(task, count, size, partial(_select, columns))


def _select(columns: Columns, sets: slice | Indices) -> dict[str, Array]:
    return {name: column[sets] for name, column in columns.items()}
