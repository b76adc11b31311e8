"""Find the step size at which a property is first lost: from a polynomial, or by trials."""

import math
from collections.abc import Callable

import numpy as np

from denguekit.core.arrays import Array

_PER_DOUBLING = 4
PRECISION = 1e-7


def first_negative(coefficients: Array) -> float:
    """The largest h for which a polynomial, constant term first, is not negative on (0, h]."""
    trimmed = np.trim_zeros(coefficients)
    if (trimmed >= 0).all():
        return math.inf
    if trimmed[0] < 0:
        return 0.0
    descending = trimmed[::-1]
    roots = sorted(float(z.real) for z in np.roots(descending) if z.real > 0 and not z.imag)
    for root, following in zip(roots, [*roots[1:], 3 * max(roots, default=0)], strict=False):
        if np.polyval(descending, (root + following) / 2) < 0:
            return root
    return math.inf


def first_failure(fails: Callable[[float], bool], low: float, high: float) -> float:
    """Try steps 19 % apart, then bisect. 0 if ``low`` fails, and infinity if none does."""
    good = 0.0
    for bad in np.geomspace(low, high, 2 + int(_PER_DOUBLING * math.log2(high / low))).tolist():
        if fails(bad):
            while good and bad > good * (1 + PRECISION):
                middle = (good + bad) / 2
                good, bad = (good, middle) if fails(middle) else (middle, bad)
            return good
        good = bad
    return math.inf
