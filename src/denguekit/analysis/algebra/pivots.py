"""Elimination of one unknown at a time, through an equation that is linear in it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from denguekit.analysis.algebra import polynomials
from denguekit.analysis.algebra.polynomials import Poly
from denguekit.analysis.algebra.ring import Ring
from denguekit.core.budget import charge


class Pivot(NamedTuple):
    """``equation = slope*x + intercept``, so that ``x = -intercept/slope``."""

    variable: int
    equation: Poly
    slope: Poly
    intercept: Poly

    def apply(self, poly: Poly) -> Poly:
        """Substitute the solution for x, and clear the denominator."""
        if poly.degrees()[self.variable] < 1:
            return poly
        *lower, result = polynomials.coefficients(poly, self.variable)
        scale = self.slope
        for coefficient in reversed(lower):
            result = polynomials.times(result, -self.intercept) + polynomials.times(
                coefficient, scale
            )
            scale = polynomials.times(scale, self.slope)
        return polynomials.within_size(result)


def linear_pivots(
    ring: Ring, equations: Sequence[Poly], is_nonzero: Callable[[Poly], bool]
) -> Iterator[Pivot]:
    """The possible pivots, best first.

    The best raises no degree, has a slope that cannot be zero, and adds the fewest terms.
    ``is_nonzero`` is costly, so it is called only until the caller has taken the pivot it needs.
    """
    all_degrees = [equation.degrees()[: ring.unknowns] for equation in equations]
    ranked = []
    for equation, degrees in zip(equations, all_degrees, strict=True):
        for variable in (i for i, degree in enumerate(degrees) if degree == 1):
            charge(10 + len(equations))
            intercept, slope = polynomials.coefficients(equation, variable)
            terms = max(len(slope), len(intercept))
            added_terms = sum(
                len(other) * (terms ** int(other_degrees[variable]) - 1)
                for other, other_degrees in zip(equations, all_degrees, strict=True)
                if other is not equation
            )
            added_degree = max(_degree(ring, slope), _degree(ring, intercept) - 1)
            rank = added_degree > 0, added_terms * (1 + added_degree)
            ranked.append((rank, Pivot(variable, equation, slope, intercept)))
    ranked.sort(key=lambda pair: pair[0])
    for _, group in groupby(ranked, key=lambda pair: pair[0][0]):
        doubtful = []
        for _, pivot in group:
            if is_nonzero(pivot.slope):
                yield pivot
            else:
                doubtful.append(pivot)
        yield from doubtful


def _degree(ring: Ring, poly: Poly) -> int:
    """The total degree in the unknowns."""
    if ring.unknowns == len(ring.meanings):
        return int(poly.total_degree())
    polynomials.charge_terms(poly)
    return int(max((sum(monomial[: ring.unknowns]) for monomial in poly.monoms()), default=0))
