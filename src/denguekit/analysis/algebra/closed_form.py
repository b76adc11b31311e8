"""Formulas for an equilibrium that is known as numbers.

The equations are solved with the parameters as symbols. Where an equation has several factors, the
numerical point shows which one is zero. Only linear and quadratic equations are solved.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from denguekit.analysis.algebra import polynomials
from denguekit.analysis.algebra.formula_writer import FormulaWriter
from denguekit.analysis.algebra.pivots import Pivot, linear_pivots
from denguekit.analysis.algebra.polynomials import Poly
from denguekit.analysis.algebra.ring import NO_CLOSED_FORM, Ratio, Ring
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
    writer = FormulaWriter(ring, values)
    polys = [ratio.numerator for ratio in map(ring.ratio, equations) if ratio]
    # It is quicker to treat each sum of parameters as one variable, but that can hide a factor.
    try:
        coarse, system = _with_sums_as_variables(writer, polys)
        formulas = _SymbolicSolver(coarse, may_hide_factors=True).solve(system)
    except GaveUp as reason:
        if reason.is_out_of_work:
            raise
        formulas = _SymbolicSolver(writer, may_hide_factors=False).solve(polys)
    if sum(formula.size for formula in formulas.values()) > _LONGEST:
        raise polynomials.too_large()
    return formulas


def _with_sums_as_variables(
    writer: FormulaWriter, polys: Sequence[Poly]
) -> tuple[FormulaWriter, list[Poly]]:
    """The same equations, with each factor of each coefficient as a variable of its own."""
    ring, count = writer.ring, writer.ring.unknowns
    unknowns = ring.meanings[:count]
    collected: list[list[Expr]] = []
    for poly in polys:
        polynomials.charge_terms(poly, 5)
        parts: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for monomial, coefficient in poly.terms():
            parts.setdefault(monomial[:count], {})[(0,) * count + monomial[count:]] = coefficient
        products = []
        for exponents, terms in parts.items():
            pairs = zip(unknowns, exponents, strict=True)
            powers = (power(unknown, number(int(n))) for unknown, n in pairs if n)
            products.append(mul(writer.poly(ring.context.from_dict(terms)), *powers))
        collected.append(products)
    coarse = writer.over_factors([term for terms in collected for term in terms], unknowns)
    return coarse, [sum(coarse.ring.ratio(term).numerator for term in terms) for terms in collected]


class _SymbolicSolver:
    def __init__(self, writer: FormulaWriter, *, may_hide_factors: bool) -> None:
        self.writer, self.ring, self.may_hide_factors = writer, writer.ring, may_hide_factors
        self.roots: dict[int, Poly] = {}
        """The unknowns that a quadratic gives, in order. Later steps treat them as known."""

    def solve(self, polys: Sequence[Poly]) -> dict[str, Expr]:
        steps: list[Pivot] = []
        while len(steps) + len(self.roots) < self.ring.unknowns:
            polys = [self.vanishing_factor(poly) for poly in polys if self.unsolved_in(poly)]
            usable = (
                pivot
                for pivot in linear_pivots(self.ring, polys, lambda _: True)
                if pivot.variable not in self.roots and not self.vanishes(pivot.slope)
            )
            if pivot := next(usable, None):
                steps.append(pivot)
                polys = [pivot.apply(poly) for poly in polys if poly is not pivot.equation]
            else:
                self.take_quadratic(polys)
        return self.formulas(steps)

    def unsolved_in(self, poly: Poly) -> list[int]:
        return [i for i in self.ring.unknowns_in(poly) if i not in self.roots]

    def vanishes(self, poly: Poly) -> bool:
        return self.writer.relative_size(poly) <= _VANISHES

    def vanishing_factor(self, poly: Poly) -> Poly:
        factors = [factor for factor in polynomials.factors_of(poly) if self.unsolved_in(factor)]
        vanishing = [factor for factor in factors if self.vanishes(factor)]
        if not vanishing:
            raise GaveUp("these parameter values are a special case")
        return min(vanishing, key=lambda factor: len(factor) == 1)

    def take_quadratic(self, polys: Sequence[Poly]) -> None:
        for poly in polys:
            variable, *others = self.unsolved_in(poly)
            if not others and poly.degrees()[variable] == 2:
                c, b, a = (
                    part(*self.writer.point) for part in polynomials.coefficients(poly, variable)
                )
                discriminant = b * b - 4 * a * c
                if self.may_hide_factors and a and (discriminant.p * discriminant.q).is_square():
                    raise GaveUp("the quadratic may factor")
                self.roots[variable] = poly
                return
        is_univariate = any(len(self.unsolved_in(poly)) == 1 for poly in polys)
        raise GaveUp(
            NO_CLOSED_FORM if is_univariate else "it is a solution of coupled nonlinear equations"
        )

    def formulas(self, steps: Sequence[Pivot]) -> dict[str, Expr]:
        ring = self.ring
        solved: list[Pivot] = []
        results = {variable: self.root(variable, poly) for variable, poly in self.roots.items()}
        for step in reversed(steps):
            ratio = Ratio.of(-step.intercept, step.slope)
            for later in solved:
                ratio = _substituted(ratio, later)
            solved.append(Pivot(step.variable, step.equation, ratio.denominator, -ratio.numerator))
            results[step.variable] = self.writer.ratio(ratio)
        return {ring.meanings[variable].name: formula for variable, formula in results.items()}

    def root(self, variable: int, poly: Poly) -> Expr:
        """The quadratic formula, with the sign that gives the known value."""
        parts = polynomials.coefficients(poly, variable)
        sign = 1 if parts[2](*self.writer.point) > 0 else -1
        c, b, a = (self.writer.poly(part * sign) for part in parts)
        radical = power(b * b - number(4) * a * c, HALF)
        if poly.derivative(variable)(*self.writer.point) * sign < 0:
            radical = -radical
        if self.vanishes(parts[2]):  # linear at these values: this form still holds
            return number(-2) * c / (b + radical)
        return (radical - b) / (number(2) * a)


def _substituted(ratio: Ratio, pivot: Pivot) -> Ratio:
    parts = ratio.numerator, ratio.denominator
    degree_above, degree_below = (max(int(p.degrees()[pivot.variable]), 0) for p in parts)
    cleared = Ratio.of(*map(pivot.apply, parts))
    return cleared * Ratio(pivot.slope, pivot.slope**0) ** (degree_below - degree_above)
