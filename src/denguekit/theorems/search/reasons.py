"""Search, by linear programming, for the reason why an expression is non-negative."""

import operator
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from denguekit.analysis.algebra.polynomials import Poly, charge_terms, gcd, rational, times
from denguekit.analysis.algebra.ring import Ratio
from denguekit.core.budget import charge
from denguekit.expr.nodes import Expr, add, mul, number, power
from denguekit.theorems.certificates.certificate import Exponents, Reason
from denguekit.theorems.certificates.checker import ProofState
from denguekit.theorems.search.simplex import CONSTANT, Row, maximise

_ROUNDS = 3
_MOST_COLUMNS = 300


class WeightedReason(NamedTuple):
    weights: list[Fraction]
    reason: Reason


def to_expr(proof: ProofState, poly: Poly) -> Expr:
    """Positive terms come first, so that a fact reads ``100 - S - I``."""
    charge_terms(poly, 10)
    terms = []
    for exponents, coefficient in poly.terms():
        pairs = zip(proof.ring.meanings, exponents, strict=False)
        powers = (power(base, number(int(n))) for base, n in pairs if n)
        terms.append(mul(number(rational(coefficient)), *powers))
    return add(*sorted(terms, key=lambda term: term.coefficient < 0))


def find_reason(
    proof: ProofState,
    fixed: Ratio,
    parts: Sequence[Ratio] = (),
    objective: Mapping[int, int] | None = None,
    *,
    empty: Collection[int] = (),
    given: Sequence[Poly] = (),
    at_all_times: bool = False,
) -> WeightedReason | None:
    """Weights z >= 0 for which ``fixed + sum z_i parts_i`` is non-negative, and the reason.

    The weights maximise ``objective``. The keywords are those of ``check_nonnegative``.
    """
    scale, gens = proof.ring.one, proof.ring.gens
    for ratio in (fixed, *parts):
        scale = times(scale, ratio.denominator) / gcd(scale, ratio.denominator)
    scaled = [times(ratio.numerator, scale) / ratio.denominator for ratio in (fixed, *parts)]
    at_all_times |= not proof.denominators_stay_positive()
    # The compartments that tend to 0 are set to 0 here. Their terms are put back at the end.
    extinct = [i for i in range(len(proof.names)) if not at_all_times and -gens[i] in proof.facts]
    zeros = dict.fromkeys([*empty, *extinct], 0)
    polys = [poly.subs(zeros) for poly in scaled]
    for products in _products(proof, polys, zeros, given, at_all_times):
        columns = [*polys[1:], *(-(factor * fact).subs(zeros) for factor, fact in products)]
        if (values := _solve(polys[0], columns, objective or {})) is not None:
            break
    else:
        return None
    weights, multipliers = values[: len(parts)], values[len(parts) :]
    terms = [(f * z, fact) for (f, fact), z in zip(products, multipliers, strict=True) if z]
    weighted = sum((z * poly for z, poly in zip(weights, scaled[1:], strict=True)), scaled[0])
    remainder = weighted - sum(factor * fact for factor, fact in terms)
    remainder = remainder.subs(dict.fromkeys(empty, 0))
    for index in extinct:
        charge_terms(remainder)
        if negative := {m: -c for m, c in remainder.terms() if c < 0 and m[index]}:
            deficit = proof.ring.context.from_dict(negative)
            terms.append((deficit / gens[index], -gens[index]))
            remainder += deficit
    written = tuple((to_expr(proof, factor), to_expr(proof, fact)) for factor, fact in terms)
    return WeightedReason([rational(z) for z in weights], Reason(to_expr(proof, scale), written))


def _solve(base: Poly, columns: Sequence[Poly], objective: Mapping[int, int]) -> list[Any] | None:
    """Multiples of the columns that, added to ``base``, leave no negative coefficient."""
    rows: dict[Exponents, Row] = {}
    for index, poly in ((CONSTANT, base), *enumerate(columns)):
        charge_terms(poly, 2)
        for powers, coefficient in poly.terms():
            rows.setdefault(powers, {})[index] = coefficient
    binding = [row for row in rows.values() if min(row.values()) < 0]
    return maximise(objective, binding, len(columns))


def _products(
    proof: ProofState,
    polys: Sequence[Poly],
    zeros: dict[int, int],
    given: Sequence[Poly],
    at_all_times: bool,
) -> Iterator[list[tuple[Poly, Poly]]]:
    """Longer and longer lists of pairs (monomial, fact) that could cancel a negative term."""
    degree, bounded = max(poly.total_degree() for poly in polys), proof.bounded()
    facts = [*given, *proof.invariants]
    invariant_count = len(facts)
    if not at_all_times:
        facts += [fact for fact in proof.facts if fact not in proof.invariants]
    fact_terms = [list(fact.subs(zeros).terms()) for fact in facts]
    negative_terms = [(i, m) for i, terms in enumerate(fact_terms) for m, c in terms if c < 0]
    seen = to_cancel = {powers for poly in polys for powers, c in poly.terms() if c < 0}
    pairs: dict[tuple[Exponents, int], None] = {}
    for _ in range(_ROUNDS):
        charge((len(to_cancel) + 2) * (len(negative_terms) + 2) * (1 + len(proof.names) / 5))
        created: set[Exponents] = set()  # the negative terms that the subtractions bring in
        for powers in sorted(to_cancel):
            for index, monomial in negative_terms:
                factor = tuple(map(operator.sub, powers, monomial))
                if min(factor) < 0 or sum(factor) >= degree:
                    continue
                if index < invariant_count or all(i in bounded for i, n in enumerate(factor) if n):
                    pairs[factor, index] = None
                    positive = (m for m, c in fact_terms[index] if c > 0)
                    created.update(tuple(map(operator.add, factor, m)) for m in positive)
        to_cancel, seen = created - seen, seen | created
        if len(pairs) > _MOST_COLUMNS:
            return
        yield [(proof.ring.context.from_dict({factor: 1}), facts[i]) for factor, i in pairs]
        if not to_cancel:
            return
