"""Put a certificate together. Whatever is found here goes through the checker before it counts."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from denguekit.analysis.algebra.ring import Ring
from denguekit.core.budget import GaveUp
from denguekit.expr.nodes import Expr, add, number, symbol
from denguekit.theorems.certificates.certificate import (
    Bound,
    Certificate,
    Persistence,
    Statement,
    Step,
    Volterra,
)
from denguekit.theorems.certificates.checker import Known, Rejected, verify
from denguekit.theorems.search.bounds import BoundSearch, find_region
from denguekit.theorems.search.reasons import find_reason
from denguekit.theorems.search.volterra import inflow_reasons, volterra_steps

State = Mapping[str, Fraction]


class Hints(NamedTuple):
    """Where to look. Nothing here is trusted."""

    groups: Sequence[tuple[str, ...]]
    """Compartments whose sum may have a simple equation, such as all adult mosquitoes."""
    healthy: State
    """The disease-free state."""
    perron: State
    """Weights for the infected, from the left Perron vector."""
    cuts: Sequence[tuple[Expr, ...]]
    """Sets of limits that the model's own start meets, in case the orthant is not invariant."""


def prove(claim: Statement, hints: Hints) -> tuple[Statement, Certificate]:
    """The claim, with the limits that it needs, and its checked certificate."""
    Ring.around(list(claim.slopes.values()), list(map(symbol, claim.slopes)))  # or gives up
    known, region = find_region(claim, hints.cuts)
    claim = known.claim
    prover = _Prover(known, hints, claim.target)
    prover.run()
    if not known.is_settled():
        raise GaveUp("the populations are not shown to stay bounded and away from zero")
    if not known.pins(claim.target):
        is_endemic = any(claim.target[name] for name in claim.infected)
        if all(known.reduce(known.poly(symbol(n))).is_constant() for n in claim.infected):
            raise GaveUp("the infection has a limit, but not every other compartment is shown to")
        raise GaveUp(f"no {'Volterra' if is_endemic else 'linear Lyapunov'} function was found")
    certificate = _shortest(claim, Certificate(region, tuple(prover.steps)))
    try:
        verify(claim, certificate)
    except Rejected as reason:
        raise GaveUp(str(reason)) from None
    return claim, certificate


def bound_solutions(claim: Statement, hints: Hints) -> tuple[Statement, list[Bound], list[str]]:
    """The claim with the limits that it needs, checked bounds, and the compartments with none."""
    known, _ = find_region(claim, hints.cuts)
    search = BoundSearch(known, hints.groups, claim.target)
    search.run()
    loose = [name for index, name in enumerate(known.names) if index not in known.bounded()]
    return known.claim, [step for step in search.steps if isinstance(step, Bound)], loose


class _Prover(BoundSearch):
    seeks_limits = True

    def __init__(self, known: Known, hints: Hints, rest: State) -> None:
        super().__init__(known, hints.groups, rest)
        self.hints = hints

    def run(self) -> None:
        super().run()
        while self.known.is_settled() and not self.known.pins(self.rest) and self.advance():
            super().run()

    def advance(self) -> bool:
        known, claim = self.known, self.known.claim
        loose = [n for n in known.names if not known.reduce(known.poly(symbol(n))).is_constant()]
        for members in claim.populations:
            if self.dies_out([name for name in members if name in loose]):
                return True
        for members in claim.populations:  # an aquatic stage, with the adults as one total
            for adults in (group for group in self.hints.groups if set(group) < set(members)):
                stages = [name for name in members if name in loose and name not in adults]
                if stages and self.converges(stages, adults, members):
                    return True
        infected = [name for name in claim.infected if name in loose]
        if infected and not any(self.rest[name] for name in infected):
            return self.dies_out(infected)
        return self.converges(infected or [name for name in loose if self.rest[name]], (), infected)

    def dies_out(self, names: Sequence[str]) -> bool:
        """A linear Lyapunov function: the Perron weights if they do, else any that do."""
        known = self.known
        if not names or any(self.rest[name] for name in names):
            return False

        def attempt(weights: State) -> bool:
            form = add(*(number(weights[name]) * symbol(name) for name in names))
            poly = known.poly(form)
            solution = find_reason(known, known.whole(-poly), [-known.derivative(poly)], {0: -1})
            if solution and solution.weights[0]:
                self.add(
                    Bound(form, Fraction(0), True, False, solution.weights[0], solution.reason)
                )
            return bool(solution and solution.weights[0])

        if set(names) <= self.hints.perron.keys() and attempt(self.hints.perron):
            return True
        slopes = [-known.slopes[known.names.index(name)] for name in names]
        size = known.whole(known.poly(add(*map(symbol, names))))
        if not (free := find_reason(known, sum(slopes, -size), slopes)):
            return False
        exact = {
            n: (1 + z) / (1 + free.weights[0]) for n, z in zip(names, free.weights, strict=True)
        }
        return attempt({name: Fraction(f"{float(w):.4g}") for name, w in exact.items()}) or attempt(
            exact
        )

    def converges(self, wanted: Sequence[str], merged: Sequence[str], seeds: Sequence[str]) -> bool:
        for step in volterra_steps(self.known, wanted, merged, self.rest):
            step = step._replace(inflows=inflow_reasons(self.known))
            if self.accepts(step):
                return True
            inside = set().union(*(form.symbols for form in step.coordinates.values()))
            persistence = self.persistence([name for name in seeds if name in inside])
            if persistence and self.accepts(step._replace(persistence=persistence)):
                return True
        return False

    def accepts(self, step: Volterra) -> bool:
        with suppress(Rejected):
            self.add(step)
            return True
        return False

    def persistence(self, names: Sequence[str]) -> Persistence | None:
        known = self.known
        seeds = [known.names.index(name) for name in names]
        try:
            slopes = [known.linearised(index, seeds) for index in seeds]
        except Rejected:
            return None
        if not slopes:
            return None
        case = _Prover(known.without(seeds), self.hints, self.hints.healthy)
        if set(names) <= set(known.claim.infected) and self.hints.healthy:
            case.run()
        size = known.whole(sum(known.ring.gens[index] for index in seeds))
        solution = find_reason(case.known.on_boundary(seeds), sum(slopes, -size), slopes)
        if not solution:
            return None
        weights = {name: 1 + z for name, z in zip(names, solution.weights, strict=True)}
        return Persistence(weights, tuple(case.steps), solution.reason)


def _shortest(claim: Statement, certificate: Certificate) -> Certificate:
    """Without the steps that the rest can do without."""
    steps = list(certificate.steps)

    def holds(trial: Sequence[Step]) -> bool:
        with suppress(Rejected):
            verify(claim, certificate._replace(steps=tuple(trial)))
            return True
        return False

    for position in reversed(range(len(steps))):
        step, before, after = steps[position], steps[:position], steps[position + 1 :]
        if holds(before + after):
            del steps[position]
        elif isinstance(step, Volterra):
            for entry in step.inflows:
                fewer = step._replace(inflows=tuple(e for e in step.inflows if e is not entry))
                step = fewer if entry[1].terms and holds([*before, fewer, *after]) else step
            for inner in reversed(step.persistence.steps if step.persistence else ()):
                assert step.persistence
                kept = tuple(other for other in step.persistence.steps if other is not inner)
                fewer = step._replace(persistence=step.persistence._replace(steps=kept))
                step = fewer if holds([*before, fewer, *after]) else step
            steps[position] = step
    return certificate._replace(steps=tuple(steps))
