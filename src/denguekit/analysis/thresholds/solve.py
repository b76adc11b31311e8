"""Solve R0 = 1 for one parameter, in symbols. This runs in the algebra process.

Where R0 is 1, det(1 - F V^-1) is 0, even if R0 itself has no formula. The known crossing tells
which factor of that determinant to solve, and which of its roots to take.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from denguekit.analysis.algebra.formula_writer import FormulaWriter, as_fractions
from denguekit.analysis.algebra.polynomials import Poly, coefficients, factors_of, magnitude
from denguekit.analysis.algebra.radius import (
    EIGENVALUE,
    LARGEST_BLOCK,
    Entries,
    characteristic,
    generation_matrix,
)
from denguekit.analysis.algebra.ring import NO_CLOSED_FORM, Ratio, Ring
from denguekit.core.budget import GaveUp
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import (
    HALF,
    ONE,
    ZERO,
    Expr,
    add,
    call,
    fold,
    number,
    power,
    rebuild,
    symbol,
)
from denguekit.model.graphs import components

_VANISHES = 1e-7
_MOST_NESTED = 8
_MOST_EXPANDED = 100
_CHOICES = ("if", "min", "max")

Values = Mapping[str, Expr]


def critical_formula(infections: Entries, transitions: Entries, name: str, values: Values) -> Expr:
    """The entries of F and V have only parameters. At ``values``, R0 is 1."""
    values = {**values, EIGENVALUE.name: ZERO}
    fine = FormulaWriter(
        Ring.around([*infections.values(), *transitions.values()], [], list(values)), values
    )
    infections, transitions = (
        {k: fine.ratio(fine.ring.ratio(x)) for k, x in m.items()} for m in (infections, transitions)
    )
    matrix = generation_matrix(infections, transitions, fine)
    graph: dict[int, list[int]] = {}
    for row, column in matrix:
        graph.setdefault(row, []).append(column)
    for block in components(sorted(graph), graph):
        entries = [[matrix.get((i, j), ZERO) for j in block] for i in block]
        flat = [entry for row in entries for entry in row]
        if not any(name in entry.symbols for entry in flat):
            continue
        if len(block) > LARGEST_BLOCK:
            raise GaveUp(f"R0 is an eigenvalue of a matrix with {len(block)} rows")
        coarse = fine.over_factors(flat, [EIGENVALUE])
        ratios = [[coarse.ring.ratio(entry) for entry in row] for row in entries]
        determinant = characteristic(coarse.ring, ratios).numerator.subs({0: 1})
        for factor in factors_of(determinant):
            if _relative_residual(factor, coarse) < _VANISHES:
                return _solved(coarse.poly(factor), name, values)
    raise GaveUp("these parameter values are a special case")


def _active_case(expr: Expr, name: str, values: Values) -> Expr:
    """Replace each ``if``, ``min`` and ``max`` of the parameter by its case at the crossing."""

    def visit(node: Expr, args: list[Expr]) -> Expr:
        node = rebuild(node, args) if args else node
        if node.op in _CHOICES and name in node.symbols:
            whole, *sides = at_values([node, *node.args[-2:]], values)
            return node.args[-2] if sides[0] is whole else node.args[-1]
        return node

    return fold([expr], visit)[0]


def _relative_residual(poly: Poly, tidier: FormulaWriter) -> float:
    """How nearly a polynomial vanishes at the crossing, from 0 to 1."""
    scale = magnitude(poly)(*map(abs, tidier.point))
    return float(abs(poly(*tidier.point)) / scale) if scale else 0.0


def _solved(zero: Expr, name: str, values: Values) -> Expr:
    """Solve for the one function that contains the parameter, invert it, and repeat inwards."""
    for _ in range(_MOST_NESTED):
        tidier = FormulaWriter(Ring.around([zero], [], list(values)), values)
        meanings = tidier.ring.meanings
        containing = [i for i, meaning in enumerate(meanings) if name in meaning.symbols]
        factors = [
            (factor, inside)
            for factor in factors_of(tidier.ring.ratio(zero).numerator)
            if (inside := [i for i in containing if factor.degrees()[i]])
            and _relative_residual(factor, tidier) < _VANISHES
        ]
        if not factors:
            raise GaveUp("these parameter values are a special case")
        factor, inside = min(factors, key=lambda pair: (len(pair[0]) == 1, len(pair[1])))
        if len(inside) > 1:
            whole = tidier.poly(factor)
            if (zero := _active_case(whole, name, values)) is whole:
                raise GaveUp(f"{name} appears both inside and outside a function or root")
            continue
        part, root = meanings[inside[0]], _root(factor, inside[0], tidier)
        if part is symbol(name):
            return root
        zero = _inverted(part, root, name, values)
    raise GaveUp(f"{name} is nested in too many functions")


def _root(poly: Poly, variable: int, tidier: FormulaWriter) -> Expr:
    """The root at the crossing, of a polynomial that is linear or quadratic in some power."""
    parts = coefficients(poly, variable)
    degree_step = math.gcd(*(n for n, part in enumerate(parts) if not part.is_zero()))
    parts, at_crossing = parts[::degree_step], tidier.point[variable]
    if len(parts) > 3:
        raise GaveUp(NO_CLOSED_FORM)
    if len(parts) == 2:
        root = _shortest(Ratio.of(-parts[0], parts[1]), tidier)
    else:
        sign = 1 if parts[2](*tidier.point) > 0 else -1
        c, b, a = (part * sign for part in parts)
        radical = power(_discriminant(a, b, c, tidier), HALF)
        side = number(
            -1 if 2 * a(*tidier.point) * at_crossing**degree_step + b(*tidier.point) < 0 else 1
        )
        radical *= side
        # If the quadratic term is tiny, the usual formula loses its digits by cancellation.
        if abs(float(a(*tidier.point) * at_crossing**degree_step)) < 1e-4 * abs(
            float(b(*tidier.point))
        ):
            flip = 1 if b(*tidier.point) > 0 else -1
            bottom = tidier.poly(b * flip) + number(flip) * radical
            root = number(-2 * flip) * tidier.poly(c) / bottom
        else:
            terms = sorted((radical, -tidier.poly(b)), key=lambda term: term.coefficient < 0)
            root = add(*terms) / (number(2) * tidier.poly(a))
            vertex = Ratio.of(-b, 2 * a)  # completing the square gives forms such as 1 - sqrt(...)
            is_plain = len(vertex.numerator) + len(vertex.denominator) <= 4
            if is_plain or len(b * b - 4 * a * c) < _MOST_EXPANDED:
                half_width = power(tidier.ratio(vertex * vertex - Ratio.of(c, a)), HALF)
                completed = tidier.ratio(vertex) + side * half_width
                root = min(root, completed, key=lambda option: option.size)
    if degree_step == 1:
        return root
    exponent = number(Fraction(1, degree_step))
    return (
        power(root, exponent)
        if at_crossing >= 0
        else -power(-root if degree_step % 2 else root, exponent)
    )


def _discriminant(a: Poly, b: Poly, c: Poly, tidier: FormulaWriter) -> Expr:
    plain = tidier.poly(b) * tidier.poly(b) - number(4) * tidier.poly(a) * tidier.poly(c)
    expanded = b * b - 4 * a * c
    options = [plain, *([tidier.poly(expanded)] if len(expanded) < _MOST_EXPANDED else [])]
    return min(options, key=lambda option: option.size)


def _shortest(ratio: Ratio, tidier: FormulaWriter) -> Expr:
    """The shortest of these forms: one fraction, 1 minus a fraction, or a sum of two."""
    whole = tidier.ratio(ratio)
    options = [whole, as_fractions(whole)]
    if complement := tidier.ring.constant(1) - ratio:
        options.append(ONE - tidier.ratio(complement))
    sums = [factor for factor in whole.factors if factor.op == "add" and len(factor.args) == 2]
    options += [add(*(whole / total * term for term in total.args)) for total in sums]
    return min(options, key=lambda option: option.size)


def _inverted(part: Expr, value: Expr, name: str, values: Values) -> Expr:
    """An expression that is 0 where ``part``, a function or a power, equals ``value``."""
    inner = part.args[0]
    if part.op in _CHOICES:
        return _active_case(part, name, values) - value
    if part.op == "exp":
        return inner - call("log", value)
    if part.op == "log":
        return inner - call("exp", value)
    if part.op == "pow" and name not in part.args[1].symbols:
        return inner - power(value, ONE / part.args[1])
    if part.op == "pow" and name not in inner.symbols:
        return part.args[1] - call("log", value) / call("log", inner)
    raise GaveUp(f"{name} appears inside {part.op}(), which cannot be inverted here")
