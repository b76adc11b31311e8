"""Values with a bound on their rounding error, so that noise is never taken for a fault."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from denguekit.core.arrays import Array
from denguekit.expr.evaluate import apply
from denguekit.expr.nodes import Expr, fold

UNIT = 1e-14
"""The error allowed in each input and each operation: about fifty roundings."""


@np.errstate(all="ignore")
def with_error(roots: Sequence[Expr], point: Mapping[str, Any]) -> list[tuple[Array, Array]]:
    """To first order: each argument's error moves the result by what a step of that size does."""

    def visit(node: Expr, args: list[tuple[Array, Array]]) -> tuple[Array, Array]:
        values = [value for value, _ in args]
        result = np.asarray(point[node.name] if node.op == "symbol" else apply(node, values))
        error = np.zeros(()) if node.is_integer else UNIT * np.abs(result)
        if node.op == "add":
            return result, error + sum(own + UNIT * np.abs(value) for value, own in args)
        for index, (value, own) in enumerate(args):
            if own.any():
                moved = apply(node, [*values[:index], value + own, *values[index + 1 :]])
                error = error + np.nan_to_num(np.abs(moved - result), nan=np.inf)
        return result, error

    return fold(roots, visit)
