"""The equilibria at which the stability of a scheme is tested, each with its Jacobian."""

from dataclasses import dataclass

import numpy as np

from denguekit.analysis.equilibria.find import State, find_equilibria
from denguekit.analysis.equilibria.stability import Linearisation, linearise
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.disease_free import DiseaseFree
from denguekit.core.budget import Budget
from denguekit.core.errors import ComputationError
from denguekit.engine.arguments.grid import year_in
from denguekit.engine.simulate import simulate
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import TIME
from denguekit.model.model import Model

_BUDGET = 4.0
_YEARS_TO_SETTLE = 200
_SETTLED = 1e-7
"""The most that a compartment may change in the second half of the run, relative to the largest."""
_EMPTY = 1e-30


@dataclass(frozen=True, eq=False)
class NamedEquilibrium:
    name: str
    state: State
    variables: tuple[str, ...]
    local: Linearisation
    is_stable: bool

    def __str__(self) -> str:
        return f"the equilibrium '{self.name}'"


@dataclass(frozen=True, eq=False)
class NamedEquilibria:
    all: list[NamedEquilibrium]
    obstacle: str = ""
    """Why none is stable, if none is."""
    caveat: str = ""
    """Why a step limit at these equilibria may not be exact for the model."""

    @property
    def stable(self) -> list[NamedEquilibrium]:
        return [equilibrium for equilibrium in self.all if equilibrium.is_stable]


def named_equilibria(model: Model) -> NamedEquilibria:
    rates = tuple(at_values(model.structure.rates, model.exact_parameters))
    if any(TIME.name in rate.symbols for rate in rates):
        return NamedEquilibria([], "the rates depend on time t, so the model has no equilibrium")
    system, budget = EquilibriumSystem.of(model, rates), Budget(_BUDGET)
    searches = {}
    if model.infected:
        searches["disease-free"] = DiseaseFree(system, budget.share(0.5)).search
        searches["endemic"] = find_equilibria(system, budget.share(0.5))
    equilibria = []
    for kind, search in searches.items():
        states = sorted(
            (point.state for point in search.points),
            key=lambda state: (sum(state[name] for name in model.infected), -sum(state.values())),
        )
        for position, state in enumerate(states, 1):
            local = linearise(system, state)
            name, is_stable = f"{kind} {position}" if len(states) > 1 else kind, bool(local.stable)
            equilibria.append(NamedEquilibrium(name, state, system.names, local, is_stable))
    if any(equilibrium.is_stable for equilibrium in equilibria):
        is_complete = not any(search.why_incomplete for search in searches.values())
        caveat = "" if is_complete else "the search may have missed an equilibrium"
        return NamedEquilibria(equilibria, caveat=caveat)
    if final := _end_of_run(system):
        caveat = "only the equilibrium that this solution approaches was tested"
        return NamedEquilibria([final, *equilibria], caveat=caveat)
    obstacle = "no stable equilibrium was found, and the reference solution does not settle"
    return NamedEquilibria(equilibria, obstacle)


def _end_of_run(system: EquilibriumSystem) -> NamedEquilibrium | None:
    """Where the solution settles. An epidemic without births ends on a line of equilibria."""
    model = system.model
    end = float(_YEARS_TO_SETTLE * year_in(model.time_unit))
    try:
        run = simulate(model, [0, end / 2, end])
    except ComputationError:
        return None
    values = np.array([run[name] for name in system.names]).reshape(-1, 3).T
    scale = np.abs(values).max(initial=0)
    if (np.abs(values[2] - values[1]) > _SETTLED * scale).any():
        return None
    last = np.where(np.abs(values[2]) > _EMPTY * scale, values[2], 0.0)
    state = dict(zip(system.names, last.tolist(), strict=True))
    local = linearise(system, state)
    if max((value.real for value in local.eigenvalues if value), default=0) >= 0:
        return None
    return NamedEquilibrium("final", state, system.names, local, True)
