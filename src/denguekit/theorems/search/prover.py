"""Put a certificate together. Whatever is found here counts only after the checker accepts it."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from denguekit.analysis.algebra.ring import Ring
from denguekit.core.budget import GaveUp
from denguekit.expr.nodes import add, number, symbol
from denguekit.theorems.certificates.certificate import (
    Bound,
    Certificate,
    Persistence,
    Statement,
    Step,
    Volterra,
)
from denguekit.theorems.certificates.checker import Rejected, verify
from denguekit.theorems.search.bounds import BoundSearch, Hints, Values, find_region
from denguekit.theorems.search.reasons import find_reason
from denguekit.theorems.search.volterra import inflow_reasons, volterra_steps


def prove(statement: Statement, hints: Hints) -> tuple[Statement, Certificate]:
    """The statement, with the constraints that it needs, and its checked certificate."""
    compartments = [symbol(name) for name in statement.rhs]
    Ring.around(list(statement.rhs.values()), compartments)  # gives up unless they are rational
    proof, region = find_region(statement, hints.constraint_sets)
    statement = proof.statement
    prover = _Prover(proof, hints, statement.target)
    prover.run()
    if not proof.is_bounded_and_defined():
        raise GaveUp("the populations could not be shown to stay bounded and away from zero")
    if not proof.determines(statement.target):
        if all(proof.limit_of(name).is_constant() for name in statement.infected):
            raise GaveUp("a limit was found for the infected compartments, but not for all others")
        kind = "Volterra" if any(statement.target[n] for n in statement.infected) else "linear"
        raise GaveUp(f"no {kind} Lyapunov function was found")
    certificate = _shortest(statement, Certificate(region, tuple(prover.steps)))
    try:
        verify(statement, certificate)
    except Rejected as reason:
        raise GaveUp(str(reason)) from None
    return statement, certificate


class _Prover(BoundSearch):
    """Alternates between bounds and Lyapunov functions, until every limit is known."""

    seeks_limits = True

    def run(self) -> None:
        proof = self.proof
        super().run()
        while proof.is_bounded_and_defined() and not proof.determines(self.target):
            if not self.add_lyapunov_step():
                return
            super().run()

    def add_lyapunov_step(self) -> bool:
        proof, statement = self.proof, self.proof.statement
        undetermined = [name for name in proof.names if not proof.limit_of(name).is_constant()]
        for population in statement.populations:
            if self.prove_extinction([name for name in population if name in undetermined]):
                return True
        for population in statement.populations:  # an aquatic stage, with the adults as one total
            for adults in (group for group in self.hints.groups if set(group) < set(population)):
                stages = [n for n in population if n in undetermined and n not in adults]
                if stages and self.prove_convergence(stages, adults, population):
                    return True
        infected = [name for name in statement.infected if name in undetermined]
        if infected and not any(self.target[name] for name in infected):
            return self.prove_extinction(infected)
        wanted = infected or [name for name in undetermined if self.target[name]]
        return self.prove_convergence(wanted, (), infected)

    def prove_extinction(self, names: Sequence[str]) -> bool:
        """By a linear Lyapunov function: with the Perron weights if they work, else with any."""
        proof, perron_weights = self.proof, self.hints.perron_weights
        if not names or any(self.target[name] for name in names):
            return False
        if set(names) <= perron_weights.keys() and self.try_weights(names, perron_weights):
            return True
        declines = [-proof.rhs[proof.names.index(name)] for name in names]
        size = proof.ring.whole(proof.poly(add(*map(symbol, names))))
        solution = find_reason(proof, sum(declines, -size), declines)
        if not solution:
            return False
        first = 1 + solution.weights[0]
        weights = {name: (1 + z) / first for name, z in zip(names, solution.weights, strict=True)}
        readable = {name: Fraction(f"{float(weight):.4g}") for name, weight in weights.items()}
        return self.try_weights(names, readable) or self.try_weights(names, weights)

    def try_weights(self, names: Sequence[str], weights: Values) -> bool:
        proof = self.proof
        form = add(*(number(weights[name]) * symbol(name) for name in names))
        poly = proof.poly(form)
        solution = find_reason(proof, proof.ring.whole(-poly), [-proof.derivative(poly)], {0: -1})
        if not solution or not solution.weights[0]:
            return False
        self.add(Bound(form, Fraction(0), True, False, solution.weights[0], solution.reason))
        return True

    def prove_convergence(
        self, wanted: Sequence[str], merged: Sequence[str], persistent: Sequence[str]
    ) -> bool:
        """By a Volterra function, if need be with a proof that ``persistent`` do not die out."""
        for step in volterra_steps(self.proof, wanted, merged, self.target):
            step = step._replace(inflows=inflow_reasons(self.proof))
            if self.try_step(step):
                return True
            used = set().union(*(form.symbols for form in step.coordinates.values()))
            persistence = self.persistence([name for name in persistent if name in used])
            if persistence and self.try_step(step._replace(persistence=persistence)):
                return True
        return False

    def try_step(self, step: Volterra) -> bool:
        with suppress(Rejected):
            self.add(step)
            return True
        return False

    def persistence(self, names: Sequence[str]) -> Persistence | None:
        proof, hints = self.proof, self.hints
        positions = [proof.names.index(name) for name in names]
        try:
            growth = [proof.linearised(index, positions) for index in positions]
        except Rejected:
            return None
        if not growth:
            return None
        case = _Prover(proof.assuming_extinct(positions), hints, hints.disease_free)
        if set(names) <= set(proof.statement.infected) and hints.disease_free:
            case.run()
        size = proof.ring.whole(sum(proof.ring.gens[index] for index in positions))
        solution = find_reason(case.proof.on_boundary(positions), sum(growth, -size), growth)
        if not solution:
            return None
        weights = {name: 1 + z for name, z in zip(names, solution.weights, strict=True)}
        return Persistence(weights, tuple(case.steps), solution.reason)


def _shortest(statement: Statement, certificate: Certificate) -> Certificate:
    """The certificate without the steps, and the parts of steps, that the proof does not need."""
    steps = list(certificate.steps)

    def holds_with(position: int, *replacement: Step) -> bool:
        trial = (*steps[:position], *replacement, *steps[position + 1 :])
        try:
            verify(statement, certificate._replace(steps=trial))
        except Rejected:
            return False
        return True

    for position in reversed(range(len(steps))):
        step = steps[position]
        if holds_with(position):
            del steps[position]
        elif isinstance(step, Volterra):
            for inflow in step.inflows:
                shorter = step._replace(inflows=tuple(x for x in step.inflows if x is not inflow))
                if inflow[1].terms and holds_with(position, shorter):
                    step = shorter
            for inner in reversed(step.persistence.steps if step.persistence else ()):
                assert step.persistence
                kept = tuple(other for other in step.persistence.steps if other is not inner)
                shorter = step._replace(persistence=step.persistence._replace(steps=kept))
                if holds_with(position, shorter):
                    step = shorter
            steps[position] = step
    return certificate._replace(steps=tuple(steps))
