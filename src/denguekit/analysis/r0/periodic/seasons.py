"""What ``analyze`` finds for a model whose rates depend on time."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from denguekit.analysis.algebra.abbreviations import curves, matrix_table, star_name
from denguekit.analysis.r0.disease_free import entries_at
from denguekit.analysis.r0.next_generation import NoR0, spectral_radius
from denguekit.analysis.r0.periodic.next_generation import (
    TOLERANCE,
    PeriodicNextGeneration,
    PeriodicSolution,
    periodic_r0,
)
from denguekit.analysis.r0.results import R0, PeriodicR0
from denguekit.analysis.r0.strains import strains
from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import InputError, listing
from denguekit.core.frozen import FrozenMap
from denguekit.expr.nodes import symbol
from denguekit.model.model import Model

_MOMENTS = 121
_STEP = 1e-3
_MOST_TYPES = 8


class Seasons:
    """The attributes are those of a ``Survey``. ``seconds`` limits the elasticities."""

    def __init__(self, model: Model, seconds: float, warnings: list[str]) -> None:
        self.model, self.warnings = model, warnings
        self.r0: R0 | None = None
        self.types: Mapping[str, float | None] = {}
        self.elasticities: Mapping[str, float | None] = {}
        began = time.monotonic()
        try:
            invasion = PeriodicNextGeneration(model)
            solved = [invasion.solve(block) for block in invasion.cycles]
            self.r0 = _described(invasion, solved)
        except NoR0 as reason:
            warnings.append(
                f"There is no R0: {reason}. There is no equilibrium either, as the rates depend on "
                "time t. For constant conditions, set the size of the seasonal or timed term to 0."
            )
            return
        warnings += remarks(invasion)
        if (error := max((one.error for one in solved), default=0.0)) > 5 * TOLERANCE:
            warnings.append(
                f"The periodic R0 still changed by a share of {error:.1g} when the steps were last "
                "halved, so its later digits are not sure."
                if error < math.inf
                else "The period has too many steps to halve them, so the error of R0 is unknown."
            )
        if len(model.populations) <= _MOST_TYPES:
            self.types = _type_numbers(invasion, solved)
        if self.r0.value:
            self.elasticities = self._elasticities(self.r0.value, began + seconds)

    def _elasticities(self, r0: float, deadline: float) -> dict[str, float | None]:
        """By differences, as the disease-free solution and the period move too."""
        found: dict[str, float | None] = dict.fromkeys(self.model.parameters)
        late = []
        for name, value in self.model.parameters.items():
            if not value:
                found[name] = 0.0
            elif time.monotonic() > deadline:
                late.append(name)
            elif points := list(filter(None, (self._moved(name, x) for x in (-_STEP, _STEP)))):
                (a, low), (b, high) = [*points, (0.0, r0)][:2]
                found[name] = round((high - low) / (b - a) / r0, 4) + 0.0
        if late:
            self.warnings.append(
                f"There was no time for the elasticities to {listing(late)}; raise --budget."
            )
        return dict(sorted(found.items(), key=lambda item: -abs(item[1] or 0)))

    def _moved(self, name: str, share: float) -> tuple[float, float] | None:
        try:
            moved = self.model.set({name: self.model.parameters[name] * (1 + share)})
            return share, periodic_r0(moved)
        except (InputError, NoR0):
            return None


def remarks(invasion: PeriodicNextGeneration) -> list[str]:
    orbit, found = invasion.orbit, []
    if orbit.continuum:
        found.append(
            "A total is conserved without the disease, so R0 is taken with everyone susceptible."
        )
    if orbit.has_rivals:
        found.append(
            "Several disease-free states are stable without the disease. R0 is taken at the "
            "largest, whatever the initial values."
        )
    if orbit.absent:
        found.append(
            f"Without the disease, {listing(orbit.absent)} die out or are never there, and R0 is "
            "taken without them."
        )
    return found


def _described(invasion: PeriodicNextGeneration, solved: list[PeriodicSolution]) -> R0:
    model, matrices, length = invasion.model, invasion.matrices, invasion.period.length
    times = np.linspace(0, length, min(_MOMENTS + 12 * (invasion.period.cycles - 1), 10 * _MOMENTS))
    states = invasion.orbit.at(times)
    names = [name for name in model.compartments if name not in matrices.system.tallies]
    course = {name: read_only(states[:, model.compartments.index(name)].copy()) for name in names}
    pairs = list(zip(invasion.cycles, solved, strict=True))
    growths = [invasion.growth(one.steps, block)(np.ones(1)) for block, one in pairs]
    taken = set(model.structure.scope.names.values())
    stars = {name: symbol(star_name(name, taken)) for name in names}
    finest = max([invasion.first, *(one.steps for one in solved)], key=lambda s: len(s.edges))
    mean = invasion.as_matrices(finest.exponents.sum(axis=0) / length)
    named = curves(model, timed=True)
    return R0(
        value=max((one.value for one in solved), default=0.0),
        formula=None,
        convention="generation",
        compact=None,
        where=FrozenMap(),
        state=FrozenMap((name, float(values[0])) for name, values in course.items()),
        infected=model.infected,
        F=read_only(mean.F),
        V=read_only(mean.V),
        F_formula=matrix_table(entries_at(matrices.F, stars), model.infected, named),
        V_formula=matrix_table(entries_at(matrices.V, stars), model.infected, named),
        strains=strains(matrices, [(block, one.value) for block, one in pairs]),
        periodic=PeriodicR0(
            period=length,
            r0_of_mean=spectral_radius(mean.generation),
            growth_rate=max(growths) / length if growths else None,
            times=read_only(times),
            state=FrozenMap(course),
            frozen_r0=read_only(_frozen(invasion, times)),
        ),
    )


def _frozen(invasion: PeriodicNextGeneration, times: Array) -> Array:
    sizes = np.full(len(times), np.nan)
    for index, entries in enumerate(invasion.entries(times)):
        matrices = invasion.as_matrices(entries)
        with suppress(np.linalg.LinAlgError):
            if (np.linalg.solve(matrices.V, np.ones(len(matrices.V))) > 0).all():
                sizes[index] = np.abs(np.linalg.eigvals(matrices.generation)).max()
    return sizes


def _type_numbers(
    invasion: PeriodicNextGeneration, solved: list[PeriodicSolution]
) -> dict[str, float | None]:
    """By what the infections of one population alone must be divided."""
    model = invasion.model
    found: dict[str, float | None] = {}
    for population, members in model.populations.items():
        own = np.isin(model.infected, members)
        if not own.any():
            continue
        divided, sizes = invasion.is_new & own[invasion.rows], [0.0]
        for block, one in zip(invasion.cycles, solved, strict=True):
            if invasion.growth(one.steps, block)(np.where(divided, 0.0, 1.0)) >= 0:
                sizes.append(math.inf)
            elif own[block].any():
                sizes.append(invasion.divisor(one.steps, block, divided, one.value, 0.5))
        found[population] = max(sizes) if max(sizes) < math.inf else None
    return found
