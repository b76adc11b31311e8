"""The arrays of one integration, shaped so that the machine code stays inside them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from denguekit.core.arrays import Array
from denguekit.engine.adaptive.loop import REPORT_HEAD
from denguekit.engine.switches import switch_times
from denguekit.engine.system import System

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Tolerance:
    rtol: float
    atol: float
    floor: float = 0.0
    """A further absolute tolerance, as a share of the largest compartment."""


class Job:
    """``inputs`` has a row for each set: its parameters, then its initial values."""

    def __init__(self, system: System, inputs: Array, times: Array, report_size: int = 0) -> None:
        sets, count = len(inputs), len(system.compartments)
        if inputs.shape != (sets, len(system.parameters) + count) or times.shape < (1,):
            raise ValueError(f"inputs of shape {inputs.shape} or the times do not fit the model")
        self.system = system
        self.inputs = np.ascontiguousarray(inputs, dtype=np.float64)
        self.times = np.ascontiguousarray(times, dtype=np.float64)
        self.values = np.empty((sets, len(times), count))
        self.cases = np.empty((sets, len(times) if system.counts_cases else 0))
        self.reports = np.zeros((sets, report_size or REPORT_HEAD + count))

    @cached_property
    def switches(self) -> Array:
        return switch_times(self.system, self.inputs, float(self.times[-1]))

    @property
    def status(self) -> Array:
        return self.reports[:, 0]

    def parameters_of(self, index: int) -> dict[str, float]:
        return dict(zip(self.system.parameters, self.inputs[index].tolist(), strict=False))

    def switches_of(self, index: int) -> Array:
        return np.asarray(self.switches[index if len(self.switches) > 1 else 0])
