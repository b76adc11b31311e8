"""Formulas for an equilibrium, checked against its numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from denguekit.analysis.algebra.closed_form import closed_form
from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.kinks import choices, on_sides, sides_at
from denguekit.analysis.equilibria.system import EquilibriumSystem, written_out
from denguekit.core.budget import Budget, GaveUp
from denguekit.expr.evaluate import at_values
from denguekit.expr.identity import Fingerprints
from denguekit.expr.nodes import ZERO, Expr, number, substitute


class EquilibriumFormulas(NamedTuple):
    chained: Mapping[str, Expr]
    """These may name a compartment whose own formula is the root of a quadratic."""
    complete: Mapping[str, Expr]
    """In terms of the parameters alone."""


def equilibrium_formulas(
    system: EquilibriumSystem, state: State, budget: Budget
) -> EquilibriumFormulas:
    """Raises ``GaveUp`` if no formulas are found."""
    budget.check()
    system = _without_imports(system)
    names = _present_in_general(system, state)
    values = system.values | {name: number(state[name]) for name in names}
    equations = system.equations(names, symbolic=True)
    equations = on_sides(equations, sides_at(choices(equations, names), values))
    solved = budget.run(closed_form, equations, names, values) if names else {}
    solved |= {name: system.fully_susceptible[name] for name in system.cumulative_counts}
    complete = written_out(solved)
    chained, complete = ({name: d.get(name, ZERO) for name in state} for d in (solved, complete))
    check_formulas(complete, state, system.values)
    return EquilibriumFormulas(chained, complete)


def check_formulas(
    formulas: Mapping[str, Expr], numbers: State, values: Mapping[str, Expr]
) -> None:
    """Raises ``GaveUp`` unless the formulas reproduce the numbers that were found without them."""
    noise = 1e-12 * max(numbers.values())
    for name, value in zip(formulas, at_values(list(formulas.values()), values), strict=True):
        if not (value.is_number and np.isclose(float(value.value), numbers[name], 1e-6, noise)):
            raise GaveUp("these values of the parameters are a special case")


def _without_imports(system: EquilibriumSystem) -> EquilibriumSystem:
    """A disease-free equilibrium exists only if imports are 0, so its formulas assume that."""
    absent = set(system.model.infected).difference(system.names)
    flows = zip(system.model.structure.flows, system.rates, strict=True)
    rates = tuple(ZERO if flow.target in absent else rate for flow, rate in flows)
    return system if rates == system.rates else replace(system, rates=rates)


def _present_in_general(system: EquilibriumSystem, state: State) -> Sequence[str]:
    """The positive compartments, and those that are empty only at these parameter values."""
    empty = {name for name in system.model.compartments if not state.get(name)}
    fingerprint = Fingerprints()
    while True:
        candidates = [name for name in system.names if name in empty]
        rhs = [system.symbolic_rhs[name] for name in candidates]
        inflows = substitute(rhs, dict.fromkeys(empty, ZERO))
        filled = {name for name, x in zip(candidates, inflows, strict=True) if fingerprint(x)}
        if not filled:
            return [name for name in system.names if name not in empty]
        empty -= filled
