"""Whether two expressions are algebraically the same, by their values modulo a large prime.

Each symbol takes a pseudo-random value, and each function is a pseudo-random function of its
arguments. Equal rational expressions always agree. Unequal ones agree with a chance of about
their degree in 2^61 (the Schwartz-Zippel lemma).
"""

import hashlib
import math
from collections.abc import Iterable

from denguekit.expr.nodes import Expr, fold_into, walk

PRIME = 2**61 - 1


class Fingerprints:
    """The values of expressions at one pseudo-random point, which ``seed`` chooses."""

    def __init__(self, seed: int = 0) -> None:
        self._seed = seed
        self._values: dict[Expr, int] = {}

    def __call__(self, root: Expr) -> int:
        if root not in self._values:
            self.learn(walk([root], stop=self._values.__contains__))
        return self._values[root]

    def learn(self, order: Iterable[Expr]) -> None:
        """Evaluate nodes that come after their arguments, as ``walk`` gives them."""
        fold_into(self._values, order, self._value)

    def _value(self, node: Expr, args: list[int]) -> int:
        if node.op == "add":
            return sum(args) % PRIME
        if node.op == "mul":
            return math.prod(args) % PRIME
        if node.is_number:
            return node.value.numerator * _power(node.value.denominator, -1) % PRIME
        if node.op == "pow" and node.args[1].is_integer:
            return _power(args[0], int(node.args[1].value))
        label = repr((self._seed, node.op, node.name, args)).encode()
        return int.from_bytes(hashlib.blake2b(label, digest_size=8).digest()) % PRIME


def _power(base: int, exponent: int) -> int:
    return pow(base, exponent, PRIME) if base % PRIME else 0
