"""Prove a formula, by setting it against the formulas that the analysis derives."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from denguekit.analysis.algebra.closed_form import closed_form
from denguekit.analysis.algebra.identity import all_vanish
from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.formulas import equilibrium_formulas
from denguekit.analysis.r0.disease_free import r0_formula
from denguekit.claims.names import R0
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.claims.search.space import ParameterSpace
from denguekit.core.budget import Budget, GaveUp
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import Expr, number, substitute, symbol

_SECONDS = 3.0


class Derivation:
    """Formulas in the free parameters, for the states that exist at one set of typical values."""

    def __init__(self, space: ParameterSpace, typical: ModelAtPoint) -> None:
        self.space, self.budget = space, Budget(_SECONDS)
        self.case = ModelAtPoint(typical.model, tuple(self.pinned(space.rates)))

    def pinned(self, exprs: Sequence[Expr]) -> list[Expr]:
        return substitute(exprs, self.space.fixed)

    def state(self, state: State) -> dict[str, Expr]:
        case = self.case
        system = case.system if any(state[n] for n in case.model.infected) else case.free
        if not all(map(system.holds_in_general, system.totals)):
            raise GaveUp("these values of the parameters are a special case")
        found = equilibrium_formulas(system, state, self.budget).complete
        return dict(zip(found, self.pinned(list(found.values())), strict=True))

    @property
    def forces(self) -> frozenset[str]:
        """The definitions in the flows that depend on the state, as forces of infection do."""
        structure = self.case.model.structure
        return frozenset(
            name
            for flow in structure.flows
            for name in flow.rate.symbols & structure.definitions.keys()
            if not structure.definitions[name].symbols.isdisjoint(structure.compartments)
        )

    def state_by_forces(self, state: State) -> dict[str, Expr]:
        """With the forces taken as known, which is how papers solve for an endemic state."""
        system, structure = self.case.system, self.case.model.structure
        others = {n: x for n, x in structure.definitions.items() if n not in self.forces}
        rates = self.pinned(substitute([flow.rate for flow in structure.flows], others))
        values = system.values | {name: number(size) for name, size in state.items()}
        forces = {name: structure.definitions[name] for name in self.forces}
        values |= zip(forces, at_values(list(forces.values()), values), strict=True)
        equations = replace(system, rates=tuple(rates)).equations(system.names, symbolic=True)
        return self.budget.run(closed_form, self.pinned(equations), system.names, values)

    def r0(self) -> Expr:
        if not self.case.r0:
            raise GaveUp("there is no R0")
        state = self.case.healthy.found[0].state
        try:
            formulas, unknowns = self.state(state), {}
        except GaveUp:
            formulas = self.unknown_state()
            unknowns = {formulas[name].name: size for name, size in state.items()}
        return r0_formula(self.case.generations, formulas, unknowns, self.case.r0, self.budget)

    def proves(self, gaps: Sequence[Expr], states: Callable[[], Mapping[str, Expr]]) -> bool:
        """Whether the gaps vanish identically, with these formulas for the compartments."""
        with suppress(GaveUp):
            gaps = substitute(self.pinned(gaps), states())
            if any(R0.name in gap.symbols for gap in gaps):
                gaps = substitute(gaps, {R0.name: self.r0()})
            return self.vanish(gaps)
        return False

    def unknown_state(self) -> dict[str, Expr]:
        """Symbols for a disease-free state that has no formula."""
        return {name: symbol(f"<{name}>") for name in self.case.model.compartments}

    def vanish(self, gaps: Sequence[Expr]) -> bool:
        return self.budget.run(all_vanish, gaps, self.space.domains)
