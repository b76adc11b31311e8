"""Compile a model's events, and do a batch of runs from the same initial conditions."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.core.notices import Option
from denguekit.engine.codegen.system import system_of
from denguekit.engine.executor import Executor, is_cancelled
from denguekit.engine.kernel.launch import COMPILING
from denguekit.engine.kernel.loop import LoopControl, loop_control
from denguekit.engine.stochastic.chain import STATUS, ChainStatus
from denguekit.engine.stochastic.draws import generator_states
from denguekit.engine.stochastic.knots import knots_for
from denguekit.engine.stochastic.loop import ChainKernel
from denguekit.model.model import Model

MOST_WORK = 2_000_000_000
"""The limit for one run: its events, or the same work in tau-leaps, times (flows + 10)."""
MOST_EXHAUSTED = 3
"""When this many runs have met the limit on work, the others are not tried."""
_QUOTA = 1_000_000
"""The work between two checks for Ctrl-C: steps times the length of a report."""
_LEAST_PARTS, _MOST_RUNS_PER_PART, _NUMBERS_PER_PART = 16, 256, 1_000_000


class ChainOutput(NamedTuple):
    """What the machine code writes, with a row for each run."""

    values: Array
    cases: Array
    reports: Array


_kernels = lru_cache(maxsize=64)(ChainKernel)


def most_events(model: Model) -> int:
    return MOST_WORK // (len(model.structure.flows) + 10)


class StochasticBatch:
    """All that a run needs except its number. It can be sent to another machine.

    A run takes ``patience`` exact steps before it may use tau-leaping. With a ``goal``, it ends
    when it has had that many new infections, or when nobody is infected.
    """

    def __init__(
        self,
        model: Model,
        start: Mapping[str, float],
        times: Array,
        *,
        patience: float,
        seed: int,
        stream: int = 0,
        goal: int = 0,
    ) -> None:
        structure, names = model.structure, model.compartments
        self.system, self.rates = system_of(structure), structure.rates
        self.seed, self.stream, self.patience = seed, stream, patience
        self.times = np.ascontiguousarray(times, dtype=np.float64)
        self.knots = knots_for(model, float(times[-1]))
        self.inputs = np.array([*model.parameters.values(), *(start[n] for n in names)], float)
        self.limits = np.array([most_events(model), patience, goal], dtype=np.float64)
        row = {name: index for index, name in enumerate((*names, None))}
        self.ends = np.array([row[end] for f in structure.flows for end in f.ends], dtype=np.int64)
        used = {f.source for f in structure.flows}.union(*(r.symbols for r in structure.rates))
        counted = structure.incidence, structure.new_infections
        flow_roles = [[flow.ends in kind for kind in counted] for flow in structure.flows]
        row_roles = [[name in model.infected, name in used] for name in row]
        self.roles = np.array(flow_roles + row_roles, dtype=np.float64)

    def parts(self, runs: int, executor: Executor) -> Iterator[tuple[slice, ChainOutput]]:
        """Do the runs, and give each slice of them with its results."""
        room = _NUMBERS_PER_PART // (len(self.times) * len(self.system.compartments))
        size = max(1, min(runs // _LEAST_PARTS, _MOST_RUNS_PER_PART, room))
        exhausted = 0
        for numbers, part in executor.each(self, runs, size, range(runs).__getitem__):
            exhausted += _exhausted(part)
            if exhausted >= MOST_EXHAUSTED:
                what = (
                    f"{MOST_EXHAUSTED} runs each took more than the limit of {self.limits[0]:,.0f} "
                    "events, or the same work in tau-leaps; "
                )
                raise ComputationError(what + work_advice(self.patience), code="too-many-events")
            yield numbers, part

    def __call__(self, runs: range) -> ChainOutput:
        with COMPILING:
            kernel = _kernels(self.system, self.rates)
        size, count = (len(runs), len(self.times)), len(self.system.compartments)
        reports = np.zeros((len(runs), kernel.report_size))
        part = ChainOutput(np.empty((*size, count)), np.empty(size), reports)
        control = loop_control(*size)
        seeds, work = generator_states(self.seed, self.stream, runs), np.zeros(kernel.work_size)
        arrays = (self.ends, self.roles, self.inputs, self.limits, seeds, self.times, self.knots)
        addresses = [array.ctypes.data for array in (control, *arrays, *part, work)]
        while control[LoopControl.FINISHED] < len(runs) and _exhausted(part) < MOST_EXHAUSTED:
            if is_cancelled():
                break
            control[LoopControl.QUOTA] = 1 + _QUOTA // kernel.report_size
            kernel.advance(*addresses)
        return part


def work_advice(patience: float) -> str:
    if patience < np.inf:
        return "shorten the run, or slow down the flows through the small compartments"
    return "use " + Option("method", "leap") + ", or shorten the run"


def _exhausted(part: ChainOutput) -> int:
    return int(np.count_nonzero(part.reports[:, STATUS] == ChainStatus.EXHAUSTED))
