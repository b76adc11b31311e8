"""The value at which a run ends in another stable state, for what only sets the start."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from denguekit.analysis.equilibria.autonomous import autonomous_rates
from denguekit.analysis.equilibria.find import State, find_equilibria
from denguekit.analysis.equilibria.stability import linearise
from denguekit.analysis.equilibria.system import EquilibriumSystem, start_formulas
from denguekit.analysis.r0.disease_free import r0_at
from denguekit.analysis.r0.next_generation import NextGeneration
from denguekit.analysis.thresholds.results import Courses, LongRunOutcome, Tipping
from denguekit.core.arrays import Array, read_only
from denguekit.core.budget import Budget
from denguekit.core.errors import ComputationError, InputError
from denguekit.core.frozen import FrozenMap
from denguekit.expr.evaluate import at_values
from denguekit.model.domains import domain_of
from denguekit.model.model import Model
from denguekit.model.varying import followers

_STATE_SECONDS = 3.0
_PATIENCE = 80
"""A run lasts this many of the slowest time constants."""
_PRECISION = 1e-8
_NEAR = 1e-3
_MOST_POINTS = 8
_MARGIN = 0.05


def only_sets_start(model: Model, name: str) -> bool:
    if name in model.compartments:
        return True
    moved = {name, *followers(model, [name])}
    used = frozenset().union(*(rate.symbols for rate in model.structure.rates))
    starts = (model.settings[own].formula.symbols for own in model.compartments)
    return used.isdisjoint(moved) and any(not moved.isdisjoint(own) for own in starts)


class _Rests(NamedTuple):
    stable: list[State]
    slowest: float
    """The least rate at which a run nears a stable state or leaves another."""


def _rests(system: EquilibriumSystem, parts: Sequence[EquilibriumSystem]) -> _Rests:
    states = [
        f.state for part in parts for f in find_equilibria(part, Budget(_STATE_SECONDS)).found
    ]
    local = [linearise(system, state) for state in states]
    rates = [abs(own.eigenvalues[0].real) for own in local if own.eigenvalues]
    stable = [state for state, own in zip(states, local, strict=True) if own.stable]
    return _Rests(stable, min(filter(None, rates), default=1.0))


class Basins:
    """``stable`` has the states to choose between.

    If several are stable without the disease, as when one kind of mosquito replaces another, the
    runs are made without it.
    """

    def __init__(self, model: Model, name: str) -> None:
        self.model, self.name, self.span = model, name, ""
        self.stable: list[State] = []
        self.rates = autonomous_rates(model, [])
        if self.rates is None:
            return
        self.system = system = EquilibriumSystem.of(model, self.rates)
        free = system.without_infection()[0]
        rests = _rests(free, [free])
        seeds = (start_formulas(model)[own].symbols | {own} for own in model.infected)
        self.is_free = len(rests.stable) > 1 and not any(name in own for own in seeds)
        if not self.is_free:
            rests = _rests(system, [free, system])
        self.stable, self.end = rests.stable, _PATIENCE / rests.slowest
        used = free if self.is_free else system
        self.names, self.totals = used.names, used.totals
        self.columns = [model.compartments.index(own) for own in self.names]

    def points(self, warnings: list[str]) -> tuple[Tipping, ...]:
        tried = [(value, self.fate(value)) for value in self.values()]
        known = [(value, fate) for value, fate in tried if fate is not None]
        changes = [(a, b) for a, b in pairwise(known) if a[1] != b[1]][:_MOST_POINTS]
        found = tuple(filter(None, (self.between(*a, b[0], warnings) for a, b in changes)))
        self.span = f", from {known[0][0]:.3g} to {known[-1][0]:.3g}" if known else ""
        return found

    def values(self) -> list[float]:
        model, name = self.model, self.name
        is_parameter = name in model.parameters
        domain = domain_of(model, name) if is_parameter else "nonnegative"
        today = (model.parameters if is_parameter else model.initial)[name]
        size = abs(today) or (1.0 if is_parameter else max(model.initial.values()) or 1.0)
        wide = size * np.logspace(-6, 6, 25)
        if domain == "share":
            wide = np.concatenate([np.logspace(-8, -2, 7), np.linspace(0.04, 1, 25)])
        return sorted({today, *wide.tolist(), *(-wide if domain == "real" else ())})

    def run(self, value: float, times: Array) -> Array | None:
        """None if the model does not admit the value, or the run fails."""
        from denguekit.engine.simulate import simulate

        try:
            model = self.model.set({self.name: value})
            if self.is_free:
                naive = replace(self.system, start=start_formulas(model)).naive_start
                sizes = at_values(list(naive.values()), model.exact_parameters)
                model = model.set({n: float(x.value) for n, x in zip(naive, sizes, strict=True)})
            return simulate(model, times, rtol=1e-10).values[:, self.columns]
        except (InputError, ComputationError):
            return None

    def fate(self, value: float) -> int | None:
        """The nearest stable state, by shares: a conserved total may move with the start."""
        if (states := self.run(value, np.array([self.end]))) is None:
            return None
        return self.nearest(states[0], self.stable)

    def nearest(self, state: Array, among: Sequence[State]) -> int:
        rows = np.array([state, *([one[name] for name in self.names] for one in among)])
        rows = np.abs(rows)
        for members in self.model.populations.values():
            own = np.isin(self.names, members)
            if any(t.weights.keys() & set(members) for t in self.totals):
                rows[:, own] /= np.maximum(rows[:, own].sum(axis=1, keepdims=True), 1e-300)
        rows /= np.maximum(rows[1:].max(axis=0), 1e-9 * rows.max())
        return int(np.abs(rows[1:] - rows[0]).sum(axis=1).argmin())

    def between(self, low: float, fate: int, high: float, warnings: list[str]) -> Tipping | None:
        while high - low > _PRECISION * max(abs(low), abs(high)) and high - low > 1e-30:
            middle = (low + high) / 2
            low, high = (middle, high) if self.fate(middle) == fate else (low, middle)
        at = (low + high) / 2
        below, above = (self.outcome(at + side * 1e-6 * abs(at)) for side in (-1, 1))
        if not (below and above) or _is_same(below.state, above.state):
            warnings.append(
                f"Runs change near {self.name} = {at:.4g}, but do not end in two different stable "
                "states there."
            )
            return None
        return Tipping(at, self.is_free, below, above, self.courses(at))

    def outcome(self, value: float) -> LongRunOutcome | None:
        """The stable state at which a run ends, solved for afresh."""
        if (states := self.run(value, np.array([self.end]))) is None or self.rates is None:
            return None
        system = EquilibriumSystem.of(self.model.set({self.name: value}), self.rates)
        free = system.without_infection()[0]
        rests = _rests(free, [free]) if self.is_free else _rests(system, [free, system])
        for state in rests.stable:
            if _is_same(dict(zip(self.names, states[0].tolist(), strict=True)), state):
                is_endemic = any(state[name] for name in self.model.infected)
                r0 = None if is_endemic else r0_at(NextGeneration(system), state)
                return LongRunOutcome(
                    "endemic" if is_endemic else "disease-free", FrozenMap(state), r0
                )
        return None

    def courses(self, at: float) -> Courses | None:
        """A run on each side, until both have all but arrived."""
        values = at - _MARGIN * abs(at), at + _MARGIN * abs(at)
        times = np.geomspace(1e-7 * self.end, self.end, 200)
        for is_last in (False, True):
            runs = [run for value in values if (run := self.run(value, times)) is not None]
            if len(runs) < 2:
                return None
            if not is_last:
                gaps = np.max([np.abs(run - run[-1]) for run in runs], axis=0)
                far = (gaps > 0.01 * gaps.max(axis=0) + 1e-6 * np.abs(runs).max()).any(axis=1)
                times = np.linspace(0, 1.2 * times[far].max(initial=times[0]), 200)
        below, above = (
            FrozenMap(zip(self.names, map(read_only, run.T.copy()), strict=True)) for run in runs
        )
        return Courses(values, read_only(times), below, above)


def _is_same(a: Mapping[str, float], b: Mapping[str, float]) -> bool:
    noise = 1e-9 * max(b.values())
    return all(
        abs(x - b[name]) <= _NEAR * abs(b[name]) + noise for name, x in a.items() if name in b
    )
