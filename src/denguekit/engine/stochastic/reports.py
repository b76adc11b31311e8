"""Read the kernel's reports: why a run failed, and which flows did not go as written."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from denguekit.core.arrays import Array
from denguekit.engine.adaptive.job import Indices
from denguekit.engine.stochastic.batch import most_events, work_advice
from denguekit.engine.stochastic.chain import (
    CLOCK,
    HEAD,
    MOST_INDIVIDUALS,
    STATUS,
    WORK,
    ChainStatus,
)
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME
from denguekit.model.model import Model
from denguekit.model.values import undefined_cause

_MOST_FLOWS_NAMED = 3


@dataclass(frozen=True, eq=False)
class Reports:
    model: Model
    rows: Array
    patience: float

    def failures(self) -> dict[int, str]:
        failed = np.flatnonzero(self.rows[:, STATUS] > ChainStatus.DECIDED).tolist()
        return {run: self._explain(self.rows[run]) for run in failed}

    def of(self, sets: Indices) -> Iterator[tuple[int, str]]:
        """Each warning, with the first of these runs that it is about."""
        flows = self.model.structure.flows
        if self.patience and len(long := sets[self.rows[sets, WORK] > self.patience]):
            what = f"{len(long):,} of {len(sets):,} runs passed {self.patience:,.0f} events"
            yield int(long[0]), f"{what}, far more than expected, and could leap from there on."
        marks = self.rows[sets, -2 * len(flows) :].reshape(len(sets), 2, len(flows)) > 0
        texts = (
            "had a negative rate in {}. It then moves individuals the other way, as it does in the "
            "differential equations.",
            "would have taken from an empty compartment in {}. It waits until someone is there, so "
            "the runs differ from the differential equations, which go negative.",
        )
        for kind, text in enumerate(texts):
            for flow in np.flatnonzero(marks[:, kind].any(axis=0))[:_MOST_FLOWS_NAMED]:
                runs = sets[marks[:, kind, flow]]
                count = f"{len(runs):,} of {len(sets):,} runs"
                yield int(runs[0]), f"The flow {flows[flow].arrow} {text.format(count)}"

    def _explain(self, report: Array) -> str:
        model, structure = self.model, self.model.structure
        state = dict(zip(model.compartments, report[HEAD:], strict=False))
        when, largest = f"at t = {report[CLOCK]:.6g}", max(state, key=state.__getitem__)
        if report[STATUS] == ChainStatus.EXHAUSTED:
            return (
                f"it meets the limit of {most_events(model):,} events or their worth in leaps "
                f"{when}, with {largest} at {state[largest]:.4g}; {work_advice(self.patience)}"
            )
        if report[STATUS] == ChainStatus.EXPLODED:
            what = f"{largest} grows past {MOST_INDIVIDUALS:g} individuals {when}"
            return f"{what}; shorten the run, or check its flows for a wrong sign"
        point = {**model.parameters, **state, TIME.name: report[CLOCK]}
        for flow, rate in zip(structure.flows, evaluate(structure.rates, point), strict=True):
            giver = flow.target if rate < 0 else flow.source
            if not np.isfinite(rate) and (giver is None or state[giver]):
                cause, fix = undefined_cause(flow.rate, structure.definitions, point)
                return f"a rate becomes undefined {when}: the flow {flow.arrow} {cause}; {fix}"
        return f"a rate becomes undefined {when}; check the flows for a vanishing divisor"
