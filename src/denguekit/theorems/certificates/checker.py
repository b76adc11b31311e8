"""Verify a certificate in exact arithmetic. The checker searches for nothing, and trusts no step.

A proof is as sound as these parts, which are trusted:

- this module and ``laurent.py``, and the theorems that their checks stand for: the comparison
  theorem, the AM-GM inequality, LaSalle's invariance principle, and Thieme's theorem on limit
  systems. docs/proofs.md gives the argument;
- the arithmetic: FLINT, ``algebra/polynomials.py``, ``algebra/ring.py`` and ``expr/nodes.py``;
- the ``Statement``: that it has the model's equations, totals, populations and equilibrium.

Nothing in ``search/`` is trusted, and nothing is imported from there. The local stability of the
equilibrium and the rounded numbers in a printed proof are not checked here. A budget that runs out
stops the check with ``GaveUp``, so it can never make a certificate pass.
"""

import copy
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import assert_never

from denguekit.analysis.algebra import polynomials
from denguekit.analysis.algebra.polynomials import Poly
from denguekit.analysis.algebra.ring import Ratio, Ring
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
    """The certificate does not prove the statement."""


def verify(statement: Statement, certificate: Certificate) -> None:
    """Raises ``Rejected`` unless the certificate proves the statement."""
    proof = ProofState(statement)
    target = {i: polynomials.exact(statement.target[name]) for i, name in enumerate(proof.names)}
    is_inside = all(constant_term(fact.subs(target)) >= 0 for fact in proof.invariants)
    require(is_inside, "the equilibrium violates a conserved total or a constraint")
    proof.check_region(certificate.region)
    for step in certificate.steps:
        proof.check(step)
    require(proof.is_bounded_and_defined(), "the solutions are not shown to be bounded and defined")
    require(proof.determines(statement.target), "the limit of some compartment is not determined")


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)


def constant_term(poly: Poly) -> Fraction:
    polynomials.charge_terms(poly)
    return polynomials.rational(poly(*[0] * poly.context().nvars()))


def is_nonnegative(poly: Poly) -> bool:
    """Whether no coefficient is negative, so that it is non-negative on the orthant."""
    return all(coefficient > 0 for coefficient in poly.coeffs())


def members(poly: Poly) -> set[int]:
    """The positions of the compartments that occur in it."""
    return set(polynomials.variables_in(poly))


class ProofState:
    """What has been proved so far of every solution that the statement is about.

    A fact is an affine polynomial that is non-negative in the limit of large time. ``facts`` has
    them all, and ``invariants`` has those that hold at all times.
    """

    def __init__(self, statement: Statement) -> None:
        self.statement, self.names = statement, list(statement.rhs)
        symbols = set().union(*(rhs.symbols for rhs in statement.rhs.values()))
        others = sorted(symbols - set(self.names))
        self.ring = Ring([symbol(name) for name in self.names], map(symbol, others))
        self.rhs = [self.ring.ratio(rhs) for rhs in statement.rhs.values()]
        self.denominators = [
            factor for rhs in self.rhs for factor in polynomials.factors_of(rhs.denominator)
        ]
        have_one_sign = all(map(is_nonnegative, self.denominators))
        require(have_one_sign, "a denominator has both positive and negative terms")
        self.invariants: list[Poly] = []
        for total in map(self.affine, statement.totals):
            require(not self.derivative(total), "a total is not conserved")
            self.invariants += total, -total
        self.constraints = [self.affine(constraint) for constraint in statement.constraints]
        self.invariants += self.constraints
        self.facts = list(self.invariants)
        self._substitution: tuple[list[Poly], Sequence[Poly]] = [], self.ring.gens
        """A list of facts, and the limit of each variable under them. It is a cache."""

    def poly(self, expr: Expr) -> Poly:
        require(expr.symbols <= {x.name for x in self.ring.meanings}, "a name is unknown")
        ratio = self.ring.ratio(expr)
        require(ratio.denominator.is_one(), "an expression is not a polynomial")
        return ratio.numerator

    def affine(self, expr: Expr) -> Poly:
        poly = self.poly(expr)
        require(poly.total_degree() == 1 and expr.symbols <= set(self.names), "a sum is not linear")
        return poly

    def positive_sum(self, expr: Expr) -> Poly:
        form = self.affine(expr)
        require(is_nonnegative(form) and not constant_term(form), "a sum has a negative weight")
        return form

    def derivative(self, form: Poly) -> Ratio:
        """The derivative along solutions."""
        parts = (self.ring.whole(form.derivative(i)) * self.rhs[i] for i in members(form))
        return sum(parts, self.ring.constant(0))

    def bounded(self) -> set[int]:
        """The compartments in a fact of the form U - (a sum with positive weights)."""
        upper_bounds = (
            f for f in self.facts if is_nonnegative(polynomials.exact(constant_term(f)) - f)
        )
        return set().union(*map(members, upper_bounds))

    def stays_positive(self, poly: Poly) -> bool:
        """Whether it has a positive lower bound in the limit."""
        linear = {powers.index(1) for powers in poly.monoms() if sum(powers) == 1}
        lower_bounds = (
            fact
            for fact in self.facts
            if (constant := constant_term(fact)) < 0
            and is_nonnegative(fact - polynomials.exact(constant))
        )
        return is_nonnegative(poly) and (
            constant_term(poly) > 0 or any(set() < members(f) <= linear for f in lower_bounds)
        )

    def denominators_stay_positive(self) -> bool:
        return all(map(self.stays_positive, self.denominators))

    def is_bounded_and_defined(self) -> bool:
        return len(self.bounded()) == len(self.names) and self.denominators_stay_positive()

    def contains_a_population(self, positions: Collection[int]) -> bool:
        names = {self.names[i] for i in positions}
        return any(names.issuperset(population) for population in self.statement.populations)

    def in_the_limit(self, poly: Poly) -> Poly:
        """The polynomial, reduced by the equations f = 0 for which both f and -f are facts."""
        if self._substitution[0] != self.facts:
            limits, nonnegative = list(self.ring.gens), [*self.facts, *self.ring.gens]
            for fact in (fact for fact in self.facts if -fact in nonnegative):
                if variables := members(equation := polynomials.compose(fact, limits)):
                    solution = self.solved_for(max(variables), equation)
                    limits = [polynomials.compose(limit, solution) for limit in limits]
            self._substitution = list(self.facts), limits
        return polynomials.compose(poly, self._substitution[1])

    def solved_for(self, variable: int, equation: Poly) -> list[Poly]:
        """The substitution that eliminates a variable through an affine equation."""
        substitution = list(self.ring.gens)
        substitution[variable] = substitution[variable] - equation / equation.derivative(variable)
        return substitution

    def limit_of(self, name: str) -> Poly:
        return self.in_the_limit(self.poly(symbol(name)))

    def determines(self, state: Mapping[str, Fraction]) -> bool:
        """Whether every compartment is shown to tend to its value in this state."""
        return all(self.limit_of(name) == polynomials.exact(state[name]) for name in self.names)

    def _is_usable(self, factor: Poly, fact: Poly, *, at_all_times: bool) -> bool:
        """A fact that holds only in the limit may be multiplied only by a bounded factor."""
        return fact in self.invariants or (
            not at_all_times and fact in self.facts and members(factor) <= self.bounded()
        )

    def check_nonnegative(
        self,
        value: Ratio,
        reason: Reason,
        *,
        empty: Collection[int] = (),
        given: Sequence[Poly] = (),
        at_all_times: bool = False,
    ) -> Poly:
        """Check that ``value >= 0`` where ``empty`` are 0 and ``given`` are non-negative.

        Returns the polynomial that remains after the reason's terms are subtracted.
        """
        scale = self.poly(reason.scale)
        at_all_times |= not self.denominators_stay_positive()
        require(len(scale) and is_nonnegative(scale), "a scale is not positive")
        for factor in polynomials.factors_of(scale):
            is_nonzero = factor in self.denominators or self.stays_positive(factor)
            require(is_nonzero, "a scale can be zero")
        scaled = value * self.ring.whole(scale)
        require(scaled.denominator.is_one(), "a scale does not clear the denominators")
        remainder = scaled.numerator
        for factor, fact in (map(self.poly, term) for term in reason.terms):
            require(is_nonnegative(factor), "a factor can be negative")
            is_proved = fact in given or self._is_usable(factor, fact, at_all_times=at_all_times)
            require(is_proved, "a fact is used before it is proved")
            remainder = remainder - factor * fact
        remainder = remainder.subs(dict.fromkeys(empty, 0))
        require(is_nonnegative(remainder), "an inequality does not hold")
        return remainder

    def check_region(self, region: InvariantRegion) -> None:
        """On each face of the region, the vector field does not point outwards."""
        count = len(self.names)
        require(len(region.reasons) == count + len(self.constraints), "a face has no reason")
        for index, reason in enumerate(region.reasons[:count]):
            self.check_nonnegative(self.rhs[index], reason, empty=[index], at_all_times=True)
        for constraint, reason in zip(self.constraints, region.reasons[count:], strict=True):
            derivative = self.derivative(constraint)
            self.check_nonnegative(derivative, reason, given=[-constraint], at_all_times=True)

    def check(self, step: Step) -> None:
        """Check a step, and add the facts that it proves."""
        match step:
            case Bound():
                self._check_bound(step)
            case Volterra():
                self._check_volterra(step)
            case _:
                assert_never(step)

    def _check_bound(self, step: Bound) -> None:
        form, sign = self.positive_sum(step.form), -1 if step.upper else 1
        fact = (form - polynomials.exact(step.value)) * sign
        require(step.time >= 0 and step.value >= 0, "a bound has a negative rate")
        is_logistic_growth = step.weighted and not step.upper  # such a sum cannot grow from zero
        if is_logistic_growth:
            require(self.contains_a_population(members(form)), "a sum may be zero")
        approach = self.derivative(form) * self.ring.constant(sign * step.time)
        value = approach + self.ring.whole(fact * form if step.weighted else fact)
        self.check_nonnegative(value, step.reason, given=[-fact], at_all_times=is_logistic_growth)
        tends_to_zero = step.upper and not step.value
        self.facts += [-self.ring.gens[i] for i in members(form)] if tends_to_zero else [fact]

    def _check_volterra(self, step: Volterra) -> None:
        require(self.is_bounded_and_defined(), "a limit system needs bounded solutions")
        names = list(step.coordinates)
        forms = [self.positive_sum(step.coordinates[name]) for name in names]
        point = [step.point[name] for name in names]
        weights = [step.weights[name] for name in names]
        require(min(point) > 0 and min(weights) > 0, "a weight is not positive")
        for name, form in zip(names, forms, strict=True):
            (stated,) = substitute([step.system[name]], step.coordinates)
            difference = self.derivative(form) - self.ring.whole(self.poly(stated))
            agrees = self.in_the_limit(difference.numerator).is_zero()
            require(agrees, "the limit system is not that of the model")
        self._check_lyapunov_function(step, point)
        self._check_interior(step, forms)
        for form, value in zip(forms, point, strict=True):
            self.facts += form - polynomials.exact(value), polynomials.exact(value) - form

    def rescaled(
        self, system: Mapping[str, Expr], point: Mapping[str, Fraction]
    ) -> list[laurent.Laurent]:
        """The right-hand sides for the coordinates of ``point``, as polynomials in u = y/y*."""
        columns, values = [self.names.index(name) for name in point], list(point.values())
        polys = []
        for name in point:
            require(system[name].symbols <= set(point), "the limit system is not closed")
            polynomials.charge_terms(poly := self.poly(system[name]), 15)
            terms = {
                tuple(int(m[j]) for j in columns): polynomials.rational(c) for m, c in poly.terms()
            }
            polys.append(laurent.rescaled(terms, values))
        return polys

    def _check_lyapunov_function(self, step: Volterra, point: list[Fraction]) -> None:
        rhs = self.rescaled(step.system, dict(zip(step.coordinates, point, strict=True)))
        require(not any(sum(poly.values()) for poly in rhs), "the point is not an equilibrium")
        require(all(c > 0 for c, _, _ in step.squares), "a square has a negative weight")
        # This sum and its gradient are 0 at u = 1, so by the AM-GM inequality it is at most 0.
        terms = {m: c for m, c in laurent.without_squares(step, rhs).items() if any(m)}
        require(all(c < 0 for c in terms.values()), "the Lyapunov function can increase")
        ones = [*terms, *(laurent.shifted((0,) * len(point), i, 1) for _, _, i in step.squares)]
        rates = [{m: c / y for m, c in poly.items()} for poly, y in zip(rhs, point, strict=True)]
        require(laurent.is_only_invariant_point(ones, rates), "LaSalle's condition is not shown")

    def _check_interior(self, step: Volterra, forms: Sequence[Poly]) -> None:
        """Some point of the omega-limit set has every coordinate positive."""
        rules = []  # if all these compartments are positive, then so is that one
        for name, reason in step.inflows:
            index = self.names.index(name)
            inflow = self.check_nonnegative(self.rhs[index], reason, empty=[index])
            rules += [({i for i, n in enumerate(powers) if n}, index) for powers in inflow.monoms()]
        persistent = step.persistence.weights if step.persistence else ()
        for positive in [{self.names.index(name)} for name in persistent] or [set()]:
            while filled := {index for needs, index in rules if needs <= positive} - positive:
                positive |= filled
            require(all(members(form) & positive for form in forms), "a coordinate may be empty")
        if step.persistence:
            self._check_persistence(step.persistence)

    def assuming_extinct(self, positions: Collection[int]) -> "ProofState":
        """The case in which these compartments tend to 0."""
        case = copy.copy(self)
        case.facts = [*self.facts, *(-self.ring.gens[index] for index in positions)]
        return case

    def on_boundary(self, positions: Collection[int]) -> "ProofState":
        """The facts where these compartments are 0. Their variables then stand for a direction."""
        case, zeros = copy.copy(self), dict.fromkeys(positions, 0)
        case.invariants = case.facts = [fact.subs(zeros) for fact in self.facts]
        case.denominators = []
        return case

    def linearised(self, index: int, positions: Collection[int]) -> Ratio:
        """A right-hand side, to first order in the compartments at these positions."""
        rhs, zeros = self.rhs[index], dict.fromkeys(positions, 0)
        require(rhs.numerator.subs(zeros).is_zero(), "a compartment has an inflow from outside")
        terms = (self.ring.gens[j] * rhs.numerator.derivative(j).subs(zeros) for j in positions)
        denominator = rhs.denominator.subs(zeros)
        require(len(denominator), "a denominator is zero without these compartments")
        return Ratio.of(sum(terms), denominator)

    def _check_persistence(self, step: Persistence) -> None:
        statement, ring = self.statement, self.ring
        weights = {self.names.index(name): weight for name, weight in step.weights.items()}
        is_strain = all(n in statement.infected and statement.target[n] for n in step.weights)
        is_present = is_strain or self.contains_a_population(weights)
        require(is_present, "these compartments may all be empty at the start")
        require(weights and min(weights.values()) > 0, "a weight is not positive")
        case = self.assuming_extinct(weights)
        for inner in step.steps:
            case.check(inner)
        growth = (self.linearised(i, weights) * ring.constant(w) for i, w in weights.items())
        size = ring.whole(sum(ring.gens[index] for index in weights))
        case.on_boundary(weights).check_nonnegative(sum(growth, -size), step.reason)
