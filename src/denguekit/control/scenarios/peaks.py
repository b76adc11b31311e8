"""The highest point of infection, between the recorded times, and a rebound after control."""

from collections.abc import Sequence

import numpy as np

from denguekit.control.scenarios.run import ScenarioRun
from denguekit.control.scenarios.steps import Intervention
from denguekit.core.arrays import Array

_CLOSER = np.linspace(0, 1, 17)
_ROUNDS = 5
_MOST_CELLS = 8
_LEVEL = 1e-8
"""A curve that ends within this share of its top has its peak at the end."""
_FALL, _RISE, _NOTABLE = 0.9, 1.1, 0.05


def peak(course: ScenarioRun, first: int, last: int) -> tuple[Array, Array]:
    """For each set, the height and the time of the highest point between two positions.

    The spans between recorded times that could hold it are run again, ever more closely.
    """
    times = course.times[first : last + 1]
    curves = np.nan_to_num(course.infected[:, first : last + 1])
    height, when = curves.max(axis=1), times[curves.argmax(axis=1)]
    sets, cells = _likely(times, curves)
    widths = np.diff(times)[cells]
    kinds = np.round(np.log(widths), 9)
    for kind in np.unique(kinds):
        own, at = sets[kinds == kind], cells[kinds == kind] + first
        span, rows = widths[kinds == kind].min(), np.arange(len(own))
        starts, states = course.times[at], course.values[own, at]
        for _ in range(_ROUNDS):
            values = course.again(own, at, starts, states, span * _CLOSER)
            closer = np.nan_to_num(course.watched(values), nan=-np.inf)
            best = closer.argmax(axis=1)
            found, time = closer[rows, best], starts + span * _CLOSER[best]
            is_inside = (best > 0) & (best < len(_CLOSER) - 1)
            before = np.clip(best - 1, 0, len(_CLOSER) - 3)
            starts, states = starts + span * _CLOSER[before], values[rows, before]
            span *= _CLOSER[2]
            for row in np.flatnonzero(is_inside):
                if found[row] > height[own[row]]:
                    height[own[row]], when[own[row]] = found[row], time[row]
    is_level = curves >= (height - _LEVEL * np.abs(height))[:, None]
    reached = times[np.where(is_level[:, 0], 0, -1)]
    return height, np.where(is_level[:, -1], reached, when)


def _likely(times: Array, curves: Array) -> tuple[np.ndarray, np.ndarray]:
    """The set and the position of each span whose slope, or a neighbour's, could reach the top."""
    widths = np.diff(times)
    (cells,) = np.nonzero(widths)
    left, right = curves[:, cells], curves[:, cells + 1]
    slopes = np.pad((right - left) / widths[cells], ((0, 0), (1, 1)), mode="edge")
    steepest = np.maximum(np.maximum(slopes[:, :-2], -slopes[:, 2:]), np.abs(slopes[:, 1:-1]))
    reach = np.maximum(left, right) + steepest * widths[cells]
    best = np.argsort(-np.maximum(left, right), axis=1, kind="stable")
    could = np.take_along_axis(reach >= curves.max(axis=1)[:, None], best, axis=1)
    # Of a run of rising spans only the last can hold a top, and of a falling run the first.
    is_cut = np.diff(cells, prepend=-9, append=-9) != 1
    turns = ((slopes[:, :-2] >= 0) | is_cut[:-1]) & ((slopes[:, 2:] <= 0) | is_cut[1:])
    could &= np.take_along_axis(turns, best, axis=1)
    sets, ranks = np.nonzero(could & (could.cumsum(axis=1) <= _MOST_CELLS))
    return sets, cells[best[sets, ranks]]


def rebound(
    course: ScenarioRun, baseline: ScenarioRun, steps: Sequence[Intervention], last: int
) -> tuple[float, float, float] | None:
    """When control stopped, and the height and time of a wave after it, up to a position.

    Infection must have fallen since control began, and then risen to above the baseline's.
    """
    stops = [float(step.timing.stop) for step in steps if step.timing.stop is not None]
    if not stops:
        return None
    began = int(np.searchsorted(course.times, float(min(step.timing.first for step in steps))))
    times, curve = course.times[began : last + 1], course.infected[0, began : last + 1]
    has_fallen = np.logical_or.accumulate(curve < _FALL * np.maximum.accumulate(curve))
    lowest = np.minimum.accumulate(np.where(has_fallen, curve, np.inf))
    usual = np.interp(times, baseline.times, baseline.infected[0])
    least = np.maximum(_RISE * usual, _NOTABLE * np.nanmax(baseline.infected))
    is_rising = np.diff(curve, prepend=np.inf) > 0
    is_back = is_rising & (times > min(stops)) & (curve > _RISE * lowest) & (curve > least)
    if not is_back.any():
        return None
    top = began + int(np.where(is_back, curve, 0).argmax())
    while top < last and course.infected[0, top + 1] >= course.infected[0, top]:
        top += 1
    height, time = peak(course, max(top - 2, 0), min(top + 2, last))
    return max((s for s in stops if s < time[0]), default=min(stops)), height[0], time[0]
