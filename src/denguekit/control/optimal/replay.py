"""Run a plan on the engine, which shares no numerical step with the collocation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from denguekit.control.optimal.problem import ControlPlan, ControlProblem, table
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.engine.adaptive.failure import PostMortem
from denguekit.engine.adaptive.job import Job, Tolerance
from denguekit.engine.adaptive.solve import solve
from denguekit.engine.switches import switch_times
from denguekit.engine.system import system_of
from denguekit.expr.nodes import TIME, call, substitute, symbol
from denguekit.model.parts import Flow, Parameter

_TOLERANCE = Tolerance(1e-9, 1e-290)
_ONLY = np.zeros(1, dtype=np.int64)
_SINCE = "<since>"
_TOTALS = "the objective", "the spending"


class ReplayedRun(NamedTuple):
    times: Array
    states: Array
    cases: Array | None
    """Since the start."""
    objective: float
    spent: float


class Replay:
    """The engine goes from knot to knot. Controls and costs are further compartments there."""

    def __init__(self, problem: ControlProblem) -> None:
        self._problem, structure = problem, problem.structure
        flows = [
            *(replace(f, rate=r) for f, r in zip(structure.flows, structure.rates, strict=True)),
            *(Flow(None, name, symbol(f"<slope of {name}>")) for name in problem.bounds),
            Flow(None, _TOTALS[0], problem.costs.running),
            Flow(None, _TOTALS[1], problem.costs.spending),
        ]
        # Rounding must not take a control that falls to zero below it.
        moved = {TIME.name: TIME + symbol(_SINCE)} | {
            name: call("max", symbol(name), symbol(f"<least {name}>")) for name in problem.bounds
        }
        rates = substitute([flow.rate for flow in flows], moved)
        self._fixed = {n: x for n, x in problem.model.parameters.items() if n not in problem.bounds}
        added = [f"<{what} {name}>" for what in ("slope of", "least") for name in problem.bounds]
        self._structure = replace(
            structure,
            compartments=(*problem.unknowns, *_TOTALS),
            parameters=dict.fromkeys([*self._fixed, _SINCE, *added], Parameter()),
            definitions={},
            flows=tuple(replace(f, rate=rate) for f, rate in zip(flows, rates, strict=True)),
        )
        self._system = system_of(self._structure)
        row = self._row(0, problem.start, np.array([problem.low] * 2), 1, np.zeros(2))
        self.switches: Array = np.unique(switch_times(self._system, row, problem.until)[0])[:-1]
        """The times at which a rate or a cost jumps, bends or peaks."""

    def _row(self, since: float, state: Array, ends: Array, width: float, totals: Array) -> Array:
        parameters = [*self._fixed.values(), since], (ends[1] - ends[0]) / width, ends.min(axis=0)
        return np.concatenate([*parameters, state, ends[0], totals])[None]

    def __call__(self, plan: ControlPlan, times: Array | None = None) -> ReplayedRun:
        """``times`` rise to the end of the run. A run that fails is a ``ComputationError``."""
        problem, knots = self._problem, plan.knots
        times = knots if times is None else times
        states, cases = np.empty((len(times), len(problem.start))), np.zeros(len(times))
        state, totals, counted = problem.start, np.zeros(2), 0.0
        edges = np.searchsorted(times, knots, side="right")
        edges[0] = 0
        for k, (since, width) in enumerate(zip(knots, np.diff(knots), strict=False)):
            own = slice(edges[k], edges[k + 1])
            row = self._row(since, state, plan.values[k : k + 2], width, totals)
            job = Job(self._system, row, np.append(times[own] - since, width))
            inner = self.switches - since
            inner = inner[(inner > 1e-9 * width) & (inner < (1 - 1e-9) * width)]
            job.switches = np.append(inner, np.inf)[None]
            solve(job, _ONLY, _TOLERANCE, 1)
            if job.status.any():
                raise ComputationError(self._explain(job, since))
            states[own] = job.values[0, :-1, : len(state)]
            state, totals = job.values[0, -1, : len(state)], job.values[0, -1, -2:]
            if self._system.counts_cases:
                cases[own] = counted + np.cumsum(job.cases[0, :-1])
                counted += job.cases[0].sum()
        end = problem.point(knots[-1:], state[None], plan.values[-1:])
        objective = totals[0] + table([problem.costs.terminal], end).item()
        if not np.isfinite(objective):
            raise ComputationError("the terminal cost is not a finite number at the end of the run")
        counts = cases if self._system.counts_cases else None
        return ReplayedRun(times, states, counts, float(objective), float(totals[1]))

    def _explain(self, job: Job, since: float) -> str:
        job.reports[0, 1] += since
        job.inputs[0, len(self._fixed)] = 0
        return PostMortem(self._structure).explain(job, 0)
