"""Expressions as ratios of polynomials."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from denguekit.core.budget import GaveUp
from denguekit.expr.nodes import UNDEFINED, Expr, walk
from denguekit.expr.text import to_text

Poly = Any
"""FLINT's ``fmpq_mpoly``."""

MOST_TERMS = 20_000
NO_CLOSED_FORM = "it is the root of a polynomial of degree 3 or more"
TOO_LARGE = "the expressions grow too large"


def small(poly: Poly) -> Poly:
    if len(poly) > MOST_TERMS:
        raise GaveUp(TOO_LARGE)
    return poly


def times(a: Poly, b: Poly) -> Poly:
    if len(a) * len(b) > 100 * MOST_TERMS:
        raise GaveUp(TOO_LARGE)
    return small(a * b)


def exact(value: Fraction | float) -> Any:
    return fmpq(*value.as_integer_ratio())


def rational(value: Any) -> Fraction:
    return Fraction(int(value.p), int(value.q))


@dataclass(frozen=True)
class Ratio:
    """A rational function in lowest terms."""

    top: Poly
    bottom: Poly

    @staticmethod
    def of(top: Poly, bottom: Poly) -> "Ratio":
        if bottom.is_zero():
            raise GaveUp("a rate divides by zero there")
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return Ratio(top / common, bottom / common)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __add__(self, other: "Ratio") -> "Ratio":
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        top = times(self.top, theirs) + times(other.top, mine)
        return Ratio.of(top, times(self.bottom, theirs))

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio.of(times(self.top, other.top), times(self.bottom, other.bottom))

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Ratio":
        top, bottom = (self.top, self.bottom) if exponent >= 0 else (self.bottom, self.top)
        result = Ratio(top**0, top**0)
        for _ in range(abs(exponent)):
            result = Ratio(times(result.top, top), times(result.bottom, bottom))
        return Ratio.of(result.top, result.bottom)


class Ring:
    """Polynomials whose variables stand for expressions: the unknowns first, then the others."""

    def __init__(self, unknowns: Sequence[Expr], others: Iterable[Expr] = ()) -> None:
        self.unknowns = len(unknowns)
        self.meanings = list(dict.fromkeys([*unknowns, *others]))
        self.context = fmpq_mpoly_ctx.get(("g", max(len(self.meanings), 1)), "lex")
        self.gens: Sequence[Poly] = self.context.gens()
        self.one: Poly = self.context.constant(1)
        self._known = {
            e: Ratio(g, self.one) for e, g in zip(self.meanings, self.gens, strict=False)
        }

    @staticmethod
    def around(
        exprs: Sequence[Expr], unknowns: Sequence[Expr], order: Sequence[str] = ()
    ) -> "Ring":
        """The ring of these expressions. A function of parameters alone is one more variable."""
        names = {unknown.name for unknown in unknowns}
        leaves = [node for node in walk(exprs, _is_opaque) if _is_opaque(node)]
        for leaf in leaves:
            if leaf is UNDEFINED:
                raise GaveUp("a rate divides by zero there")
            if leaf.args and not leaf.symbols.isdisjoint(names):
                is_plain = leaf.size < 20 and not any(name[0] == "<" for name in leaf.symbols)
                what = "a power" if leaf.op == "pow" else f"{leaf.op}()"
                shown = to_text(leaf) if is_plain else f"a term with {what}"
                raise GaveUp(f"{shown} is not a ratio of polynomials")
        rank = {name: position for position, name in enumerate(order)}
        return Ring(unknowns, sorted(leaves, key=lambda leaf: rank.get(leaf.name, len(rank))))

    def constant(self, value: Fraction | int) -> Ratio:
        return Ratio(self.one * exact(value), self.one)

    def ratio(self, root: Expr) -> Ratio:
        known = self._known
        for node in walk([root], known.__contains__):
            if node in known:
                continue
            if node.is_number:
                known[node] = self.constant(node.value)
            elif node.op == "pow":
                known[node] = known[node.args[0]] ** int(node.args[1].value)
            else:
                total, *rest = (known[arg] for arg in node.args)
                for part in rest:
                    total = total + part if node.op == "add" else total * part
                known[node] = total
        return known[root]

    def unknowns_in(self, poly: Poly) -> list[int]:
        return [i for i, degree in enumerate(poly.degrees()[: self.unknowns]) if degree > 0]


def _is_opaque(node: Expr) -> bool:
    return node.op not in ("number", "add", "mul") and node.base_and_exponent[0] is node


def coefficients(poly: Poly, variable: int) -> list[Poly]:
    """The polynomial as one in a single variable, from the constant term up."""
    found = []
    for _ in range(poly.degrees()[variable] + 1):
        found.append(poly.subs({variable: 0}))
        poly = (poly - found[-1]) / poly.context().gen(variable)
    return found


def factors_of(poly: Poly) -> list[Poly]:
    """The distinct irreducible factors, each scaled in the one way that FLINT has."""
    return [factor for factor, _ in poly.factor()[1]]


def magnitude(poly: Poly) -> Poly:
    """The same terms, all positive: the scale against which a value counts as zero."""
    return poly.context().from_dict({monomial: abs(c) for monomial, c in poly.terms()})
