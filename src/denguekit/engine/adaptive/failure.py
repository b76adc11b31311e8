"""Say why a run ended early: when, in which compartment, and what to look at."""

from functools import lru_cache

import numpy as np

from denguekit.core.notices import Notice
from denguekit.engine.adaptive.loop import Status
from denguekit.engine.kernel.job import REPORT_HEAD, Job
from denguekit.expr.evaluate import Evaluator
from denguekit.expr.nodes import TIME, walk
from denguekit.model.parts import Flow, Structure
from denguekit.model.values import undefined_cause


@lru_cache(maxsize=64)
def _evaluators(structure: Structure) -> tuple[Evaluator, Evaluator]:
    """Those of the rates and of the right-hand side. Many sets of one model may fail."""
    return Evaluator(structure.rates), Evaluator([*structure.rhs_from(structure.rates).values()])


@np.errstate(all="ignore")
def explain_failure(structure: Structure, job: Job, index: int, start: float) -> Notice:
    """From the last state that a set reached. ``start`` is the time from which its times count."""
    names, (rates_at, rhs_at) = structure.compartments, _evaluators(structure)
    t, state = float(start + job.reports[index, 1]), job.reports[index, REPORT_HEAD:]
    point = job.parameters_of(index) | dict(zip(names, state, strict=True)) | {TIME.name: t}
    rhs = np.array(rhs_at(point), dtype=float)
    speeds = np.nan_to_num(np.abs(rhs) / (np.abs(state) + 1e-200), posinf=1e308)
    fastest, largest = int(np.argmax(speeds)), int(np.argmax(np.abs(state)))
    when = f"at t = {t:.6g}"

    def failure(code: str, name: str | None, text: str) -> Notice:
        return Notice(code, text, "error", time=t, compartment=name)

    if job.status[index] == Status.STALLED:
        if condition := _condition_on_state(structure):
            name, flow = condition
            text = (
                f"the solver stalls {when}: the condition on {name} in the flow {flow.arrow} "
                f"({flow.place}) may be switching on and off very fast; make the change "
                "gradual, with min() or tanh()"
            )
        else:
            name = names[fastest]
            text = (
                f"the solver stalls {when}, where {name} changes fastest; the run is too long "
                "for the model's fastest oscillations, so shorten it"
            )
        return failure("solver-stalled", name, text)
    name, size = names[largest], abs(state[largest])
    if size > 1e290:
        text = f"{name} grows past the largest floating-point number {when}; check its flows"
        return failure("blow-up", name, text)
    if size > 1e30 * (1 + np.abs(job.inputs[index]).max()):
        text = f"{name} blows up {when}; check its flows for a wrong sign"
        return failure("blow-up", name, text)
    # A rate may be defined at the last state, and undefined just after it.
    nudge = 1e-9 * job.times[-1]
    ahead = point | dict(zip(names, state + nudge * rhs, strict=True)) | {TIME.name: t + nudge}
    for where in (point, ahead):
        for flow, rate in zip(structure.flows, rates_at(where), strict=True):
            if np.isnan(rate) or (np.isinf(rate) and where is point):
                cause, fix = undefined_cause(flow.rate, structure.definitions, where)
                end = flow.source or flow.target
                text = f"{end} becomes undefined {when}: the flow {flow.arrow} {cause}; {fix}"
                return failure("undefined-rate", end, text)
    code, behaviour = "singular-rate", "changes infinitely fast"
    if rhs[fastest] * state[fastest] > 0:
        code, behaviour = "blow-up", "blows up"
    text = (
        f"{names[fastest]} {behaviour} {when}, having reached {state[fastest]:.4g}; check its "
        "flows for a wrong sign, or a divisor that tends to zero"
    )
    return failure(code, names[fastest], text)


def _condition_on_state(structure: Structure) -> tuple[str, Flow] | None:
    """The first compartment that an ``if`` in a rate tests, and the flow with that rate."""
    for flow, rate in zip(structure.flows, structure.rates, strict=True):
        tests = (node.args[0] - node.args[1] for node in walk([rate]) if node.op == "if")
        if tested := [n for test in tests for n in structure.compartments if n in test.symbols]:
            return tested[0], flow
    return None
