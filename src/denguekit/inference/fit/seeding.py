"""A model whose initial infection is scaled by one more parameter, in people."""

from denguekit.analysis.equilibria.system import start_formulas
from denguekit.core.errors import Place
from denguekit.expr.nodes import ONE, Expr, add, cancelled, number, symbol
from denguekit.model.formats.saved_fit import with_seeding
from denguekit.model.graphs import reachable
from denguekit.model.hosts import everyone
from denguekit.model.model import Model
from denguekit.model.parts import Setting

_PLACE = Place("the seeding")


def seeded(model: Model, name: str, population: float | None) -> Model:
    """The infected keep their proportions, and the susceptibles make up the difference.

    All stay formulas, so they still follow the parameters. With a ``population``, the model's
    people stand for that many.
    """
    start, people, seeds = start_formulas(model), everyone(model), _seeds(model)
    amount = symbol(name)
    if population:
        amount = amount * add(*(start[own] for own in people)) / number(population)
    shape = {own: start[own] if model.initial[own] else ONE for own in seeds}
    counted = [own for own in seeds if own in people] or seeds
    formulas: dict[str, Expr] = {}
    for own in seeds:
        formulas[own] = amount * shape[own] / add(*(shape[other] for other in counted))
        if source := _source(model, own, seeds):
            formulas[source] = (
                cancelled(formulas.get(source, start[source]) + start[own]) - formulas[own]
            )
    wider = with_seeding(model, name)
    settings = {own: Setting(start[own], model.settings[own].place) for own in start}
    settings |= {own: Setting(formula, _PLACE) for own, formula in formulas.items()}
    settings[name] = Setting(number(1e-6), _PLACE)
    changed = tuple(dict.fromkeys([*model.provenance.changed, *formulas]))
    recipe = model.provenance._replace(changed=changed)
    return Model(wider.structure, {**wider.settings, **settings}, recipe)


def _seeds(model: Model) -> list[str]:
    """The infected compartments that start with someone, or else the first among people."""
    members = everyone(model)
    infected = model.infected or [t for _, t in sorted(model.structure.incidence, key=str) if t]
    filled = [name for name in infected if model.initial[name]]
    return filled or [next((name for name in infected if name in members), members[0])]


def _source(model: Model, name: str, seeds: list[str]) -> str | None:
    """The fullest uninfected compartment that leads to this one."""
    structure = model.structure
    sources = (
        other
        for other in model.compartments
        if other not in (*seeds, *model.infected)
        and name in reachable(structure.successors, [other])
    )
    return max(sources, key=lambda n: (n in structure.susceptible, model.initial[n]), default=None)
