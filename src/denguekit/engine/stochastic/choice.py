"""Choose between exact simulation and tau-leaping, by the expected number of events."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from denguekit.core.errors import ComputationError, InputError, input_error, unknown_name
from denguekit.core.numbers import amount, significant
from denguekit.engine.simulate import simulate
from denguekit.engine.stochastic.batch import most_events, work_advice
from denguekit.engine.stochastic.tau_leaping import FEW
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME
from denguekit.model.model import Model

METHODS = ("auto", "exact", "leap")
_MOST_EXACT_EVENTS = 100_000
_PATIENCE = 10 * _MOST_EXACT_EVENTS
"""A run can grow where the differential equations do not, so ``auto`` always allows leaps."""
_DESCRIPTIONS = {
    "exact": "exact, event by event",
    "leap": f"tau-leaping, with single events in any compartment of fewer than {FEW}",
}


class StochasticMethod(NamedTuple):
    method: Literal["exact", "leap"]
    patience: float
    """The exact steps that a run takes before it may leap."""
    reason: str

    def __str__(self) -> str:
        return f"Method: {_DESCRIPTIONS[self.method]}{self.reason}."


def choose(model: Model, initial: Mapping[str, float], end: float, method: str) -> StochasticMethod:
    """The choice does not depend on the number of runs, so neither does any run."""
    if not isinstance(method, str) or method not in METHODS:
        raise unknown_name("stochastic method", method, METHODS)
    if method == "leap":
        return StochasticMethod("leap", 0, "")
    events = _expected_events(model, initial, end)
    if method == "exact" and events and events > (limit := most_events(model)):
        what = f"an exact run would take about {events:.2g} events, over the limit of {limit:.2g}"
        raise input_error("over-limit", what, work_advice(np.inf), events=events, limit=limit)
    if method == "exact":
        return StochasticMethod("exact", np.inf, "")
    if events is None:
        return StochasticMethod("leap", 0, ", because the number of events cannot be estimated")
    reason = f", because a run has about {amount(float(significant(events, 2)), 2)} events"
    if events > _MOST_EXACT_EVENTS:
        return StochasticMethod("leap", 0, reason)
    return StochasticMethod("exact", _PATIENCE, reason)


@np.errstate(all="ignore")
def _expected_events(model: Model, initial: Mapping[str, float], end: float) -> float | None:
    """The integral of all rates along the deterministic solution, or None if that fails."""
    times = end * np.union1d(np.linspace(0, 1, 1001), np.geomspace(1e-6, 1, 100))
    try:
        run = simulate(model.set(initial), times, rtol=1e-5, atol=1e-6)
    except (ComputationError, InputError):  # rounding the initial conditions can make a divisor 0
        return None
    point = {**model.parameters, TIME.name: times} | {n: run[n] for n in model.compartments}
    total = sum(map(np.abs, evaluate(model.structure.rates, point)), np.zeros(len(times)))
    events = float(np.diff(times) @ (total[1:] + total[:-1]) / 2)
    return events if np.isfinite(events) else None
