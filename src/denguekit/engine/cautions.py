"""What a reader of a run should be told: a negative compartment, or infection below one person.

Either can happen between the times that were asked for, so the run is repeated on a fine grid.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from denguekit.core.arrays import Array
from denguekit.engine.adaptive.job import Indices, Job, Tolerance
from denguekit.engine.adaptive.solve import NOISE_FLOOR, lanes_for
from denguekit.engine.events import integrate, without_events
from denguekit.engine.system import system_of
from denguekit.model.model import Model

RELAXED = (
    "Relative error control could not be kept up, so values below "
    f"{NOISE_FLOOR:g} of the largest compartment are not accurate."
)
_GRID = 4001
_ROWS_AT_ONCE = 300_000
_ONE_PERSON_ON_EARTH = 1e-10


class Examiner(Protocol):
    def of(self, sets: Indices) -> Iterator[tuple[int, str]]:
        """Each warning, with the set that it is about."""
        ...


@dataclass(frozen=True, eq=False)
class Cautions:
    model: Model
    rows: Array
    times: Array
    tolerance: Tolerance

    def of(self, sets: Indices) -> Iterator[tuple[int, str]]:
        end = self.times[-1]
        early = end * np.geomspace(1e-7, 1, _GRID // 10)
        grid = np.unique(np.concatenate([self.times, np.linspace(0, end, _GRID), early]))
        at_once = 1 + _ROWS_AT_ONCE // len(grid)
        for start in range(0, len(sets), at_once):
            part = sets[start : start + at_once]
            job = self._run(part, grid)
            for index, values in zip(part.tolist(), job.values, strict=True):
                found = [
                    *self._negative(index, job.times, values),
                    *trough(self.model, job.times, values),
                ]
                yield from ((index, text) for text in found)

    def _run(self, sets: Indices, times: Array) -> Job:
        structure, every = self.model.structure, np.arange(len(sets))
        width = lanes_for(system_of(without_events(structure))) if len(self.rows) > 1 else 1
        return integrate(structure, self.rows[sets], times, every, self.tolerance, width).job

    def _negative(self, index: int, times: Array, values: Array) -> Iterator[str]:
        largest = np.nanmax(np.abs(values), axis=0)
        noise = 100 * (
            self.tolerance.atol + NOISE_FLOOR * largest.max() + self.tolerance.rtol * largest
        )
        below = values < -noise
        columns = np.flatnonzero(below.any(axis=0))
        for column in sorted(columns, key=lambda column: below[:, column].argmax())[:3]:
            row = below[:, column].argmax()
            since = times[max(row - 1, 0)]
            close = self._run(np.array([index]), np.linspace(since, times[row], 1001))
            crossing = close.times[np.argmax(close.values[0, :, column] < 0)]
            yield (
                f"{self.model.compartments[column]} goes negative at t = {crossing:.5g}, and "
                f"falls to {np.nanmin(values[:, column]):.4g}. It is shown as it is. Look for an "
                "outflow that does not stop when its source is empty."
            )


def trough(model: Model, times: Array, values: Array) -> Iterator[str]:
    position = {name: column for column, name in enumerate(model.compartments)}
    total = values[:, [position[name] for name in model.infected]].sum(axis=1)
    sizes = [
        sum(values[0, position[name]] for name in members)
        for members in model.populations.values()
        if not set(members).isdisjoint(model.infected)
    ]
    one, words = 1.0, "one individual"
    if any(0 < size <= 1 + 1e-6 for size in sizes) and max(sizes) < 100:  # in proportions
        people = model.parameters.get(model.structure.population_size or "", 0)
        one = 1 / people if people > 1 else _ONE_PERSON_ON_EARTH
        words = f"{one:.3g} of the population, less than one individual,"
    changes = np.diff((total >= one).astype(int))
    falls, rises = np.flatnonzero(changes < 0), np.flatnonzero(changes > 0)
    # A first case that fades a little before it spreads is no trough.
    falls = (
        falls[np.maximum.accumulate(total)[falls] >= 2 * one] if total.min() > one / 10 else falls
    )
    if len(falls) and len(returns := rises[rises > falls[0]]):
        gone, back = falls[0] + 1, returns[0] + 1
        lowest = gone + total[gone:back].argmin()
        yield (
            f"Infection falls below {words} near t = {times[gone]:.4g}, reaches "
            f"{total[lowest]:.3g} near t = {times[lowest]:.4g}, and returns near "
            f"t = {times[back]:.4g}. In a real population it would have died out, so the "
            "later outbreaks need an imported case."
        )
