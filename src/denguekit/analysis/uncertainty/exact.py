"""R0, or the stable equilibrium, of one set, found as ``analyze`` finds it."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from denguekit.analysis.algebra.budget import Budget
from denguekit.analysis.autonomous import autonomous_rates, depends_on_time
from denguekit.analysis.balance import Balance
from denguekit.analysis.equilibria import State, find_states
from denguekit.analysis.r0 import rank, require_state
from denguekit.analysis.reproduction import NextGeneration, NoR0, radius
from denguekit.analysis.stability import linearise
from denguekit.errors import InputError, listing
from denguekit.model.model import Model

_SECONDS = 1.0
"""For the algebra. A numerical search takes over after it."""


class Exact(NamedTuple):
    value: float | None
    reason: str = ""
    """Why there is no value."""
    balance: Balance | None = None
    states: tuple[State, ...] = ()
    """The one that the value belongs to, and then the others that last."""


def solve_exactly(model: Model, values: Mapping[str, float], name: str | None) -> Exact:
    """R0 or, with a name, that compartment at the stable state with the most infection."""
    given = model
    try:
        model = model.set(values) if values else model
    except InputError as error:
        return Exact(None, error._problems[0].what)
    if (rates := autonomous_rates(model, [])) is None:
        return Exact(None, _timed(given, values))
    balance = Balance.of(model, rates)
    free, continuum = balance.without_infection()
    healthy = [found.state for found in find_states(free, Budget(_SECONDS)).found]
    healthy.sort(key=lambda state: rank(free, state))
    if name is None:
        try:
            require_state(free, healthy)
            value = radius(NextGeneration(balance).at(healthy[0]).generation)
        except NoR0 as reason:
            return Exact(None, f"there is no R0, as {reason}")
        others = (state for state in healthy[1:] if linearise(free, state).stable is not False)
        return Exact(value, "", balance, (healthy[0], *others))
    if name in balance.tallies:
        return Exact(None, f"{name} is a running count, which has no equilibrium")
    if continuum:
        return Exact(None, "the disease-free states form a line, so the end depends on the run")
    endemic = [found.state for found in find_states(balance, Budget(_SECONDS)).found]
    endemic.sort(key=lambda state: -sum(state[own] for own in model.infected))
    stable = [s for s in (*endemic, *healthy) if linearise(balance, s).stable is not False]
    if not stable:
        return Exact(None, "no equilibrium is stable")
    return Exact(stable[0][name], "", balance, tuple(stable))


def _timed(model: Model, varied: Collection[str]) -> str:
    reason = "the rates depend on time t, so it cannot be taken at an equilibrium"
    zeros = [f"--set {name}=0" for name in varied if model.parameters.get(name) == 0]
    if zeros and not depends_on_time(model):
        return f"{reason} unless the timed term is held at 0 (try {listing(zeros)})"
    return f"{reason} unless the size of the timed term is set to 0"
