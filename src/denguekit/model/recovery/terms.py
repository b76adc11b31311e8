"""Split an equation into the terms that could each be a flow.

Sums are multiplied out, except those that a modeller means as one factor: a proportion such as
``1 - p``, a logistic factor such as ``1 - A/K``, a season, and the total in a birth term.
Splitting those would invent flows, and change R0.
"""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from denguekit.expr import nodes
from denguekit.expr.evaluate import evaluate
from denguekit.expr.identity import Fingerprints
from denguekit.expr.nodes import ONE, TIME, ZERO, Expr, add, mul, substitute, symbol, walk

_MOST_TERMS = 500
"""A product that would give more terms than this stays whole."""


def split_equations(
    equations: Mapping[str, Expr], fingerprint: Fingerprints
) -> dict[str, list[Expr]]:
    """Each equation as terms that sum to it, a loss having a negative coefficient."""
    uses: Counter[int] = Counter()
    for equation in equations.values():
        uses.update({fingerprint(node) for node in walk([equation]) if node.op == "add"})
    repeated = {key for key, count in uses.items() if count > 1}
    states = frozenset(equations)
    return {
        name: _Splitter(name, states, repeated, fingerprint).split(equation)
        for name, equation in equations.items()
    }


@dataclass
class _Splitter:
    compartment: str
    states: frozenset[str]
    repeated: Collection[int]
    """The fingerprints of the sums that are in several equations."""
    fingerprint: Fingerprints

    def split(self, equation: Expr) -> list[Expr]:
        done: list[Expr] = []
        pending = list(reversed(equation.terms))
        while pending:
            term = pending.pop()
            options = [self.parts(factor, term) for factor in term.factors]
            count = math.prod(map(len, options))
            if count == 1 or count > _MOST_TERMS or len(done) > 10 * _MOST_TERMS:
                done.append(mul(*map(_with_positive_one, term.factors)))
            else:
                pending.extend(reversed([mul(*choice) for choice in product(*options)]))
        return [term for term in done if term is not ZERO]

    def parts(self, total: Expr, term: Expr) -> Sequence[Expr]:
        """What this factor of the term is multiplied out into."""
        if total.op != "add":
            return (total,)
        cofactor = mul(*(f for f in term.factors if f is not total and self.varies(f)))
        gains = [part for part in total.args if part.coefficient > 0]
        losses = [part for part in total.args if part.coefficient < 0]
        has_number = any(part.is_number for part in total.args)
        if not self.varies(total):
            is_per_capita = cofactor is symbol(self.compartment) and not has_number
            is_net_rate = is_per_capita and self.fingerprint(total) not in self.repeated
            is_season = has_number and TIME.name in total.symbols
            expands = is_net_rate if gains and losses else not is_season
        elif cofactor is ONE and term.coefficient > 0 and self.compartment in add(*gains).symbols:
            return add(*gains), *losses  # births from a total
        elif cofactor is ONE or not (gains and losses):
            expands = True
        elif cofactor is symbol(self.compartment):
            expands = any(map(self.varies, gains)) or not all(map(self.varies, losses))
        else:
            expands = not has_number and not all(map(self.varies, losses))
        return total.args if expands else (total,)

    def varies(self, expr: Expr) -> bool:
        return not expr.symbols.isdisjoint(self.states)


def _with_positive_one(factor: Expr) -> Expr:
    """Turn ``(p - 1)`` into ``-(1 - p)``, so that the sign of a term tells loss from gain."""
    if factor.op == "add" and ONE not in factor.args and -ONE in factor.args:
        return -add(ONE, *(-part for part in factor.args if part is not -ONE))
    return factor


def gathered(terms: list[Expr]) -> Expr:
    """A sum with its common factors taken out: ``(a + b)*S`` for ``a*S + b*S``."""
    tables = [dict(f.base_and_exponent for f in term.factors if not f.is_number) for term in terms]
    powers = [pair for pair in tables[0].items() if all(pair in x.items() for x in tables)]
    common = mul(*(nodes.power(base, nodes.number(exponent)) for base, exponent in powers))
    return add(*(term / common for term in terms)) * common


def unsigned(term: Expr) -> Expr:
    return -term if term.coefficient < 0 else term


def vanishes_with(rate: Expr, name: str) -> bool:
    """Whether a rate is zero whenever the compartment is empty."""
    if name not in rate.symbols:
        return False
    if symbol(name) in rate.factors:
        return True
    (empty,) = substitute([rate], {name: ZERO})
    if empty is ZERO:
        return True
    # What does not simplify, such as min(r*I, capacity), is tried at positive values.
    rng = np.random.default_rng(0)
    point = {other: rng.uniform(0.1, 1, 8) for other in sorted(rate.symbols)}
    full, emptied = evaluate([rate, empty], point)
    return bool(np.all(emptied == 0) and np.any(full != 0))
