"""R0, or the stable equilibrium, of one set, found as ``analyze`` finds it."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from denguekit.analysis.equilibria.autonomous import autonomous_rates, depends_on_time
from denguekit.analysis.equilibria.find import State, find_equilibria
from denguekit.analysis.equilibria.stability import linearise
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.disease_free import rank, require_state
from denguekit.analysis.r0.next_generation import NextGeneration, NoR0, spectral_radius
from denguekit.core.budget import Budget
from denguekit.core.errors import InputError, listing
from denguekit.model.model import Model

_SECONDS = 1.0
"""For the algebra. A numerical search takes over after it."""


class Exact(NamedTuple):
    value: float | None
    reason: str = ""
    """Why there is no value."""
    system: EquilibriumSystem | None = None
    states: tuple[State, ...] = ()
    """The one that the value belongs to, and then the others that last."""


def solve_exactly(model: Model, values: Mapping[str, float], name: str | None) -> Exact:
    """R0 or, with a name, that compartment at the stable state with the most infection."""
    given = model
    try:
        model = model.set(values) if values else model
    except InputError as error:
        return Exact(None, error.problems[0].what)
    if (rates := autonomous_rates(model, [])) is None:
        return Exact(None, _timed(given, values))
    system = EquilibriumSystem.of(model, rates)
    free, continuum = system.without_infection()
    healthy = [found.state for found in find_equilibria(free, Budget(_SECONDS)).found]
    healthy.sort(key=lambda state: rank(free, state))
    if name is None:
        try:
            require_state(free, healthy)
            value = spectral_radius(NextGeneration(system).at(healthy[0]).generation)
        except NoR0 as reason:
            return Exact(None, f"there is no R0, as {reason}")
        others = (state for state in healthy[1:] if linearise(free, state).stable is not False)
        return Exact(value, "", system, (healthy[0], *others))
    if name in system.tallies:
        return Exact(None, f"{name} is a running count, which has no equilibrium")
    if continuum:
        return Exact(None, "the disease-free states form a line, so the end depends on the run")
    endemic = [found.state for found in find_equilibria(system, Budget(_SECONDS)).found]
    endemic.sort(key=lambda state: -sum(state[own] for own in model.infected))
    stable = [s for s in (*endemic, *healthy) if linearise(system, s).stable is not False]
    if not stable:
        return Exact(None, "no equilibrium is stable")
    return Exact(stable[0][name], "", system, tuple(stable))


def _timed(model: Model, varied: Collection[str]) -> str:
    reason = "the rates depend on time t, so it cannot be taken at an equilibrium"
    zeros = [f"--set {name}=0" for name in varied if model.parameters.get(name) == 0]
    if zeros and not depends_on_time(model):
        return f"{reason} unless the timed term is held at 0 (try {listing(zeros)})"
    return f"{reason} unless the size of the timed term is set to 0"
