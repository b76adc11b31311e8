"""From values of the unknowns to the infections in each period, in people."""

import numbers
from collections.abc import Mapping

import numpy as np

from denguekit.analysis.people import everyone
from denguekit.engine.inputs import input_rows
from denguekit.engine.job import Job, Tolerance
from denguekit.engine.solve import lanes_for, solve
from denguekit.engine.system import system_of
from denguekit.errors import Place, bad_input, quote
from denguekit.frozen import Array
from denguekit.inference.unknowns import Observed
from denguekit.model.graphs import reachable
from denguekit.model.model import Model

_TOLERANCE = Tolerance(1e-6, 1e-290)
_MOST_IN_PROPORTIONS = 5
"""Fewer people than this are shares of a population."""


class Process:
    """A model at a place's size, whose initial infection is scaled to the seeding."""

    def __init__(self, model: Model, population: float | None) -> None:
        structure = model._structure
        if not structure.incidence:
            fix = "add a line such as 'incidence: S -> I'"
            raise bad_input("the model names no flow of cases", fix, Place(structure.origin))
        if population is not None and not (
            isinstance(population, numbers.Real) and 10 <= float(population) <= 1e11
        ):
            what = f"the population is {quote(str(population))}"
            raise bad_input(what, "give a number of people, from 10 to 1e11", Place("--population"))
        if population and structure.population_size:
            model = model._changed(
                (), {structure.population_size: population}, Place("--population")
            )
        self.model, self.system = model, system_of(structure)
        self.seeding = Observed.of(model).seeding
        self.people = self.columns(everyone(model))
        total = sum(model.initial[name] for name in everyone(model))
        stated = model.parameters.get(structure.population_size or "")
        self.population = float(population or stated or total)
        self.is_scaled = total < _MOST_IN_PROPORTIONS or not (stated or population is None)
        self.notes = list(self.remarks(total, population))
        self.seeds = self.columns(self.seeded())
        self.sources = list(map(self.source_of, self.seeds))

    def columns(self, names: list[str]) -> list[int]:
        first = len(self.model.parameters)
        return [first + self.model.compartments.index(name) for name in names]

    def remarks(self, total: float, given: float | None) -> list[str]:
        if self.population < _MOST_IN_PROPORTIONS or not total:
            what = "the model is in proportions" if total else "the model starts with no people"
            raise bad_input(what, "give the number of people with --population")
        if given is None:
            return [f"No --population is given, so the model's own {self.population:,.0f} is used."]
        if not self.is_scaled and abs(total / given - 1) > 0.01:
            name = self.model._structure.population_size
            return [
                f"With {name} = {given:,.0f}, the people at the start still add up to "
                f"{total:,.0f}. Write their initial values in terms of {name}."
            ]
        return []

    def seeded(self) -> list[str]:
        """The infected compartments that start with someone, or else the first among people."""
        model, members = self.model, everyone(self.model)
        entered = [t for _, t in sorted(model._structure.incidence, key=str) if t]
        infected = model.infected or entered
        if filled := [name for name in infected if model.initial[name]]:
            return filled
        return [next((name for name in infected if name in members), members[0])]

    def source_of(self, column: int) -> int | None:
        """The fullest uninfected compartment that leads to this one, which the seeding leaves."""
        model = self.model
        name = model.compartments[column - len(model.parameters)]
        sources = [
            other
            for other in model.compartments
            if self.columns([other])[0] not in self.seeds and other not in model.infected
            if name in reachable(model._structure.successors, [other])
        ]
        exposed = model._structure.exposed
        best = max(sources, key=lambda n: (n in exposed, model.initial[n]), default=None)
        return self.columns([best])[0] if best else None

    @np.errstate(all="ignore")
    def rows(self, values: Mapping[str, Array]) -> tuple[Array, Array]:
        """The engine's inputs, and how many people a unit is: NaN if a set is not admissible."""
        model, seeding = self.model, values[self.seeding]
        own = {name: x for name, x in values.items() if name in model.parameters}
        if own:
            rows, refused = input_rows(model, own)
        else:
            rows = np.tile([*model.parameters.values(), *model.initial.values()], (len(seeding), 1))
            refused = {}
        total = rows[:, self.people].sum(axis=1)
        scale = self.population / total if self.is_scaled else np.ones(len(rows))
        before = rows[:, self.seeds]
        shape = np.where(before.any(axis=1, keepdims=True), before, 1.0)
        human = np.isin(self.seeds, self.people)
        size = shape[:, human if human.any() else ~human].sum(axis=1)
        rows[:, self.seeds] = shape * (seeding / scale / size)[:, None]
        for index, source in enumerate(self.sources):
            if source is not None:
                rows[:, source] += before[:, index] - rows[:, self.seeds[index]]
        scale[~(rows[:, len(model.parameters) :] >= 0).all(axis=1)] = np.nan
        scale[list(refused)] = np.nan
        return rows, scale

    def run(self, values: Mapping[str, Array], times: Array) -> tuple[Job, Array]:
        """And each set's scale, which is NaN if it failed."""
        rows, scale = self.rows(values)
        job = Job(self.system, rows, times)
        job.values[np.isnan(scale)] = job.cases[np.isnan(scale)] = np.nan
        solve(job, np.flatnonzero(np.isfinite(scale)), _TOLERANCE, lanes_for(self.system))
        return job, np.where(job.status == 0, scale, np.nan)

    def infections(self, values: Mapping[str, Array], begins: Array, ends: Array) -> Array:
        """Sets x periods: the integral of the flow of cases over each period alone."""
        times = np.union1d(begins, ends)
        job, scale = self.run(values, times)
        return np.asarray(job.cases[:, np.searchsorted(times, ends)] * scale[:, None])
