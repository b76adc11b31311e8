"""The disease-free solution that repeats with the rates.

Runs of the engine bring the start close to it. Newton's method on the map over one period does the
rest, which for people's births and deaths would take centuries.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from denguekit.analysis.equilibria.find import find_equilibria
from denguekit.analysis.equilibria.stability import linearise
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.disease_free import (
    absent_populations,
    rank,
    require_no_imports,
    require_state,
)
from denguekit.analysis.r0.next_generation import NoR0
from denguekit.core.arrays import Array
from denguekit.core.budget import Budget
from denguekit.core.errors import ComputationError, listing
from denguekit.engine.adaptive.failure import PostMortem
from denguekit.engine.adaptive.job import Job, Tolerance
from denguekit.engine.adaptive.solve import solve
from denguekit.engine.switches import switch_times
from denguekit.engine.system import system_of
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import TIME, number, substitute

_TOLERANCE = Tolerance(1e-11, 1e-290)
_WARM_UPS = (3, 30, 300)
"""Periods to run before each attempt."""
_ITERATIONS = 12
_NUDGE = 1e-5
_STATE_SECONDS = 2.0


class Orbit:
    """Raises ``NoR0`` if there is none."""

    def __init__(self, system: EquilibriumSystem, period: float) -> None:
        model = self.model = system.model
        self.period, self.system = period, system_of(model.structure)
        self.free, self.continuum = system.without_infection()
        require_no_imports(self.free)
        self.parameters = np.array(list(model.parameters.values()))
        try:
            self.switches = switch_times(self.system, self.parameters[None], period)
        except ComputationError as error:
            raise NoR0(str(error)) from None
        self.inside = [model.compartments.index(name) for name in self.free.names]
        self.is_steady = not any(TIME.name in self.free.rhs[n].symbols for n in self.free.names)
        self.has_rivals = False
        """Whether another disease-free state is known to be stable."""
        # Where the uninfected do not feel the seasons, any moment stands for all.
        moment = {TIME.name: number(0.3819 * period)}
        still = replace(self.free, rates=tuple(substitute(self.free.rates, moment)))
        if self.is_steady:
            self.start = self._equilibrium(still)
        else:
            naive = replace(system, rates=tuple(substitute(system.rates, moment))).naive_start
            sizes = at_values([naive[name] for name in self.free.names], system.values)
            self.start = self._settled(np.array([float(size.value) for size in sizes]))
        highest = self.at(np.linspace(0, period, 16)).max(axis=0)
        self.absent = absent_populations(
            still,
            dict(zip(model.compartments, highest.tolist(), strict=True)),
        )
        """The populations that are not there."""

    def at(self, times: Array) -> Array:
        """Times x compartments, for times in the first period, in any order."""
        states = np.zeros((len(times), len(self.model.compartments)))
        if self.is_steady:
            states[:, self.inside] = self.start
        else:
            order = np.argsort(times)
            states[order[:, None], self.inside] = self._run(self.start[None], times[order])[0]
        return states

    def _equilibrium(self, free: EquilibriumSystem) -> Array:
        states = [found.state for found in find_equilibria(free, Budget(_STATE_SECONDS)).found]
        states.sort(key=lambda state: rank(free, state))
        require_state(free, states)
        self.has_rivals = sum(bool(linearise(free, state).stable) for state in states) > 1
        return np.array([states[0][name] for name in free.names])

    def _run(self, starts: Array, times: Array) -> Array:
        """Starts x times x uninfected compartments."""
        count = len(self.parameters)
        rows = np.zeros((len(starts), count + len(self.model.compartments)))
        rows[:, :count], rows[:, count + np.array(self.inside)] = self.parameters, starts
        job = Job(self.system, rows, times)
        job.switches = self.switches
        solve(job, np.arange(len(rows)), _TOLERANCE, 1)
        for index in np.flatnonzero(job.status)[:1].tolist():
            failure = PostMortem(self.model.structure).explain(job, index)
            raise NoR0(f"a run without the disease could not be finished: {failure}")
        return job.values[:, :, self.inside]

    def _later(self, starts: Array) -> Array:
        ends = self._run(starts, np.array([self.period]))[:, 0]
        return np.where(np.abs(ends) < 1e-280, 0.0, ends)

    def _settled(self, state: Array) -> Array:
        sizes = np.abs(self._run(state[None], np.linspace(0, self.period, 32))[0]).max(axis=0)
        for count in _WARM_UPS:
            for _ in range(count):
                before, (state,) = state, self._later(state[None])
            with suppress(NoR0):  # a trial state may be one that the model cannot run from
                if (found := self._newton(state, np.maximum(sizes, np.abs(state)))) is not None:
                    return found
        moving = ~np.isclose(state, before, rtol=1e-6, atol=0)
        names = listing(name for name, x in zip(self.free.names, moving, strict=True) if x)
        raise NoR0(
            f"without the disease, {names or 'the model'} did not settle into a course that "
            "repeats with the rates; if a population grows or shrinks without end, write the "
            "model in proportions"
        )

    def _newton(self, state: Array, sizes: Array) -> Array | None:
        """A stable fixed point of the map. Compartments of size 0 stay out of it."""
        used = np.flatnonzero(sizes)
        names = [self.free.names[i] for i in used]
        weights = np.array(
            [[float(total.weights.get(n, 0)) for n in names] for total in self.free.totals]
        ).reshape(len(self.free.totals), len(used))
        targets = weights @ state[used]
        for _ in range(_ITERATIONS):
            # Each is measured against itself, as winter may leave next to no mosquitoes.
            scale = np.where(state > 0, state, 1e-6 * sizes)[used]
            starts = np.tile(state, (len(used) + 1, 1))
            starts[np.arange(1, len(starts)), used] += _NUDGE * scale
            ends = self._later(starts)[:, used] / scale
            slopes, gap = (ends[1:] - ends[0]).T / _NUDGE, ends[0] - state[used] / scale
            if not np.isfinite(slopes).all():
                return None
            norms = np.abs(weights) @ scale + 1e-300
            matrix = np.vstack([np.eye(len(used)) - slopes, weights * scale / norms[:, None]])
            wanted = np.concatenate([gap, (targets - weights @ state[used]) / norms])
            step = np.linalg.lstsq(matrix, wanted, rcond=1e-9)[0]
            error = np.abs(gap).max(initial=0)
            is_close = np.abs(step).max(initial=0) < 1e-6
            if error < 1e-10 and np.linalg.svd(matrix, compute_uv=False).min(initial=1) < 1e-6:
                step, is_close = 0 * step, True  # one of a family, along which a step is noise
            moved = state[used] + step * scale
            state = state.copy()
            state[used] = np.where(moved < 1e-3 * scale, 0.0, moved)
            if error < 1e-8 and is_close:
                is_stable = np.abs(np.linalg.eigvals(slopes)).max(initial=0) < 1 + 1e-5
                return state if is_stable else None
            if (ends[0][state[used] == 0] > 0).any():
                (state,) = self._later(state[None])
        return None
