"""Choose the stepper for each set: try the cheapest, and pass on the sets that it cannot finish."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from denguekit.core.arrays import Indices
from denguekit.engine.adaptive.loop import Status, emit_kernel
from denguekit.engine.adaptive.radau import run_radau
from denguekit.engine.adaptive.steppers import STEPPERS, Rodas5P, StepperClass
from denguekit.engine.adaptive.tolerance import NOISE_FLOOR, Tolerance
from denguekit.engine.codegen.equations import Equations
from denguekit.engine.codegen.ir import Module
from denguekit.engine.codegen.sparse import TooDense
from denguekit.engine.codegen.system import System
from denguekit.engine.kernel.job import Job
from denguekit.engine.kernel.launch import COMPILING, Kernel


def solve(job: Job, sets: Indices, tolerance: Tolerance, width: int, threads: int = 1) -> Indices:
    """Integrate these sets. Give those that had to give up relative control of tiny values."""

    def having(status: Status) -> Indices:
        return sets[np.flatnonzero(job.status[sets] == status)]

    relaxed = replace(tolerance, floor=NOISE_FLOOR)
    try:
        run_stepper(STEPPERS[tolerance.method], job, sets, tolerance, width, threads)
        if not job.status.any():
            return sets[:0]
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
    return np.intersect1d(having(Status.OK), np.union1d(stalled, unsolved))


def run_stepper(
    stepper: StepperClass, job: Job, sets: Indices, tolerance: Tolerance, width: int, threads: int
) -> None:
    """Integrate these sets with one stepper, ``width`` of them at a time."""
    with COMPILING:
        kernel = _compiled(job.system, stepper, width)
    settings = tolerance.rtol, tolerance.atol, tolerance.floor
    kernel.launch(job, sets, settings, job.switches, threads)


@lru_cache(maxsize=64)
def _compiled(system: System, stepper_class: StepperClass, width: int) -> Kernel:
    equations = Equations(Module(width), system)
    stepper = stepper_class(equations)
    return Kernel(equations.module, emit_kernel(equations, stepper), stepper)
