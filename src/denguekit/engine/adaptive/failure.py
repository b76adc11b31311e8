"""Say why a run ended early: when, in which compartment, and what to look at."""

import numpy as np

from denguekit.engine.adaptive.job import Job
from denguekit.engine.adaptive.loop import REPORT_HEAD, Status
from denguekit.expr.evaluate import Evaluator
from denguekit.expr.nodes import TIME, walk
from denguekit.model.parts import Structure
from denguekit.model.values import undefined_cause


class PostMortem:
    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._rates = Evaluator(structure.rates)
        self._slopes = Evaluator(list(structure.balances(structure.rates).values()))

    @np.errstate(all="ignore")
    def explain(self, job: Job, index: int, start: float = 0.0) -> str:
        structure, names = self._structure, self._structure.compartments
        status, t = job.status[index], start + job.reports[index, 1]
        state = job.reports[index, REPORT_HEAD:]
        point = job.parameters_of(index) | dict(zip(names, state, strict=True)) | {TIME.name: t}
        slopes = np.array(self._slopes(point), dtype=float)
        when = f"at t = {t:.6g}"
        speeds = np.nan_to_num(np.abs(slopes) / (np.abs(state) + 1e-200), posinf=1e308)
        fastest = int(np.argmax(speeds))
        glance = 1e-9 * job.times[-1]
        ahead = dict(zip(names, state + glance * slopes, strict=True)) | {TIME.name: t + glance}
        largest = int(np.argmax(np.abs(state)))
        if status == Status.STALLED:
            for flow, rate in zip(structure.flows, structure.rates, strict=True):
                tests = (node.args[0] - node.args[1] for node in walk([rate]) if node.op == "if")
                if watched := [n for test in tests for n in names if n in test.symbols]:
                    return (
                        f"the solver stalls {when}: the condition on {watched[0]} in the flow "
                        f"{flow.arrow} ({flow.place}) may be flipping back and forth; make it "
                        "gradual, with min() or tanh()"
                    )
            return (
                f"the solver stalls {when}, where {names[fastest]} changes fastest; the run is "
                "too long for the model's fastest swings, so shorten it"
            )
        if abs(state[largest]) > 1e290:
            return f"{names[largest]} grows past the largest number {when}; check its flows"
        if abs(state[largest]) > 1e30 * (1 + np.abs(job.inputs[index]).max()):
            return f"{names[largest]} blows up {when}; check its flows for a wrong sign"
        for where in (point, point | ahead):
            for flow, rate in zip(structure.flows, self._rates(where), strict=True):
                if np.isnan(rate) or (np.isinf(rate) and where is point):
                    cause, fix = undefined_cause(flow.rate, structure.definitions, where)
                    name = flow.source or flow.target
                    return f"{name} becomes undefined {when}: the flow {flow.arrow} {cause}; {fix}"
        grows = slopes[fastest] * state[fastest] > 0
        return (
            f"{names[fastest]} {'blows up' if grows else 'changes infinitely fast'} {when}, having "
            f"reached {state[fastest]:.4g}; check its flows for a wrong sign or a vanishing divisor"
        )
