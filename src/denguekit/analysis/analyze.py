"""The analysis of a model, step by step."""

import dataclasses
from typing import TYPE_CHECKING

from denguekit.analysis.algebra.budget import Budget
from denguekit.analysis.autonomous import autonomous_rates
from denguekit.analysis.balance import Balance
from denguekit.analysis.equilibria import Located
from denguekit.analysis.formulas import curves, matrix_table, shorten_with
from denguekit.analysis.proofs.claims import hints_for
from denguekit.analysis.proofs.prover import Hints
from denguekit.analysis.proofs.verdicts import judge
from denguekit.analysis.r0 import r0_at
from denguekit.analysis.results import Analysis, Equilibrium, GlobalStability, Table
from denguekit.analysis.review import negative_compartments, unused_parameters
from denguekit.analysis.routh import routh_hurwitz
from denguekit.analysis.stability import Linearisation, linearise
from denguekit.analysis.survey import Formulas, Survey
from denguekit.analysis.wellposed import well_posedness
from denguekit.frozen import FrozenMap, read_only
from denguekit.model.candidates import unnamed_infected
from denguekit.model.expr.calculus import gradients
from denguekit.model.expr.nodes import TIME, cancelled
from denguekit.model.expr.text import to_text
from denguekit.model.load import ModelLike, as_model
from denguekit.model.model import Model
from denguekit.options import checked_seconds

if TYPE_CHECKING:
    from denguekit.analysis.periodic.seasons import Seasons

DEFAULT_BUDGET = 8.0
_MOST_JACOBIAN_FORMULAS = 40
"""A model with more compartments gets its Jacobians as numbers only."""


def analyze(model: ModelLike, *, budget: float = DEFAULT_BUDGET) -> Analysis:
    """R0, every equilibrium with its local and global stability, and well-posedness.

    ``budget`` is the time in seconds for exact algebra. What does not fit is computed numerically,
    and a warning says so. If the rates repeat in time, R0 is the periodic one, and there are no
    equilibria.
    """
    model = as_model(model)
    seconds = Budget(checked_seconds(budget))
    if model._structure.infected is None:
        what = "the analysis needs to know the infected compartments"
        raise unnamed_infected(model, what)
    drains = [drain.text for drain in negative_compartments(model)]
    warnings = [*model.warnings, *drains, *unused_parameters(model)]
    notes: list[str] = []
    rates = autonomous_rates(model, notes)
    warnings += notes if rates is not None else []
    balance = Balance.of(model, model._structure.rates if rates is None else rates)
    survey = None if rates is None else Survey(balance, seconds, warnings)
    healthy = survey.healthy[0].fractions if survey and survey.healthy else {}
    hints = hints_for(balance, healthy, survey.r0 if survey else None)
    posed = well_posedness(balance, drains, hints, seconds.share(0.2))
    equilibria = _equilibria(survey, hints) if survey else ()
    found = survey or _seasons(model, budget, warnings)
    return Analysis(
        model=model,
        r0=found.r0,
        type_reproduction=FrozenMap(found.types),
        equilibria=equilibria,
        complete=bool(survey and survey.complete),
        variables=balance.names,
        jacobian=_jacobian(balance),
        conserved=FrozenMap(balance.conserved),
        elasticities=FrozenMap(found.elasticities),
        bifurcation=survey.direction if survey else None,
        well_posedness=posed,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _seasons(model: Model, seconds: float, warnings: list[str]) -> "Seasons":
    from denguekit.analysis.periodic.seasons import Seasons  # it loads the engine

    return Seasons(model, seconds, warnings)


def _equilibria(survey: Survey, hints: Hints) -> tuple[Equilibrium, ...]:
    balance, found = survey.balance, survey.healthy + survey.endemic
    local = [linearise(balance, located.state) for located in found]
    verdicts = [
        judge(
            balance,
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
    equilibria = tuple(_equilibrium(balance.model, *part) for part in parts)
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


def _without_disease(survey: Survey, found: Equilibrium) -> Equilibrium:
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
    located: Located,
    local: Linearisation,
    verdict: GlobalStability,
    formulas: Formulas,
) -> Equilibrium:
    taken = set(model._structure.scope.names.values())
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


def _jacobian(balance: Balance) -> Table:
    """The Jacobian at any state, with the model's own definitions put back."""
    names = balance.names
    if len(names) > _MOST_JACOBIAN_FORMULAS:
        return FrozenMap()
    rows = gradients([balance.symbolic_slopes[name] for name in names], names)
    entries = {
        (i, names.index(name)): cancelled(x)
        for i, row in enumerate(rows)
        for name, x in row.items()
    }
    definitions = balance.model._structure.definitions
    named = {name: body for name, body in definitions.items() if body.args}
    is_timed = any(TIME.name in rate.symbols for rate in balance.rates)
    return matrix_table(entries, names, named | curves(balance.model, timed=is_timed))
