"""Search for a closed limit system, and for the weights of a Volterra function on it."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from denguekit.analysis.algebra.ring import Poly, exact, rational
from denguekit.expr.nodes import Expr, add, number, replace, symbol
from denguekit.model.graphs import reachable
from denguekit.theorems.certificates import laurent
from denguekit.theorems.certificates.certificate import Exponents, Reason, Volterra
from denguekit.theorems.certificates.checker import Known, fraction, is_nonnegative
from denguekit.theorems.search.bounds import affine_parts
from denguekit.theorems.search.reasons import find_reason, to_expr
from denguekit.theorems.search.simplex import CONSTANT, Row, maximise

_MOST_VARIANTS = 16


def volterra_steps(
    known: Known, wanted: Sequence[str], merged: Sequence[str], rest: Mapping[str, Fraction]
) -> Iterator[Volterra]:
    """Steps that fix some ``wanted`` compartments, the ``merged`` ones counting as their sum.

    They still lack the reason why the coordinates are positive.
    """
    for slopes in _limit_systems(known, merged):
        needs = {name: [known.names[i] for i in known.members(p)] for name, p in slopes.items()}
        # The smallest closed part: what it leaves out feeds nothing back, and comes later.
        closed = min((reachable(needs, [n]) for n in wanted if n in slopes), key=len, default=set())
        names = [name for name in known.names if name in closed]
        if not names or not closed <= slopes.keys():
            continue
        parts = {name: merged if merged and name == merged[0] else [name] for name in names}
        point = {name: sum((rest[member] for member in parts[name]), Fraction(0)) for name in names}
        system = {name: to_expr(known, slopes[name]) for name in names}
        scaled = [
            laurent.rescaled(known.laurent(system[n], names), list(point.values())) for n in names
        ]
        if min(point.values()) <= 0 or any(sum(slope.values()) for slope in scaled):
            continue
        if found := _weights(scaled):
            coordinates = {name: add(*map(symbol, parts[name])) for name in names}
            weights = dict(zip(names, found[0], strict=True))
            yield Volterra(coordinates, system, point, weights, found[1], (), None)


def _limit_systems(known: Known, merged: Sequence[str]) -> Iterator[dict[str, Poly]]:
    """The polynomial slopes once each known limit is put in, for each way of using the totals."""
    ring = known.ring
    parts = [*affine_parts(known), *zip(ring.meanings, ring.gens, strict=True)]
    limits: dict[Expr, Expr] = {
        node: number(fraction(value))
        for node, poly in parts
        if (value := known.reduce(poly)).is_constant()
    }
    slopes = dict(zip(known.names, replace(list(known.claim.slopes.values()), limits), strict=True))
    merging = list(ring.gens)
    if merged:
        slopes[merged[0]] = add(*(slopes[name] for name in merged))
        lead, *others = (known.names.index(name) for name in merged)
        merging[lead] = merging[lead] - sum(merging[i] for i in others)
    ratios = {
        n: ring.ratio(s)
        for n, s in slopes.items()
        if symbol(n) not in limits and n not in merged[1:]
    }
    polys = {name: ratio.top for name, ratio in ratios.items() if ratio.bottom.is_one()}
    totals = [f for f in known.facts if -f in known.facts and fraction(f) < 0 and len(f) > 2]
    choices = [[None, min(known.members(total)), max(known.members(total))] for total in totals]
    for dropped in itertools.islice(itertools.product(*choices), 1 if merged else _MOST_VARIANTS):
        variant = {name: poly.compose(*merging) for name, poly in polys.items()}
        for total, index in zip(totals, dropped, strict=True):
            if index is not None:
                solved = list(ring.gens)
                solved[index] = solved[index] - total / total.derivative(index)
                variant = {
                    n: p.compose(*solved) for n, p in variant.items() if n != known.names[index]
                }
        yield variant


def _weights(
    slopes: Sequence[laurent.Laurent],
) -> tuple[list[Fraction], tuple[tuple[Fraction, Exponents, int], ...]] | None:
    """Weights of 1 or more that leave no monomial a positive coefficient, and many a negative."""
    size = len(slopes)
    terms = [laurent.volterra_term(slope, index) for index, slope in enumerate(slopes)]
    support = {powers for term in terms for powers in term}
    squares = [
        (powers, i)
        for powers in sorted(support)
        for i in range(size)
        if any(powers) and support >= laurent.square(powers, i).keys() - {(0,) * size}
    ]
    columns = [*terms, *(laurent.square(*entry) for entry in squares)]
    monomials = [powers for powers in sorted(support) if any(powers)]
    rows: list[Row] = [{index: exact(1), CONSTANT: exact(-1)} for index in range(size)]
    slack = [{j: exact(-c[m]) for j, c in enumerate(columns) if m in c} for m in monomials]
    slack += [{size + k: exact(1)} for k in range(len(squares))]
    for k, row in enumerate(slack, len(columns)):  # variable k is at most 1, and at most the slack
        rows += row | {k: exact(-1)}, {k: exact(-1), CONSTANT: exact(1)}
    count = len(columns) + len(slack)
    values = maximise(dict.fromkeys(range(len(columns), count), 1), rows, count)
    if values is None:
        return None
    found = [rational(value / values[0]) for value in values[: len(columns)]]
    return found[:size], tuple((c, *at) for c, at in zip(found[size:], squares, strict=True) if c)


def inflow_reasons(known: Known) -> tuple[tuple[str, Reason], ...]:
    """For each compartment, what is sure to flow in when it is empty."""
    found = []
    for index, (name, slope) in enumerate(zip(known.names, known.slopes, strict=True)):
        inflow = slope.top.subs({index: 0})
        needed = [] if is_nonnegative(inflow) and fraction(inflow) else [known.ring.one]
        if is_nonnegative(inflow):
            found.append((name, Reason(to_expr(known, slope.bottom))))
        else:
            needed += [known.ring.context.from_dict({m: 1}) for m, c in inflow.terms() if c > 0]
        for monomial in needed:
            least = known.whole(monomial) / known.whole(slope.bottom)
            if solution := find_reason(known, slope - least, [slope], empty=[index]):
                scale = number(1 / (1 + solution.weights[0]))
                terms = tuple((factor * scale, fact) for factor, fact in solution.reason.terms)
                found.append((name, solution.reason._replace(terms=terms)))
    return tuple(found)
