"""Choose between exact runs and leaps, by the number of events that a run is likely to have."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from denguekit.core.errors import ComputationError, InputError, bad_input, listing, quote, suggest
from denguekit.engine.simulate import simulate
from denguekit.engine.stochastic.batch import most_events, work_advice
from denguekit.engine.stochastic.tau_leaping import FEW
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME
from denguekit.model.model import Model

METHODS = ("auto", "exact", "leap")
_MOST_EXACT_EVENTS = 100_000
_PATIENCE = 10 * _MOST_EXACT_EVENTS
"""A run can grow where the differential equations do not, so ``auto`` never rules leaps out."""
_WORDS = {
    "exact": "exact, event by event",
    "leap": f"leaps, with single events in any compartment of fewer than {FEW}",
}


class StochasticMethod(NamedTuple):
    method: str
    patience: float
    """The exact steps that a run takes before it may leap."""
    reason: str

    def __str__(self) -> str:
        return f"Method: {_WORDS[self.method]}{self.reason}."


def choose(model: Model, start: Mapping[str, float], end: float, method: str) -> StochasticMethod:
    """The choice does not depend on the number of runs, so neither does any run."""
    if not isinstance(method, str) or method not in METHODS:
        fix = suggest(str(method), METHODS, f"choose from {listing(METHODS)}")
        raise bad_input(f"{quote(str(method))} is not a method of stochastic runs", fix)
    events = None if method == "leap" else _expected_events(model, start, end)
    if method == "exact" and events and events > (limit := most_events(model)):
        what = f"an exact run would take about {events:.2g} events, over the limit of {limit:.2g}"
        raise bad_input(what, work_advice(np.inf))
    if method != "auto":
        return StochasticMethod(method, np.inf if method == "exact" else 0, "")
    if events is None:
        return StochasticMethod("leap", 0, ", as the number of events has no estimate")
    reason = f", as a run has about {float(f'{events:.2g}'):,.12g} events"
    if events > _MOST_EXACT_EVENTS:
        return StochasticMethod("leap", 0, reason)
    return StochasticMethod("exact", _PATIENCE, reason)


@np.errstate(all="ignore")
def _expected_events(model: Model, start: Mapping[str, float], end: float) -> float | None:
    """Along the solution of the differential equations. None if there is none."""
    times = end * np.union1d(np.linspace(0, 1, 1001), np.geomspace(1e-6, 1, 100))
    try:
        run = simulate(model.set(start), times, rtol=1e-5, atol=1e-6)
    except (ComputationError, InputError):  # rounding can empty a divisor
        return None
    point = {**model.parameters, TIME.name: times} | {n: run[n] for n in model.compartments}
    total = sum(map(np.abs, evaluate(model.structure.rates, point)), np.zeros(len(times)))
    events = float(np.diff(times) @ (total[1:] + total[:-1]) / 2)
    return events if np.isfinite(events) else None
