"""From values of the unknowns to the infections in each period, in people."""

import re
from collections.abc import Mapping

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, bad_input, quote
from denguekit.engine.adaptive.job import Job, Tolerance
from denguekit.engine.adaptive.solve import lanes_for, solve
from denguekit.engine.inputs import input_rows
from denguekit.engine.system import system_of
from denguekit.inference.fit.seeding import seeded
from denguekit.inference.fit.unknowns import Observed
from denguekit.model.candidates import unnamed_cases
from denguekit.model.hosts import everyone
from denguekit.model.model import Model

_PLACE = Place("--population")
_TOLERANCE = Tolerance(1e-6, 1e-290)
_MOST_IN_PROPORTIONS = 5
"""Fewer people than this are shares of a population."""


class Process:
    """``plain`` is the model at the place's size, and ``model`` has the seeding too."""

    def __init__(self, model: Model, population: object) -> None:
        structure, size = model.structure, model.structure.population_size
        if not structure.incidence:
            raise unnamed_cases(model)
        given = None if population is None else checked_population(population)
        if given and size:
            if size in model.provenance.changed and model.parameters[size] != given:
                what = f"{size} is set to {model.parameters[size]:g}, and this sets it to {given:g}"
                raise bad_input(what, "keep one", _PLACE)
            model = model.with_changes((), {size: given}, _PLACE)
        total = sum(model.initial[name] for name in everyone(model))
        self.population = given or model.parameters.get(size or "") or total
        if self.population < _MOST_IN_PROPORTIONS or not total:
            what = "the model is in proportions" if total else "the model starts with no people"
            raise bad_input(what, "give the number of people with --population")
        self.is_scaled = total < _MOST_IN_PROPORTIONS or bool(given and not size)
        self.plain, self.own = model, Observed.of(model)
        self.model = seeded(model, self.own.seeding, self.population if self.is_scaled else None)
        self.system = system_of(self.model.structure)
        first = len(self.model.parameters)
        self.people = [first + model.compartments.index(name) for name in everyone(model)]
        self.warnings = []
        if not given:
            self.warnings.append(
                f"No --population is given, so the model's own {self.population:,.0f} is used."
            )
        elif not self.is_scaled and abs(total / given - 1) > 0.01:
            self.warnings.append(
                f"With {size} = {given:,.0f}, the people at the start still add up to "
                f"{total:,.0f}, so the estimates are off. Write their initial values with {size}."
            )

    @np.errstate(all="ignore")
    def rows(self, values: Mapping[str, Array]) -> tuple[Array, Array]:
        """The engine's inputs, and how many people a unit is: NaN if a set is not admissible."""
        own = {name: x for name, x in values.items() if name in self.model.parameters}
        rows, refused = input_rows(self.model, own)
        total = rows[:, self.people].sum(axis=1)
        scale = self.population / total if self.is_scaled else np.ones(len(rows))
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


def checked_population(population: object) -> float:
    text = str(population).strip()
    if re.fullmatch(r"\d{1,3}([, _])\d{3}(\1\d{3})*|\d{1,3}(\.\d{3}){2,}", text):
        text = re.sub(r"\D", "", text)
    elif isinstance(population, str) and re.fullmatch(r"\d{1,3}\.\d{3}", text):
        text = ""  # thousands or a decimal
    if re.fullmatch(r"\d+\.?\d*([eE]\+?\d+)?", text) and 10 <= float(text) <= 1e11:
        return float(text)
    what = f"the population is {quote(str(population))}"
    raise bad_input(what, "give a number of people from 10 to 1e11, such as 50000", _PLACE)
