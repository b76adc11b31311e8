"""Detect a rebound: a new wave of infection after control has stopped."""

import numpy as np

from denguekit.control.scenarios.results import Rebound
from denguekit.control.scenarios.run import ScenarioRun

_FALL, _RISE = 0.9, 1.1
"""Infection has fallen, or risen, when it has changed by these factors."""
_NOTABLE = 0.05
"""A wave must reach this proportion of the baseline's peak."""


def find_rebound(run: ScenarioRun, baseline: ScenarioRun) -> Rebound | None:
    """Infection must have fallen since control started, and then risen above the baseline."""
    stops = [float(step.timing.stop) for step in run.steps if step.timing.stop is not None]
    if not stops:
        return None
    first = int(np.searchsorted(run.times, float(min(step.timing.first for step in run.steps))))
    last = int(np.flatnonzero(np.isfinite(run.infected[0]))[-1])
    times, curve = run.times[first : last + 1], run.infected[0, first : last + 1]
    has_fallen = np.logical_or.accumulate(curve < _FALL * np.maximum.accumulate(curve))
    lowest = np.minimum.accumulate(np.where(has_fallen, curve, np.inf))
    without_control = np.interp(times, baseline.times, baseline.infected[0])
    least = np.maximum(_RISE * without_control, _NOTABLE * np.nanmax(baseline.infected))
    is_rising = np.diff(curve, prepend=np.inf) > 0
    is_rebound = is_rising & (times > min(stops)) & (curve > _RISE * lowest) & (curve > least)
    if not is_rebound.any():
        return None
    top = first + int(np.where(is_rebound, curve, 0).argmax())
    while top < last and run.infected[0, top + 1] >= run.infected[0, top]:
        top += 1
    height, time = (x.item() for x in run.peak(max(top - 2, 0), min(top + 2, last)))
    stopped = max((stop for stop in stops if stop < time), default=min(stops))
    return Rebound(stopped, height, time, run.plan.calendar.date(time))
