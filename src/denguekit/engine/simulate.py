"""Run a model once, or for many sets of values."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from denguekit.core.arguments import Day
from denguekit.core.arrays import Array, Indices, read_only
from denguekit.core.errors import ComputationError, input_error
from denguekit.core.frozen import FrozenMap
from denguekit.core.messages import Option
from denguekit.core.notices import Notice, as_notice
from denguekit.engine.adaptive.steppers import STEPPERS
from denguekit.engine.adaptive.tolerance import Tolerance
from denguekit.engine.arguments import inputs
from denguekit.engine.arguments.grid import Duration
from denguekit.engine.arguments.inputs import Columns, Sweep, combinations, count_sets
from denguekit.engine.batch import model_inputs
from denguekit.engine.cautions import RELAXED, AdaptiveExaminer, Examiner
from denguekit.engine.drive import driven
from denguekit.engine.events import run_with_events
from denguekit.engine.executor import Executor, Progress
from denguekit.engine.fixed.choice import FixedMethod, checked_choice, checked_method
from denguekit.engine.fixed.run import FixedRun, SplitFlows
from denguekit.engine.fixed.steppers import SCHEMES
from denguekit.engine.kernel.launch import lanes_for
from denguekit.engine.results import Ensemble, Trajectory
from denguekit.model.load import ModelLike, ModelOptions, as_model
from denguekit.model.model import Model

T = TypeVar("T")
SolverSettings = FixedMethod | Tolerance
"""What decides the size of the steps: a fixed-step method, or the tolerance of an adaptive one."""

_NUMBERS_PER_PART, _LEAST_PARTS, _LEAST_SETS_PER_PART = 1_000_000, 32, 64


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
    model = driven(as_model(model, takes_events=True, **options), drive, start)
    solver = checked_solver(model, method, step, denominator, rtol, atol)
    times, warnings = inputs.output_times(model, times, until, every, step=step)
    runs = run_sets(model, solver, times, {})
    if runs.failures:
        reason = as_notice(runs.failures[0])
        raise ComputationError(reason, code=reason.code, **reason.data)
    return Trajectory(
        model=model,
        times=runs.times,
        values=runs.values[0],
        incidence=None if runs.incidence is None else runs.incidence[0],
        method=method,
        step=runs.step,
        _notes=(*warnings, *runs._notes),
        _cautions=runs._cautions,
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
    model = driven(as_model(model, takes_events=True, **options), drive, start)
    solver = checked_solver(model, method, step, denominator, rtol, atol)
    if sweep and samples is not None:
        what = "both " + Option("samples") + " and " + Option("sweep") + " are given"
        raise input_error("conflict", what, "keep one")
    columns = combinations(model, sweep) if sweep else inputs.checked_samples(model, samples)
    count = count_sets(columns)
    times, warnings = inputs.output_times(model, times, until, every, step=step, sets=count)
    executor = Executor.of(threads, client, progress)
    if client is None and progress is None:
        runs = run_sets(model, solver, times, columns, executor.threads)
    else:
        runs = _RunsInParts(model, solver, times, columns).run(executor)
    return replace(runs, _notes=(*warnings, *runs._notes))


def checked_solver(
    model: Model,
    method: str,
    step: Duration | None,
    denominator: float | str | None,
    rtol: float,
    atol: float,
) -> SolverSettings:
    """Check those arguments of ``simulate`` that choose the numerical method."""
    tolerance = inputs.checked_tolerance(rtol, atol)
    checked_method(method, (*STEPPERS, *SCHEMES))
    fixed = checked_choice(model, method, step, denominator)
    if fixed is None:
        return replace(tolerance, method=method)
    model.structure.refuse_events()
    if rtol != inputs.DEFAULT_RTOL or atol:
        given = f"atol is {atol:g}" if atol else f"rtol is {rtol:g}"
        what = f"{given}, but {method} has a fixed step and no error control"
        fix = "leave the tolerance out, or use " + Option("method", "auto")
        raise input_error("conflict", what, fix)
    return fixed


def run_sets(
    model: Model, solver: SolverSettings, times: Array, columns: Columns, threads: int = 1
) -> Ensemble:
    """``ensemble`` on this machine, for arguments that are already checked.

    With no columns, there is one set, which has the model's values.
    """
    rows, failures = inputs.input_rows(model, columns) if columns else (model_inputs(model), {})
    ok = np.ones(len(rows), dtype=bool)
    ok[list(failures)] = False
    sets, vectorised = np.flatnonzero(ok), bool(columns)
    examiner: Examiner
    if isinstance(solver, FixedMethod):
        examiner = run = FixedRun(SplitFlows(model, rows[sets]), solver, rows, times)
        warnings = run.solve(sets, lanes_for(run.job.system) if vectorised else 1, threads)
        values, cases = run.job.values, run.job.cases
        values[~ok] = cases[~ok] = np.nan
        failures |= {index: run.explain(index) for index in run.job.failed}
    else:
        examiner = AdaptiveExaminer(model, rows, times, solver)
        batch = run_with_events(model.structure, rows, times, solver, sets, vectorised, threads)
        relaxed = RELAXED.with_text("In some of the sets: " + RELAXED) if columns else RELAXED
        warnings = (relaxed,) if batch.relaxed else ()
        values, cases = batch.values, batch.cases
        failures |= batch.failures
    ok[list(failures)] = False
    return Ensemble(
        model=model,
        samples=FrozenMap((name, read_only(column)) for name, column in columns.items()),
        times=read_only(times.view()),
        values=read_only(values),
        incidence=read_only(cases) if model.structure.incidence else None,
        method=solver.method,
        step=solver.step if isinstance(solver, FixedMethod) else None,
        ok=read_only(ok),
        failures=FrozenMap(sorted(failures.items())),
        _notes=warnings,
        _cautions=examiner,
    )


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


class _RunsInParts(NamedTuple):
    """Sets that run a slice at a time, perhaps on other machines. It is also their examiner."""

    model: Model
    solver: SolverSettings
    times: Array
    columns: Columns

    def run(self, executor: Executor) -> Ensemble:
        model, shape = self.model, (count_sets(self.columns), len(self.times))
        values, ok = np.empty((*shape, len(model.compartments))), np.empty(shape[0], dtype=bool)
        incidence = np.empty(shape) if model.structure.incidence else None
        failures: dict[int, str] = {}
        warnings: list[Notice] = []
        task = self._replace(columns={}).run_part  # a worker is sent only its own sets
        for sets, part in in_parts(task, self.columns, values[0].size, executor):
            values[sets], ok[sets] = part.values, part.ok
            if incidence is not None:
                incidence[sets] = part.incidence
            failures |= {sets.start + index: reason for index, reason in part.failures.items()}
            warnings += part._notes
        return replace(
            part,
            model=model,
            samples=FrozenMap((name, read_only(column)) for name, column in self.columns.items()),
            values=read_only(values),
            incidence=None if incidence is None else read_only(incidence),
            ok=read_only(ok),
            failures=FrozenMap(failures),
            _notes=tuple(dict.fromkeys(warnings)),
            _cautions=self,
        )

    def run_part(self, columns: Columns) -> Ensemble:
        """The result may be sent over a network, so it leaves out the solver's arrays."""
        return replace(run_sets(self.model, self.solver, self.times, columns), _cautions=self)

    def of(self, sets: Indices) -> Iterator[tuple[int, Notice]]:
        """The warnings about these sets, which have to be run again."""
        if len(sets):
            runs = run_sets(self.model, self.solver, self.times, _select(self.columns, sets))
            for index, notice in runs._cautions.of(np.arange(len(sets))):
                yield int(sets[index]), notice
