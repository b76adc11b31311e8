"""Choose the disease-free state that R0 belongs to, and give R0 with its formula."""

from collections.abc import Mapping, Sequence

from denguekit.analysis.algebra.abbreviations import curves, matrix_table, shorten_with, star_name
from denguekit.analysis.algebra.radius import SignAssumptions, spectral_radius_formula
from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.formulas import check_formulas
from denguekit.analysis.equilibria.stability import linearise
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.importation import switch_off
from denguekit.analysis.r0.next_generation import (
    NextGeneration,
    NextGenerationMatrices,
    NoR0,
    spectral_radius,
)
from denguekit.analysis.r0.results import R0
from denguekit.analysis.r0.strains import steady_strains
from denguekit.core.arrays import read_only
from denguekit.core.budget import Budget, GaveUp
from denguekit.core.errors import listing
from denguekit.core.frozen import FrozenMap
from denguekit.expr.nodes import ZERO, Expr, number, substitute, symbol, walk
from denguekit.expr.signs import ANY, NONNEGATIVE, POSITIVE, possible_signs
from denguekit.expr.text import to_text
from denguekit.model.domains import domain_of


def rank(free: EquilibriumSystem, state: State) -> tuple[int, bool, float]:
    """Least for a state with every population; among those, for one that lasts without disease."""
    unstable = linearise(free, state).stable is False
    return len(absent_populations(free, state)), unstable, -sum(state.values())


def absent_populations(free: EquilibriumSystem, state: State) -> list[str]:
    """Those that have an uninfected compartment of their own, and nobody in it.

    One that only infection fills, such as the recovered or a count of cases, does not count.
    """
    exposed = free.model.structure.susceptible
    signs = dict.fromkeys(free.names, NONNEGATIVE)

    def counts(name: str) -> bool:
        return name in exposed or bool(possible_signs(walk([free.rhs[name]]), signs) & POSITIVE)

    uninfected = {
        name: own
        for name, members in free.model.populations.items()
        if any(map(counts, own := [member for member in members if member in free.names]))
    }
    return [name for name, own in uninfected.items() if own and not any(state[m] for m in own)]


def require_no_imports(free: EquilibriumSystem, states: Sequence[State] = ()) -> None:
    for flow, rate in zip(free.model.structure.flows, free.numeric_rates, strict=True):
        if flow.target in free.model.infected and rate is not ZERO:
            raise NoR0(
                f"the flow {flow.arrow}, {to_text(flow.rate)}, does not stop when nobody is "
                f"infected{switch_off(free.model, flow.rate)}"
                + ("" if states else ", so the model has no disease-free state")
            )


def require_state(free: EquilibriumSystem, states: Sequence[State]) -> None:
    """Raises ``NoR0`` unless R0 can be taken at the first state."""
    require_no_imports(free, states)
    if not states:
        raise NoR0(
            "no disease-free state was found; a population may grow or shrink without end, so "
            "check its births, or write the model in proportions"
        )
    absent = absent_populations(free, states[0])
    if absent and linearise(free, states[0]).stable is False:
        raise NoR0(
            f"{listing(absent)} never settle at a disease-free state in which they are present"
        )


def state_remarks(
    free: EquilibriumSystem, states: Sequence[State], matrices: NextGeneration
) -> list[str]:
    """Warnings about the choice of the first state. Raises ``NoR0`` if none will do."""
    require_state(free, states)
    absent = absent_populations(free, states[0])
    remarks = []
    if absent:
        remarks.append(
            f"No disease-free state has {listing(absent)}: they die out at these values, and R0 is "
            "taken without them."
        )
    elif linearise(free, states[0]).stable is False:
        remarks.append(
            "The disease-free state at which R0 is taken is unstable even without the disease, so "
            "R0 alone does not decide its stability."
        )
    exposed = free.model.structure.susceptible.intersection(free.names)
    if not absent and (
        gone := sorted(n for n in exposed if free.model.initial[n] and not states[0][n])
    ):
        remarks.append(
            f"At the disease-free state nobody is left in {listing(gone)}, so R0 says nothing of "
            "an outbreak that starts before then."
        )
    for position, state in enumerate(states[1:], 2):
        value = r0_at(matrices, state)
        if value and linearise(free, state).stable is not False:
            remarks.append(
                f"Disease-free state {position} also lasts without the disease. "
                f"R0 there is {value:.6g}."
            )
    return remarks


def r0_at(matrices: NextGeneration, state: State) -> float | None:
    try:
        return spectral_radius(matrices.at(state).generation)
    except NoR0:
        return None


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
