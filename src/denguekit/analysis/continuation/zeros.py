"""The zeros of a function that is known at 0, 1, 2, ... and can be computed in between."""

from collections.abc import Callable, Collection, Iterator
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from denguekit.core.arrays import Array

Function = Callable[[float], float]


def brackets(
    function: Function, values: Array, depth: float | None, skipped: Collection[int] = ()
) -> Iterator[tuple[float, float]]:
    """Intervals with a change of sign. A value of 0 has no sign, and no interval spans a NaN.

    Two zeros may lie between neighbouring values. So a local minimum of the absolute value is
    searched, if a neighbour exceeds it by the proportion ``depth``. That is not done at the
    ``skipped`` indices, or if ``depth`` is None.
    """
    for a, b in pairwise(np.flatnonzero(values).tolist()):
        if np.sign(values[a]) * np.sign(values[b]) < 0:
            yield a, b
    if depth is None:
        return
    sizes, signs = np.abs(values), np.sign(values)
    before, middle, after = sizes[:-2], sizes[1:-1], sizes[2:]
    dips = (middle < before) & (middle <= after) & (np.fmax(before, after) > middle * (1 + depth))
    dips &= (signs[:-2] == signs[1:-1]) & (signs[1:-1] == signs[2:])
    for index in (np.flatnonzero(dips) + 1).tolist():
        if index not in skipped:
            lowest = minimize_scalar(
                lambda x, at=index: signs[at] * function(at + x),
                bounds=(-1, 1),
                method="bounded",
                options={"xatol": 1e-7},
            )
            if lowest.fun < -1e-9 * sizes[index - 1 : index + 2].max():
                yield index - 1, index + lowest.x
                yield index + lowest.x, index + 1


def zero_in(function: Function, bracket: tuple[float, float], **tolerances: float) -> float | None:
    """Where the sign changes, at a zero or at a jump. None if the ends have the same sign.

    It is also None if the function fails. ``tolerances`` are ``xtol`` and ``rtol`` of ``brentq``.
    """
    try:
        return float(brentq(function, *bracket, disp=False, **{"xtol": 1e-12} | tolerances))
    except (ValueError, RuntimeError):
        return None
