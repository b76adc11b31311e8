"""Run each scheme from the initial conditions, and compare it with a reference solution."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from denguekit.analysis.schemes.equilibria import NamedEquilibrium
from denguekit.analysis.schemes.results import SchemeRun
from denguekit.core.arrays import Array
from denguekit.core.frozen import FrozenMap
from denguekit.engine.batch import model_inputs
from denguekit.engine.codegen.system import system_of
from denguekit.engine.fixed.choice import FixedMethod
from denguekit.engine.fixed.loop import LOWEST
from denguekit.engine.fixed.run import FixedRun, SplitFlows
from denguekit.engine.kernel.launch import lanes_for
from denguekit.engine.simulate import simulate
from denguekit.expr.nodes import Expr
from denguekit.model.model import Model

_ROWS = 2000
"""A longer run is compared at this many first steps, and at twice as many later ones."""
_RTOL = 1e-11
"""Of the adaptive solver that gives the reference solution."""
_NEAR, _NEAR_EMPTY = 1e-3, 1e-6
"""How near an equilibrium a run must end: relative to each value or, for 0, to the population."""


def reference_overview(model: Model, until: float) -> Array:
    """The reference solution, on a grid that is fine enough to show its peaks."""
    early = np.geomspace(until * 1e-7, until, _ROWS)
    return simulate(model, np.union1d(early, np.linspace(0, until, _ROWS)), rtol=_RTOL).values


def population_totals(model: Model, values: Array) -> Array:
    """The total of each population, as times x populations."""
    members = [np.isin(model.compartments, group) for group in model.populations.values()]
    return np.asarray(values @ np.transpose(members))


class SchemeTrials:
    """The runs with one step size, and the reference solution at their times."""

    def __init__(self, flows: SplitFlows, step: float, until: float, overview: Array) -> None:
        self.flows, self.model, self.step = flows, flows.model, step
        count = max(math.ceil(until / step * (1 - 1e-12)), 1)
        counts = np.round([np.geomspace(1, count, _ROWS), np.linspace(0, count, _ROWS)])
        self.times = np.union1d(np.arange(min(count, _ROWS)), counts) * step
        self.reference = simulate(self.model, self.times, rtol=_RTOL).values
        both = np.vstack([overview, self.reference])
        self.peaks = np.abs(both).max(axis=0)
        self.peak_totals = np.abs(population_totals(self.model, both)).max(axis=0)

    @np.errstate(over="ignore", invalid="ignore")
    def run(
        self, method: str, denominator: Expr | None, equilibria: Sequence[NamedEquilibrium]
    ) -> SchemeRun:
        model, end = self.model, float(self.times[-1])
        choice = FixedMethod(method, self.step, denominator)
        run = FixedRun(self.flows, choice, model_inputs(model), self.times)
        # Vectorised, as for sampling positivity, so that a scheme is compiled only once.
        run.solve(np.arange(1), lanes_for(system_of(model.structure)))
        if run.job.status[0]:
            return SchemeRun(choice.step, end, failure=run.explain(0))
        values = run.job.values[0]
        totals = population_totals(model, values)
        largest = zip(model.populations, totals.max(axis=0).tolist(), strict=True)
        final = FrozenMap(zip(model.compartments, values[-1].tolist(), strict=True))
        return SchemeRun(
            step=choice.step,
            until=end,
            error=_distance(values, self.reference, self.peaks),
            drift=_distance(totals, population_totals(model, self.reference), self.peak_totals),
            largest_totals=FrozenMap(largest),
            lowest=float(run.block(LOWEST)[0].min()),
            final=final,
            reached=next((e.name for e in equilibria if self._is_at(final, e)), None),
        )

    def _is_at(self, state: Mapping[str, float], equilibrium: NamedEquilibrium) -> bool:
        populations = zip(self.model.populations.values(), self.peak_totals, strict=True)
        size = {name: peak for members, peak in populations for name in members}
        # A deep trough passes close to an unstable equilibrium, without reaching it.
        tolerance = _NEAR_EMPTY if equilibrium.is_stable else 0.0
        return all(
            abs(state[name] - value)
            <= (_NEAR * abs(value) or tolerance * size.get(name, self.peak_totals.max()))
            for name, value in equilibrium.state.items()
        )


def _distance(values: Array, reference: Array, peaks: Array) -> float:
    """The largest difference in any column, relative to that column's peak in the reference."""
    relative = np.abs(values - reference) / np.where(peaks > 0, peaks, peaks.max() or 1)
    return float(np.nan_to_num(relative, nan=np.finfo(float).max).max())
