"""Expressions at one point at a time, which plain floats do ten times as fast as arrays."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from denguekit.analysis.equilibria.field import VectorField
from denguekit.core.arrays import Array
from denguekit.expr.evaluate import apply
from denguekit.expr.nodes import Expr, symbol, walk

_QUICK: dict[str, Callable[[Any], Any]] = {"add": sum, "mul": math.prod}


class Tape:
    """What is undefined comes out as NaN or inf."""

    def __init__(self, roots: Sequence[Expr], names: Sequence[str]) -> None:
        order = walk(roots)
        constants = [node for node in order if not node.args and node.op != "symbol"]
        inner = [node for node in order if node.args]
        slot = {node: i for i, node in enumerate([*map(symbol, names), *constants, *inner])}
        self._constants = [float(apply(node, ())) for node in constants]
        # The spare index makes the getter give a tuple for a function of one argument too.
        self._steps = [
            (
                _QUICK.get(node.op) or partial(_slowly, node),
                itemgetter(*(slot[arg] for arg in node.args), *[0] * (len(node.args) == 1)),
            )
            for node in inner
        ]
        self._roots = [slot[root] for root in roots]

    @np.errstate(all="ignore")
    def __call__(self, point: Array) -> Array:
        values = point.tolist() + self._constants
        for operation, arguments in self._steps:
            values.append(operation(arguments(values)))
        return np.array([values[root] for root in self._roots], dtype=float)


def _slowly(node: Expr, args: Sequence[float]) -> float:
    return float(apply(node, args[: len(node.args)]))


class PointField(VectorField):
    def __init__(self, equations: Sequence[Expr], names: Sequence[str]) -> None:
        super().__init__(equations, names)
        self._tape = Tape(self._roots, names)

    def at(self, point: Array) -> tuple[Array, Array]:
        """The sides (2 x equations) and their derivatives (2 x equations x names)."""
        values = self._tape(point)
        slopes = np.zeros((2 * self.count, len(self.names)))
        slopes[self._rows, self._columns] = values[self._slots]
        return values[self._sides].reshape(2, -1), slopes.reshape(2, self.count, -1)
