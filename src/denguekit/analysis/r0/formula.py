"""R0 with its formula, as ``analyze`` reports it."""

from collections.abc import Mapping
from dataclasses import replace

from denguekit.analysis.algebra.abbreviations import (
    matrix_table,
    piecewise_definitions,
    shorten_with,
    star_name,
)
from denguekit.analysis.algebra.radius import SignAssumptions, spectral_radius_formula
from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.formulas import check_formulas
from denguekit.analysis.r0.next_generation import (
    NextGeneration,
    NextGenerationMatrices,
    spectral_radius,
)
from denguekit.analysis.r0.results import R0, PeriodicR0, Strain
from denguekit.analysis.r0.strains import steady_strains
from denguekit.core.arrays import read_only
from denguekit.core.budget import Budget, GaveUp
from denguekit.core.frozen import FrozenMap
from denguekit.core.notices import Notice
from denguekit.expr.nodes import Expr, number, substitute, symbol
from denguekit.expr.signs import ANY, NONNEGATIVE
from denguekit.expr.text import to_text
from denguekit.model.domains import domain_of
from denguekit.model.model import Model


def describe_r0(
    next_generation: NextGeneration,
    matrices: NextGenerationMatrices,
    state: State,
    state_formulas: Mapping[str, Expr] | None,
    budget: Budget,
) -> tuple[R0, list[Notice]]:
    """R0 at a disease-free equilibrium, whose formulas may be unknown. A notice says if R0's is."""
    model, value = next_generation.system.model, spectral_radius(matrices.generation)
    strains = steady_strains(next_generation, matrices)
    record = r0_record(value, state, next_generation, matrices, strains)
    stars = _starred(model, state)
    star_values = {stars[name].name: size for name, size in state.items()}
    try:
        expr = r0_formula(next_generation, state_formulas or stars, star_values, value, budget)
        short = shorten_with({"R0": expr}, _names_in_use(model), piecewise_definitions(model))
    except GaveUp as reason:
        text = f"R0 has no formula here, because {reason}. Its value is computed numerically."
        return record, [Notice("no-r0-formula", text, reason=reason.code)]
    record = replace(record, compact=short.formulas["R0"], where=short.where)
    if expr.symbols <= model.parameters.keys():
        return replace(record, formula=to_text(expr)), []
    text = "R0 has a formula only in terms of the disease-free equilibrium, which has no formula."
    return record, [Notice("r0-formula-uses-equilibrium", text)]


def r0_record(
    value: float,
    state: State,
    next_generation: NextGeneration,
    matrices: NextGenerationMatrices,
    strains: tuple[Strain, ...],
    periodic: PeriodicR0 | None = None,
) -> R0:
    """With the formulas of F and V, and without one for R0."""
    model = next_generation.system.model
    stars, named = _starred(model, state), piecewise_definitions(model, timed=periodic is not None)
    return R0(
        value=value,
        formula=None,
        convention="generation",
        compact=None,
        where=FrozenMap(),
        state=FrozenMap(state),
        infected=model.infected,
        F=read_only(matrices.F),
        V=read_only(matrices.V),
        F_formula=matrix_table(entries_at(next_generation.F, stars), model.infected, named),
        V_formula=matrix_table(entries_at(next_generation.V, stars), model.infected, named),
        strains=strains,
        periodic=periodic,
    )


def _names_in_use(model: Model) -> set[str]:
    return set(model.structure.scope.names.values())


def _starred(model: Model, state: State) -> dict[str, Expr]:
    """A symbol for each compartment's value at the equilibrium."""
    taken = _names_in_use(model)
    return {name: symbol(star_name(name, taken)) for name in state}


def entries_at(
    entries: Mapping[tuple[int, int], Expr], state: Mapping[str, Expr]
) -> dict[tuple[int, int], Expr]:
    return dict(zip(entries, substitute(list(entries.values()), state), strict=True))


def r0_formula(
    matrices: NextGeneration, state: Mapping[str, Expr], stars: State, value: float, budget: Budget
) -> Expr:
    """``state`` has the equilibrium's formulas, and ``stars`` the values of their extra symbols.

    Raises ``GaveUp`` unless a formula is found that reproduces ``value``.
    """
    system = matrices.system
    values = system.values | {name: number(size) for name, size in stars.items()}
    parameters = system.model.structure.parameters
    signs = {
        name: ANY
        if size.value < 0 or (name in parameters and parameters[name].domain == "real")
        else NONNEGATIVE
        for name, size in values.items()
    }
    proportions = frozenset(n for n in parameters if domain_of(system.model, n) == "share")
    F, V = entries_at(matrices.F, state), entries_at(matrices.V, state)
    expr = budget.run(spectral_radius_formula, F, V, values, SignAssumptions(signs, proportions))
    check_formulas({"R0": expr}, {"R0": value}, values)
    return expr
