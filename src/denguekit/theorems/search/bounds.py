"""Search for the invariant region, and for bounds on sums of compartments."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from denguekit.analysis.algebra.ring import Poly, exact
from denguekit.core.budget import GaveUp
from denguekit.expr.nodes import Expr, symbol, walk
from denguekit.theorems.certificates.certificate import Bound, InvariantRegion, Statement, Step
from denguekit.theorems.certificates.checker import Known, Rejected, fraction
from denguekit.theorems.search.reasons import find_reason, to_expr

_GUESSES = (2, 10, 1000)
"""Multiples of its size at rest, beyond which a crowded compartment is asked to shrink."""


def affine_parts(known: Known) -> Iterator[tuple[Expr, Poly]]:
    """The sums inside the model's rates that are affine in the compartments."""
    inside = (arg for slope in known.claim.slopes.values() for t in slope.terms for arg in t.args)
    for node in walk(inside):
        if node.op == "add" and node.symbols <= set(known.names):
            ratio = known.ring.ratio(node)
            if ratio.bottom.is_one() and ratio.top.total_degree() == 1:
                yield node, ratio.top


def find_region(
    claim: Statement, cuts: Sequence[tuple[Expr, ...]]
) -> tuple[Known, InvariantRegion]:
    """The orthant; or, if solutions leave that, the first of its cuts that they do not leave."""
    for limits in ((), *cuts):
        try:
            known = Known(claim._replace(limits=limits))
        except Rejected as reason:
            raise GaveUp(str(reason)) from None
        found = [
            find_reason(known, slope, empty=[index], only_always=True)
            for index, slope in enumerate(known.slopes)
        ]
        found += [
            find_reason(known, known.derivative(limit), given=[-limit], only_always=True)
            for limit in known.limits
        ]
        if all(found):
            region = InvariantRegion(tuple(solution.reason for solution in found if solution))
            known.check_region(region)
            return known, region
    raise GaveUp("the compartments are not shown to stay non-negative")


class BoundSearch:
    """Adds to what is known each bound that is new, until there are no more."""

    seeks_limits = False
    """Whether to go on once every compartment is bounded."""

    def __init__(
        self, known: Known, groups: Sequence[Sequence[str]], rest: Mapping[str, Fraction]
    ) -> None:
        self.known, self.rest = known, rest
        self.steps: list[Step] = []
        sums: list[Poly] = [sum(known.poly(symbol(name)) for name in group) for group in groups]
        sums += [
            p for _, p in affine_parts(known) if all(c == 1 for c in p.coeffs()) and not fraction(p)
        ]
        distinct = {str(poly): poly for poly in sums if len(poly) > 1}
        self.forms = [*distinct.values(), *known.ring.gens[: len(known.names)]]

    def add(self, step: Step) -> None:
        self.known.check(step)
        self.steps.append(step)

    def run(self) -> None:
        """Go round while a sum gains its first bound, or reaches its limit."""
        known = self.known
        while True:
            before = self.progress()
            for form in self.forms:
                if not known.reduce(form).is_constant():
                    self.tighten(form)
            if self.progress() == before:
                return

    def progress(self) -> list[tuple[bool, ...]]:
        return [
            (
                self.best(form, True) is None,
                not self.best(form, False),
                self.known.reduce(form).is_constant(),
            )
            for form in self.forms
        ]

    def best(self, form: Poly, upper: bool) -> Fraction | None:
        gaps = (form + (fact if upper else -fact) for fact in self.known.facts)
        values = [fraction(gap) for gap in gaps if gap.is_constant()]
        return (min if upper else max)(values, default=None)

    def at_rest(self, form: Poly) -> Fraction:
        names = (self.known.names[index] for index in self.known.members(form))
        return sum((self.rest.get(name, Fraction(0)) for name in names), Fraction(0))

    def tighten(self, form: Poly) -> None:
        """Bound a total both ways. Of one compartment, only a bound near its limit is of use."""
        known, members = self.known, self.known.members(form)
        at_rest = self.at_rest(form)
        is_open = not members <= known.bounded()
        unsafe = (divisor for divisor in known.divisors if not known.stays_positive(divisor))
        is_total = len(members) > 1 or any(members <= known.members(d) for d in unsafe)
        if not (is_total or is_open or self.seeks_limits):
            return
        if self.best(form, True) != at_rest:
            ceiling = self.optimal(form, upper=True) or (
                self.guessed(form, at_rest) if is_open else None
            )
            if ceiling and (is_total or is_open or ceiling.value <= 2 * at_rest):
                self.keep(form, ceiling)
        if is_total or (self.seeks_limits and self.best(form, True) == at_rest):
            floor = self.optimal(form, upper=False)
            if floor and floor.value and (is_total or floor.value == at_rest):
                self.keep(form, floor)

    def keep(self, form: Poly, bound: Bound) -> None:
        old = self.best(form, bound.upper)
        if old is None or (bound.value < old if bound.upper else bound.value > old):
            self.add(bound)

    def optimal(self, form: Poly, *, upper: bool) -> Bound | None:
        """The best value that a linear or a logistic inequality gives."""
        known, sign = self.known, -1 if upper else 1
        pull = known.derivative(form) * known.ring.constant(sign)
        outside = dict.fromkeys(set(range(len(known.ring.gens))) - known.members(form), 0)
        is_crowded = pull.top.subs(outside).total_degree() > pull.bottom.total_degree() + 1
        can_weigh = is_crowded and (upper or known.holds_a_population(known.members(form)))
        found = []
        for weighted in (False, True) if can_weigh else (False,):
            weight = form if weighted else known.ring.one
            fixed, value = known.whole(sign * form * weight), known.whole(-sign * weight)
            solution = find_reason(
                known, fixed, [pull, value], {1: sign}, only_always=weighted and not upper
            )
            if solution and (
                solution.weights[0]
                or (self.seeks_limits and solution.weights[1] == self.at_rest(form))
            ):
                time, best = solution.weights
                found.append(
                    Bound(to_expr(known, form), best, upper, weighted, time, solution.reason)
                )
        return max(found, key=lambda bound: sign * bound.value, default=None)

    def guessed(self, form: Poly, at_rest: Fraction | int) -> Bound | None:
        known = self.known
        for multiple in _GUESSES:
            value = Fraction(f"{float(multiple * (at_rest or max(self.rest.values()) or 1)):.1g}")
            beyond = form - exact(value)
            pull = -known.derivative(form)
            if solution := find_reason(known, known.whole(-beyond), [pull], given=[beyond]):
                return Bound(
                    to_expr(known, form), value, True, False, solution.weights[0], solution.reason
                )
        return None
