"""Search for a closed limit system, and for the weights of a Volterra function on it."""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

from denguekit.analysis.algebra.polynomials import Poly, compose, exact, rational
from denguekit.core.budget import charge
from denguekit.expr.nodes import Expr, add, number, replace, symbol
from denguekit.model.graphs import reachable
from denguekit.theorems.certificates import checker, laurent
from denguekit.theorems.certificates.certificate import Exponents, Reason, Volterra
from denguekit.theorems.certificates.checker import ProofState
from denguekit.theorems.search.bounds import Values, affine_parts
from denguekit.theorems.search.reasons import find_reason, to_expr
from denguekit.theorems.search.simplex import CONSTANT, Row, maximise

_MOST_VARIANTS = 16


def volterra_steps(
    proof: ProofState, wanted: Sequence[str], merged: Sequence[str], target: Values
) -> Iterator[Volterra]:
    """Steps that give the limit of some ``wanted`` compartments. ``merged`` count as their sum.

    The steps still lack the reason why their coordinates are positive.
    """
    for rhs in _limit_systems(proof, merged):
        needs = {
            name: [proof.names[i] for i in checker.members(poly)] for name, poly in rhs.items()
        }
        # Take the smallest closed subsystem. The other compartments do not affect it.
        closed = min((reachable(needs, [n]) for n in wanted if n in rhs), key=len, default=set())
        names = [name for name in proof.names if name in closed]
        if not names or not closed <= rhs.keys():
            continue
        parts = {name: merged if merged and name == merged[0] else [name] for name in names}
        point = {name: sum((target[part] for part in parts[name]), Fraction(0)) for name in names}
        system = {name: to_expr(proof, rhs[name]) for name in names}
        rescaled = proof.rescaled(system, point)
        if min(point.values()) <= 0 or any(sum(poly.values()) for poly in rescaled):
            continue
        if solution := _weights(rescaled):
            coordinates = {name: add(*map(symbol, parts[name])) for name in names}
            weights = dict(zip(names, solution[0], strict=True))
            yield Volterra(coordinates, system, point, weights, solution[1], (), None)


def _limit_systems(proof: ProofState, merged: Sequence[str]) -> Iterator[dict[str, Poly]]:
    """The polynomial right-hand sides, with the known limits substituted.

    There is one system for each way of eliminating compartments through the constant totals.
    """
    ring = proof.ring
    parts = [*affine_parts(proof), *zip(ring.meanings, ring.gens, strict=True)]
    limits: dict[Expr, Expr] = {
        node: number(checker.constant_term(value))
        for node, poly in parts
        if (value := proof.in_the_limit(poly)).is_constant()
    }
    rhs = dict(zip(proof.names, replace(list(proof.statement.rhs.values()), limits), strict=True))
    merging = list(ring.gens)
    if merged:
        rhs[merged[0]] = add(*(rhs[name] for name in merged))
        first, *others = (proof.names.index(name) for name in merged)
        merging[first] = merging[first] - sum(merging[i] for i in others)
    polys = {}
    for name, expr in rhs.items():
        is_coordinate = symbol(name) not in limits and name not in merged[1:]
        if is_coordinate and (ratio := ring.ratio(expr)).denominator.is_one():
            polys[name] = compose(ratio.numerator, merging)
    totals = [
        f for f in proof.facts if -f in proof.facts and checker.constant_term(f) < 0 and len(f) > 2
    ]
    choices = [[None, min(checker.members(total)), max(checker.members(total))] for total in totals]
    for dropped in itertools.islice(itertools.product(*choices), 1 if merged else _MOST_VARIANTS):
        variant = polys
        for total, index in zip(totals, dropped, strict=True):
            if index is not None:
                solution, name = proof.solved_for(index, total), proof.names[index]
                variant = {n: compose(poly, solution) for n, poly in variant.items() if n != name}
        yield variant


def _weights(
    system: Sequence[laurent.Laurent],
) -> tuple[list[Fraction], tuple[tuple[Fraction, Exponents, int], ...]] | None:
    """Weights with which no coefficient of the derivative is positive, and many are negative."""
    size = len(system)
    terms = [laurent.volterra_term(rhs, index) for index, rhs in enumerate(system)]
    support = {powers for term in terms for powers in term}
    charge(6 * len(support) * size)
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
    weights = [rational(value / values[0]) for value in values[: len(columns)]]
    pairs = zip(weights[size:], squares, strict=True)
    return weights[:size], tuple((weight, *square) for weight, square in pairs if weight)


def inflow_reasons(proof: ProofState) -> tuple[tuple[str, Reason], ...]:
    """For each compartment, the terms that certainly flow into it when it is empty."""
    ring, reasons = proof.ring, []
    for index, (name, rhs) in enumerate(zip(proof.names, proof.rhs, strict=True)):
        inflow = rhs.numerator.subs({index: 0})
        candidates = (
            [] if checker.is_nonnegative(inflow) and checker.constant_term(inflow) else [ring.one]
        )
        if checker.is_nonnegative(inflow):
            reasons.append((name, Reason(to_expr(proof, rhs.denominator))))
        else:
            candidates += [ring.context.from_dict({m: 1}) for m, c in inflow.terms() if c > 0]
        for monomial in candidates:
            least = ring.whole(monomial) / ring.whole(rhs.denominator)
            if solution := find_reason(proof, rhs - least, [rhs], empty=[index]):
                scale = number(1 / (1 + solution.weights[0]))
                terms = tuple((factor * scale, fact) for factor, fact in solution.reason.terms)
                reasons.append((name, solution.reason._replace(terms=terms)))
    return tuple(reasons)
