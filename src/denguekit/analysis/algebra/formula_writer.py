"""Write polynomials as expressions, in a form as short as a paper would print."""

from collections.abc import Mapping, Sequence

from denguekit.analysis.algebra import polynomials
from denguekit.analysis.algebra.polynomials import Poly
from denguekit.analysis.algebra.ring import Ratio, Ring
from denguekit.core.budget import charge
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import Expr, add, mul, number, power

_MOST_TERMS = 1_500
_WORTH_EXPANDING = 80


class FormulaWriter:
    """Writes the polynomials of one ring as factored expressions.

    A difference is written in the order that makes it positive at ``values``. ``point`` has the
    value of each variable of the ring there.
    """

    def __init__(
        self, ring: Ring, values: Mapping[str, Expr], finer: "FormulaWriter | None" = None
    ) -> None:
        self.ring, self.values, self._finer = ring, values, finer
        self.point = [
            polynomials.exact(value.value) for value in at_values(ring.meanings, values)
        ] or [0]
        self._sums: dict[str, tuple[int, Expr]] = {}

    def over_factors(self, exprs: Sequence[Expr], unknowns: Sequence[Expr] = ()) -> "FormulaWriter":
        """A coarser ring, in which each factor of these products is one variable."""
        bases = dict.fromkeys(f.base_and_exponent[0] for expr in exprs for f in expr.factors)
        rank = {name: position for position, name in enumerate(self.values)}
        atoms = [base for base in bases if not base.is_number]
        atoms.sort(key=lambda atom: (atom.size, rank.get(atom.name, 0)))
        return FormulaWriter(Ring(unknowns, atoms), self.values, self._finer or self)

    def relative_size(self, poly: Poly) -> float:
        """How far a polynomial is from zero at the point, relative to its terms: from 0 to 1."""
        polynomials.charge_terms(poly, 4)
        positive = poly.context().from_dict({monomial: abs(c) for monomial, c in poly.terms()})
        scale = positive(*map(abs, self.point))
        return float(abs(poly(*self.point)) / scale) if scale else 0.0

    def ratio(self, ratio: Ratio) -> Expr:
        denominator = self.poly(ratio.denominator)  # first, so that the numerator can use its sums
        return self.poly(ratio.numerator) / denominator

    def poly(self, poly: Poly) -> Expr:
        content, factors = polynomials.factorise(poly)
        charge(40 + 30 * len(factors))
        scale = polynomials.rational(content)
        parts = []
        for factor, exponent in sorted(factors, key=lambda pair: _order(pair[0])):
            sign, expr = self._irreducible(factor)
            scale *= sign**exponent
            parts.append(power(expr, number(int(exponent))))
        return mul(number(scale), *parts)

    def _irreducible(self, poly: Poly) -> tuple[int, Expr]:
        """A sign, and the expression for the polynomial times that sign."""
        if len(poly) == 1:
            return 1, self.ring.meanings[polynomials.variables_in(poly)[0]]
        if len(poly) > _MOST_TERMS:
            raise polynomials.too_large()
        if (key := str(poly)) not in self._sums:
            sign = 1 if (poly(*self.point) or poly.coeffs()[-1]) > 0 else -1
            parts = min(_splits(poly * sign), key=lambda pair: sum(map(self._length, pair)))
            terms = [term for part in parts for term in _terms(self.poly(part))]
            expr = add(*sorted(terms, key=lambda term: term.coefficient < 0))
            self._sums[key] = sign, self._shorter_if_expanded(expr)
        return self._sums[key]

    def _shorter_if_expanded(self, expr: Expr) -> Expr:
        """A ring in which ``a + b`` is one variable cannot see that ``(a + b) - a`` is ``b``."""
        finer = self._finer
        if finer is None or expr.size > _WORTH_EXPANDING or not expr.symbols <= finer.names:
            return expr
        expanded = finer.ring.ratio(expr)
        if len(expanded.numerator) > _WORTH_EXPANDING:
            return expr
        other = finer.ratio(expanded)
        return other if other.size < 0.7 * expr.size else expr

    @property
    def names(self) -> frozenset[str]:
        return frozenset().union(*(meaning.symbols for meaning in self.ring.meanings))

    def _length(self, poly: Poly) -> int:
        """About how many symbols the factored polynomial needs, where an earlier sum is one."""
        polynomials.charge_terms(poly, 3)
        return sum(
            1 if str(f) in self._sums else _symbol_count(f) for f in polynomials.factors_of(poly)
        )


def as_fractions(product: Expr) -> Expr:
    """``a/x + b/y`` for ``(a*y + b*x)/(x*y)``, where that is shorter."""
    options = [product]
    for total in (factor for factor in product.factors if factor.op == "add"):
        inside = {factor.base_and_exponent[0] for term in total.args for factor in term.factors}
        pairs = ((factor, *factor.base_and_exponent) for factor in product.factors)
        moved = mul(*(factor for factor, base, n in pairs if n < 0 and base in inside))
        cancelling = {factor.base_and_exponent[0] for factor in moved.factors}
        if all(t.coefficient > 0 and not cancelling.isdisjoint(t.factors) for t in total.args):
            options.append(product / total / moved * add(*(term * moved for term in total.args)))
    return min(options, key=lambda option: option.size)


def _terms(expr: Expr) -> Sequence[Expr]:
    return [-term for term in (-expr).terms] if (-expr).op == "add" else expr.terms


def _symbol_count(poly: Poly) -> int:
    return sum(max(1, len(powers) - powers.count(0)) for powers in poly.monoms())


def _order(poly: Poly) -> tuple[int, list[int]]:
    return len(poly), polynomials.variables_in(poly)


def _splits(poly: Poly) -> list[tuple[Poly, Poly]]:
    """Ways to split a polynomial in two: by whether terms contain a variable, or by their sign."""
    seconds = [poly.subs({i: 0}) for i in polynomials.variables_in(poly)]
    seconds.append(poly.context().from_dict({m: c for m, c in poly.terms() if c < 0}))
    return [(poly - second, second) for second in seconds if 0 < len(second) < len(poly)]
