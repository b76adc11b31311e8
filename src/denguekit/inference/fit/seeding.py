"""The seeding: one more parameter, which scales the initial infection and is in people."""

from dataclasses import replace

from denguekit.analysis.equilibria.system import initial_formulas
from denguekit.core.errors import Place
from denguekit.expr.nodes import ONE, Expr, add, cancelled, number, substitute, symbol
from denguekit.model.formats.saved_fit import with_seeding
from denguekit.model.graphs import reachable
from denguekit.model.hosts import host_compartments
from denguekit.model.model import Model
from denguekit.model.parts import Setting

_PLACE = Place("the seeding")


def seeded(model: Model, name: str, population: float | None) -> Model:
    """The model with a new parameter ``name``: the number of people infected at t = 0.

    The infected compartments keep their proportions, and the susceptibles make up the difference.
    The initial conditions stay formulas, so they still follow the parameters. With a
    ``population``, the model's people stand for that many.
    """
    initial, people, seeds = initial_formulas(model), host_compartments(model), _seeds(model)
    amount = symbol(name)
    if population:
        amount = amount * add(*(initial[member] for member in people)) / number(population)
    weights = {seed: initial[seed] if model.initial[seed] else ONE for seed in seeds}
    counted = [seed for seed in seeds if seed in people] or seeds
    formulas: dict[str, Expr] = {}
    for seed in seeds:
        formulas[seed] = amount * weights[seed] / add(*(weights[other] for other in counted))
        if source := _source(model, seed, seeds):
            available = cancelled(formulas.get(source, initial[source]) + initial[seed])
            formulas[source] = available - formulas[seed]
    extended = with_seeding(model, name)
    settings = dict(extended.settings)
    settings |= {
        key: Setting(formula, model.settings[key].place) for key, formula in initial.items()
    }
    settings |= {key: Setting(formula, _PLACE) for key, formula in formulas.items()}
    settings[name] = Setting(number(1e-6), _PLACE)
    changed = tuple(dict.fromkeys([*model.provenance.changed, *formulas]))
    return Model(extended.structure, settings, model.provenance._replace(changed=changed))


def without_earlier_fit(model: Model) -> Model:
    """The same values without the seeding of the model's fit, so that it can be fitted again."""
    if not (fit := model.provenance.fit):
        return model
    seeding = {fit.seeding: model.exact_values[fit.seeding]}
    settings = {
        name: Setting(substitute([setting.formula], seeding)[0], setting.place)
        for name, setting in model.settings.items()
        if name != fit.seeding
    }
    parameters = {name: x for name, x in model.structure.parameters.items() if name in settings}
    changed = tuple(name for name in model.provenance.changed if name in settings)
    provenance = model.provenance._replace(fit=None, changed=changed)
    notes = (*model.structure.notes, *fit.warnings)
    return Model(replace(model.structure, parameters=parameters, notes=notes), settings, provenance)


def _seeds(model: Model) -> list[str]:
    """The infected compartments that are not empty at t = 0, or else the first among people."""
    members = host_compartments(model)
    infected = model.infected or [t for _, t in sorted(model.structure.incidence, key=str) if t]
    filled = [name for name in infected if model.initial[name]]
    return filled or [next((name for name in infected if name in members), members[0])]


def _source(model: Model, name: str, seeds: list[str]) -> str | None:
    """The largest uninfected compartment that leads to this one."""
    structure = model.structure
    sources = (
        other
        for other in model.compartments
        if other not in (*seeds, *model.infected)
        and name in reachable(structure.successors, [other])
    )
    return max(sources, key=lambda n: (n in structure.susceptible, model.initial[n]), default=None)
