"""A formula for the spectral radius of F V^-1."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from denguekit.analysis.algebra.formula_writer import FormulaWriter, as_fractions
from denguekit.analysis.algebra.polynomials import Poly, coefficients, factors_of, value_and_scale
from denguekit.analysis.algebra.ring import NO_CLOSED_FORM, Ratio, Ring
from denguekit.core.budget import GaveUp
from denguekit.expr.functions import extreme
from denguekit.expr.nodes import HALF, ONE, ZERO, Expr, mul, number, power, symbol, walk
from denguekit.expr.signs import NEGATIVE, possible_signs
from denguekit.model.graphs import components

Entries = Mapping[tuple[int, int], Expr]
Rows = dict[int, dict[int, Ratio]]

EIGENVALUE = symbol("<eigenvalue>")
LARGEST_BLOCK = 12


class SignAssumptions(NamedTuple):
    """The signs that decide which factors can be taken out of a square root."""

    of_symbols: Mapping[str, int]
    proportions: frozenset[str]

    def is_nonnegative(self, base: Expr) -> bool:
        if any(base is ONE - symbol(name) for name in base.symbols & self.proportions):
            return True
        return not possible_signs(walk([base]), self.of_symbols) & NEGATIVE


def spectral_radius_formula(
    F: Entries, V: Entries, values: Mapping[str, Expr], signs: SignAssumptions
) -> Expr:
    """The largest of the Perron roots of the irreducible blocks of F V^-1."""
    matrix, writer = next_generation_matrix(F, V, values)
    radii = [_perron_root(block, writer, signs) for block in irreducible_blocks(matrix)]
    return extreme("max", *dict.fromkeys(radii)) if radii else ZERO


def next_generation_matrix(
    F: Entries, V: Entries, values: Mapping[str, Expr]
) -> tuple[Entries, FormulaWriter]:
    """F V^-1 among the compartments that new infections enter, and the writer of its factors."""
    exprs = [*F.values(), *V.values()]
    ring = Ring.around(exprs, [], list(values))
    fine = FormulaWriter(ring, {**values, EIGENVALUE.name: ZERO})
    factored = {expr: fine.ratio(ring.ratio(expr)) for expr in exprs}
    coarse = fine.over_factors(list(factored.values()))
    f, v = (_rows(coarse.ring, {key: factored[x] for key, x in part.items()}) for part in (F, V))
    # Column operations that turn V into the identity turn F into F V^-1.
    for k, pivot_row in v.items():
        pivot, others = pivot_row[k], {j: x for j, x in pivot_row.items() if j != k}
        for row in (*f.values(), *v.values()):
            if row.get(k):
                row[k] = row[k] / pivot
                for j, x in others.items():
                    row[j] = row.get(j, coarse.ring.constant(0)) - row[k] * x
    kept = {(i, j): x for i, row in f.items() for j, x in row.items() if x and j in f}
    return {key: coarse.ratio(x) for key, x in kept.items()}, fine


def irreducible_blocks(matrix: Entries) -> Iterator[list[list[Expr]]]:
    """The irreducible diagonal blocks of a sparse matrix that are not zero."""
    graph: dict[int, list[int]] = {}
    for row, column in matrix:
        graph.setdefault(row, []).append(column)
    for block in components(sorted(graph), graph):
        if len(block) > 1 or (block[0], block[0]) in matrix:
            yield [[matrix.get((i, j), ZERO) for j in block] for i in block]


def _rows(ring: Ring, entries: Entries) -> Rows:
    rows: Rows = {}
    for (row, column), expr in entries.items():
        if expr is not ZERO:
            rows.setdefault(row, {})[column] = ring.ratio(expr)
    return rows


def _perron_root(
    entries: Sequence[Sequence[Expr]], fine: FormulaWriter, signs: SignAssumptions
) -> Expr:
    """The largest eigenvalue of an irreducible block."""
    if len(entries) > LARGEST_BLOCK:
        raise GaveUp(f"it is an eigenvalue of a matrix with {len(entries)} rows", "too-large")
    # For all positive entries it is a root of the same factor, so one such point identifies that.
    writer = fine.over_factors([entry for row in entries for entry in row], [EIGENVALUE])
    ring = writer.ring
    point = {i: float(size) or 1e-3 for i, size in enumerate(writer.point)}

    def at(ratio: Ratio) -> Any:
        above, below = ratio.numerator, ratio.denominator
        return value_and_scale(above, point, float)[0] / value_and_scale(below, point, float)[0]

    ratios = [[ring.ratio(entry) for entry in row] for row in entries]
    point[0] = float(np.abs(np.linalg.eigvals([[at(x) for x in row] for row in ratios])).max())

    def relative_size(poly: Poly) -> Any:
        value, scale = value_and_scale(poly, point, float)
        return abs(value) / scale

    factors = [f for f in factors_of(characteristic(ring, ratios).numerator) if f.degrees()[0]]
    (*lower, leading), stride = quadratic_in_power(min(factors, key=relative_size), 0)
    *constant_term, trace = (as_fractions(writer.ratio(Ratio.of(-part, leading))) for part in lower)
    if constant_term:
        trace = (trace + power(trace * trace + number(4) * constant_term[0], HALF)) / number(2)
    return _root(trace, stride, signs)


def quadratic_in_power(poly: Poly, variable: int) -> tuple[list[Poly], int]:
    """The coefficients as a polynomial in x^n, and n. Gives up if the degree is then above 2."""
    parts = coefficients(poly, variable)
    stride = math.gcd(*(n for n, part in enumerate(parts) if not part.is_zero()))
    if len(parts[::stride]) > 3:
        raise GaveUp(NO_CLOSED_FORM)
    return parts[::stride], stride


def characteristic(ring: Ring, matrix: Sequence[Sequence[Ratio]]) -> Ratio:
    """det(x - K), by expansion in minors that are each computed once."""
    minors = {0: ring.constant(1)}  # by the set of columns, as bits
    for i, row in enumerate(matrix):
        wider: dict[int, Ratio] = {}
        for used, minor in minors.items():
            for j, entry in enumerate(row):
                element = ring.ratio(EIGENVALUE) - entry if i == j else -entry
                if element and not used >> j & 1:
                    term = minor * (-element if (used >> j).bit_count() % 2 else element)
                    wider[used | 1 << j] = wider.get(used | 1 << j, ring.constant(0)) + term
        minors = wider
    return minors[2 ** len(matrix) - 1]


def _root(expr: Expr, degree: int, signs: SignAssumptions) -> Expr:
    """The root of a product, with integer powers of non-negative factors taken outside."""
    pairs = [factor.base_and_exponent for factor in expr.factors]
    divisible = [(base, n) for base, n in pairs if n % degree == 0 and signs.is_nonnegative(base)]
    outside = mul(*(power(base, number(n // degree)) for base, n in divisible))
    return outside * power(expr / power(outside, number(degree)), number(Fraction(1, degree)))
