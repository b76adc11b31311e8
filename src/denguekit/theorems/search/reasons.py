"""Search for the reason why an expression is not negative, with some of its weights left open."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from denguekit.analysis.algebra.ring import Poly, Ratio, rational
from denguekit.expr.nodes import Expr, add, mul, number, power
from denguekit.theorems.certificates.certificate import Reason
from denguekit.theorems.certificates.checker import Known
from denguekit.theorems.search.simplex import CONSTANT, Row, maximise

_ROUNDS = 3
_MOST_COLUMNS = 300


class WeightedReason(NamedTuple):
    weights: list[Fraction]
    reason: Reason


def to_expr(known: Known, poly: Poly) -> Expr:
    """Positive terms first, so that a fact reads ``100 - S - I``."""
    terms = [
        mul(number(rational(c)), *map(power, known.ring.meanings, (number(int(n)) for n in powers)))
        for powers, c in poly.terms()
    ]
    return add(*sorted(terms, key=lambda term: term.coefficient < 0))


def find_reason(
    known: Known,
    fixed: Ratio,
    parts: Sequence[Ratio] = (),
    objective: Mapping[int, int] | None = None,
    *,
    empty: Collection[int] = (),
    given: Sequence[Poly] = (),
    only_always: bool = False,
) -> WeightedReason | None:
    """Weights z >= 0 for which ``fixed + sum z_i parts_i`` is not negative, and the reason."""
    scale = known.ring.one
    for ratio in (fixed, *parts):
        scale = scale * ratio.bottom / scale.gcd(ratio.bottom)
    only_always |= not all(map(known.stays_positive, known.divisors))
    # What is known to die out is set to zero here, and made up for at the end.
    gens = known.ring.gens
    dead = (
        [i for i in range(len(known.names)) if -gens[i] in known.facts] if not only_always else []
    )
    zeros = dict.fromkeys([*empty, *dead], 0)
    whole = [ratio.top * scale / ratio.bottom for ratio in (fixed, *parts)]
    polys = [poly.subs(zeros) for poly in whole]
    for products in _products(known, polys, zeros, given, only_always):
        columns = [*polys[1:], *(-(factor * fact).subs(zeros) for factor, fact in products)]
        if (values := _solve(polys[0], columns, objective or {})) is not None:
            break
    else:
        return None
    weights = values[: len(parts)]
    terms = [
        (f * z, fact) for (f, fact), z in zip(products, values[len(parts) :], strict=True) if z
    ]
    rest = sum((z * poly for z, poly in zip(weights, whole[1:], strict=True)), whole[0])
    rest = (rest - sum(factor * fact for factor, fact in terms)).subs(dict.fromkeys(empty, 0))
    for index in dead:
        if short := {m: -c for m, c in rest.terms() if c < 0 and m[index]}:
            lacking = known.ring.context.from_dict(short)
            terms.append((lacking / gens[index], -gens[index]))
            rest += lacking
    written = tuple((to_expr(known, factor), to_expr(known, fact)) for factor, fact in terms)
    return WeightedReason([rational(z) for z in weights], Reason(to_expr(known, scale), written))


def _solve(base: Poly, columns: Sequence[Poly], objective: Mapping[int, int]) -> list[Any] | None:
    rows: dict[tuple[int, ...], Row] = {}
    for index, poly in ((CONSTANT, base), *enumerate(columns)):
        for powers, coefficient in poly.terms():
            rows.setdefault(powers, {})[index] = coefficient
    binding = [row for row in rows.values() if min(row.values()) < 0]
    return maximise(objective, binding, len(columns))


def _products(
    known: Known,
    polys: Sequence[Poly],
    zeros: dict[int, int],
    given: Sequence[Poly],
    only_always: bool,
) -> Iterator[list[tuple[Poly, Poly]]]:
    """Ever longer lists of the multiples of facts that could make up for a negative term."""
    degree = max(poly.total_degree() for poly in polys)
    bounded = known.bounded()
    facts = [(fact, True) for fact in (*given, *known.always)]
    facts += [] if only_always else [(f, False) for f in known.facts if f not in known.always]
    shapes = [list(fact.subs(zeros).terms()) for fact, _ in facts]
    seen = wanted = {powers for poly in polys for powers, c in poly.terms() if c < 0}
    found: dict[tuple[tuple[int, ...], int], None] = {}
    for _ in range(_ROUNDS):
        arising = set()
        for powers in sorted(wanted):
            for index, terms in enumerate(shapes):
                for own in (own for own, c in terms if c < 0):
                    factor = tuple(a - b for a, b in zip(powers, own, strict=True))
                    is_bounded = all(i in bounded for i, n in enumerate(factor) if n)
                    if (
                        min(factor) < 0
                        or sum(factor) >= degree
                        or not (facts[index][1] or is_bounded)
                    ):
                        continue
                    found[factor, index] = None
                    arising |= {
                        tuple(map(sum, zip(factor, m, strict=True))) for m, c in terms if c > 0
                    }
        wanted, seen = arising - seen, seen | arising
        if len(found) > _MOST_COLUMNS:
            return
        yield [(known.ring.context.from_dict({factor: 1}), facts[i][0]) for factor, i in found]
        if not wanted:
            return
