"""Find a model's equilibria, their formulas and R0, in the order of their worth."""

from collections.abc import Mapping

from denguekit.analysis.equilibria.find import EquilibriumPoint, find_equilibria
from denguekit.analysis.equilibria.formulas import EquilibriumFormulas, equilibrium_formulas
from denguekit.analysis.equilibria.stability import linearise
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0 import disease_free as threshold
from denguekit.analysis.r0.centre_manifold import direction_at_threshold
from denguekit.analysis.r0.elasticity import elasticities
from denguekit.analysis.r0.formula import describe_r0
from denguekit.analysis.r0.next_generation import NextGeneration, NoR0, type_numbers
from denguekit.analysis.r0.results import R0, BifurcationDirection
from denguekit.core.budget import Budget, GaveUp
from denguekit.core.errors import listing
from denguekit.expr.text import to_text

Formulas = EquilibriumFormulas | None


class EquilibriumAnalysis:
    """The steps share one budget, and add what they have to say to ``warnings``."""

    def __init__(self, system: EquilibriumSystem, budget: Budget, warnings: list[str]) -> None:
        self.system, self.budget, self.warnings = system, budget, warnings
        self.complete = True
        self.r0: R0 | None = None
        self.types: Mapping[str, float | None] = {}
        self.elasticities: Mapping[str, float | None] = {}
        self.direction: BifurcationDirection | None = None
        self.unwritten: dict[str, list[str]] = {}
        """For each kind of state, why some have no formula."""
        self.free, continuum = system.without_infection()
        self.remark_on_totals(continuum)
        self.healthy = self.states("disease-free", self.free, budget.share(0.25))
        self.healthy.sort(key=lambda found: threshold.rank(self.free, found.state))
        self.first = self.formulas("disease-free", self.free, self.healthy[:1], budget.share(0.2))
        self.matrices = NextGeneration(system)
        self.reproduction()
        self.endemic = self.states("endemic", system, budget.share(0.7))
        self.endemic.sort(key=lambda found: sum(found.state[n] for n in system.model.infected))

    def all_formulas(self) -> list[Formulas]:
        """For each state, the disease-free ones first. They matter least, so ask for them last."""
        found = self.formulas("disease-free", self.free, self.healthy[1:], self.budget.share(0.3))
        found += self.formulas("endemic", self.system, self.endemic, self.budget.share(0.6))
        for kind, reasons in self.unwritten.items():
            count = len(self.endemic if kind == "endemic" else self.healthy)
            which = (
                f"{len(reasons)} of the {count} {kind} states" if count > 1 else f"the {kind} state"
            )
            because = " or ".join(list(dict.fromkeys(reasons))[:2])
            self.warnings.append(f"There is no formula for {which}, because {because}.")
        return self.first + found

    def remark_on_totals(self, continuum: bool) -> None:
        system = self.system
        if continuum:
            self.warnings.append(
                "The disease-free states form a line or more, as a total is conserved without the "
                "disease. The fully susceptible one is listed, and R0 is taken there."
            )
        for total in system.totals:
            if not system.holds_in_general(total):
                self.warnings.append(
                    f"{to_text(total.expr)} is conserved at these values of the parameters. The "
                    "formulas hold only where it stays so."
                )
        if system.tallies:
            self.warnings.append(
                f"Nothing leaves or depends on {listing(system.tallies)}. Such a running count is "
                "set aside, and left out of each state at which it keeps growing."
            )

    def states(
        self, kind: str, system: EquilibriumSystem, budget: Budget
    ) -> list[EquilibriumPoint]:
        result = find_equilibria(system, budget)
        if result.doubts:
            self.complete = False
            self.warnings.append(
                f"The list of {kind} states may be incomplete: it needed a numerical search, "
                f"because {' and '.join(result.doubts[:3])}."
            )
        if result.continuum:
            self.warnings.append(f"Some {kind} states form a continuum. One of them is listed.")
        if result.undefined and kind == "disease-free":
            self.warnings.append(
                "A state in which an empty population makes a rate 0/0 is outside the model, and "
                "is not listed."
            )
        return result.found

    def formulas(
        self, kind: str, system: EquilibriumSystem, states: list[EquilibriumPoint], budget: Budget
    ) -> list[Formulas]:
        found: list[Formulas] = []
        for position, (state, obstacle, _) in enumerate(states, 1):
            try:
                if obstacle:
                    raise GaveUp(obstacle)
                share = budget.share(1 if position == len(states) else 0.5)
                found.append(equilibrium_formulas(system, state, share))
            except GaveUp as reason:
                found.append(None)
                self.unwritten.setdefault(kind, []).append(str(reason))
        return found

    def reproduction(self) -> None:
        model, states = self.system.model, [found.state for found in self.healthy]
        matrices = self.matrices
        try:
            remarks = threshold.state_remarks(self.free, states, matrices)
            numeric = matrices.at(states[0])
        except NoR0 as reason:
            self.warnings.append("There is no R0: " + reason.reason + ".")
            return
        formulas = self.first[0].complete if self.first[0] else None
        self.r0, notes = describe_r0(matrices, numeric, states[0], formulas, self.budget.share(0.3))
        self.warnings += remarks + notes
        self.types = type_numbers(numeric.generation, model.infected, model.populations)
        self.elasticities, is_tie = elasticities(self.free, states[0], matrices, numeric)
        if is_tie:
            self.warnings.append(
                "Several strains or places share the largest R0. The elasticities are those of a "
                "rise in each parameter, and the direction of the bifurcation is that of the first."
            )
        if self.r0.value and linearise(self.free, states[0]).stable is not False:
            self.direction = direction_at_threshold(
                self.system, self.free, states[0], self.elasticities
            )
