"""The states at which a model comes to rest, each with what a scheme's stability depends on."""

from dataclasses import dataclass

import numpy as np

from denguekit.analysis.equilibria.find import State, find_equilibria
from denguekit.analysis.equilibria.stability import Linearisation, linearise
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.core.budget import Budget
from denguekit.core.errors import ComputationError
from denguekit.engine.grid import year_in
from denguekit.engine.simulate import simulate
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import TIME
from denguekit.model.model import Model

_BUDGET = 4.0
_YEARS_TO_SETTLE = 200
_SETTLED = 1e-7
"""The most that a compartment may move in the last half of the wait, as a share of the largest."""
_EMPTY = 1e-30


@dataclass(frozen=True, eq=False)
class Rest:
    name: str
    state: State
    variables: tuple[str, ...]
    local: Linearisation
    attracts: bool


@dataclass(frozen=True, eq=False)
class Rests:
    found: list[Rest]
    obstacle: str = ""
    """Why none attracts, if none does."""
    caveat: str = ""
    """Why a limit at these states is not exact for the model."""


def find_rests(model: Model) -> Rests:
    rates = tuple(at_values(model.structure.rates, model.exact_parameters))
    if any(TIME.name in rate.symbols for rate in rates):
        return Rests([], "the rates depend on time t, so there is no equilibrium to be stable at")
    system, budget = EquilibriumSystem.of(model, rates), Budget(_BUDGET)
    found, complete = [], bool(model.infected)
    kinds = {"disease-free": system.without_infection()[0], "endemic": system} if complete else {}
    for kind, equations in kinds.items():
        listed = find_equilibria(equations, budget.share(0.5))
        complete &= not listed.doubts
        states = sorted(
            (located.state for located in listed.found),
            key=lambda state: (sum(state[name] for name in model.infected), -sum(state.values())),
        )
        for position, state in enumerate(states, 1):
            local = linearise(system, state)
            name = f"{kind} {position}" if len(states) > 1 else kind
            found.append(Rest(name, state, system.names, local, bool(local.stable)))
    if any(rest.attracts for rest in found):
        return Rests(found, caveat="" if complete else "a search may have missed an equilibrium")
    if end := _end_of_run(system):
        return Rests([end, *found], caveat="only the state at which this run settles was tried")
    return Rests(found, "no stable equilibrium was found, and the accurate run does not settle")


def _end_of_run(system: EquilibriumSystem) -> Rest | None:
    """Where the run settles. An epidemic without births ends on a line of neutral states."""
    model = system.model
    wait = float(_YEARS_TO_SETTLE * year_in(model.time_unit))
    try:
        run = simulate(model, [0, wait / 2, wait])
    except ComputationError:
        return None
    values = np.array([run[name] for name in system.names]).reshape(-1, 3).T
    scale = np.abs(values).max(initial=0)
    if (np.abs(values[2] - values[1]) > _SETTLED * scale).any():
        return None
    last = np.where(np.abs(values[2]) > _EMPTY * scale, values[2], 0.0)
    state = dict(zip(system.names, last.tolist(), strict=True))
    local = linearise(system, state)
    moving = [value for value in local.eigenvalues if value]
    if not moving or any(value.real >= 0 for value in moving):
        return None
    return Rest("final", state, system.names, local, True)
