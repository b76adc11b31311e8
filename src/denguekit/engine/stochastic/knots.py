"""The times between which every rate is almost linear in time."""

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.engine.codegen.system import system_of
from denguekit.engine.kernel.switches import switch_times
from denguekit.expr.evaluate import Evaluator
from denguekit.expr.nodes import TIME, walk
from denguekit.model.model import Model

_TOLERANCE = 1e-4
_FLOOR = 0.01
"""Near zero, the tolerance is relative to this proportion of a term's largest size."""
_FIRST_PIECES, _MOST_PIECES, _HALVINGS = 256, 1_000_000, 24
_PROBES = np.array([1e-6, 0.4142, 1 - 1e-6])
"""Inside a piece, to avoid a jump at its ends, and unevenly spaced, to avoid aliasing a cycle."""


def knots_for(model: Model, end: float) -> Array:
    """Sorted, and ending in infinity. Each switch and the peak of each pulse is among them."""
    system = system_of(model.structure)
    timed = [rate for rate in system.rates if TIME.name in rate.symbols]
    if not timed or not end:
        return np.array([np.inf])
    terms = Evaluator([*timed, *filter(system.is_timed, walk(timed, stop=system.is_timed))])
    point = {**model.parameters, **{name: size + 1 for name, size in model.initial.items()}}
    (switches,) = switch_times(system, np.array([[*model.parameters.values()]]), end)
    knots = [np.union1d(np.linspace(0, end, _FIRST_PIECES + 1), switches[:-1])]
    starts, widths = knots[0][:-1], np.diff(knots[0])
    proportion = (_PROBES[1] - _PROBES[0]) / (_PROBES[2] - _PROBES[0])
    largest: dict[int, float] = {}
    for _ in range(_HALVINGS):
        bends = np.zeros(len(starts), dtype=bool)
        probes = starts + np.outer(_PROBES, widths)
        for index, values in enumerate(terms(point | {TIME.name: probes})):
            first, middle, last = values = np.where(np.isfinite(values), values, np.nan)
            size = largest.setdefault(index, np.nan_to_num(np.abs(values)).max())
            gap = np.abs(first * (1 - proportion) + last * proportion - middle)
            bends |= gap > _TOLERANCE * (np.abs(middle) + _FLOOR * size)
            bends |= np.isnan(first) != np.isnan(last)
        if not bends.any():
            break
        starts, widths = starts[bends], widths[bends] / 2
        knots.append(starts + widths)
        starts, widths = np.concatenate([starts, knots[-1]]), np.tile(widths, 2)
        if sum(map(len, knots)) > _MOST_PIECES:
            what = f"the rates oscillate too often to approximate in {_MOST_PIECES:,} pieces"
            raise ComputationError(f"{what}; shorten the run", code="too-many-switches")
    return np.append(np.unique(np.concatenate(knots)), np.inf)
