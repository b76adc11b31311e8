"""Expressions as numbers: floats and arrays with NumPy, or exact values of parameters."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from denguekit.expr.curves import CURVE, SLOPE
from denguekit.expr.nodes import COMPARISONS, Expr, curve_of, fold, number, rebuild, walk

_OPERATIONS: Mapping[str, Callable[..., Any]] = {
    "add": lambda *terms: reduce(np.add, terms),
    "mul": lambda *factors: reduce(np.multiply, factors),
    "pow": np.power,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tanh": np.tanh,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "pi": lambda: np.pi,
    "undefined": lambda: np.nan,
}


def apply(node: Expr, args: Sequence[Any]) -> Any:
    """The value of any node but a symbol, from the values of its arguments."""
    if node.op == "number":
        return float(node.value)
    if node.op == "if":
        return np.where(COMPARISONS[node.name](args[0], args[1]), args[2], args[3])
    if node.op in (CURVE, SLOPE):
        return curve_of(node).at(node.op, args[0])
    return _OPERATIONS[node.op](*args)


class Evaluator:
    """Expressions prepared for repeated evaluation. What is undefined comes out as NaN or inf."""

    def __init__(self, roots: Sequence[Expr]) -> None:
        self._roots = roots
        self._order = walk(roots)

    def __call__(self, values: Mapping[str, Any]) -> list[Any]:
        done: dict[Expr, Any] = {}
        with np.errstate(all="ignore"):
            for node in self._order:
                if node.op == "symbol":
                    done[node] = values[node.name]
                else:
                    done[node] = apply(node, [done[arg] for arg in node.args])
        return [done[root] for root in self._roots]


def evaluate(roots: Sequence[Expr], values: Mapping[str, Any]) -> list[Any]:
    return Evaluator(roots)(values)


def at_values(roots: Sequence[Expr], values: Mapping[str, Expr]) -> list[Expr]:
    """Substitute, and make each constant part a number: exact if rational, else rounded."""

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "symbol":
            return values.get(node.name, node)
        new = rebuild(node, args)
        if new.symbols or new.is_number:
            return new
        return number(float(evaluate([new], {})[0]))

    return fold(roots, visit)
