"""Whether an expression is zero at all admissible values, decided exactly.

An expression becomes a sum of ratios of polynomials, each times roots of irreducible factors. A
factor leaves a root only if its sign is known. Any other function is one more variable. So a yes
is a proof, while a no may only mean that these rules were not enough.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce

from flint import fmpz

from denguekit.analysis.algebra.ring import Poly, Ratio, Ring, coefficients, rational
from denguekit.core.budget import GaveUp
from denguekit.expr.nodes import UNDEFINED, Expr, fold, walk

Roots = tuple[tuple[int, Fraction], ...]
"""Radicands by their number, in order, each with an exponent between 0 and 1."""
Sum = dict[Roots, Ratio]

_HALF = Fraction(1, 2)
_LARGEST_INDEX = 100


def all_vanish(exprs: Sequence[Expr], domains: Mapping[str, str]) -> bool:
    """Wherever they are defined. A symbol with no domain is taken to be 0 or more."""
    return not any(fold(exprs, _Algebra(exprs, domains).visit))


def _is_leaf(node: Expr) -> bool:
    if node.op == "pow":
        exponent = node.args[1]
        return not exponent.is_number or exponent.value.denominator > _LARGEST_INDEX
    return node.op not in ("number", "add", "mul", "abs")


class _Algebra:
    def __init__(self, exprs: Sequence[Expr], domains: Mapping[str, str]) -> None:
        self.ring = Ring([], filter(_is_leaf, walk(exprs)))
        self.domains = [
            domains.get(leaf.name, "nonnegative") if leaf.op in ("symbol", "exp", "pi") else "real"
            for leaf in self.ring.meanings
        ]
        self.one: Sum = {(): self.ring.constant(1)}
        self.radicands: list[Sum] = []
        self.calls: list[tuple[Expr, list[Sum]]] = []

    def visit(self, node: Expr, args: list[Sum]) -> Sum:
        if node is UNDEFINED:
            raise GaveUp("it divides by zero")
        if _is_leaf(node):
            return {(): self.ring.ratio(self.first_alike(node, args) if args else node)}
        match node.op:
            case "number":
                return {(): self.ring.constant(node.value)} if node.value else {}
            case "add":
                return reduce(_plus, args)
            case "mul":
                return reduce(self.times, args)
            case "abs":
                return self.power(self.times(args[0], args[0]), _HALF)
        return self.power(args[0], node.args[1].value)

    def first_alike(self, node: Expr, args: list[Sum]) -> Expr:
        """The first call of this function on equal arguments, however they were written."""
        orders = [args, args[::-1]] if node.op in ("min", "max") else [args]
        for other, known in self.calls:
            if (other.op, other.name) == (node.op, node.name) and any(
                all(map(_equal, known, order)) for order in orders
            ):
                return other
        self.calls.append((node, args))
        return node

    def times(self, a: Sum, b: Sum) -> Sum:
        total: Sum = {}
        for mine, x in a.items():
            for theirs, y in b.items():
                exponents = dict(mine)
                for index, exponent in theirs:
                    exponents[index] = exponents.get(index, 0) + exponent
                term: Sum = {
                    tuple(sorted((i, e % 1) for i, e in exponents.items() if e % 1)): x * y
                }
                for index in (index for index, exponent in exponents.items() if exponent >= 1):
                    term = self.times(term, self.radicands[index])
                total = _plus(total, term)
        return total

    def power(self, base: Sum, exponent: Fraction) -> Sum:
        if exponent.denominator == 1:
            base = base if exponent >= 0 else self.inverse(base)
            return reduce(self.times, [base] * abs(int(exponent)), self.one)
        if len(base) != 1:
            return self.root(base, exponent) if base else {}
        ((roots, ratio),) = base.items()
        parts = [self.root(self.radicands[index], own * exponent) for index, own in roots]
        parts += (self.root({(): part}, n * exponent) for part, n in self.split(ratio))
        return reduce(self.times, parts, self.one)

    def root(self, radicand: Sum, exponent: Fraction) -> Sum:
        """A power of what is not negative, and is not to be split further."""
        whole = self.power(radicand, Fraction(exponent // 1))
        if not exponent % 1:
            return whole
        alike = (i for i, known in enumerate(self.radicands) if _equal(known, radicand))
        if (index := next(alike, None)) is None:
            index = len(self.radicands)
            self.radicands.append(radicand)
        return self.times(whole, {((index, exponent % 1),): self.one[()]})

    def inverse(self, value: Sum) -> Sum:
        if not value:
            raise GaveUp("it divides by zero")
        if len(value) == 1:
            ((roots, ratio),) = value.items()
            parts = (self.root(self.radicands[index], -own) for index, own in roots)
            return reduce(self.times, parts, {(): ratio**-1})
        last = max(root for roots in value for root in roots)
        if any(i == last[0] and e != _HALF for roots in value for i, e in roots):
            raise GaveUp("it divides by a sum with a root other than a square root")
        conjugate = {roots: -x if last in roots else x for roots, x in value.items()}
        return self.times(conjugate, self.inverse(self.times(value, conjugate)))

    def split(self, ratio: Ratio) -> list[tuple[Ratio, int]]:
        """What is under a root as powers of parts, none of them negative where the root is real."""
        (top, above), (bottom, below) = ratio.top.factor(), ratio.bottom.factor()
        constant = rational(top / bottom)
        parts: list[tuple[Poly, int]] = []
        unsure: list[tuple[Poly, int]] = []
        for factor, n in (*above, *((factor, -n) for factor, n in below)):
            sign = self.sign(factor)
            constant *= (sign or 1) ** (n % 2)
            (parts if sign else unsure).append((factor * (sign or 1), n))
        odd = [(factor, n) for factor, n in unsure if n % 2]
        rest = self.ring.one * (1 if constant > 0 else -1)
        if len(odd) == 1:
            parts.append((rest * odd[0][0], odd[0][1]))
            unsure.remove(odd[0])
        elif odd:
            parts.append((reduce(lambda a, pair: a * pair[0], odd, rest), 1))
        elif constant < 0:
            raise GaveUp("it is the root of a negative")
        parts += ((factor * factor, n // 2) for factor, n in unsure)
        for whole, side in ((abs(constant.numerator), 1), (constant.denominator, -1)):
            parts += ((self.ring.one * prime, side * n) for prime, n in fmpz(whole).factor())
        return [(Ratio(poly, self.ring.one), n) for poly, n in parts]

    def sign(self, poly: Poly) -> int:
        """1 or -1 if the coefficients show it, with u/(1 + u) for each share; else 0."""
        for variable, domain in enumerate(self.domains):
            if poly.degrees()[variable] > 0 and domain == "real":
                return 0
            if poly.degrees()[variable] > 0 and domain == "share":
                u, parts = self.ring.gens[variable], coefficients(poly, variable)
                poly = sum(c * u**k * (1 + u) ** (len(parts) - 1 - k) for k, c in enumerate(parts))
        signs = {1 if c > 0 else -1 for c in poly.coeffs()}
        return signs.pop() if len(signs) == 1 else 0


def _plus(a: Sum, b: Sum) -> Sum:
    total = a | {roots: a[roots] + x if roots in a else x for roots, x in b.items()}
    return {roots: x for roots, x in total.items() if x}


def _equal(a: Sum, b: Sum) -> bool:
    return a.keys() == b.keys() and not any(x - b[roots] for roots, x in a.items())
