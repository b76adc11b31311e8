"""Formulas for an equilibrium, checked against its numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from denguekit.analysis.algebra.budget import Budget, GaveUp
from denguekit.analysis.algebra.closed_form import closed_form
from denguekit.analysis.balance import Balance
from denguekit.analysis.equilibria import State
from denguekit.analysis.pieces import choices, on_sides, sides_at
from denguekit.model.expr.evaluate import at_values
from denguekit.model.expr.identity import Fingerprints
from denguekit.model.expr.nodes import ZERO, Expr, number, substitute


class StateFormulas(NamedTuple):
    chained: Mapping[str, Expr]
    """These may name a compartment whose own formula is the root of a quadratic."""
    complete: Mapping[str, Expr]
    """In terms of the parameters alone."""


def state_formulas(balance: Balance, state: State, budget: Budget) -> StateFormulas:
    """Raises ``GaveUp`` if there are none."""
    budget.check()
    balance = _without_imports(balance)
    names = _present_in_general(balance, state)
    values = balance.values | {name: number(state[name]) for name in names}
    equations = balance.equations(names, symbolic=True)
    equations = on_sides(equations, sides_at(choices(equations, names), values))
    solved = budget.run(closed_form, equations, names, values) if names else {}
    solved |= {name: balance.naive_start[name] for name in balance.tallies}
    complete: dict[str, Expr] = {}
    for name, formula in solved.items():
        (complete[name],) = substitute([formula], complete)
    chained, complete = ({name: d.get(name, ZERO) for name in state} for d in (solved, complete))
    check_formulas(complete, state, balance.values)
    return StateFormulas(chained, complete)


def check_formulas(
    formulas: Mapping[str, Expr], numbers: State, values: Mapping[str, Expr]
) -> None:
    """Give up on formulas that do not reproduce the numbers found without them."""
    noise = 1e-12 * max(numbers.values())
    for name, value in zip(formulas, at_values(list(formulas.values()), values), strict=True):
        if not (value.is_number and np.isclose(float(value.value), numbers[name], 1e-6, noise)):
            raise GaveUp("these values of the parameters are a special case")


def _without_imports(balance: Balance) -> Balance:
    """A disease-free state exists only while imports are 0, so its formulas assume that."""
    absent = set(balance.model.infected).difference(balance.names)
    flows = zip(balance.model._structure.flows, balance.rates, strict=True)
    rates = tuple(ZERO if flow.target in absent else rate for flow, rate in flows)
    return balance if rates == balance.rates else replace(balance, rates=rates)


def _present_in_general(balance: Balance, state: State) -> Sequence[str]:
    """The compartments that are not empty, and those that only a parameter's value empties."""
    empty = {name for name in balance.model.compartments if not state.get(name)}
    same = Fingerprints()
    while True:
        candidates = [name for name in balance.names if name in empty]
        slopes = [balance.symbolic_slopes[name] for name in candidates]
        remains = substitute(slopes, dict.fromkeys(empty, ZERO))
        filled = {name for name, slope in zip(candidates, remains, strict=True) if same(slope)}
        if not filled:
            return [name for name in balance.names if name not in empty]
        empty -= filled
