"""Evaluate expressions at one point at a time. Plain floats do that ten times as fast as arrays."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from denguekit.core.arrays import Array
from denguekit.expr.evaluate import apply
from denguekit.expr.nodes import Expr, symbol, walk

_BUILT_IN: dict[str, Callable[[Any], Any]] = {"add": sum, "mul": math.prod}


class Tape:
    """Call it with a value for each of ``names``. An undefined result is NaN or infinite."""

    def __init__(self, roots: Sequence[Expr], names: Sequence[str]) -> None:
        order = walk(roots)
        constants = [node for node in order if not node.args and node.op != "symbol"]
        inner = [node for node in order if node.args]
        slot = {node: i for i, node in enumerate([*map(symbol, names), *constants, *inner])}
        self._constants = [float(apply(node, ())) for node in constants]
        self._steps = []
        for node in inner:
            slots = [slot[arg] for arg in node.args]
            if len(slots) == 1:
                slots.append(0)  # itemgetter returns a tuple only for two indices or more
            operation = _BUILT_IN.get(node.op) or partial(_by_numpy, node)
            self._steps.append((operation, itemgetter(*slots)))
        self._roots = [slot[root] for root in roots]

    @np.errstate(all="ignore")
    def __call__(self, point: Array) -> Array:
        values = point.tolist() + self._constants
        for operation, arguments in self._steps:
            values.append(operation(arguments(values)))
        return np.array([values[root] for root in self._roots], dtype=float)


def _by_numpy(node: Expr, args: Sequence[float]) -> float:
    return float(apply(node, args[: len(node.args)]))
