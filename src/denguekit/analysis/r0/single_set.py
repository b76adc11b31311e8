"""R0, or a compartment at the stable equilibrium, for one parameter set of a batch.

It is found as ``analyze`` finds it, so the batch can be checked against it.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from denguekit.analysis.equilibria.autonomous import depends_on_time
from denguekit.analysis.equilibria.find import State, find_equilibria
from denguekit.analysis.equilibria.stability import linearise
from denguekit.analysis.r0.disease_free import DependsOnTime, DiseaseFree
from denguekit.core.budget import Budget
from denguekit.core.errors import InputError, Place
from denguekit.core.notices import Option
from denguekit.expr.nodes import decimal
from denguekit.model.model import Model
from denguekit.model.parts import Setting

_BUDGET = 1.0
"""For exact algebra. A numerical search finds the endemic equilibria that do not fit in it."""


class SetSolution(NamedTuple):
    value: float
    disease_free: DiseaseFree
    states: tuple[State, ...]
    """The equilibrium that the value belongs to, and then the others that are not unstable."""


class NoValue(Exception):
    """The message says why a set has no value. If it has no R0, ``no_r0`` is that error."""

    def __init__(self, reason: str, no_r0: Exception | None = None) -> None:
        super().__init__(reason)
        self.no_r0 = no_r0


def solve_set(
    model: Model, values: Mapping[str, float], compartment: str | None
) -> SetSolution | NoValue:
    """R0, or else ``compartment`` at the stable equilibrium with the most infection."""
    place = Place.of_option("set")
    settings = {name: Setting(decimal(x), place) for name, x in values.items()}
    try:
        disease_free = DiseaseFree.of(Model(model.structure, {**model.settings, **settings}))
    except InputError as error:
        return NoValue(error.problems[0].what)
    except DependsOnTime:
        return NoValue(_depends_on_time_reason(model, values))
    if compartment:
        return _at_stable_equilibrium(disease_free, compartment)
    if no_r0 := disease_free.no_r0:
        return NoValue("there is no R0, because " + no_r0.reason, no_r0)
    states = (disease_free.state, *disease_free.alternatives)
    return SetSolution(disease_free.r0, disease_free, states)


def _at_stable_equilibrium(disease_free: DiseaseFree, compartment: str) -> SetSolution | NoValue:
    system = disease_free.system
    if compartment in system.cumulative_counts:
        return NoValue(f"{compartment} is a cumulative count, which has no equilibrium")
    if disease_free.is_continuum:
        return NoValue(
            "the disease-free equilibria form a line, so the final state depends on the initial "
            "conditions"
        )
    endemic = [point.state for point in find_equilibria(system, Budget(_BUDGET)).points]
    endemic.sort(key=lambda state: -sum(state[name] for name in system.model.infected))
    states = (*endemic, *(point.state for point in disease_free.equilibria))
    stable = tuple(state for state in states if linearise(system, state).stable is not False)
    if not stable:
        return NoValue("no equilibrium is stable")
    return SetSolution(stable[0][compartment], disease_free, stable)


def _depends_on_time_reason(model: Model, varied: Collection[str]) -> str:
    reason = "the rates depend on time t, so there is no equilibrium unless the time-dependent term"
    zeros = {name: 0 for name in varied if model.parameters.get(name) == 0}
    if zeros and not depends_on_time(model):
        return f"{reason} is fixed at 0 (try " + Option("set", zeros) + ")"
    return f"{reason} is set to 0"
