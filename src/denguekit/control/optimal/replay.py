"""Simulate a plan. This checks the collocation, with which it shares no numerical method."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from denguekit.control.optimal.problem import ControlPlan, ControlProblem, table
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.engine.batch import Tolerance
from denguekit.engine.codegen.system import system_of
from denguekit.engine.kernel.switches import switch_times
from denguekit.engine.segments import SegmentedRun
from denguekit.expr.nodes import call, substitute, symbol
from denguekit.model.parts import Flow, Parameter

_TOLERANCE = Tolerance(1e-9, 1e-290)
_TOTALS = "the objective", "the spending"


class ReplayedRun(NamedTuple):
    times: Array
    states: Array
    cases: Array | None
    """The cumulative cases at each time."""
    objective: float
    spent: float


class Replay:
    """Simulates plans from knot to knot. The controls and the costs are extra compartments."""

    def __init__(self, problem: ControlProblem) -> None:
        self._problem, structure = problem, problem.structure
        flows = [
            *(replace(f, rate=r) for f, r in zip(structure.flows, structure.rates, strict=True)),
            *(Flow(None, name, symbol(f"<slope of {name}>")) for name in problem.bounds),
            Flow(None, _TOTALS[0], problem.costs.running),
            Flow(None, _TOTALS[1], problem.costs.spending),
        ]
        # Rounding must not take a control that falls to zero below it.
        clipped = {u: call("max", symbol(u), symbol(f"<least {u}>")) for u in problem.bounds}
        rates = substitute([flow.rate for flow in flows], clipped)
        fixed = {n: x for n, x in problem.model.parameters.items() if n not in problem.bounds}
        added = [f"<{what} {name}>" for what in ("slope of", "least") for name in problem.bounds]
        self._structure = replace(
            structure,
            compartments=(*problem.unknowns, *_TOTALS),
            parameters=dict.fromkeys([*fixed, *added], Parameter()),
            definitions={},
            flows=tuple(replace(f, rate=rate) for f, rate in zip(flows, rates, strict=True)),
        )
        low = problem.low
        self._inputs = np.r_[[*fixed.values()], 0 * low, low, problem.initial, low, 0, 0][None]
        switches = switch_times(system_of(self._structure), self._inputs, problem.until)
        self.switches: Array = np.unique(switches[0])[:-1]
        """The times at which a rate or a cost jumps, bends or peaks."""

    def __call__(self, plan: ControlPlan, times: Array | None = None) -> ReplayedRun:
        """``times`` increase to the end of the run. A run that fails is a ``ComputationError``."""
        problem, knots, count = self._problem, plan.knots, len(self._problem.initial)
        times = knots if times is None else times
        states, cases, counted = np.empty((len(times), count)), np.zeros(len(times)), 0.0
        edges = np.searchsorted(times, knots, side="right")
        edges[0] = 0
        slopes = np.diff(plan.values, axis=0) / np.diff(knots)[:, None]
        added = np.hstack([slopes, np.minimum(plan.values[:-1], plan.values[1:])])
        run = SegmentedRun(self._structure, self._inputs, _TOLERANCE, switches=self.switches)
        for k, end in enumerate(knots[1:]):
            run.parameters[0, -added.shape[1] :], run.state[0, count:-2] = added[k], plan.values[k]
            inside = slice(edges[k], edges[k + 1])
            segment = run.advance(np.append(times[inside], end))
            if run.failures:
                raise ComputationError(run.failures[0], code="solver-failed")
            states[inside] = segment.values[0, :-1, :count]
            cases[inside] = counted + np.cumsum(segment.cases[0, :-1])
            counted += segment.cases.sum()
        running, spent = run.state[0, -2:].tolist()
        final = problem.point(knots[-1:], run.state[:, :count], plan.values[-1:])
        objective = running + table([problem.costs.terminal], final).item()
        if not np.isfinite(objective):
            raise ComputationError("the terminal cost is not a finite number", code="not-finite")
        has_cases = bool(problem.structure.incidence)
        return ReplayedRun(times, states, cases if has_cases else None, objective, spent)
