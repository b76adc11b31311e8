"""The process model: from values of the unknowns to the number of new cases in each period.

It adds the seeding to the model: a parameter, in people, that scales the initial infection.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from denguekit.analysis.equilibria.system import initial_formulas
from denguekit.core.arrays import Array
from denguekit.core.errors import Place, input_error
from denguekit.core.notices import Notice, Option
from denguekit.engine.arguments.inputs import input_rows
from denguekit.engine.batch import Batch, Tolerance, run_batch
from denguekit.expr.nodes import ONE, Expr, add, cancelled, number, substitute, symbol
from denguekit.inference.arguments import checked_population
from denguekit.inference.fit.unknowns import AddedNames
from denguekit.model.candidates import unnamed_cases
from denguekit.model.formats.saved_fit import with_seeding
from denguekit.model.graphs import reachable
from denguekit.model.hosts import host_compartments
from denguekit.model.model import Model
from denguekit.model.parts import Setting

_POPULATION = Place.of_option("population")
_TOLERANCE = Tolerance(1e-6, 1e-290)
_MOST_IN_PROPORTIONS = 5
"""A model with fewer people than this is taken to be in proportions."""
_SEEDING = Place("the seeding")


class ProcessModel:
    """``unseeded`` is the model with the given population, and ``model`` has the seeding too.

    If the model cannot take the population as a parameter, its results are scaled to it.
    """

    def __init__(self, model: Model, population: object) -> None:
        size_name = model.structure.population_size
        if not model.structure.incidence:
            raise unnamed_cases(model)
        given = None if population is None else checked_population(population)
        if given and size_name:
            size = model.parameters[size_name]
            if size_name in model.provenance.changed and size != given:
                what = f"{size_name} is set to {size:g}, and this sets it to {given:g}"
                raise input_error("conflict", what, "keep one", _POPULATION)
            model = model.with_changes((), {size_name: given}, _POPULATION)
        hosts = host_compartments(model)
        total = sum(model.initial[name] for name in hosts)
        self.population = given or model.parameters.get(size_name or "") or total
        if self.population < _MOST_IN_PROPORTIONS or not total:
            what = "the model is in proportions" if total else "the model starts with no people"
            fix = "give the number of people with " + Option("population")
            raise input_error("missing", what, fix)
        self.is_scaled = total < _MOST_IN_PROPORTIONS or bool(given and not size_name)
        self.unseeded, self.added = model, AddedNames.of(model)
        self.model = _seeded(model, self.added.seeding, self.population if self.is_scaled else None)
        first = len(self.model.parameters)
        self.people_columns = [first + model.compartments.index(name) for name in hosts]
        self.warnings: list[Notice] = []
        if not given:
            text: str = (
                f"The model's population of {self.population:,.0f} is used. To give that of the "
                "place, use " + Option("population") + "."
            )
            self.warnings.append(Notice("default-population", text, population=self.population))
        elif not self.is_scaled and abs(total / given - 1) > 0.01:
            text = (
                f"With {size_name} = {given:,.0f}, the initial conditions still add up to "
                f"{total:,.0f} people, so the estimates are wrong. Write the initial conditions in "
                f"terms of {size_name}."
            )
            self.warnings.append(Notice("population-mismatch", text, given=given, total=total))

    def parameters_in(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """Without the unknowns of the observation model."""
        return {name: column for name, column in values.items() if name in self.model.parameters}

    @np.errstate(all="ignore")
    def inputs(self, values: Mapping[str, Array]) -> tuple[Array, Array]:
        """The engine's inputs, and each set's scale: the people in one unit of a compartment.

        The scale is NaN for a set that is not admissible.
        """
        rows, refused = input_rows(self.model, self.parameters_in(values))
        total = rows[:, self.people_columns].sum(axis=1)
        scale = self.population / total if self.is_scaled else np.ones(len(rows))
        scale[list(refused)] = np.nan
        return rows, scale

    def run(self, values: Mapping[str, Array], times: Array) -> tuple[Batch, Array]:
        """The solutions, and each set's scale, which is NaN if the set failed."""
        rows, scale = self.inputs(values)
        admissible = np.flatnonzero(np.isfinite(scale))
        batch = run_batch(self.model.structure, rows, times, _TOLERANCE, sets=admissible)
        return batch, np.where(batch.ok, scale, np.nan)

    def incidence(self, values: Mapping[str, Array], begins: Array, ends: Array) -> Array:
        """Sets x periods: the new cases in each period, in people, whether reported or not."""
        times = np.union1d(begins, ends)
        batch, scale = self.run(values, times)
        return np.maximum(batch.cases[:, np.searchsorted(times, ends)] * scale[:, None], 0)


def _seeded(model: Model, name: str, population: float | None) -> Model:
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
    settings |= {key: Setting(formula, _SEEDING) for key, formula in formulas.items()}
    settings[name] = Setting(number(1e-6), _SEEDING)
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
