"""Read the kernel's reports: why a run failed, and which flows ran backwards or were blocked."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from denguekit.core.arrays import Array, Indices
from denguekit.core.notices import Notice
from denguekit.engine.stochastic import chain
from denguekit.engine.stochastic.batch import most_events, work_advice
from denguekit.engine.stochastic.chain import CLOCK, HEAD, STATUS, WORK, ChainStatus
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME
from denguekit.model.model import Model
from denguekit.model.values import undefined_cause

_MOST_FLOWS_NAMED = 3
_FLOW_WARNINGS = {
    "negative-rate": (
        "The flow {flow} had a negative rate in {runs}. It then moves individuals the other way, "
        "as it does in the differential equations."
    ),
    "blocked-flow": (
        "The flow {flow} would have taken from an empty compartment in {runs}. It waits until "
        "someone is there, so the runs differ from the differential equations, which go negative."
    ),
}
"""In the order of the marks in a report."""


@dataclass(frozen=True, eq=False)
class Reports:
    """``rows`` has the report of each run. ``patience`` is that of its ``StochasticBatch``."""

    model: Model
    rows: Array
    patience: float

    def failures(self) -> dict[int, Notice]:
        failed = np.flatnonzero(self.rows[:, STATUS] > ChainStatus.DECIDED).tolist()
        return {run: self._explain(self.rows[run]) for run in failed}

    def warnings_about(self, sets: Indices) -> Iterator[tuple[int, Notice]]:
        """Each warning, with the first of these runs that it is about."""
        flows = self.model.structure.flows
        if self.patience and len(runs := sets[self.rows[sets, WORK] > self.patience]):
            text = (
                f"{len(runs):,} of {len(sets):,} runs passed {self.patience:,.0f} events, far more "
                "than expected, and could use tau-leaping from there on."
            )
            yield int(runs[0]), Notice("switched-to-leaping", text, runs=len(runs))
        marks = self.rows[sets, -2 * len(flows) :].reshape(len(sets), 2, len(flows)) > 0
        for kind, (code, template) in enumerate(_FLOW_WARNINGS.items()):
            for flow in np.flatnonzero(marks[:, kind].any(axis=0))[:_MOST_FLOWS_NAMED]:
                runs, arrow = sets[marks[:, kind, flow]], flows[flow].arrow
                text = template.format(flow=arrow, runs=f"{len(runs):,} of {len(sets):,} runs")
                yield int(runs[0]), Notice(code, text, flow=arrow, runs=len(runs))

    def _explain(self, report: Array) -> Notice:
        model, structure, time = self.model, self.model.structure, float(report[CLOCK])
        state = dict(zip(model.compartments, report[HEAD:], strict=False))
        when, largest = f"at t = {time:.6g}", max(state, key=state.__getitem__)
        if report[STATUS] == ChainStatus.EXHAUSTED:
            what = (
                f"it reaches the limit of {most_events(model):,} events, or the same work in "
                f"tau-leaps, {when}, with {largest} at {state[largest]:.4g}; "
            )
            return Notice("too-many-events", what + work_advice(self.patience), "error", time=time)
        if report[STATUS] == ChainStatus.EXPLODED:
            what = f"{largest} grows past {chain.MOST_INDIVIDUALS:g} individuals {when}"
            text = f"{what}; shorten the run, or check its flows for a wrong sign"
            return Notice("blow-up", text, "error", time=time, compartment=largest)
        point = {**model.parameters, **state, TIME.name: time}
        detail = "; check the flows for a divisor that becomes zero"
        for flow, rate in zip(structure.flows, evaluate(structure.rates, point), strict=True):
            source = flow.target if rate < 0 else flow.source
            if not np.isfinite(rate) and (source is None or state[source]):
                cause, fix = undefined_cause(flow.rate, structure.definitions, point)
                detail = f": the flow {flow.arrow} {cause}; {fix}"
                break
        text = f"a rate becomes undefined {when}{detail}"
        return Notice("undefined-rate", text, "error", time=time)
