"""Solve R0 = 1 for one parameter, in symbols. This runs in the algebra process.

Where R0 is 1, det(1 - F V^-1) is 0, even if R0 itself has no formula. The known crossing tells
which factor of that determinant to solve, and which of its roots to take.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from denguekit.analysis.algebra import radius
from denguekit.analysis.algebra.formula_writer import FormulaWriter, as_fractions
from denguekit.analysis.algebra.polynomials import Poly, factors_of
from denguekit.analysis.algebra.ring import Ratio, Ring
from denguekit.core.budget import GaveUp
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import HALF, ONE, Expr, add, call, fold, number, power, rebuild

SPECIAL_CASE = "these parameter values are a special case"
_VANISHES = 1e-7
_MOST_NESTED = 8
_MOST_EXPANDED = 100
_CHOICES = ("if", "min", "max")

Values = Mapping[str, Expr]


def critical_formula(F: radius.Entries, V: radius.Entries, name: str, values: Values) -> Expr:
    """The entries of F and V have only parameters. At ``values``, R0 is 1."""
    matrix, fine = radius.next_generation_matrix(F, V, values)
    for block in radius.irreducible_blocks(matrix):
        flat = [entry for row in block for entry in row]
        if not any(name in entry.symbols for entry in flat):
            continue
        if len(block) > radius.LARGEST_BLOCK:
            raise GaveUp(f"R0 is an eigenvalue of a matrix with {len(block)} rows")
        coarse = fine.over_factors(flat, [radius.EIGENVALUE])
        ratios = [[coarse.ring.ratio(entry) for entry in row] for row in block]
        determinant = radius.characteristic(coarse.ring, ratios).numerator.subs({0: 1})
        for factor in factors_of(determinant):
            if coarse.relative_size(factor) < _VANISHES:
                return _solved(coarse.poly(factor), name, values)
    raise GaveUp(SPECIAL_CASE)


def _active_case(expr: Expr, name: str, values: Values) -> Expr:
    """Replace each ``if``, ``min`` and ``max`` of the parameter by its case at the crossing."""

    def visit(node: Expr, args: list[Expr]) -> Expr:
        node = rebuild(node, args)
        if node.op in _CHOICES and name in node.symbols:
            whole, *sides = at_values([node, *node.args[-2:]], values)
            return node.args[-2] if sides[0] is whole else node.args[-1]
        return node

    return fold([expr], visit)[0]


def _solved(zero: Expr, name: str, values: Values) -> Expr:
    """Solve for the one function that contains the parameter, invert it, and repeat inwards."""
    for _ in range(_MOST_NESTED):
        writer = FormulaWriter(Ring.around([zero], [], list(values)), values)
        meanings = writer.ring.meanings
        containing = [i for i, meaning in enumerate(meanings) if name in meaning.symbols]
        factors = [
            (factor, inside)
            for factor in factors_of(writer.ring.ratio(zero).numerator)
            if (inside := [i for i in containing if factor.degrees()[i]])
            and writer.relative_size(factor) < _VANISHES
        ]
        if not factors:
            raise GaveUp(SPECIAL_CASE)
        factor, inside = min(factors, key=lambda pair: (len(pair[0]) == 1, len(pair[1])))
        if len(inside) > 1:
            whole = writer.poly(factor)
            if (zero := _active_case(whole, name, values)) is whole:
                raise GaveUp(f"{name} appears both inside and outside a function or root")
            continue
        part, root = meanings[inside[0]], _root(factor, inside[0], writer)
        if part.op == "symbol":
            return root
        zero = _inverted(part, root, name, values)
    raise GaveUp(f"{name} is nested in too many functions")


def _root(poly: Poly, variable: int, writer: FormulaWriter) -> Expr:
    """The root at the crossing, of a polynomial that is linear or quadratic in some power."""
    parts, degree_step = radius.quadratic_in_power(poly, variable)
    at_crossing = writer.point[variable]
    if len(parts) == 2:
        root = _shortest(Ratio.of(-parts[0], parts[1]), writer)
    else:
        root = _quadratic_root(parts, at_crossing**degree_step, writer)
    if degree_step == 1:
        return root
    exponent = number(Fraction(1, degree_step))
    if at_crossing >= 0:
        return power(root, exponent)
    return -power(-root if degree_step % 2 else root, exponent)


def _quadratic_root(parts: list[Poly], x: Any, writer: FormulaWriter) -> Expr:
    """The root that equals ``x`` at the crossing. ``parts`` are the coefficients, from c to a."""
    sign = 1 if parts[2](*writer.point) > 0 else -1
    c, b, a = (part * sign for part in parts)
    ax_value, b_value = a(*writer.point) * x, b(*writer.point)
    side = number(-1 if 2 * ax_value + b_value < 0 else 1)
    forms = [writer.poly(b) * writer.poly(b) - number(4) * writer.poly(a) * writer.poly(c)]
    discriminant = b * b - 4 * a * c
    if len(discriminant) < _MOST_EXPANDED:
        forms.append(writer.poly(discriminant))
    radical = power(min(forms, key=lambda form: form.size), HALF) * side
    # If the quadratic term is tiny, the usual formula loses its digits by cancellation.
    if abs(float(ax_value)) < 1e-4 * abs(float(b_value)):
        flip = 1 if b_value > 0 else -1
        denominator = writer.poly(b * flip) + number(flip) * radical
        return number(-2 * flip) * writer.poly(c) / denominator
    terms = sorted((radical, -writer.poly(b)), key=lambda term: term.coefficient < 0)
    root = add(*terms) / (number(2) * writer.poly(a))
    vertex = Ratio.of(-b, 2 * a)  # completing the square gives forms such as 1 - sqrt(...)
    if len(discriminant) < _MOST_EXPANDED or len(vertex.numerator) + len(vertex.denominator) <= 4:
        half_width = power(writer.ratio(vertex * vertex - Ratio.of(c, a)), HALF)
        return min(root, writer.ratio(vertex) + side * half_width, key=lambda form: form.size)
    return root


def _shortest(ratio: Ratio, writer: FormulaWriter) -> Expr:
    """The shortest of these forms: one fraction, 1 minus a fraction, or a sum of two."""
    whole = writer.ratio(ratio)
    options = [whole, as_fractions(whole)]
    if complement := writer.ring.constant(1) - ratio:
        options.append(ONE - writer.ratio(complement))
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
