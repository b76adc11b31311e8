"""What ``forecast`` and ``backtest`` share: the model, the weather, and one series or many."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from inspect import signature
from typing import Any, TypeVar

import numpy as np

from denguekit.core.arguments import Day, checked_day
from denguekit.core.errors import (
    ComputationError,
    InputError,
    Place,
    bad_input,
    listing,
    quote,
    suggest,
)
from denguekit.core.frozen import FrozenMap
from denguekit.core.numbers import several
from denguekit.engine.drive import drivable
from denguekit.engine.executor import Executor
from denguekit.inference.fit.process import checked_population
from denguekit.inference.forecasting.history import YEAR, History
from denguekit.inference.forecasting.infection import infection_of
from denguekit.inference.forecasting.methods import Methods
from denguekit.inference.forecasting.results import Backtest, Forecast, Places
from denguekit.model.load import ModelLike, as_model
from denguekit.model.model import Model
from denguekit.series.cases import Cases
from denguekit.series.drivers import Driver, as_driver
from denguekit.series.places import each_place
from denguekit.series.read import data

R = TypeVar("R", Forecast, Backtest)
USUAL_MODEL = "dengue"
_MOST_SERIES = 10
"""Of weather."""


@dataclass(frozen=True)
class Setup:
    model: Model
    population: float | None
    drivers: Mapping[str, Driver]
    start: Day
    end: Day
    horizon: int | None

    @staticmethod
    def of(
        model: ModelLike | None,
        population: object,
        drive: object,
        start: Day,
        end: Day,
        horizon: int | None,
    ) -> "Setup":
        loaded = as_model(USUAL_MODEL if model is None else model)
        people = None if population is None else checked_population(population)
        if people and (size := loaded.structure.population_size):
            loaded = loaded.with_changes((), {size: people}, Place("--population"))
        if not isinstance(drive, Mapping | None) or len(drive or ()) > _MOST_SERIES:
            fix = f"give a mapping from up to {_MOST_SERIES} names to files or series"
            raise bad_input(f"drive is {quote(repr(drive))}", fix)
        drivers = {}
        for spelling, source in (drive or {}).items():
            is_own = loaded.structure.scope.find(str(spelling)) in loaded.parameters
            name = drivable(loaded, spelling) if is_own else str(spelling)
            drivers[name] = as_driver(source, name)
        checked_day(start, "--from"), checked_day(end, "--to")
        return Setup(loaded, people, drivers, start, end, horizon)

    def history(self, cases: Cases) -> History:
        history = History(cases, self.start, self.end, self.horizon)
        if self.population and (most := np.nanmax(history.counts)) > self.population:
            what = f"one {history.step} has {most:,.0f} cases, among {self.population:,.0f} people"
            raise bad_input(what, "check the number", Place("--population"))
        return history

    @property
    def driven(self) -> tuple[str, ...]:
        return tuple(name for name in self.drivers if name in self.model.parameters)

    def methods(self, history: History) -> Methods:
        return Methods(infection_of(self.model, self.driven), history, self.drivers)

    def notes(self, history: History) -> list[str]:
        notes = list(history.cases.notes)
        for name, own in self.drivers.items():
            role = (
                "sets that parameter, and is"
                if name in self.driven
                else "is no parameter, so it is only"
            )
            notes.append(
                f"{name} ({own.title}) {role} a predictor of growth. Nothing of it after an "
                "origin is used."
            )
        return notes

    def warnings(self, history: History, known: int) -> list[str]:
        """``known`` is the fewest periods that any forecast starts from."""
        found = [*self.model.warnings, *history.cases.warnings]
        for name, own in self.drivers.items():
            found += (f"In the series of {name}, {text}." for text in own.warnings)
        count = int((~np.isnan(history.counts[:known])).sum())
        if count * history.weeks * 7 < 1.95 * YEAR:
            found.append(
                f"{several(count, history.step)} of counts are too few to learn the season, which "
                "takes two years or more. A turn of the season will come as a surprise."
            )
        return found

    def run(
        self,
        task: Callable[[Cases], R],
        cases: Any,
        by: str | None,
        reading: Mapping[str, Any],
        spread: Executor,
    ) -> R | Places:
        """``reading`` has options of ``data``."""
        known = list(signature(data).parameters)[1:]
        for name in (name for name in reading if name not in known):
            fix = suggest(name, known, f"those for reading are {listing(known)}")
            raise bad_input(f"there is no option {quote(name)}", fix)
        if isinstance(cases, Cases) and (by or reading):
            raise bad_input("these cases are read already", "give the path or the DataFrame")
        infection_of(self.model, self.driven)  # a fault of the model is no fault of one place
        if by is None:
            if spread.client is not None:
                raise bad_input("one series needs no --scheduler", "add --by, or leave it out")
            return task(cases if isinstance(cases, Cases) else data(cases, **reading))
        if self.population:
            raise bad_input("the places differ in their --population", "leave it out")
        column, places = each_place(cases, by, **reading)
        ready = [(name, own) for name, own in places.items() if isinstance(own, Cases)]
        done: dict[str, Any] = dict(places)
        for own, found in spread.each(
            partial(_tried, task), len(ready), 1, lambda s: ready[s][0][1]
        ):
            done[ready[own.start][0]] = found
        failures = {name: own for name, own in done.items() if isinstance(own, Exception)}
        if len(failures) == len(done):
            raise next(iter(failures.values()))
        return Places(
            column=column,
            places=FrozenMap((name, own) for name, own in done.items() if name not in failures),
            failures=FrozenMap((name, str(error)) for name, error in failures.items()),
        )


def _tried(task: Callable[[Cases], R], cases: Cases) -> R | Exception:
    try:
        return task(cases)
    except (InputError, ComputationError) as error:
        return error.with_traceback(None)
