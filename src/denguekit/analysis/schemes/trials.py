"""Run each scheme from the model's start, and measure it against the accurate run."""

import math
from collections.abc import Sequence

import numpy as np

from denguekit.analysis.schemes.rests import Rest
from denguekit.analysis.schemes.results import Trial
from denguekit.core.arrays import Array
from denguekit.core.frozen import FrozenMap
from denguekit.engine.adaptive.solve import lanes_for
from denguekit.engine.fixed.choice import FixedMethod
from denguekit.engine.fixed.loop import LOWEST
from denguekit.engine.fixed.run import FixedRun, Flows
from denguekit.engine.simulate import simulate
from denguekit.engine.system import system_of
from denguekit.model.model import Model

_ROWS = 2000
"""A longer run is compared at this many first steps, and at twice as many spread over the rest."""
_RTOL = 1e-11
_NEAR, _NEAR_EMPTY = 1e-3, 1e-6
"""A run has reached a state within this share of each value, or of the population if that is 0."""


def accurate(model: Model, times: Array) -> Array:
    return simulate(model, times, rtol=_RTOL).values


def survey(model: Model, until: float) -> Array:
    """The accurate run, on a grid that is fine enough to show its peaks."""
    early = np.geomspace(until * 1e-7, until, _ROWS)
    return accurate(model, np.union1d(early, np.linspace(0, until, _ROWS)))


def totals(model: Model, values: Array) -> Array:
    """Times x populations."""
    members = [np.isin(model.compartments, group) for group in model.populations.values()]
    return np.asarray(values @ np.transpose(members))


class SchemeTrials:
    """The steps of one size that cover the run, and the accurate state at them."""

    def __init__(self, flows: Flows, step: float, until: float, surveyed: Array) -> None:
        self.flows, self.model = flows, flows.model
        count = max(math.ceil(until / step * (1 - 1e-12)), 1)
        spread = np.round([np.geomspace(1, count, _ROWS), np.linspace(0, count, _ROWS)])
        self.times = np.union1d(np.arange(min(count, _ROWS)), spread) * step
        self.truth = accurate(self.model, self.times)
        self.seen = np.vstack([surveyed, self.truth])

    @np.errstate(over="ignore", invalid="ignore")
    def trial(self, choice: FixedMethod, rests: Sequence[Rest]) -> Trial:
        model, end = self.model, float(self.times[-1])
        rows = np.array([[*model.parameters.values(), *model.initial.values()]])
        run = FixedRun(self.flows, choice, rows, self.times)
        # In lanes, as for sampling positivity, so that a scheme is compiled only once.
        run.solve(np.arange(1), lanes_for(system_of(model.structure)))
        if run.job.status[0]:
            return Trial(choice.step, end, failure=run.explain(0))
        values = run.job.values[0]
        sizes = totals(model, values)
        final = dict(zip(model.compartments, values[-1].tolist(), strict=True))
        return Trial(
            step=choice.step,
            until=end,
            error=_distance(values, self.truth, self.seen),
            drift=_distance(sizes, totals(model, self.truth), totals(model, self.seen)),
            largest_totals=FrozenMap(
                zip(model.populations, sizes.max(axis=0).tolist(), strict=True)
            ),
            lowest=float(run.block(LOWEST)[0].min()),
            final=FrozenMap(final),
            reached=next((rest.name for rest in rests if self._is_at(final, rest)), None),
        )

    def _is_at(self, state: dict[str, float], rest: Rest) -> bool:
        model = self.model
        peaks = np.abs(totals(model, self.seen)).max(axis=0)
        size = {n: x for x, ns in zip(peaks, model.populations.values(), strict=True) for n in ns}
        # A deep trough passes close to an unstable state, without reaching it.
        slack = _NEAR_EMPTY if rest.attracts else 0.0
        return all(
            abs(state[name] - value) <= (_NEAR * abs(value) or slack * size.get(name, peaks.max()))
            for name, value in rest.state.items()
        )


def _distance(values: Array, truth: Array, seen: Array) -> float:
    """The largest gap in any column, as a share of that column's accurate peak."""
    peaks = np.abs(seen).max(axis=0)
    shares = np.abs(values - truth) / np.where(peaks > 0, peaks, peaks.max() or 1)
    return float(np.nan_to_num(shares, nan=np.finfo(float).max).max())
