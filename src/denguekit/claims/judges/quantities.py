"""What a number or formula is about: R0, an equilibrium, a derivative, or a critical value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import get_args

from denguekit.analysis.algebra.abbreviations import with_names
from denguekit.analysis.continuation.results import EquilibriumKind
from denguekit.analysis.continuation.zeros import zero_in
from denguekit.analysis.equilibria.find import State
from denguekit.analysis.thresholds.threshold import threshold
from denguekit.claims.judges.comparison import ClaimComparison, both_sides, compare
from denguekit.claims.judges.identities import IdentityProver
from denguekit.claims.names import R0, ClaimedEquality, ClaimNames, Equalities
from denguekit.claims.outcome import Command
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.claims.search.space import ParameterSpace
from denguekit.core.budget import GaveUp
from denguekit.core.numbers import significant
from denguekit.expr.nodes import ONE, Expr, cancelled, substitute, symbol
from denguekit.expr.proportions import proportions_joined
from denguekit.expr.text import to_text
from denguekit.model.values import is_in_domain

CRITICAL = symbol("<critical>")
_LONGEST_FORMULA = 200


@dataclass(frozen=True)
class ClaimQuantities:
    """Quantities at an equilibrium of the kind ``at``, or at every state if that is None."""

    equalities: Equalities
    names: ClaimNames
    space: ParameterSpace
    at: EquilibriumKind | None
    is_equilibrium: bool = False
    """Whether the quantities describe the equilibrium itself."""

    @property
    def command(self) -> Command:
        return ["analyze"] if self.at else []

    @property
    def has_formulas(self) -> bool:
        return any(equality.claimed.is_formula for equality in self.equalities)

    def compare_at(self, sample: ModelAtPoint) -> ClaimComparison | None:
        """None if the quantities do not exist at these parameter values."""
        values = sample.symbol_values(*both_sides(self.equalities, self.names))
        initial = dict(sample.model.initial)
        if not self.at:
            return compare(self.equalities, self.names, values, initial)
        if math.isnan(values.get(R0.name, 0)):
            return None
        points = sample.relevant(self.at)
        if self.is_equilibrium:
            points = sample.equilibria(self.at).points
        options = (compare(self.equalities, self.names, values, initial | x.state) for x in points)
        return min(options, key=lambda comparison: comparison.distance, default=None)

    def why_absent(self, sample: ModelAtPoint) -> str:
        """Why ``compare_at`` gives None."""
        if self.at and sample.relevant(self.at):
            return "there is no R0: " + sample.why_no_r0
        if self.at == "disease-free" and sample.r0 is None:
            return "there is no disease-free equilibrium and no R0: " + sample.why_no_r0
        return f"there is no {self.at} equilibrium"

    def why_unattainable(self, sample: ModelAtPoint) -> str:
        """A sentence, if the formula and the model agree that no such value exists here."""
        return ""

    def relevant_state(self, comparison: ClaimComparison) -> State:
        """For a claim about every state: the compartments on which its wrong parts depend."""
        if self.at:
            return {}
        sides = both_sides([part.equality for part in comparison.wrong], self.names)
        symbols = {name for side in sides for name in cancelled(side).symbols}
        return {name: size for name, size in comparison.state.items() if name in symbols}

    def true_formula(self, equality: ClaimedEquality) -> str:
        """A sentence with the model's formula, if that is short and no other command shows it."""
        if self.at:
            return ""
        definitions = self.names.model.structure.definitions.items()
        named = {n: x for n, x in definitions if x.args and n not in self.names.definitions}
        (formula,) = with_names(proportions_joined([cancelled(equality.quantity)]), named)
        if formula.size >= _LONGEST_FORMULA or len(text := to_text(formula)) >= _LONGEST_FORMULA:
            return ""
        return f"The model gives {equality.label} = {text}."

    def is_out_of_scope(self, sample: ModelAtPoint, comparison: ClaimComparison) -> bool:
        """Whether the formulas describe an equilibrium that does not exist at these values."""
        if any(not math.isfinite(c.claimed + c.actual) for c in comparison.wrong):
            return True
        if self.is_equilibrium and any(c.claimed < 0 <= c.actual for c in comparison.wrong):
            return True
        return self.at == "disease-free" and sample.lacks_population

    def is_identity(self, sample: ModelAtPoint, state: State) -> bool:
        """Whether exact algebra proves the claim. It is known to be true at this sample."""
        prover = IdentityProver(self.space, sample)

        def differences(names: ClaimNames) -> list[Expr]:
            stars = {star: symbol(name) for name, star in names.stars.items()}
            sides = substitute(both_sides(self.equalities, names), stars)
            return [left - right for left, right in zip(sides[::2], sides[1::2], strict=True)]

        expanded = differences(self.names)
        if prover.proves(expanded, prover.symbolic_state if self.at == "disease-free" else dict):
            return True
        if self.at == "endemic" and prover.forces_of_infection:
            relations = differences(replace(self.names, unexpanded=prover.forces_of_infection))
            if prover.proves(relations, lambda: prover.equilibrium_in_forces(state)):
                return True
        return bool(self.at) and prover.proves(expanded, lambda: prover.equilibrium(state))

    def with_closest_kind(self, samples: Sequence[ModelAtPoint]) -> "ClaimQuantities":
        """For an equilibrium whose kind is not stated."""

        def distance(option: ClaimQuantities) -> tuple[int, float]:
            comparisons = filter(None, map(option.compare_at, samples))
            return min((c.distance for c in comparisons), default=(len(self.equalities) + 1, 0))

        return min((replace(self, at=kind) for kind in get_args(EquilibriumKind)), key=distance)


@dataclass(frozen=True, kw_only=True)
class CriticalValue(ClaimQuantities):
    """The value of ``parameter`` at which R0 = 1.

    ``space`` keeps the parameter at its given value, which is what R0 in a formula means.
    In ``symbolic`` it is a symbol.
    """

    parameter: str
    symbolic: ParameterSpace

    @property
    def command(self) -> Command:
        return ["threshold", self.parameter]

    def compare_at(self, sample: ModelAtPoint) -> ClaimComparison | None:
        if sample.r0 is None:
            return None
        state, values, (part,) = self.before_solving(sample)
        if interval := part.equality.claimed.interval:
            critical = self.crossing(sample, interval) or self.nearest(sample, part.claimed)
        elif abs(residual := self.residual(sample, part.claimed)) < 1e-8:
            critical = part.claimed
        else:
            critical = self.crossing(sample, self.grid(part.claimed))
            if critical is None and math.isnan(residual):
                return None
        values[CRITICAL.name] = math.nan if critical is None else critical
        return compare(self.equalities, self.names, values, state)

    def before_solving(self, sample: ModelAtPoint) -> ClaimComparison:
        """A comparison that has the claimed value, but not yet the true one."""
        values = sample.symbol_values(R0) | {CRITICAL.name: math.nan}
        state = dict(sample.model.initial) | sample.disease_free.state
        return compare(self.equalities, self.names, values, state)

    def residual(self, sample: ModelAtPoint, value: float) -> float:
        """R0 - 1 at this value of the parameter."""
        if not is_in_domain(self.space.domains[self.parameter], value):
            return math.nan
        changed = self.space.changed(sample.model, {self.parameter: value})
        return math.nan if changed is None or changed.r0 is None else changed.r0 - 1

    def grid(self, claimed: float) -> list[float]:
        typical = abs(self.space.typical_value(self.parameter))
        sizes = [typical * 10.0**power for power in (-9, -5, -2, -1, 0, 1, 2, 5, 9)]
        values = {0.0, 1.0, *sizes, *(-size for size in sizes), claimed}
        return sorted(x for x in values if is_in_domain(self.space.domains[self.parameter], x))

    def crossing(self, sample: ModelAtPoint, grid: Sequence[float]) -> float | None:
        points = [(x, y) for x in grid if not math.isnan(y := self.residual(sample, x))]
        for (low, at_low), (high, at_high) in pairwise(points):
            if at_low * at_high <= 0:
                root = zero_in(lambda x: self.residual(sample, x), (low, high), xtol=1e-300)
                if root is not None and abs(self.residual(sample, root)) < 1e-6:
                    return root
        return None

    def nearest(self, sample: ModelAtPoint, claimed: float) -> float | None:
        crossings = threshold(sample.model, self.parameter).crossings
        return min(crossings, key=lambda value: abs(value - claimed), default=None)

    def why_absent(self, sample: ModelAtPoint) -> str:
        if sample.r0 is None:
            return "there is no R0: " + sample.why_no_r0
        claimed = self.before_solving(sample).parts[0].claimed
        domain = self.space.domains[self.parameter]
        if not math.isfinite(claimed):
            result = "no real number"
        elif is_in_domain(domain, claimed):
            result = f"{significant(claimed)}, at which there is no R0"
        else:
            result = f"{significant(claimed)}, outside its domain ({domain})"
        return f"no admissible {self.parameter} gives R0 = 1: the formula gives {result}"

    def why_unattainable(self, sample: ModelAtPoint) -> str:
        if sample.r0 is None or self.names.undefined(self.equalities[0].claimed.written):
            return ""
        return "" if self.compare_at(sample) else f"At the given values, {self.why_absent(sample)}."

    def is_out_of_scope(self, sample: ModelAtPoint, comparison: ClaimComparison) -> bool:
        return sample.lacks_population

    def is_identity(self, sample: ModelAtPoint, state: State) -> bool:
        claimed = self.names.expand(self.equalities[0].claimed.written)
        if self.names.depends_on_state(claimed):
            return False
        prover = IdentityProver(self.symbolic, sample)
        try:
            r0 = prover.r0()
            (value,) = substitute(substitute([claimed], {R0.name: r0}), self.space.fixed_formulas)
            return prover.are_zero([substitute([r0], {self.parameter: value})[0] - ONE])
        except GaveUp:
            return False
