"""Find the highest point of a quantity in each run, between the times that were recorded.

Each local maximum of the recorded values could hide the peak. The two intervals around it are
integrated again on a finer grid, then the two around the highest of the new values, and so on.
"""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array, Indices
from denguekit.engine.batch import Batch, run_batch
from denguekit.engine.segments import JoinedSegments
from denguekit.expr.evaluate import Evaluator
from denguekit.expr.nodes import TIME, Expr, add, symbol

_MOST_MAXIMA = 8
"""The number of local maxima that are searched in each set, highest first."""
_PLATEAU = 10
"""A curve that ends within this many relative tolerances of its peak has levelled off."""


class Peaks(NamedTuple):
    """One entry for each set. Both are NaN if the quantity has no value at any time."""

    height: Array
    time: Array


def find_peaks(
    runs: Batch | JoinedSegments,
    quantity: Expr | Iterable[str],
    *,
    within: slice = slice(None),
    zoom: int = 16,
    rounds: int = 4,
) -> Peaks:
    """The largest value of an expression, or of the sum of some compartments, and its time.

    ``runs`` must have started at t = 0. ``within`` selects the positions in its times to search.
    Each of the ``rounds`` makes the grid ``zoom`` times finer. A curve that levels off has its peak
    at the end, and a constant one at the start. A set that failed has the peak of what it reached.

    >>> import denguekit as dk
    >>> from denguekit.engine.batch import Tolerance, model_inputs
    >>> model = dk.load("dengue")
    >>> times, tolerance = np.linspace(0, 365, 100), Tolerance(1e-9, 1e-290)
    >>> runs = run_batch(model.structure, model_inputs(model), times, tolerance, start=0.0)
    >>> bool(find_peaks(runs, ["I_h"]).height[0] > runs.values[0, :, 2].max())
    True
    """
    expr = quantity if isinstance(quantity, Expr) else add(*map(symbol, quantity))
    positions, times = np.arange(len(runs.times))[within], runs.times[within]
    search = _Search(runs, expr, rounds)
    curves = search.measure(search.parameters_at(positions), runs.values[:, within], times)
    peaks = Peaks(curves.max(axis=1), times[curves.argmax(axis=1)])
    sets, first, last = _brackets(times, curves)
    # Sets that run together share their times, so the brackets are grouped by their width.
    widths = times[last] - times[first]
    groups = np.round(np.log(widths), 9)
    for group in np.unique(groups):
        chosen = groups == group
        offsets = np.linspace(0, widths[chosen].min(), 2 * zoom + 1)
        search.refine(peaks, sets[chosen], positions[first[chosen]], offsets)
    plateau = peaks.height - _PLATEAU * runs.tolerance.rtol * np.abs(peaks.height)
    starts_level, ends_level = curves[:, 0] >= plateau, curves[:, -1] >= plateau
    peaks.time[ends_level] = np.where(starts_level, times[0], times[-1])[ends_level]
    is_undefined = peaks.height == -np.inf
    peaks.height[is_undefined] = peaks.time[is_undefined] = np.nan
    return peaks


@np.errstate(invalid="ignore", over="ignore")
def _brackets(times: Array, curves: Array) -> tuple[Indices, Indices, Indices]:
    """Each local maximum that could hide the peak: its set, and the positions on its two sides."""
    # A bracket does not cross an event, whose time is recorded twice.
    here = np.arange(len(times))
    before = here - (np.diff(times, prepend=times[0]) > 0)
    after = here + (np.diff(times, append=times[-1]) > 0)
    has_risen = (curves > curves[:, before]) | (before == here)
    sets, tops = np.nonzero(has_risen & (curves >= curves[:, after]) & (before < after))
    first, last, heights = before[tops], after[tops], curves[sets, tops]
    # Between two times, the curve is taken to rise by no more than it falls over the next two.
    nearby = [curves[sets, side] for side in (before[first], first, last, after[last])]
    reach = 2 * heights - np.min(nearby, axis=0)
    order = np.flatnonzero((reach >= curves.max(axis=1)[sets]) & (reach > heights))
    order = order[np.lexsort((-heights[order], sets[order]))]
    ranks = np.arange(len(order)) - np.searchsorted(sets[order], sets[order])
    kept = order[ranks < _MOST_MAXIMA]
    # At an end, take two intervals too, so that on an even grid all brackets can run together.
    first = np.where(last == tops, before[first], first)
    return sets[kept], first[kept], last[kept]


class _Search:
    """One quantity along some runs."""

    def __init__(self, runs: Batch | JoinedSegments, expr: Expr, rounds: int) -> None:
        self.runs, self.rounds, self.evaluator = runs, rounds, Evaluator([expr])
        self.parameters, self.compartments = (
            {name: column for column, name in enumerate(names) if name in expr.symbols}
            for names in (runs.structure.parameters, runs.structure.compartments)
        )

    def measure(self, parameters: Array, values: Array, times: Array) -> Array:
        """The quantity as sets x times. Where it has no value, it is minus infinity."""
        point = {name: parameters[..., column] for name, column in self.parameters.items()}
        point |= {name: values[..., column] for name, column in self.compartments.items()}
        (curves,) = self.evaluator(point | {TIME.name: times})
        return np.asarray(np.fmax(curves, np.full(values.shape[:2], -np.inf)))

    def parameters_at(self, positions: Indices) -> Array:
        """Sets x times x parameters. It is empty if the quantity uses none."""
        shape = len(self.runs.values), len(positions)
        if not self.parameters:
            return np.empty((*shape, 0))
        sets, columns = np.indices(shape).reshape(2, -1)
        return self.runs.parameters_at(sets, positions[columns]).reshape(*shape, -1)

    @np.errstate(invalid="ignore", over="ignore")
    def refine(self, peaks: Peaks, sets: Indices, positions: Indices, offsets: Array) -> None:
        """Search at the ``offsets`` from the times at these positions, and update ``peaks``."""
        runs = self.runs
        run = partial(run_batch, runs.structure, vectorised=runs.vectorised)
        parameters = runs.parameters_at(sets, positions)
        starts, states = runs.times[positions], runs.values[sets, positions]
        for rounds_left in reversed(range(self.rounds)):
            inputs = np.hstack([parameters, states])
            values = run(inputs, offsets, runs.tolerance, start=starts).values
            times = starts[:, None] + offsets
            curves = self.measure(parameters[:, None], values, times)
            rows, best = np.arange(len(sets)), curves.argmax(axis=1)
            heights = curves[rows, best]
            is_inside = (best > 0) & (best < len(offsets) - 1)  # the ends were seen before
            np.maximum.at(peaks.height, sets[is_inside], heights[is_inside])
            is_highest = is_inside & (heights == peaks.height[sets])
            peaks.time[sets[is_highest]] = times[rows, best][is_highest]
            if not rounds_left:
                return

            # Go on with the two intervals around the highest value, if the peak can still be there.
            first = np.clip(best - 1, 0, len(offsets) - 3)
            drop = heights - np.minimum(curves[rows, first], curves[rows, first + 2])
            rows = np.flatnonzero(heights + drop >= peaks.height[sets])
            if not len(rows):
                return
            sets, parameters = sets[rows], parameters[rows]
            starts, states = times[rows, first[rows]], values[rows, first[rows]]
            offsets = np.linspace(0, offsets[2], len(offsets))
