"""The last resort: SciPy's Radau method, for a set that the compiled stiff stepper cannot solve."""

from itertools import pairwise

import numpy as np

from denguekit.core.arrays import Array
from denguekit.engine.adaptive.loop import STALL_PROGRESS, Status
from denguekit.engine.adaptive.tolerance import Tolerance
from denguekit.engine.codegen.system import MIDSTEP, total
from denguekit.engine.kernel.job import REPORT_HEAD, Job
from denguekit.expr.evaluate import Evaluator
from denguekit.expr.nodes import TIME

_STALL_STEPS = 2_000


def run_radau(job: Job, index: int, tolerance: Tolerance) -> None:
    """Fill in the job's outputs for one set, as a kernel would."""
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
            if steps % _STALL_STEPS == 0:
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
