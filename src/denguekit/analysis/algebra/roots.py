"""Every positive solution of a system of rational equations with exact coefficients.

Unknowns are eliminated one by one until a polynomial in a single one is left. Each step keeps
all positive solutions, splitting into cases where a factor or a divisor could vanish. The real
roots of that polynomial are isolated, and carried back through the steps in ball arithmetic.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import acb_poly, arb, ctx, fmpq_poly

from denguekit.analysis.algebra.pivots import linear_pivots
from denguekit.analysis.algebra.ring import TOO_LARGE, Poly, Ring, coefficients, factors_of, small
from denguekit.core.budget import GaveUp
from denguekit.expr.nodes import Expr, replace, symbol, walk

_BITS = 1200
_MOST_DEGREE = 700
NOT_ISOLATED = "the solutions may not be isolated points"

Steps = tuple[tuple[int, Sequence[Poly]], ...]
"""Each eliminated unknown, with the equations that gave it in terms of the later ones."""
Point = dict[int, Any]


class Root(NamedTuple):
    values: list[Fraction]
    """Exact if they are rational, unless their digits run into the hundreds."""
    degree: int
    """Of the irreducible polynomial that it came from."""


def positive_solutions(equations: Sequence[Expr], names: Sequence[str]) -> list[Root]:
    """The points, with all of ``names`` above zero, at which every expression is zero."""
    equations, unknowns = _with_totals_named(equations, [symbol(name) for name in names])
    ring = Ring.around(equations, unknowns)
    tops = [ring.ratio(equation).top for equation in equations]
    powers = (node for node in walk(equations) if node.base_and_exponent[1] < 0)
    divisors = [ring.ratio(node.args[0]).top for node in powers]
    found = []
    with ctx.workprec(_BITS):
        for steps in _triangulate(ring, tops, divisors, ()):
            degree = int(steps[-1][1][0].total_degree()) if steps else 1
            for point in _carry_back(steps, {}):
                if all(_is_zero(top, point) for top in tops) and not any(
                    _is_zero(divisor, point) for divisor in divisors
                ):
                    found.append(Root([_nearest(point[i]) for i in range(len(names))], degree))
    return found


def _nearest(ball: Any) -> Fraction:
    mantissa, exponent = ball.mid().man_exp()
    middle = Fraction(int(mantissa)) * Fraction(2) ** int(exponent)
    return middle.limit_denominator(2 ** (_BITS // 3)) or middle


def _with_totals_named(
    equations: Sequence[Expr], unknowns: Sequence[Expr]
) -> tuple[list[Expr], list[Expr]]:
    """Make each population's total an unknown, so that the equations are linear in the rest."""
    own = set(unknowns)
    inner = walk(arg for node in walk(equations) if node.op in ("mul", "pow") for arg in node.args)
    totals = [node for node in inner if node.op == "add" and own >= set(node.args)]
    named = {total: symbol(f"<total {i}>") for i, total in enumerate(totals)}
    definitions = [total - name for total, name in named.items()]
    return [*replace(equations, named), *definitions], [*unknowns, *named.values()]


def _has_one_sign(poly: Poly) -> bool:
    """Whether all terms have the same sign, so that there is no zero at positive values."""
    return len({coefficient > 0 for coefficient in poly.coeffs()}) == 1


def _triangulate(
    ring: Ring, equations: Sequence[Poly], nonzero: Sequence[Poly], steps: Steps
) -> Iterator[Steps]:
    """Triangular systems that hold all positive solutions at which no ``nonzero`` vanishes."""
    if any(poly.is_zero() for poly in nonzero):
        return
    known: list[Poly] = []
    for factor in (factor for poly in nonzero for factor in factors_of(poly)):
        if len(factor) > 1 and factor not in known:
            known.append(factor)

    def suspects(poly: Poly) -> list[Poly]:
        return [f for f in factors_of(poly) if not _has_one_sign(f) and f not in known]

    choices: list[list[Poly]] = []
    for equation in equations:
        if not equation.is_zero() and (choice := suspects(equation)) not in choices:
            if not choice:
                return
            choices.append(choice)
    settled = [choice[0] for choice in choices if len(choice) == 1]
    open_ = [choice for choice in choices if not any(factor in settled for factor in choice)]
    if open_:
        first, *others = open_
        rest = [_product(choice) for choice in others]
        for position, factor in enumerate(first):
            excluded = [*known, *first[:position]]
            yield from _triangulate(ring, [*settled, factor, *rest], excluded, steps)
    elif not settled:
        if len(steps) < ring.unknowns:
            raise GaveUp(NOT_ISOLATED)
        yield steps
    elif sum(len(ring.unknowns_in(poly)) == 1 for poly in settled) > len(
        {ring.unknowns_in(poly)[0] for poly in settled if len(ring.unknowns_in(poly)) == 1}
    ):
        return  # two irreducible polynomials in the same one unknown share no root
    elif ring.unknowns - len(steps) > 2 and (
        pivots := linear_pivots(ring, settled, lambda slope: not suspects(slope))
    ):
        pivot = pivots[0]
        others = [equation for equation in settled if equation is not pivot.equation]
        if not _has_one_sign(pivot.equation):
            yield from _triangulate(
                ring,
                [pivot.apply(equation) for equation in others],
                [pivot.slope, pivot.rest, *map(pivot.apply, known)],
                (*steps, (pivot.variable, [pivot.equation])),
            )
        if doubtful := suspects(pivot.slope):
            yield from _triangulate(ring, [*others, _product(doubtful), pivot.rest], known, steps)
    else:
        yield from _by_resultants(ring, settled, known, steps)


def _product(polys: Sequence[Poly]) -> Poly:
    return polys[0] if len(polys) == 1 else polys[0] * _product(polys[1:])


def _by_resultants(
    ring: Ring, equations: Sequence[Poly], known: Sequence[Poly], steps: Steps
) -> Iterator[Steps]:
    """Eliminate an unknown from equations of any degree in it. That may add false candidates."""

    def holding(variable: int) -> list[Poly]:
        own = [poly for poly in equations if poly.degrees()[variable] > 0]
        return sorted(own, key=lambda poly: (poly.degrees()[variable], len(poly)))

    def cost(variable: int) -> int:
        first, *others = holding(variable)
        low = first.degrees()[variable]
        return sum(int(low * p.degrees()[variable] * (len(p) + len(first))) for p in others)

    variable = min({i for poly in equations for i in ring.unknowns_in(poly)}, key=cost)
    first, *others = own = holding(variable)
    if any(first.total_degree() * poly.total_degree() > _MOST_DEGREE for poly in others):
        raise GaveUp(TOO_LARGE)
    reduced = [poly for poly in equations if poly.degrees()[variable] < 1]
    reduced += [small(first.resultant(poly, variable)) for poly in others]
    unaffected = [poly for poly in known if poly.degrees()[variable] < 1]
    yield from _triangulate(ring, reduced, unaffected, (*steps, (variable, own)))


def _carry_back(steps: Steps, point: Point) -> Iterator[Point]:
    if not steps:
        yield point
        return
    variable, equations = steps[-1]
    for root in _real_roots(variable, equations, point):
        extended = point | {variable: root}
        if root > 0 and all(_is_zero(equation, extended) for equation in equations):
            yield from _carry_back(steps[:-1], extended)


def _real_roots(variable: int, equations: Sequence[Poly], point: Point) -> list[Any]:
    """The real roots of the first equation that still holds the unknown at this point."""
    for equation in equations:
        parts = coefficients(equation, variable)
        if len(parts) > 2 and all(part.is_constant() for part in parts):
            poly: Any = fmpq_poly(
                [part.leading_coefficient() if len(part) else 0 for part in parts]
            )
            return [root.real for root, _ in poly.complex_roots() if root.imag.is_zero()]
        present = [power for power, part in enumerate(parts) if not _is_zero(part, point)]
        if not present:
            continue
        values = [_value(part, point)[0] for part in parts[present[0] : present[-1] + 1]]
        if len(values) < 3:
            return [-values[0] / values[1]] if len(values) == 2 else []
        try:
            roots = acb_poly(values).roots(tol=arb(2) ** -(_BITS // 3), maxprec=2 * _BITS)
        except ValueError:  # a repeated root; another equation may have it only once
            continue
        return [root.real for root in roots if root.imag.contains(0)]
    raise GaveUp(NOT_ISOLATED)


def _value(poly: Poly, point: Point) -> tuple[Any, Any]:
    """The value as a ball, and the sum of the sizes of its terms."""
    total = size = arb(0)
    for monomial, coefficient in poly.terms():
        term = arb(coefficient)
        for variable, exponent in enumerate(monomial):
            if exponent:
                term *= point[variable] ** exponent
        total, size = total + term, size + abs(term)
    return total, size


def _is_zero(poly: Poly, point: Point) -> bool:
    value, size = _value(poly, point)
    if value.contains(0) and not value.rad() <= size * arb(2) ** -80:
        raise GaveUp("the roots are too close together to tell apart")
    return bool(value.contains(0))
