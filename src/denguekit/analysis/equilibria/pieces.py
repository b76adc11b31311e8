"""Split equations that have conditions on the compartments into their smooth pieces."""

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
    """The parts of the equations whose condition involves any of these names."""
    candidates = ((node, as_choice(node)) for node in walk(equations))
    return [
        node
        for node, choice in candidates
        if choice and choice.op == "if" and any(x.symbols & set(names) for x in choice.args[:2])
    ]


def pieces(equations: Sequence[Expr], names: Collection[str]) -> Iterator[Sides]:
    """Each combination of true and false conditions. If there are too many, none is split."""
    nodes = choices(equations, names)
    nodes = nodes if len(nodes) <= _MOST_CONDITIONS else []
    for outcomes in product((True, False), repeat=len(nodes)):
        yield dict(zip(nodes, outcomes, strict=True))


def sides_at(nodes: Collection[Expr], point: Mapping[str, Expr]) -> Sides:
    """Which of the conditions hold at a point."""
    tests = [branch(c.name, c.args[0], c.args[1], ONE, ZERO) for c in map(as_choice, nodes) if c]
    return {node: x is ONE for node, x in zip(nodes, at_values(tests, point), strict=True)}


def is_always_at_switch(nodes: Collection[Expr], points: Mapping[str, Array]) -> bool:
    """Whether one of the conditions is exactly at its switch at all of the points."""
    sides = (evaluate(c.args[:2], points) for c in map(as_choice, nodes) if c)
    return any(np.all(np.abs(left - right) <= 1e-12 * np.abs(left)) for left, right in sides)


def on_sides(equations: Sequence[Expr], sides: Sides) -> list[Expr]:
    """The smooth piece on which the conditions are as given."""

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node not in sides:
            return rebuild(node, args)
        options = [args[0], -args[0]] if node.op == "abs" else args[-2:]
        return options[0] if sides[node] else options[1]

    return fold(equations, visit) if sides else list(equations)
