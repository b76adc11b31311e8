"""The analysis of a model, step by step."""

import dataclasses
from typing import TYPE_CHECKING, Unpack

from denguekit.analysis.algebra.abbreviations import Table, curves, matrix_table, shorten_with
from denguekit.analysis.equilibria.autonomous import autonomous_rates
from denguekit.analysis.equilibria.find import EquilibriumPoint
from denguekit.analysis.equilibria.routh_hurwitz import routh_hurwitz
from denguekit.analysis.equilibria.stability import Linearisation, linearise
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.equilibrium_analysis import EquilibriumAnalysis, Formulas
from denguekit.analysis.r0.disease_free import r0_at
from denguekit.core.arguments import checked_seconds
from denguekit.core.arrays import read_only
from denguekit.core.budget import Budget
from denguekit.core.frozen import FrozenMap
from denguekit.core.limits import reports_time_limits
from denguekit.expr.calculus import gradients
from denguekit.expr.nodes import TIME, cancelled
from denguekit.expr.text import to_text
from denguekit.model.candidates import unnamed_infected
from denguekit.model.load import ModelLike, ModelOptions, as_model
from denguekit.model.model import Model
from denguekit.theorems.global_stability import judge
from denguekit.theorems.results import Analysis, Equilibrium, GlobalStability
from denguekit.theorems.review import negative_compartments, unused_parameters
from denguekit.theorems.search.prover import Hints
from denguekit.theorems.statements import hints_for
from denguekit.theorems.well_posedness import well_posedness

if TYPE_CHECKING:
    from denguekit.analysis.r0.periodic.seasons import Seasons

DEFAULT_BUDGET = 8.0
_MOST_JACOBIAN_FORMULAS = 40
"""A model with more compartments gets its Jacobians as numbers only."""


@reports_time_limits
def analyze(
    model: ModelLike, *, budget: float = DEFAULT_BUDGET, **options: Unpack[ModelOptions]
) -> Analysis:
    """R0, every equilibrium with its local and global stability, and well-posedness.

    ``budget`` is the time in seconds for exact algebra. What does not fit is computed numerically,
    and a warning says so. If the rates repeat in time, R0 is the periodic one, and there are no
    equilibria.
    """
    model = as_model(model, **options)
    seconds = Budget(checked_seconds(budget))
    if model.structure.infected is None:
        what = "the analysis needs to know the infected compartments"
        raise unnamed_infected(model, what)
    drains = [drain.text for drain in negative_compartments(model)]
    warnings = [*model.warnings, *drains, *unused_parameters(model)]
    notes: list[str] = []
    rates = autonomous_rates(model, notes)
    warnings += notes if rates is not None else []
    system = EquilibriumSystem.of(model, model.structure.rates if rates is None else rates)
    survey = None if rates is None else EquilibriumAnalysis(system, seconds, warnings)
    healthy = survey.healthy[0].fractions if survey and survey.healthy else {}
    hints = hints_for(system, healthy, survey.r0 if survey else None)
    posed = well_posedness(system, drains, hints, seconds.share(0.2))
    equilibria = _equilibria(survey, hints) if survey else ()
    found = survey or _seasons(model, budget, warnings)
    return Analysis(
        model=model,
        r0=found.r0,
        type_reproduction=FrozenMap(found.types),
        equilibria=equilibria,
        complete=bool(survey and survey.complete),
        variables=system.names,
        jacobian=_jacobian(system),
        conserved=FrozenMap(system.conserved),
        elasticities=FrozenMap(found.elasticities),
        bifurcation=survey.direction if survey else None,
        well_posedness=posed,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _seasons(model: Model, seconds: float, warnings: list[str]) -> "Seasons":
    from denguekit.analysis.r0.periodic.seasons import Seasons  # it loads the engine

    return Seasons(model, seconds, warnings)


def _equilibria(survey: EquilibriumAnalysis, hints: Hints) -> tuple[Equilibrium, ...]:
    system, found = survey.system, survey.healthy + survey.endemic
    local = [linearise(system, located.state) for located in found]
    verdicts = [
        judge(
            system,
            survey.free,
            located,
            own,
            [other.state for other in found if other is not located],
            hints,
            survey.budget.share(0.6),
        )
        for located, own in zip(found, local, strict=True)
    ]
    parts = zip(found, local, verdicts, survey.all_formulas(), strict=True)
    equilibria = tuple(_equilibrium(system.model, *part) for part in parts)
    equilibria = tuple(_without_disease(survey, e) for e in equilibria)
    for kind in {e.kind for e in equilibria if e.routh_hurwitz is None}:
        survey.warnings.append(f"The rates have no derivative at one {kind} state.")
    if (
        survey.r0
        and equilibria[0].stable
        and any(own.stable for own in local[len(survey.healthy) :])
    ):
        survey.warnings.append(
            "A stable endemic state exists although R0 < 1, so bringing R0 just below 1 does "
            "not end the disease."
        )
    return equilibria


def _without_disease(survey: EquilibriumAnalysis, found: Equilibrium) -> Equilibrium:
    if found.kind == "endemic":
        return found
    state = dict(found.state)
    return dataclasses.replace(
        found,
        r0=r0_at(survey.matrices, state) if survey.r0 else None,
        stable_without_disease=linearise(survey.free, state).stable,
    )


def _equilibrium(
    model: Model,
    located: EquilibriumPoint,
    local: Linearisation,
    verdict: GlobalStability,
    formulas: Formulas,
) -> Equilibrium:
    taken = set(model.structure.scope.names.values())
    short = shorten_with(formulas.chained, taken, curves(model)) if formulas else None
    texts = ((name, to_text(f)) for name, f in formulas.complete.items()) if formulas else None
    return Equilibrium(
        kind="endemic" if any(located.state[name] for name in model.infected) else "disease-free",
        state=FrozenMap(located.state),
        formula=FrozenMap(texts) if texts else None,
        compact=short.formulas if short else None,
        where=short.where if short else FrozenMap(),
        stable=local.stable,
        eigenvalues=local.eigenvalues,
        jacobian=read_only(local.jacobian),
        routh_hurwitz=routh_hurwitz(local.eigenvalues) if local.is_smooth else None,
        global_stability=verdict,
    )


def _jacobian(system: EquilibriumSystem) -> Table:
    """The Jacobian at any state, with the model's own definitions put back."""
    names = system.names
    if len(names) > _MOST_JACOBIAN_FORMULAS:
        return FrozenMap()
    rows = gradients([system.symbolic_rhs[name] for name in names], names)
    entries = {
        (i, names.index(name)): cancelled(x)
        for i, row in enumerate(rows)
        for name, x in row.items()
    }
    definitions = system.model.structure.definitions
    named = {name: body for name, body in definitions.items() if body.args}
    is_timed = any(TIME.name in rate.symbols for rate in system.rates)
    return matrix_table(entries, names, named | curves(system.model, timed=is_timed))
