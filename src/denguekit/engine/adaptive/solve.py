"""Choose the stepper for each set: try the cheapest, and pass on what it cannot finish."""

from dataclasses import replace

import numpy as np

from denguekit.engine.adaptive.compiled import kernel_for
from denguekit.engine.adaptive.job import Indices, Job, Tolerance
from denguekit.engine.adaptive.loop import Status
from denguekit.engine.adaptive.steppers import Rodas5P, Verner7
from denguekit.engine.codegen.jit import register_width
from denguekit.engine.codegen.sparse import TooDense
from denguekit.engine.system import System

NOISE_FLOOR = 1e-14
"""The absolute tolerance of last resort, as a share of the largest compartment."""


def lanes_for(system: System) -> int:
    """Two registers hide each other's latency, until the work array outgrows the cache."""
    return register_width() * (2 if len(system.rhs) <= 32 else 1)


def solve(job: Job, sets: Indices, tolerance: Tolerance, width: int, threads: int = 1) -> Indices:
    """Integrate these sets. Give those that had to give up relative control of tiny values."""

    def having(*statuses: Status) -> Indices:
        return sets[np.isin(job.status[sets], statuses)]

    kernel_for(job.system, Verner7, width).run(job, sets, tolerance, threads)
    if not job.status.any():
        return sets[:0]
    sets = having(Status.UNSUITED, Status.STALLED, Status.COLLAPSED)
    floored = replace(tolerance, floor=NOISE_FLOOR)
    try:
        if not len(sets):
            return sets
        stiff = kernel_for(job.system, Rodas5P, width)
    except TooDense:
        noisy, beyond = sets[:0], sets
    else:
        stiff.run(job, sets, tolerance, threads)
        noisy = having(Status.STALLED)
        stiff.run(job, noisy, floored, threads)
        beyond = having(Status.UNSUITED)
    for index in beyond.tolist():
        from denguekit.engine.adaptive.radau import run_radau

        run_radau(job, index, floored)
    return np.intersect1d(np.union1d(noisy, beyond), having(Status.OK))
