"""Values and derivatives of very many expressions, at a cost that grows only with their size."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from denguekit.core.arrays import Array
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import Evaluator, apply
from denguekit.expr.nodes import ZERO, Expr, Op, build, symbol, walk

_ARGUMENTS = "abcd"


class Layers:
    """Like ``Evaluator``, but with one call of NumPy for all similar nodes of one depth."""

    def __init__(self, roots: Sequence[Expr]) -> None:
        groups: dict[tuple[int, str, str, int], list[Expr]] = defaultdict(list)
        for node in walk(roots):
            groups[node.depth, node.op, node.name if node.args else "", len(node.args)].append(node)
        layers = [groups[key] for key in sorted(groups)]
        row = {node: index for index, node in enumerate(n for layer in layers for n in layer)}
        leaves = [node for node in row if not node.args]
        self._symbols = {node.name: row[node] for node in leaves if node.op == "symbol"}
        self._leaves = np.array([0.0 if n.op == "symbol" else apply(n, ()) for n in leaves])
        self._steps = [
            (layer[0], row[layer[0]], np.array([[row[arg] for arg in n.args] for n in layer]).T)
            for layer in layers
            if layer[0].args
        ]
        self._size, self._roots = len(row), np.array([row[root] for root in roots], dtype=int)

    @np.errstate(all="ignore")
    def __call__(self, point: Mapping[str, Any], count: int) -> Array:
        """A row for each root and a column for each point. A symbol has 1 or ``count`` values."""
        values = np.empty((self._size, count))
        values[: len(self._leaves)] = self._leaves[:, None]
        for name, row in self._symbols.items():
            values[row] = point[name]
        for node, first_row, args in self._steps:
            values[first_row : first_row + args.shape[1]] = apply(node, values[args])
        return np.take(values, self._roots, axis=0)


class Reverse:
    """Expressions at one point, for the gradients of their weighted sums (reverse mode)."""

    def __init__(self, roots: Sequence[Expr], point: Mapping[str, float]) -> None:
        self._order = walk(roots)
        self._value = {node: float(x) for node, x in Evaluator(roots).of_every_node(point).items()}

    def gradient(self, terms: Iterable[tuple[float, Expr]]) -> dict[str, float]:
        """The derivative of a weighted sum with respect to each symbol. An undefined part is 0."""
        adjoints: dict[Expr, float] = defaultdict(float)
        for weight, root in terms:
            adjoints[root] += weight
        for node in reversed(self._order):
            if node.args and (weight := adjoints.get(node, 0.0)):
                for arg, partial in zip(node.args, self._partials(node), strict=True):
                    if not math.isnan(partial):
                        adjoints[arg] += weight * partial
        return {node.name: weight for node, weight in adjoints.items() if node.op == "symbol"}

    def _partials(self, node: Expr) -> list[float]:
        if node.op == "add":
            return [1.0] * len(node.args)
        args = [self._value[arg] for arg in node.args]
        if node.op == "mul":
            return [math.prod(args[:i] + args[i + 1 :]) for i in range(len(args))]
        point = dict(zip(_ARGUMENTS, args, strict=False))
        return [float(x) for x in _partials(node.op, node.name, len(args))(point)]


@cache
def _partials(op: Op, name: str, count: int) -> Evaluator:
    """The partial derivatives of one operation, with respect to each of its arguments."""
    names = _ARGUMENTS[:count]
    (gradient,) = gradients([build(op, name, [symbol(x) for x in names])], names)
    return Evaluator([gradient.get(x, ZERO) for x in names])
