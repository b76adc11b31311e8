"""Choose between exact runs and leaps, by the number of events that a run is likely to have."""

from collections.abc import Mapping

import numpy as np

from denguekit.engine.simulate import simulate
from denguekit.engine.stochastic.batch import most_events, work_advice
from denguekit.engine.stochastic.leap import FEW
from denguekit.errors import ComputationError, bad_input, listing, quote, suggest
from denguekit.model.expr.evaluate import evaluate
from denguekit.model.expr.nodes import TIME
from denguekit.model.model import Model

METHODS = ("auto", "exact", "leap")
_MOST_EXACT_EVENTS = 100_000
_WORDS = {
    "exact": "exact, event by event",
    "leap": f"leaps, with single events in any compartment of fewer than {FEW}",
}


def choose(model: Model, start: Mapping[str, float], end: float, method: str) -> tuple[str, str]:
    """The method, and a sentence on it. Neither depends on the number of runs."""
    if not isinstance(method, str) or method not in METHODS:
        fix = suggest(str(method), METHODS, f"choose from {listing(METHODS)}")
        raise bad_input(f"{quote(str(method))} is not a method of stochastic runs", fix)
    events = None if method == "leap" else _expected_events(model, start, end)
    if method == "exact" and events and events > most_events(model):
        what = f"an exact run would take about {events:.2g} events"
        raise bad_input(
            f"{what}, over the limit of {most_events(model):.2g}", work_advice(leaps=False)
        )
    if method != "auto":
        return method, f"Method: {_WORDS[method]}."
    if events is None:
        return "leap", f"Method: {_WORDS['leap']}, as the number of events has no estimate."
    method = "exact" if events <= _MOST_EXACT_EVENTS else "leap"
    count = float(f"{events:.2g}")
    return method, f"Method: {_WORDS[method]}, as a run has about {count:,.12g} events."


@np.errstate(all="ignore")
def _expected_events(model: Model, start: Mapping[str, float], end: float) -> float | None:
    """Along the solution of the differential equations. None if there is none."""
    times = end * np.union1d(np.linspace(0, 1, 1001), np.geomspace(1e-6, 1, 100))
    try:
        run = simulate(model.set(start), times, rtol=1e-5, atol=1e-6)
    except ComputationError:
        return None
    point = {**model.parameters, TIME.name: times} | {n: run[n] for n in model.compartments}
    total = sum(map(np.abs, evaluate(model._structure.rates, point)), np.zeros(len(times)))
    events = float(np.diff(times) @ (total[1:] + total[:-1]) / 2)
    return events if np.isfinite(events) else None
