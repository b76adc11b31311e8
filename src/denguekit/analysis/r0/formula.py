"""R0 with its formula, as ``analyze`` reports it."""

from collections.abc import Mapping

from denguekit.analysis.algebra.abbreviations import curves, matrix_table, shorten_with, star_name
from denguekit.analysis.algebra.radius import SignAssumptions, spectral_radius_formula
from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.formulas import check_formulas
from denguekit.analysis.r0.next_generation import (
    NextGeneration,
    NextGenerationMatrices,
    spectral_radius,
)
from denguekit.analysis.r0.results import R0
from denguekit.analysis.r0.strains import steady_strains
from denguekit.core.arrays import read_only
from denguekit.core.budget import Budget, GaveUp
from denguekit.core.frozen import FrozenMap
from denguekit.expr.nodes import Expr, number, substitute, symbol
from denguekit.expr.signs import ANY, NONNEGATIVE
from denguekit.expr.text import to_text
from denguekit.model.domains import domain_of


def describe_r0(
    matrices: NextGeneration,
    numbers: NextGenerationMatrices,
    state: State,
    formulas: Mapping[str, Expr] | None,
    budget: Budget,
) -> tuple[R0, list[str]]:
    """R0 at a state, whose own ``formulas`` may be unknown, and a note if it has no formula."""
    model = matrices.system.model
    taken = set(model.structure.scope.names.values())
    stars = {name: symbol(star_name(name, taken)) for name in state}
    value = spectral_radius(numbers.generation)
    formula = compact = None
    where: Mapping[str, str] = FrozenMap()
    notes, named = [], curves(model)
    try:
        expr = r0_formula(
            matrices, formulas or stars, {stars[n].name: x for n, x in state.items()}, value, budget
        )
        shortened = shorten_with({"R0": expr}, taken, named)
        compact, where = shortened.formulas["R0"], shortened.where
        if expr.symbols <= model.parameters.keys():
            formula = to_text(expr)
        else:
            notes.append(
                "R0 has a formula only in terms of the disease-free state, which has none."
            )
    except GaveUp as reason:
        notes.append(
            f"R0 has no formula here, because {reason}. Its value is computed numerically."
        )
    result = R0(
        value=value,
        formula=formula,
        convention="generation",
        compact=compact,
        where=where,
        state=FrozenMap(state),
        infected=model.infected,
        F=read_only(numbers.F),
        V=read_only(numbers.V),
        F_formula=matrix_table(entries_at(matrices.F, stars), model.infected, named),
        V_formula=matrix_table(entries_at(matrices.V, stars), model.infected, named),
        strains=steady_strains(matrices, numbers),
    )
    return result, notes


def entries_at(
    entries: Mapping[tuple[int, int], Expr], state: Mapping[str, Expr]
) -> dict[tuple[int, int], Expr]:
    return dict(zip(entries, substitute(list(entries.values()), state), strict=True))


def r0_formula(
    matrices: NextGeneration, state: Mapping[str, Expr], stars: State, value: float, budget: Budget
) -> Expr:
    system = matrices.system
    values = system.values | {name: number(size) for name, size in stars.items()}
    parameters = system.model.structure.parameters
    signs = {
        name: ANY
        if size.value < 0 or (name in parameters and parameters[name].domain == "real")
        else NONNEGATIVE
        for name, size in values.items()
    }
    expr = budget.run(
        spectral_radius_formula,
        entries_at(matrices.F, state),
        entries_at(matrices.V, state),
        values,
        SignAssumptions(
            signs, frozenset(n for n in parameters if domain_of(system.model, n) == "share")
        ),
    )
    check_formulas({"R0": expr}, {"R0": value}, values)
    return expr
