"""Say when indices should not be trusted."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from denguekit.analysis.uncertainty.indices import ranks
from denguekit.core.arrays import Array
from denguekit.core.errors import listing

_WIDE = 0.1
_FEW = 5
_BINS = 8
_LEAST_EXPLAINED = 0.6


def too_wide(indices: Mapping[str, Mapping[str, float]], key: str, samples: int) -> Iterator[str]:
    """Of the leading parameters, those whose intervals are wide and overlap."""
    spans = {}
    for name in list(indices)[:5]:
        low, high = indices[name][f"{key}_lower"], indices[name][f"{key}_upper"]
        spans[name] = (max(low, -high, 0), max(high, -low))
    unsure = [
        name
        for name, (low, high) in spans.items()
        if any(
            low < top and bottom < high and max(high - low, top - bottom) > _WIDE
            for other, (bottom, top) in spans.items()
            if other != name
        )
    ]
    if unsure:
        yield (
            f"The intervals are too wide to rank {listing(unsure)}. Try --samples {8 * samples}."
        )


def long_tail(values: Array, label: str) -> Iterator[str]:
    """The variance of such an output is itself poorly known, and so are the intervals."""
    scaled = values / (np.abs(values).max() or 1)
    squares = np.sort((scaled - scaled.mean()) ** 2)
    if len(squares) >= 100 * _FEW and squares[-_FEW:].sum() > squares.sum() / 3:
        yield (
            f"Just {_FEW} sets make {100 * squares[-_FEW:].sum() / squares.sum():.0f} % of the "
            f"variance of {label}, so the intervals may be too narrow. Narrow the ranges, or use "
            "--method prcc."
        )


def unfit(points: Array, values: Array, names: Sequence[str], label: str) -> Iterator[str]:
    """PRCC needs an output that only rises, or only falls, with each parameter."""
    ok = np.isfinite(values)
    x, y = ranks(points[ok]), ranks(values[ok])
    slopes = np.linalg.lstsq(x, y, rcond=None)[0]
    left = y - x @ slopes
    error = left.std() * np.sqrt(2 * _BINS / len(y))
    turning = []
    for name, own, slope in zip(names, x.T, slopes, strict=True):
        bins = ((own + 0.5) * _BINS).astype(int)
        means = np.bincount(bins, left + slope * own) / np.maximum(np.bincount(bins), 1)
        rise = (means - np.minimum.accumulate(means)).max()
        fall = (np.maximum.accumulate(means) - means).max()
        if min(rise, fall) > max(4 * error, 0.1 * y.std()):
            turning.append(name)
    if turning:
        yield (
            f"PRCC is unfit for {listing(turning)}: {label} is not monotonic there, but both rises "
            "and falls. Use --method sobol."
        )
    elif (explained := 1 - left.var() / y.var()) < _LEAST_EXPLAINED:
        yield (
            f"PRCC may be unfit: monotonic trends explain only {100 * explained:.0f} % of the "
            f"variance in the ranks of {label}. Use --method sobol."
        )
