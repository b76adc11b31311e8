"""What is certain about the sign of a rate, at all times and in all non-negative states."""

import math
from collections.abc import Collection, Mapping
from itertools import filterfalse, product

import numpy as np

from denguekit.core.arrays import Array
from denguekit.expr.identity import Fingerprints
from denguekit.expr.intervals import enclose
from denguekit.expr.nodes import ONE, ZERO, Expr, add, mul, replace, substitute, symbol, walk
from denguekit.expr.signs import ANY, NEGATIVE, NIL, NONNEGATIVE, POSITIVE, possible_signs

_MOST_TERMS = 2000
"""A product that would give more terms than this is not multiplied out."""
_ALL_TIME = np.array(0.0), np.array(1e12)


class RateSigns:
    """Each answer holds for all the sets of ``values``. False means only 'not proved'."""

    def __init__(self, compartments: Collection[str], values: Mapping[str, Array]) -> None:
        self._values = values
        self._compartments = frozenset(compartments)
        self._signs = dict.fromkeys(compartments, NONNEGATIVE)
        self._aliases: dict[Expr, Expr] = {}

    def is_coefficient(self, expr: Expr) -> bool:
        """Whether it depends on parameters and time alone."""
        return expr.symbols.isdisjoint(self._compartments)

    def of(self, expr: Expr) -> int:
        """The signs that it can have, as bits."""
        for node in walk([expr], stop=self.is_coefficient):
            if self.is_coefficient(node) and not node.is_number and node not in self._aliases:
                self._aliases[node] = alias = symbol(f"<coefficient {len(self._aliases)}>")
                self._signs[alias.name] = self._enclosed(node)
            elif node.op == "add" and len(node.args) == 2 and ONE in node.args:
                subtracted = -node.args[node.args[0] is ONE]
                if subtracted.op == "exp" and not self.is_coefficient(node):
                    # 1 - exp(u) has the sign of -u.
                    self._aliases[node] = -replace(subtracted.args, self._aliases)[0]
        return possible_signs(walk(replace([expr], self._aliases)), self._signs)

    def never_negative(self, expr: Expr) -> bool:
        """By the rule of signs, after collecting like terms if necessary, as in ``N - q*I``."""
        if not self.of(expr) & NEGATIVE:
            return True
        alike: dict[frozenset[Expr], list[Expr]] = {}
        for term in self.multiplied_out(expr):
            varying = frozenset(filterfalse(self.is_coefficient, term.factors))
            alike.setdefault(varying, []).append(mul(*filter(self.is_coefficient, term.factors)))
        return not any(self.of(mul(add(*sizes), *key)) & NEGATIVE for key, sizes in alike.items())

    def vanishes(self, rate: Expr, name: str) -> bool:
        """Whether the rate is zero whenever the compartment is empty."""
        if name not in rate.symbols:
            return False
        if rate.op == "mul" and any(self.vanishes(factor, name) for factor in rate.args):
            return True
        if rate.op == "pow" and self.of(rate.args[1]) == POSITIVE:
            return self.vanishes(rate.args[0], name)
        (empty,) = substitute([rate], {name: ZERO})
        return self.of(empty) == NIL or Fingerprints()(empty) == 0

    def _enclosed(self, expr: Expr) -> int:
        low, high = (np.asarray(x) for x in enclose(expr, self._values, *_ALL_TIME))
        if np.isnan(low).any() or np.isnan(high).any():
            return ANY
        possible = {NEGATIVE: low < 0, NIL: (low <= 0) & (high >= 0), POSITIVE: high > 0}
        return sum(sign for sign, where in possible.items() if where.any())

    def multiplied_out(self, expr: Expr) -> list[Expr]:
        """Terms that sum to the expression. What depends on no compartment stays whole."""
        base, exponent = expr.base_and_exponent
        is_square = exponent == 2
        if self.is_coefficient(expr) or not (is_square or expr.op in ("add", "mul")):
            return [expr]
        parts = [self.multiplied_out(arg) for arg in ((base, base) if is_square else expr.args)]
        if expr.op == "add":
            return [term for part in parts for term in part]
        if math.prod(map(len, parts)) > _MOST_TERMS:
            return [expr]
        return [mul(*choice) for choice in product(*parts)]
