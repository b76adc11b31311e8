"""The curve R0 = 1 in the plane of two parameters, from slices along the first."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from denguekit.analysis.continuation.axis import Axis
from denguekit.analysis.continuation.branches import BranchSet
from denguekit.analysis.continuation.family import ParameterFamily, Timed
from denguekit.analysis.thresholds.profile import Crossing, Profile
from denguekit.analysis.thresholds.results import EVEN_SLICES, Contour, Slice
from denguekit.core.arrays import read_only
from denguekit.core.errors import ComputationError, InputError
from denguekit.model.domains import domain_of
from denguekit.model.model import Model

_MOST_SLICES = 36
_FINEST = 2e-3
"""The closest that slices come, as a share of the range."""
_COARSENESS = 3.0


class _Cut(NamedTuple):
    at: float
    crossings: Sequence[Crossing]
    above: bool | None


def usual_range(model: Model, name: str) -> tuple[float, float]:
    """0 to 1 for a share; else to twice today's value or its own threshold; else the file's."""
    today, plausible = model.parameters[name], model.structure.parameters[name].range
    if domain_of(model, name) == "share":
        return 0.0, 1.0
    own = [crossing.value for crossing in _cut(model, name, today).crossings]
    if not own and plausible and plausible[0] < plausible[1]:
        return plausible
    marks = [0.0, today, min(own, key=lambda value: abs(value - today), default=today)]
    low, high = (float(f"{2 * end:.2g}") for end in (min(marks), max(marks)))
    return (low, high) if low < high else (0.0, 1.0)


def contour(model: Model, name: str, second: str, low: float, high: float) -> Contour:
    def cut(value: float) -> _Cut:
        try:
            return _cut(model.set({second: value}), name, value)
        except InputError:
            return _Cut(value, (), None)

    cuts = [cut(float(f"{x:.12g}")) for x in np.linspace(low, high, EVEN_SLICES)]
    while len(cuts) < _MOST_SLICES:
        scale = max((abs(c.value) for one in cuts for c in one.crossings[:1]), default=0) or 1
        gaps = [
            (_need(a, b, scale, high - low), index)
            for index, (a, b) in enumerate(pairwise(cuts))
            if b.at - a.at > _FINEST * (high - low)
        ]
        need, index = max(gaps)
        if need < 1e-3:
            break
        cuts.insert(index + 1, cut(float(f"{(cuts[index].at + cuts[index + 1].at) / 2:.12g}")))
    slices = tuple(Slice(c.at, tuple(x.value for x in c.crossings), c.above) for c in cuts)
    curves = tuple(read_only(np.array(curve)) for curve in _curves(cuts))
    return Contour(second, low, high, slices, curves)


def _cut(model: Model, name: str, at: float) -> _Cut:
    try:
        family = ParameterFamily(model, name, Axis.whole(model, name, _COARSENESS), [])
    except (Timed, InputError, ComputationError):
        return _Cut(at, (), None)
    profile = Profile(BranchSet(family, endemic=False))
    if profile.crossings:
        return _Cut(at, profile.crossings, not profile.crossings[0].rising)
    sizes = profile.sizes[np.isfinite(profile.sizes)]
    is_plain = len(sizes) and not any(True for _ in profile.jumps())
    return _Cut(at, (), bool(sizes.max() > 1) if is_plain else None)


def _shape(cut: _Cut) -> tuple[int, bool | None]:
    return len(cut.crossings), cut.above


def _need(a: _Cut, b: _Cut, scale: float, width: float) -> float:
    """How much a slice between two would add: most where the curve ends, then where it is steep."""
    if _shape(a) != _shape(b):
        return 1.0
    pairs = ((x.value, y.value) for x, y in zip(a.crossings, b.crossings, strict=True))
    rise = max((abs(x - y) / (abs(x) + abs(y) + 1e-3 * scale) for x, y in pairs), default=0.0)
    return rise * (b.at - a.at) / width


def _curves(cuts: Sequence[_Cut]) -> Iterator[list[tuple[float, float]]]:
    """Join the crossings of neighbouring slices that have as many, in their order."""
    for (count, _), group in groupby(cuts, key=_shape):
        run = list(group)
        for rank in range(count):
            yield [(cut.crossings[rank].value, cut.at) for cut in run]
    # Where a slice has two more than its neighbour, the closest two are about to meet.
    for pair in pairwise(cuts):
        fewer, more = sorted(pair, key=lambda cut: len(cut.crossings))
        if _shape(more) == (len(fewer.crossings) + 2, fewer.above):
            values = (crossing.value for crossing in more.crossings)
            a, b = min(pairwise(values), key=lambda ends: ends[1] - ends[0])
            if b - a < 0.2 * (abs(a) + abs(b)):
                yield [(a, more.at), (b, more.at)]
