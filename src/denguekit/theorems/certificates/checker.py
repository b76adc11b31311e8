"""Verify a certificate in exact arithmetic. It searches for nothing, and trusts no step.

docs/proofs.md gives the argument that each check belongs to.
"""

import copy
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from denguekit.analysis.algebra.ring import Poly, Ratio, Ring, exact, factors_of, rational
from denguekit.expr.nodes import Expr, substitute, symbol
from denguekit.theorems.certificates import laurent
from denguekit.theorems.certificates.certificate import (
    Bound,
    Certificate,
    InvariantRegion,
    Persistence,
    Reason,
    Statement,
    Step,
    Volterra,
)


class Rejected(Exception):
    """The certificate does not prove the claim."""


def verify(claim: Statement, certificate: Certificate) -> None:
    known = Known(claim)
    target = {i: exact(claim.target[name]) for i, name in enumerate(known.names)}
    is_inside = all(fraction(fact.subs(target)) >= 0 for fact in known.always)
    require(is_inside, "the target breaks a total or a limit")
    known.check_region(certificate.region)
    for step in certificate.steps:
        known.check(step)
    require(known.is_settled(), "the solutions are not shown to be bounded and defined")
    require(known.pins(claim.target), "the steps do not fix every compartment at the target")


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)


def fraction(poly: Poly) -> Fraction:
    """The constant term."""
    value = poly(*[0] * poly.context().nvars())
    return rational(value)


def is_nonnegative(poly: Poly) -> bool:
    return all(coefficient > 0 for coefficient in poly.coeffs())


class Known:
    """What has been shown of every solution that the claim is about."""

    def __init__(self, claim: Statement) -> None:
        self.claim, self.names = claim, list(claim.slopes)
        others = sorted(set().union(*(s.symbols for s in claim.slopes.values())) - set(self.names))
        self.ring = Ring([symbol(name) for name in self.names], map(symbol, others))
        self.slopes = [self.ring.ratio(slope) for slope in claim.slopes.values()]
        self.divisors = [factor for slope in self.slopes for factor in factors_of(slope.bottom)]
        require(all(map(is_nonnegative, self.divisors)), "a divisor has terms of both signs")
        self.always: list[Poly] = []
        """The facts that hold at all times."""
        self.facts: list[Poly] = []
        for total in map(self.affine, claim.totals):
            require(not self.derivative(total), "a total is not conserved")
            self.always += total, -total
        self.limits = [self.affine(limit) for limit in claim.limits]
        self.always += self.limits
        self.facts += self.always
        self._solved: tuple[list[Poly], Sequence[Poly]] = [], self.ring.gens

    def fork(self) -> "Known":
        other = copy.copy(self)
        other.always, other.facts = list(self.always), list(self.facts)
        return other

    def poly(self, expr: Expr) -> Poly:
        require(expr.symbols <= {meaning.name for meaning in self.ring.meanings}, "an unknown name")
        ratio = self.ring.ratio(expr)
        require(ratio.bottom.is_one(), "an expression is no polynomial")
        return ratio.top

    def affine(self, expr: Expr) -> Poly:
        poly = self.poly(expr)
        require(poly.total_degree() == 1 and expr.symbols <= set(self.names), "a sum is not linear")
        return poly

    def whole(self, poly: Poly) -> Ratio:
        return Ratio(poly, self.ring.one)

    def members(self, poly: Poly) -> set[int]:
        return {index for index, degree in enumerate(poly.degrees()) if degree > 0}

    def derivative(self, form: Poly) -> Ratio:
        parts = (self.whole(form.derivative(i)) * self.slopes[i] for i in self.members(form))
        return sum(parts, self.ring.constant(0))

    def bounded(self) -> set[int]:
        """The compartments in a fact of the form U - (a sum with positive weights)."""
        caps = (f for f in self.facts if is_nonnegative(exact(fraction(f)) - f))
        return set().union(*map(self.members, caps))

    def stays_positive(self, poly: Poly) -> bool:
        linear = {powers.index(1) for powers in poly.monoms() if sum(powers) == 1}
        floors = (
            f for f in self.facts if fraction(f) < 0 and is_nonnegative(f - exact(fraction(f)))
        )
        return is_nonnegative(poly) and (
            fraction(poly) > 0 or any(set() < self.members(floor) <= linear for floor in floors)
        )

    def is_settled(self) -> bool:
        return len(self.bounded()) == len(self.names) and all(
            map(self.stays_positive, self.divisors)
        )

    def reduce(self, poly: Poly) -> Poly:
        """The polynomial in the limit, where each fact whose negative is one too is zero."""
        if self._solved[0] != self.facts:
            gens, every = list(self.ring.gens), [*self.facts, *self.ring.gens]
            for zero in (fact for fact in self.facts if -fact in every):
                if members := self.members(rest := zero.compose(*gens)):
                    last, solved = max(members), list(self.ring.gens)
                    solved[last] = solved[last] - rest / rest.derivative(last)
                    gens = [gen.compose(*solved) for gen in gens]
            self._solved = list(self.facts), gens
        return poly.compose(*self._solved[1])

    def pins(self, state: Mapping[str, Fraction]) -> bool:
        return all(self.reduce(self.poly(symbol(n))) == exact(state[n]) for n in self.names)

    def usable(self, factor: Poly, fact: Poly, *, only_always: bool) -> bool:
        """A fact that holds only in the limit may be multiplied only by what is bounded."""
        return fact in self.always or (
            not only_always and fact in self.facts and self.members(factor) <= self.bounded()
        )

    def remainder(
        self,
        value: Ratio,
        reason: Reason,
        *,
        empty: Collection[int] = (),
        given: Sequence[Poly] = (),
        only_always: bool = False,
    ) -> Poly:
        """Check that a value is not negative where ``empty`` are 0 and ``given`` are 0 or more."""
        scale = self.poly(reason.scale)
        only_always |= not all(map(self.stays_positive, self.divisors))
        require(len(scale) and is_nonnegative(scale), "a scale is not positive")
        for factor in factors_of(scale):
            require(factor in self.divisors or self.stays_positive(factor), "a scale can vanish")
        scaled = value * self.whole(scale)
        require(scaled.bottom.is_one(), "a scale does not clear the divisors")
        rest = scaled.top
        for factor, fact in (map(self.poly, term) for term in reason.terms):
            require(is_nonnegative(factor), "a factor can be negative")
            is_known = fact in given or self.usable(factor, fact, only_always=only_always)
            require(is_known, "a fact is used before it is shown")
            rest = rest - factor * fact
        rest = rest.subs(dict.fromkeys(empty, 0))
        require(is_nonnegative(rest), "an inequality does not hold")
        return rest

    def check_region(self, region: InvariantRegion) -> None:
        count, limits = len(self.names), self.limits
        require(len(region.reasons) == count + len(limits), "a wall has no reason")
        for index, reason in enumerate(region.reasons[:count]):
            self.remainder(self.slopes[index], reason, empty=[index], only_always=True)
        for limit, reason in zip(limits, region.reasons[count:], strict=True):
            self.remainder(self.derivative(limit), reason, given=[-limit], only_always=True)

    def check(self, step: Step) -> None:
        if isinstance(step, Bound):
            self._check_bound(step)
        else:
            self._check_volterra(step)

    def total(self, expr: Expr) -> Poly:
        form = self.affine(expr)
        require(is_nonnegative(form) and not fraction(form), "a sum has a negative weight")
        return form

    def holds_a_population(self, members: Collection[int]) -> bool:
        return any(set(own) <= {self.names[i] for i in members} for own in self.claim.populations)

    def _check_bound(self, step: Bound) -> None:
        form, sign = self.total(step.form), -1 if step.upper else 1
        fact = (form - exact(step.value)) * sign
        require(step.time >= 0 and step.value >= 0, "a bound has a negative rate")
        from_zero = step.weighted and not step.upper  # such a sum cannot grow from zero
        require(not from_zero or self.holds_a_population(self.members(form)), "a sum may be zero")
        pull = self.derivative(form) * self.ring.constant(sign * step.time)
        value = pull + self.whole(fact * form if step.weighted else fact)
        self.remainder(value, step.reason, given=[-fact], only_always=from_zero)
        dies = step.upper and not step.value
        self.facts += [-self.ring.gens[i] for i in self.members(form)] if dies else [fact]

    def _check_volterra(self, step: Volterra) -> None:
        require(self.is_settled(), "a limit system is used before the solutions are bounded")
        names = list(step.coordinates)
        forms = [self.total(step.coordinates[name]) for name in names]
        point = [step.point[name] for name in names]
        require(
            min(point) > 0 and min(step.weights[n] for n in names) > 0, "a weight is not positive"
        )
        for name, form in zip(names, forms, strict=True):
            (claimed,) = substitute([step.system[name]], step.coordinates)
            gap = self.derivative(form) - self.whole(self.poly(claimed))
            require(self.reduce(gap.top).is_zero(), "the limit system is not the model's")
        self._check_function(step, names, point)
        self._check_interior(step, forms)
        for form, value in zip(forms, point, strict=True):
            self.facts += form - exact(value), exact(value) - form

    def laurent(self, expr: Expr, names: Sequence[str]) -> laurent.Laurent:
        require(expr.symbols <= set(names), "the limit system is not closed")
        columns = [self.names.index(name) for name in names]
        return {
            tuple(int(powers[j]) for j in columns): rational(c)
            for powers, c in self.poly(expr).terms()
        }

    def _check_function(self, step: Volterra, names: list[str], point: list[Fraction]) -> None:
        slopes = [laurent.rescaled(self.laurent(step.system[n], names), point) for n in names]
        require(not any(sum(slope.values()) for slope in slopes), "the point is no equilibrium")
        require(all(c > 0 for c, _, _ in step.squares), "a square has a negative weight")
        # This sum and its gradient are 0 at u = 1, so the inequality of means bounds it by 0.
        rest = {
            powers: c for powers, c in laurent.without_squares(step, slopes).items() if any(powers)
        }
        require(all(c < 0 for c in rest.values()), "the function can rise")
        ones = [*rest, *(laurent.shifted((0,) * len(names), i, 1) for _, _, i in step.squares)]
        rates = [
            {m: c / y for m, c in slope.items()} for slope, y in zip(slopes, point, strict=True)
        ]
        require(laurent.only_point_stays(ones, rates), "LaSalle's condition is not shown")

    def _check_interior(self, step: Volterra, forms: Sequence[Poly]) -> None:
        """Some limit point has every coordinate positive."""
        rules = []
        for name, reason in step.inflows:
            index = self.names.index(name)
            inflow = self.remainder(self.slopes[index], reason, empty=[index])
            rules += [({i for i, n in enumerate(powers) if n}, index) for powers in inflow.monoms()]
        seeds = (
            [{self.names.index(n)} for n in step.persistence.weights] if step.persistence else []
        )
        for positive in seeds or [set()]:
            while new := {index for needs, index in rules if needs <= positive} - positive:
                positive |= new
            require(
                all(self.members(form) & positive for form in forms), "a coordinate may be empty"
            )
        if step.persistence:
            self._check_persistence(step.persistence)

    def without(self, seeds: Collection[int]) -> "Known":
        """The case in which these compartments die out."""
        other = self.fork()
        other.facts += [-self.ring.gens[index] for index in seeds]
        return other

    def on_boundary(self, seeds: Collection[int]) -> "Known":
        """The same facts, with the empty compartments free to stand for a direction."""
        other = self.fork()
        other.always = other.facts = [fact.subs(dict.fromkeys(seeds, 0)) for fact in self.facts]
        other.divisors = []
        return other

    def linearised(self, index: int, seeds: Collection[int]) -> Ratio:
        """A slope to first order in the seeds."""
        slope, zeros = self.slopes[index], dict.fromkeys(seeds, 0)
        require(slope.top.subs(zeros).is_zero(), "a compartment is filled from outside")
        top = sum(self.ring.gens[j] * slope.top.derivative(j).subs(zeros) for j in seeds)
        require(len(slope.bottom.subs(zeros)), "a divisor vanishes without these compartments")
        return Ratio.of(top, slope.bottom.subs(zeros))

    def _check_persistence(self, step: Persistence) -> None:
        seeds = {self.names.index(name): weight for name, weight in step.weights.items()}
        is_strain = all(n in self.claim.infected and self.claim.target[n] for n in step.weights)
        require(is_strain or self.holds_a_population(seeds), "a start may lack these compartments")
        require(seeds and min(seeds.values()) > 0, "a weight is not positive")
        case = self.without(seeds)
        for inner in step.steps:
            case.check(inner)
        parts = (self.linearised(i, seeds) * self.ring.constant(w) for i, w in seeds.items())
        size = self.whole(sum(self.ring.gens[index] for index in seeds))
        case.on_boundary(seeds).remainder(sum(parts, -size), step.reason)
