"""Prove a claimed formula, by comparing it with the formulas that the analysis derives."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from denguekit.analysis.algebra.closed_form import closed_form
from denguekit.analysis.algebra.identity import all_vanish
from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.formulas import equilibrium_formulas
from denguekit.analysis.r0.formula import r0_formula
from denguekit.claims.names import R0
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.claims.search.space import ParameterSpace
from denguekit.core.budget import Budget, GaveUp
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import Expr, number, substitute, symbol

_BUDGET = 3.0


class IdentityProver:
    """Derives formulas in the varied parameters, for the equilibria at one typical sample."""

    def __init__(self, space: ParameterSpace, typical: ModelAtPoint) -> None:
        self.space, self.budget = space, Budget(_BUDGET)
        self.sample = ModelAtPoint(typical.model, tuple(self.with_fixed(space.rates)))

    def with_fixed(self, exprs: Sequence[Expr]) -> list[Expr]:
        return substitute(exprs, self.space.fixed_formulas)

    def equilibrium(self, state: State) -> dict[str, Expr]:
        is_endemic = any(state[name] for name in self.sample.model.infected)
        system = self.sample.system if is_endemic else self.sample.disease_free.uninfected
        if not all(map(system.holds_in_general, system.totals)):
            raise GaveUp("these parameter values are a special case")
        formulas = equilibrium_formulas(system, state, self.budget).complete
        return dict(zip(formulas, self.with_fixed(list(formulas.values())), strict=True))

    @property
    def forces_of_infection(self) -> frozenset[str]:
        """The definitions that a flow uses and that depend on the compartments."""
        structure = self.sample.model.structure
        return frozenset(
            name
            for flow in structure.flows
            for name in flow.rate.symbols & structure.definitions.keys()
            if not structure.definitions[name].symbols.isdisjoint(structure.compartments)
        )

    def equilibrium_in_forces(self, state: State) -> dict[str, Expr]:
        """In terms of the forces of infection, which is how papers give an endemic equilibrium."""
        system, structure = self.sample.system, self.sample.model.structure
        forces = {name: structure.definitions[name] for name in self.forces_of_infection}
        others = {name: x for name, x in structure.definitions.items() if name not in forces}
        rates = self.with_fixed(substitute([flow.rate for flow in structure.flows], others))
        values = system.values | {name: number(size) for name, size in state.items()}
        values |= zip(forces, at_values(list(forces.values()), values), strict=True)
        equations = replace(system, rates=tuple(rates)).equations(system.names, symbolic=True)
        return self.budget.run(closed_form, self.with_fixed(equations), system.names, values)

    def r0(self) -> Expr:
        if not self.sample.r0:
            raise GaveUp("there is no R0")
        state = self.sample.disease_free.state
        try:
            formulas, unknowns = self.equilibrium(state), {}
        except GaveUp:
            formulas = self.symbolic_state()
            unknowns = {formulas[name].name: size for name, size in state.items()}
        return r0_formula(self.sample.disease_free, formulas, unknowns, self.budget)

    def proves(self, differences: Sequence[Expr], states: Callable[[], Mapping[str, Expr]]) -> bool:
        """Whether each is identically 0, once the compartments are replaced by ``states()``."""
        with suppress(GaveUp):
            differences = substitute(self.with_fixed(differences), states())
            if any(R0.name in x.symbols for x in differences):
                differences = substitute(differences, {R0.name: self.r0()})
            return self.are_zero(differences)
        return False

    def symbolic_state(self) -> dict[str, Expr]:
        """Symbols for a disease-free equilibrium that has no formula."""
        return {name: symbol(f"<{name}>") for name in self.sample.model.compartments}

    def are_zero(self, differences: Sequence[Expr]) -> bool:
        return self.budget.run(all_vanish, differences, self.space.domains)
