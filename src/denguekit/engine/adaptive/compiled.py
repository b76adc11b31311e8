"""Compile a kernel for a system, and run it over sets, on threads if asked."""

import threading
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.engine.adaptive.job import Indices, Job, Tolerance
from denguekit.engine.adaptive.loop import ARGUMENTS, Control, emit_kernel
from denguekit.engine.adaptive.steppers import Stepper
from denguekit.engine.codegen.equations import Equations
from denguekit.engine.codegen.ir import Module
from denguekit.engine.codegen.jit import MachineCode
from denguekit.engine.executor import Executor, is_cancelled
from denguekit.engine.system import System

_CACHE_LINE = 64
_QUOTA = 2_000_000
"""Between two looks for Ctrl-C: steps times the length of the work array."""


class Settings(NamedTuple):
    numbers: Sequence[float]
    """The tolerances, or the fixed step."""
    switches: Array
    """The times at which steps must end. A fixed step reads none."""


class Integrator:
    """The machine code of a module that defines ``integrate``."""

    def __init__(self, module: Module, work_size: int) -> None:
        self.width, self._work_size = module.width, work_size
        self._code = MachineCode(module)
        self._integrate = self._code.function("integrate", len(ARGUMENTS))

    def launch(self, job: Job, sets: Indices, settings: Settings, threads: int) -> None:
        """Fill in the job's outputs for these sets. No result depends on how they are split."""
        size = -(-len(sets) // (self.width * (8 * threads if threads > 1 else 1))) * self.width
        run = partial(self._run, job, settings=settings)
        for _ in Executor(threads).each(run, len(sets), size or 1, sets.__getitem__):
            pass

    def _run(self, job: Job, sets: Indices, settings: Settings) -> None:
        if spare := -len(sets) % self.width:  # spare lanes repeat the last set
            sets = np.concatenate([sets, np.full(spare, sets[-1])])
        sets = np.ascontiguousarray(sets, dtype=np.int64)
        stride = settings.switches.shape[1] if len(settings.switches) > 1 else 0
        control = np.array([0, -1, 0, len(sets), len(job.times), stride], dtype=np.int64)
        limits = np.array(settings.numbers, dtype=np.float64)
        work = np.zeros(self._work_size * self.width + _CACHE_LINE // 8)
        arrays = (control, sets, job.inputs, job.times, settings.switches, limits)
        addresses = [a.ctypes.data for a in (*arrays, job.values, job.cases, job.reports, work)]
        addresses[-1] += -addresses[-1] % _CACHE_LINE
        while control[Control.POSITION] < len(sets) and not is_cancelled():
            control[Control.QUOTA] = 1 + _QUOTA // self._work_size
            self._integrate(*addresses)


class Kernel(Integrator):
    """An adaptive stepper, compiled for a system."""

    def __init__(self, system: System, method: Callable[[Equations], Stepper], width: int) -> None:
        equations = Equations(Module(width), system)
        self._stepper = method(equations)  # it owns tables that the machine code reads
        super().__init__(equations.module, emit_kernel(equations, self._stepper))

    def run(self, job: Job, sets: Indices, tolerance: Tolerance, threads: int = 1) -> None:
        numbers = tolerance.rtol, tolerance.atol, tolerance.floor
        self.launch(job, sets, Settings(numbers, job.switches), threads)


_COMPILING = threading.Lock()
_kernels = lru_cache(maxsize=64)(Kernel)


def kernel_for(system: System, method: Callable[[Equations], Stepper], width: int) -> Kernel:
    with _COMPILING:  # so that threads share one
        return _kernels(system, method, width)
