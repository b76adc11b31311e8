"""State what is to be proved of a model, and where the search should look."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.elasticity import perron_vector
from denguekit.analysis.r0.results import R0
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import Expr, add, number, symbol, walk
from denguekit.model.graphs import reachable
from denguekit.theorems.certificates.certificate import Statement
from denguekit.theorems.search.prover import Hints

MOST_COMPARTMENTS = 30


def claim_about(system: EquilibriumSystem, target: Mapping[str, Fraction]) -> Statement:
    groups = (
        tuple(n for n in own if n in system.names) for own in system.model.populations.values()
    )
    return Statement(
        slopes={name: system.rhs[name] for name in system.names},
        totals=tuple(system.gaps),
        populations=tuple(group for group in groups if group),
        infected=system.model.infected,
        target={name: target.get(name, Fraction(0)) for name in system.names},
    )


def hints_for(system: EquilibriumSystem, healthy: Mapping[str, Fraction], r0: R0 | None) -> Hints:
    structure = system.model.structure
    groups = []
    for members in structure.populations.values():
        downstream = reachable(structure.successors, structure.susceptible.intersection(members))
        for group in (members, downstream):
            groups.append(tuple(name for name in system.names if name in group))
    healthy = dict.fromkeys(system.names, Fraction(0)) | dict(healthy) if healthy else {}
    groups = [group for group in dict.fromkeys(groups) if group]
    rooms = room_factors(system)
    # Births less the infected ones stay positive only while the population is not too large.
    caps = (number(sum(healthy[n] for n in g)) - add(*map(symbol, g)) for g in groups if healthy)
    cuts = dict.fromkeys([rooms, (*rooms, *(cap for cap in caps if _holds_at_start(system, cap)))])
    return Hints(groups, healthy, _perron_weights(r0), [cut for cut in cuts if cut])


def room_factors(system: EquilibriumSystem) -> tuple[Expr, ...]:
    """The factors such as ``1 - x`` or ``1 - A/K`` that are not negative at the model's start."""
    factors = (f for node in walk(system.numeric_rates) if node.op == "mul" for f in node.args)
    rooms = []
    for factor in dict.fromkeys(
        f for f in factors if f.op == "add" and f.symbols <= set(system.names)
    ):
        slopes = gradients([factor], factor.symbols)[0].values()
        if all(slope.is_number and slope.value < 0 for slope in slopes) and _holds_at_start(
            system, factor
        ):
            rooms.append(factor)
    return tuple(rooms)


def _holds_at_start(system: EquilibriumSystem, limit: Expr) -> bool:
    return at_values([limit], system.model.exact_values)[0].value >= 0


def _perron_weights(r0: R0 | None) -> dict[str, Fraction]:
    """w V^-1, with w the left Perron vector of V^-1 F (Shuai and van den Driessche)."""
    if r0 is None or r0.value >= 1:
        return {}
    inverse = np.linalg.inv(r0.V)
    matrix = inverse @ r0.F
    # A small term everywhere makes the vector positive, and so the function strictly decreasing.
    weights = perron_vector((matrix + 1e-3 * (1 - r0.value) * (matrix.max() or 1)).T) @ inverse
    pairs = zip(r0.infected, weights / weights[0], strict=True)
    return {name: Fraction(f"{weight:.4g}") for name, weight in pairs}
