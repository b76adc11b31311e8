"""Formulas for an equilibrium that is known as numbers.

The equations are solved with the parameters as symbols. Wherever they factor, the known point
tells which factor is meant. Linear and quadratic steps give formulas; anything else has none here.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from denguekit.analysis.algebra.pivots import Pivot, linear_pivots
from denguekit.analysis.algebra.ring import (
    NO_CLOSED_FORM,
    TOO_LARGE,
    Poly,
    Ratio,
    Ring,
    coefficients,
    factors_of,
    magnitude,
)
from denguekit.analysis.algebra.tidy import Tidier
from denguekit.core.budget import GaveUp
from denguekit.expr.nodes import HALF, Expr, mul, number, power, symbol

_LONGEST = 20_000
_VANISHES = 1e-9


def closed_form(
    equations: Sequence[Expr], names: Sequence[str], values: Mapping[str, Expr]
) -> dict[str, Expr]:
    """A formula for each of ``names``, which may use the root of a quadratic that came before.

    ``values`` has the parameters, and the point.
    """
    unknowns = [symbol(name) for name in names]
    ring = Ring.around(equations, unknowns, list(values))
    tidier = Tidier(ring, values)
    polys = [top for equation in equations if not (top := ring.ratio(equation).top).is_zero()]
    # Keeping each sum of parameters whole is quick, but hides what cancels between them.
    try:
        coarse, system = _with_sums_whole(tidier, polys)
        formulas = _Solver(coarse, may_hide_factors=True).solve(system)
    except GaveUp:
        formulas = _Solver(tidier, may_hide_factors=False).solve(polys)
    if sum(formula.size for formula in formulas.values()) > _LONGEST:
        raise GaveUp(TOO_LARGE)
    return formulas


def _with_sums_whole(tidier: Tidier, polys: Sequence[Poly]) -> tuple[Tidier, list[Poly]]:
    """The same equations, with each factor of each coefficient as a variable of its own."""
    ring, count = tidier.ring, tidier.ring.unknowns
    unknowns = ring.meanings[:count]
    collected: list[list[Expr]] = []
    for poly in polys:
        parts: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for monomial, coefficient in poly.terms():
            parts.setdefault(monomial[:count], {})[(0,) * count + monomial[count:]] = coefficient
        collected.append(
            [
                mul(
                    tidier.poly(ring.context.from_dict(terms)),
                    *(power(x, number(int(n))) for x, n in zip(unknowns, powers, strict=True)),
                )
                for powers, terms in parts.items()
            ]
        )
    coarse = tidier.over_factors([term for terms in collected for term in terms], unknowns)
    return coarse, [sum(coarse.ring.ratio(term).top for term in terms) for terms in collected]


class _Solver:
    def __init__(self, tidier: Tidier, *, may_hide_factors: bool) -> None:
        self.tidier, self.ring, self.may_hide_factors = tidier, tidier.ring, may_hide_factors
        self.roots: dict[int, Poly] = {}
        """The unknowns that a quadratic gives, in order. Later steps treat them as known."""

    def solve(self, polys: Sequence[Poly]) -> dict[str, Expr]:
        steps: list[Pivot] = []
        while len(steps) + len(self.roots) < self.ring.unknowns:
            polys = [self.meant_factor(poly) for poly in polys if self.open_in(poly)]
            usable = (
                pivot
                for pivot in linear_pivots(self.ring, polys, lambda _: True)
                if pivot.variable not in self.roots and self.closeness(pivot.slope) > _VANISHES
            )
            if pivot := next(usable, None):
                steps.append(pivot)
                polys = [pivot.apply(poly) for poly in polys if poly is not pivot.equation]
            else:
                self.take_quadratic(polys)
        return self.formulas(steps)

    def open_in(self, poly: Poly) -> list[int]:
        return [i for i in self.ring.unknowns_in(poly) if i not in self.roots]

    def closeness(self, poly: Poly) -> float:
        """How nearly a polynomial vanishes at the point, from 0 to 1."""
        point = self.tidier.point
        scale = magnitude(poly)(*map(abs, point))
        return float(abs(poly(*point)) / scale) if scale else 0.0

    def meant_factor(self, poly: Poly) -> Poly:
        factors = [factor for factor in factors_of(poly) if self.open_in(factor)]
        vanishing = [factor for factor in factors if self.closeness(factor) <= _VANISHES]
        if not vanishing:
            raise GaveUp("these values of the parameters are a special case")
        return min(vanishing, key=lambda factor: len(factor) == 1)

    def take_quadratic(self, polys: Sequence[Poly]) -> None:
        for poly in polys:
            variable, *others = self.open_in(poly)
            if not others and poly.degrees()[variable] == 2:
                c, b, a = (part(*self.tidier.point) for part in coefficients(poly, variable))
                square = b * b - 4 * a * c
                if self.may_hide_factors and a and (square.p * square.q).is_square():
                    raise GaveUp("the quadratic may factor")
                self.roots[variable] = poly
                return
        single = any(len(self.open_in(poly)) == 1 for poly in polys)
        raise GaveUp(NO_CLOSED_FORM if single else "it solves coupled nonlinear equations")

    def formulas(self, steps: Sequence[Pivot]) -> dict[str, Expr]:
        ring = self.ring
        solved: list[Pivot] = []
        results = {variable: self.root(variable, poly) for variable, poly in self.roots.items()}
        for step in reversed(steps):
            ratio = Ratio.of(-step.rest, step.slope)
            for later in solved:
                ratio = _substituted(ratio, later)
            solved.append(Pivot(step.variable, step.equation, ratio.bottom, -ratio.top))
            results[step.variable] = self.tidier.ratio(ratio)
        return {ring.meanings[variable].name: formula for variable, formula in results.items()}

    def root(self, variable: int, poly: Poly) -> Expr:
        """The quadratic formula, with the sign that gives the known value."""
        parts = coefficients(poly, variable)
        sign = 1 if parts[2](*self.tidier.point) > 0 else -1
        c, b, a = (self.tidier.poly(part * sign) for part in parts)
        radical = power(b * b - number(4) * a * c, HALF)
        if poly.derivative(variable)(*self.tidier.point) * sign < 0:
            radical = -radical
        if self.closeness(parts[2]) <= _VANISHES:  # linear at these values: this form still holds
            return number(-2) * c / (b + radical)
        return (radical - b) / (number(2) * a)


def _substituted(ratio: Ratio, pivot: Pivot) -> Ratio:
    top, bottom = (max(int(p.degrees()[pivot.variable]), 0) for p in (ratio.top, ratio.bottom))
    cleared = Ratio.of(pivot.apply(ratio.top), pivot.apply(ratio.bottom))
    return cleared * Ratio(pivot.slope, pivot.slope**0) ** (bottom - top)
