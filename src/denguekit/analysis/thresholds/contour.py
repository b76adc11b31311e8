"""The curve R0 = 1 in the plane of two parameters, from slices along the first."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from denguekit.analysis.continuation.axis import Axis
from denguekit.analysis.continuation.branches import BranchSet
from denguekit.analysis.continuation.family import ParameterFamily
from denguekit.analysis.r0.disease_free import DependsOnTime
from denguekit.analysis.thresholds.profile import R0Profile
from denguekit.analysis.thresholds.results import EVEN_SLICES, Contour, ContourSlice
from denguekit.core.arrays import read_only
from denguekit.core.errors import ComputationError, InputError
from denguekit.model.model import Model

_MOST_SLICES = 36
_FINEST = 2e-3
"""The closest that slices come, as a proportion of the range."""
_COARSENESS = 3.0


def default_range(model: Model, name: str) -> tuple[float, float]:
    """The default range: 0 to 1 for a proportion, or up to twice the value or its threshold."""
    current, plausible = model.parameters[name], model.structure.parameters[name].range
    if model.domains[name] == "share":
        return 0.0, 1.0
    critical = _slice(model, name, current).crossings
    if not critical and plausible and plausible[0] < plausible[1]:
        return plausible
    values = [0.0, current, min(critical, key=lambda value: abs(value - current), default=current)]
    low, high = (float(f"{2 * end:.2g}") for end in (min(values), max(values)))
    return (low, high) if low < high else (0.0, 1.0)


def contour(model: Model, name: str, second: str, low: float, high: float) -> Contour:
    def slice_at(value: float) -> ContourSlice:
        value = float(f"{value:.12g}")
        try:
            return _slice(model.set({second: value}), name, value)
        except InputError:
            return ContourSlice(value, (), None)

    slices = [slice_at(x) for x in np.linspace(low, high, EVEN_SLICES)]
    while len(slices) < _MOST_SLICES:
        scale = max((abs(x.crossings[0]) for x in slices if x.crossings), default=0) or 1
        gaps = [
            (_priority(a, b, scale, high - low), index)
            for index, (a, b) in enumerate(pairwise(slices))
            if b.at - a.at > _FINEST * (high - low)
        ]
        priority, index = max(gaps)
        if priority < 1e-3:
            break
        slices.insert(index + 1, slice_at((slices[index].at + slices[index + 1].at) / 2))
    curves = tuple(read_only(np.array(curve)) for curve in _curves(slices))
    return Contour(second, low, high, tuple(slices), curves)


def _slice(model: Model, name: str, at: float) -> ContourSlice:
    try:
        family = ParameterFamily(model, name, Axis.whole(model, name, _COARSENESS), [])
    except (DependsOnTime, InputError, ComputationError):
        return ContourSlice(at, (), None)
    profile = R0Profile(BranchSet(family, endemic=False))
    if profile.crossings:
        values = tuple(crossing.value for crossing in profile.crossings)
        return ContourSlice(at, values, not profile.crossings[0].rising)
    r0s = profile.r0_values[np.isfinite(profile.r0_values)]
    if not len(r0s) or any(profile.jumps()):
        return ContourSlice(at, (), None)
    return ContourSlice(at, (), bool(r0s.max() > 1))


def _shape(contour_slice: ContourSlice) -> tuple[int, bool | None]:
    return len(contour_slice.crossings), contour_slice.starts_above


def _priority(a: ContourSlice, b: ContourSlice, scale: float, width: float) -> float:
    """How much a slice between two would add: most where the curve ends, then where it is steep."""
    if _shape(a) != _shape(b):
        return 1.0
    pairs = zip(a.crossings, b.crossings, strict=True)
    rise = max((abs(x - y) / (abs(x) + abs(y) + 1e-3 * scale) for x, y in pairs), default=0.0)
    return rise * (b.at - a.at) / width


def _curves(slices: Sequence[ContourSlice]) -> Iterator[list[tuple[float, float]]]:
    """Join the crossings of neighbouring slices, in order, if the slices have equally many."""
    for (count, _), group in groupby(slices, key=_shape):
        run = list(group)
        for rank in range(count):
            yield [(x.crossings[rank], x.at) for x in run]
    # Where a slice has two more than its neighbour, the closest two are about to meet.
    for pair in pairwise(slices):
        fewer, more = sorted(pair, key=lambda contour_slice: len(contour_slice.crossings))
        if _shape(more) == (len(fewer.crossings) + 2, fewer.starts_above):
            a, b = min(pairwise(more.crossings), key=lambda ends: ends[1] - ends[0])
            if b - a < 0.2 * (abs(a) + abs(b)):
                yield [(a, more.at), (b, more.at)]
