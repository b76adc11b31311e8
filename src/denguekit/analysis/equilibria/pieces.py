"""Equations with a condition on compartments, as the smooth pieces that they are made of."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from denguekit.analysis.equilibria.kinks import as_choice
from denguekit.core.arrays import Array
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import ONE, ZERO, Expr, branch, fold, rebuild, walk

_MOST_CONDITIONS = 3

Sides = Mapping[Expr, bool]
"""For each ``if``, ``min``, ``max`` and ``abs``, whether its condition holds."""


def choices(equations: Sequence[Expr], names: Collection[str]) -> list[Expr]:
    """The parts with a condition on any of these."""
    found = ((node, as_choice(node)) for node in walk(equations))
    return [
        node
        for node, choice in found
        if choice and choice.op == "if" and any(x.symbols & set(names) for x in choice.args[:2])
    ]


def pieces(equations: Sequence[Expr], names: Collection[str]) -> Iterator[Sides]:
    """Every way for the conditions to fall. If they are too many, they are left as they are."""
    nodes = choices(equations, names)
    nodes = nodes if len(nodes) <= _MOST_CONDITIONS else []
    for outcomes in product((True, False), repeat=len(nodes)):
        yield dict(zip(nodes, outcomes, strict=True))


def sides_at(nodes: Collection[Expr], point: Mapping[str, Expr]) -> Sides:
    tests = [branch(c.name, c.args[0], c.args[1], ONE, ZERO) for c in map(as_choice, nodes) if c]
    return {node: x is ONE for node, x in zip(nodes, at_values(tests, point), strict=True)}


def is_always_level(nodes: Collection[Expr], points: Mapping[str, Array]) -> bool:
    """Whether one of the conditions is about to switch at every one of the points."""
    sides = (evaluate(c.args[:2], points) for c in map(as_choice, nodes) if c)
    return any(np.all(np.abs(left - right) <= 1e-12 * np.abs(left)) for left, right in sides)


def on_sides(equations: Sequence[Expr], sides: Sides) -> list[Expr]:
    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node not in sides:
            return rebuild(node, args)
        options = [args[0], -args[0]] if node.op == "abs" else args[-2:]
        return options[0] if sides[node] else options[1]

    return fold(equations, visit) if sides else list(equations)
