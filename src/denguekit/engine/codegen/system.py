"""What the engine needs to know of a model. Equal systems share their machine code."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from denguekit.expr import nodes
from denguekit.expr.calculus import gradients
from denguekit.expr.curves import SLOPE
from denguekit.expr.nodes import TIME, ZERO, Expr, add, branch, call, substitute, symbol
from denguekit.model.parts import Structure

MIDSTEP = symbol("<midstep>")
"""The time in the middle of the current step."""

Sum = tuple[tuple[int, Expr], ...]
"""Terms with their signs. They stay apart, so that a rate shared by two sums is computed once."""


def total(terms: Sum) -> Expr:
    return add(*(term if sign > 0 else -term for sign, term in terms))


def negated(terms: Sum) -> Sum:
    return tuple((-sign, term) for sign, term in terms)


class System(NamedTuple):
    """The right-hand side of the differential equations, as sums of signed rates."""

    compartments: tuple[str, ...]
    parameters: tuple[str, ...]
    rhs: tuple[Sum, ...]
    """One for each compartment, then one for the count of new cases if the model has incidence."""

    @property
    def counts_cases(self) -> bool:
        return len(self.rhs) > len(self.compartments)

    @property
    def rates(self) -> list[Expr]:
        return list(dict.fromkeys(rate for terms in self.rhs for _, rate in terms))

    def derivatives(self) -> tuple[dict[tuple[int, int], Sum], dict[int, Sum]]:
        """The non-zero entries of the Jacobian, and of the derivative by time."""
        column = {name: index for index, name in enumerate((*self.compartments, TIME.name))}
        rates = self.rates
        gradient = dict(zip(rates, gradients(rates, column), strict=True))
        entries: dict[tuple[int, int], list[tuple[int, Expr]]] = {}
        for row, terms in enumerate(self.rhs):
            for sign, rate in terms:
                for name, derivative in gradient[rate].items():
                    entries.setdefault((row, column[name]), []).append((sign, derivative))
        jacobian, time = {key: tuple(entry) for key, entry in entries.items()}, column[TIME.name]
        by_time = {i: jacobian.pop((i, j)) for i, j in entries if j == time}
        return jacobian, by_time

    def is_timed(self, expr: Expr) -> bool:
        """Whether an expression depends on time and on no compartment."""
        return TIME.name in expr.symbols and expr.symbols.isdisjoint(self.compartments)

    def with_conditions_at_midstep(self, exprs: Sequence[Expr]) -> list[Expr]:
        """Decide each condition on time in the middle of the step.

        Steps end at switches, so this gives a stage at either end the value from inside the step.
        Rounding can make the argument of a root slightly negative at that end, so it is held at 0.
        """

        def visit(node: Expr, args: list[Expr]) -> Expr:
            if node.op == "if" and self.is_timed(node.args[0] - node.args[1]):
                args[:2] = substitute(args[:2], {TIME.name: MIDSTEP})
            elif node.op == "pow" and not args[1].is_integer and self.is_timed(args[0]):
                (middle,) = substitute(args[:1], {TIME.name: MIDSTEP})
                args[0] = branch(">=", middle, ZERO, call("max", args[0], ZERO), args[0])
            elif node.op == SLOPE:
                args = substitute(args, {TIME.name: MIDSTEP})
            return nodes.rebuild(node, args)

        return nodes.fold(exprs, visit)


@lru_cache(maxsize=64)
def system_of(structure: Structure) -> System:
    structure.refuse_events()
    rhs: dict[str | None, list[tuple[int, Expr]]] = {name: [] for name in structure.compartments}
    cases = []
    for flow, rate in zip(structure.flows, structure.rates, strict=True):
        for name, sign in ((flow.source, -1), (flow.target, 1)):
            if name:
                rhs[name].append((sign, rate))
        if flow.ends in structure.incidence:
            cases.append((1, rate))
    sums = [*rhs.values(), cases] if cases else rhs.values()
    return System(structure.compartments, tuple(structure.parameters), tuple(map(tuple, sums)))
