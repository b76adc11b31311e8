"""The process model: from values of the unknowns to the number of new cases in each period."""

from collections.abc import Mapping

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, input_error
from denguekit.core.messages import Option
from denguekit.core.notices import Notice
from denguekit.engine.arguments.inputs import input_rows
from denguekit.engine.batch import Batch, Tolerance, run_batch
from denguekit.inference.arguments import checked_population
from denguekit.inference.fit.seeding import seeded
from denguekit.inference.fit.unknowns import AddedNames
from denguekit.model.candidates import unnamed_cases
from denguekit.model.hosts import host_compartments
from denguekit.model.model import Model

_PLACE = Place.of_option("population")
_TOLERANCE = Tolerance(1e-6, 1e-290)
_MOST_IN_PROPORTIONS = 5
"""A model with fewer people than this is taken to be in proportions."""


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
                raise input_error("conflict", what, "keep one", _PLACE)
            model = model.with_changes((), {size_name: given}, _PLACE)
        hosts = host_compartments(model)
        total = sum(model.initial[name] for name in hosts)
        self.population = given or model.parameters.get(size_name or "") or total
        if self.population < _MOST_IN_PROPORTIONS or not total:
            what = "the model is in proportions" if total else "the model starts with no people"
            fix = "give the number of people with " + Option("population")
            raise input_error("missing", what, fix)
        self.is_scaled = total < _MOST_IN_PROPORTIONS or bool(given and not size_name)
        self.unseeded, self.added = model, AddedNames.of(model)
        self.model = seeded(model, self.added.seeding, self.population if self.is_scaled else None)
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
