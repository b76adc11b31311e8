"""Solve R0 = 1 for one parameter, in symbols. This runs in the algebra process.

Where R0 is 1, det(1 - F V^-1) is 0, even if R0 itself has no formula. The known crossing tells
which factor of that determinant is meant, and which of its roots.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from denguekit.analysis.algebra.radius import (
    EIGENVALUE,
    LARGEST_BLOCK,
    Entries,
    characteristic,
    generation_matrix,
)
from denguekit.analysis.algebra.ring import (
    NO_CLOSED_FORM,
    Poly,
    Ratio,
    Ring,
    coefficients,
    factors_of,
    magnitude,
)
from denguekit.analysis.algebra.tidy import Tidier, as_fractions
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


def critical_formula(new: Entries, moves: Entries, name: str, values: Values) -> Expr:
    """``new`` is F and ``moves`` is V, in parameters alone. At ``values``, R0 is 1."""
    values = {**values, EIGENVALUE.name: ZERO}
    fine = Tidier(Ring.around([*new.values(), *moves.values()], [], list(values)), values)
    new, moves = ({k: fine.ratio(fine.ring.ratio(x)) for k, x in m.items()} for m in (new, moves))
    matrix = generation_matrix(new, moves, fine)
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
        determinant = characteristic(coarse.ring, ratios).top.subs({0: 1})
        for factor in factors_of(determinant):
            if _closeness(factor, coarse) < _VANISHES:
                return _solved(coarse.poly(factor), name, values)
    raise GaveUp("these values of the parameters are a special case")


def _in_force(expr: Expr, name: str, values: Values) -> Expr:
    """Each ``if``, ``min`` and ``max`` of the parameter, as the side that holds at the crossing."""

    def visit(node: Expr, args: list[Expr]) -> Expr:
        new = rebuild(node, args) if args else node
        if new.op in _CHOICES and name in new.symbols:
            whole, *sides = at_values([new, *new.args[-2:]], values)
            return new.args[-2] if sides[0] is whole else new.args[-1]
        return new

    return fold([expr], visit)[0]


def _closeness(poly: Poly, tidier: Tidier) -> float:
    """How nearly a polynomial vanishes at the crossing, from 0 to 1."""
    scale = magnitude(poly)(*map(abs, tidier.point))
    return float(abs(poly(*tidier.point)) / scale) if scale else 0.0


def _solved(zero: Expr, name: str, values: Values) -> Expr:
    """Solve for the one part that holds the parameter, then undo that part, and so on inwards."""
    for _ in range(_MOST_NESTED):
        tidier = Tidier(Ring.around([zero], [], list(values)), values)
        meanings = tidier.ring.meanings
        holders = [i for i, meaning in enumerate(meanings) if name in meaning.symbols]
        factors = [
            (factor, inside)
            for factor in factors_of(tidier.ring.ratio(zero).top)
            if (inside := [i for i in holders if factor.degrees()[i]])
            and _closeness(factor, tidier) < _VANISHES
        ]
        if not factors:
            raise GaveUp("these values of the parameters are a special case")
        factor, inside = min(factors, key=lambda pair: (len(pair[0]) == 1, len(pair[1])))
        if len(inside) > 1:
            whole = tidier.poly(factor)
            if (zero := _in_force(whole, name, values)) is whole:
                raise GaveUp(f"{name} stands both inside a function or root and elsewhere")
            continue
        part, root = meanings[inside[0]], _root(factor, inside[0], tidier)
        if part is symbol(name):
            return root
        zero = _undone(part, root, name, values)
    raise GaveUp(f"{name} is nested in too many functions")


def _root(poly: Poly, variable: int, tidier: Tidier) -> Expr:
    """Of a polynomial that is linear or quadratic in a power of the variable."""
    parts = coefficients(poly, variable)
    stride = math.gcd(*(n for n, part in enumerate(parts) if not part.is_zero()))
    parts, known = parts[::stride], tidier.point[variable]
    if len(parts) > 3:
        raise GaveUp(NO_CLOSED_FORM)
    if len(parts) == 2:
        root = _shortest(Ratio.of(-parts[0], parts[1]), tidier)
    else:
        sign = 1 if parts[2](*tidier.point) > 0 else -1
        c, b, a = (part * sign for part in parts)
        radical = power(_discriminant(a, b, c, tidier), HALF)
        side = number(-1 if 2 * a(*tidier.point) * known**stride + b(*tidier.point) < 0 else 1)
        radical *= side
        # Where the square hardly matters, the usual form would be a difference of near equals.
        if abs(float(a(*tidier.point) * known**stride)) < 1e-4 * abs(float(b(*tidier.point))):
            flip = 1 if b(*tidier.point) > 0 else -1
            bottom = tidier.poly(b * flip) + number(flip) * radical
            root = number(-2 * flip) * tidier.poly(c) / bottom
        else:
            terms = sorted((radical, -tidier.poly(b)), key=lambda term: term.coefficient < 0)
            root = add(*terms) / (number(2) * tidier.poly(a))
            vertex = Ratio.of(-b, 2 * a)  # the root as 1 - sqrt(...), for nets
            is_plain = len(vertex.top) + len(vertex.bottom) <= 4
            if is_plain or len(b * b - 4 * a * c) < _MOST_EXPANDED:
                reach = power(tidier.ratio(vertex * vertex - Ratio.of(c, a)), HALF)
                completed = tidier.ratio(vertex) + side * reach
                root = min(root, completed, key=lambda option: option.size)
    if stride == 1:
        return root
    exponent = number(Fraction(1, stride))
    return power(root, exponent) if known >= 0 else -power(-root if stride % 2 else root, exponent)


def _discriminant(a: Poly, b: Poly, c: Poly, tidier: Tidier) -> Expr:
    plain = tidier.poly(b) * tidier.poly(b) - number(4) * tidier.poly(a) * tidier.poly(c)
    expanded = b * b - 4 * a * c
    options = [plain, *([tidier.poly(expanded)] if len(expanded) < _MOST_EXPANDED else [])]
    return min(options, key=lambda option: option.size)


def _shortest(ratio: Ratio, tidier: Tidier) -> Expr:
    """As one fraction or, as a coverage is printed, 1 less a fraction, or a difference of two."""
    whole = tidier.ratio(ratio)
    options = [whole, as_fractions(whole)]
    if rest := tidier.ring.constant(1) - ratio:
        options.append(ONE - tidier.ratio(rest))
    sums = [factor for factor in whole.factors if factor.op == "add" and len(factor.args) == 2]
    options += [add(*(whole / total * term for term in total.args)) for total in sums]
    return min(options, key=lambda option: option.size)


def _undone(part: Expr, value: Expr, name: str, values: Values) -> Expr:
    """What vanishes where ``part``, a function or a power, has a value."""
    inner = part.args[0]
    if part.op in _CHOICES:
        return _in_force(part, name, values) - value
    if part.op == "exp":
        return inner - call("log", value)
    if part.op == "log":
        return inner - call("exp", value)
    if part.op == "pow" and name not in part.args[1].symbols:
        return inner - power(value, ONE / part.args[1])
    if part.op == "pow" and name not in inner.symbols:
        return part.args[1] - call("log", value) / call("log", inner)
    raise GaveUp(f"{name} stands inside {part.op}(), which is not undone here")
