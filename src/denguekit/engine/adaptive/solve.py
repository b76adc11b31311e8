"""Choose the stepper for each set: try the cheapest, and pass on the sets that it cannot finish."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from denguekit.core.arrays import Array, Indices
from denguekit.engine.adaptive.loop import STALL_PROGRESS, Status, emit_kernel
from denguekit.engine.adaptive.steppers import STEPPERS, Rodas5P, StepperClass
from denguekit.engine.adaptive.tolerance import NOISE_FLOOR, Tolerance
from denguekit.engine.codegen.sparse import TooDense
from denguekit.engine.codegen.system import MIDSTEP, total
from denguekit.engine.kernel.job import REPORT_HEAD, Job
from denguekit.engine.kernel.launch import COMPILING, cached_kernel
from denguekit.expr.evaluate import Evaluator
from denguekit.expr.nodes import TIME

_RADAU_STALL_STEPS = 2_000


def solve(job: Job, sets: Indices, tolerance: Tolerance, width: int, threads: int = 1) -> bool:
    """Integrate these sets. Give whether any had to give up relative control of tiny values."""

    def having(status: Status) -> Indices:
        return sets[np.flatnonzero(job.status[sets] == status)]

    relaxed = replace(tolerance, floor=NOISE_FLOOR)
    try:
        run_stepper(STEPPERS[tolerance.method], job, sets, tolerance, width, threads)
        if not job.status.any():
            return False
        sets = sets[job.status[sets] != Status.OK]
        run_stepper(Rodas5P, job, sets, tolerance, width, threads)
    except TooDense:
        stalled, unsolved = sets[:0], sets
    else:
        stalled = having(Status.STALLED)
        run_stepper(Rodas5P, job, stalled, relaxed, width, threads)
        unsolved = having(Status.UNSUITED)
    for index in unsolved.tolist():
        run_radau(job, index, relaxed)
    return bool((job.status[np.union1d(stalled, unsolved)] == Status.OK).any())


def run_stepper(
    stepper: StepperClass, job: Job, sets: Indices, tolerance: Tolerance, width: int, threads: int
) -> None:
    """Integrate these sets with one stepper, ``width`` of them at a time."""
    with COMPILING:
        kernel = cached_kernel(job.system, width, emit_kernel, stepper)
    settings = tolerance.rtol, tolerance.atol, tolerance.floor
    kernel.launch(job, sets, settings, job.switches, threads)


def run_radau(job: Job, index: int, tolerance: Tolerance) -> None:
    """The last resort: SciPy's Radau method fills in one set's outputs, as a kernel would."""
    from scipy.integrate import Radau

    system, times, count = job.system, job.times, len(job.system.compartments)
    evaluate = Evaluator(system.with_conditions_at_midstep([total(terms) for terms in system.rhs]))
    constants: dict[str, object] = {**job.parameters_of(index)}

    def rhs(t: float, y: Array) -> Array:
        point = constants | dict(zip(system.compartments, y, strict=False)) | {TIME.name: t}
        return np.array([np.broadcast_to(value, y.shape[1:]) for value in evaluate(point)])

    y = np.zeros(len(system.rhs))
    y[:count] = job.inputs[index, -count:]
    rows = np.full((len(times), len(y)), np.nan)
    rows[times == 0] = y
    atol = tolerance.atol + tolerance.floor * (np.abs(y).max() or 1)
    switches = job.switches_of(index)
    status, t, steps, window_start = Status.OK, 0.0, 0, 0.0
    for start, end in pairwise(np.unique([0, *switches[switches < times[-1]], times[-1]])):
        constants[MIDSTEP.name] = (start + end) / 2
        solver = Radau(rhs, start, y, end, rtol=tolerance.rtol, atol=atol, vectorized=True)
        while status == Status.OK and t < end:
            try:
                with np.errstate(all="ignore"):
                    failed = solver.step() is not None
            except ValueError:  # SciPy's LU refuses a matrix with NaN
                failed = True
            if failed:
                status = Status.COLLAPSED
                break
            passed = (times > t) & (times <= solver.t)
            rows[passed] = solver.dense_output()(times[passed]).T
            t, y, steps = solver.t, solver.y, steps + 1
            if steps % _RADAU_STALL_STEPS == 0:
                if t - window_start < times[-1] * STALL_PROGRESS:
                    status = Status.STALLED
                window_start = t
        if status != Status.OK:
            break
    job.values[index] = rows[:, :count]
    if system.counts_cases:
        job.cases[index] = np.diff(rows[:, count], prepend=0)
    job.reports[index, :REPORT_HEAD] = status, t, steps
    job.reports[index, REPORT_HEAD:] = y[:count]
