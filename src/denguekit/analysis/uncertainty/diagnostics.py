"""Warnings that say when sensitivity indices should not be trusted."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from denguekit.analysis.uncertainty.indices import ranks
from denguekit.core.arrays import Array
from denguekit.core.errors import listing
from denguekit.core.notices import Notice, Option

_WIDE = 0.1
_FEW = 5
_BINS = 8
_LEAST_EXPLAINED = 0.6


def wide_intervals(
    indices: Mapping[str, Mapping[str, float]], key: str, samples: int
) -> Iterator[Notice]:
    """Name the leading parameters whose confidence intervals are wide and overlap."""
    sizes = {}  # the interval of each index's absolute value
    for name in list(indices)[:_FEW]:
        low, high = indices[name][f"{key}_lower"], indices[name][f"{key}_upper"]
        sizes[name] = max(low, -high, 0), max(high, -low)
    unranked: set[str] = set()
    for (name, (low, high)), (other, (other_low, other_high)) in combinations(sizes.items(), 2):
        overlap = low < other_high and other_low < high
        if overlap and max(high - low, other_high - other_low) > _WIDE:
            unranked |= {name, other}
    if names := [name for name in sizes if name in unranked]:
        text = f"The intervals are too wide to rank {listing(names)}. Try "
        yield Notice("intervals-too-wide", text + Option("samples", 8 * samples) + ".", names=names)


def long_tail(values: Array, label: str) -> Iterator[Notice]:
    """If a few sets cause much of the variance, neither it nor the intervals are known well."""
    scaled = values / (np.abs(values).max() or 1)
    squares = np.sort((scaled - scaled.mean()) ** 2)
    if len(squares) >= 100 * _FEW and squares[-_FEW:].sum() > squares.sum() / 3:
        proportion = float(squares[-_FEW:].sum() / squares.sum())
        text = (
            f"Just {_FEW} sets cause {100 * proportion:.0f} % of the variance of {label}, so the "
            "intervals may be too narrow. Narrow the ranges, or use "
        )
        yield Notice("long-tail", text + Option("method", "prcc") + ".", proportion=proportion)


def not_monotonic(
    points: Array, values: Array, names: Sequence[str], label: str
) -> Iterator[Notice]:
    """PRCC needs an output that only rises, or only falls, with each parameter."""
    ok = np.isfinite(values)
    x, y = ranks(points[ok]), ranks(values[ok])
    coefficients = np.linalg.lstsq(x, y, rcond=None)[0]
    residuals = y - x @ coefficients
    error = residuals.std() * np.sqrt(2 * _BINS / len(y))
    turning = []
    for name, column, coefficient in zip(names, x.T, coefficients, strict=True):
        bins = ((column + 0.5) * _BINS).astype(int)
        sums = np.bincount(bins, residuals + coefficient * column)
        means = sums / np.maximum(np.bincount(bins), 1)
        rise = (means - np.minimum.accumulate(means)).max()
        fall = (np.maximum.accumulate(means) - means).max()
        if min(rise, fall) > max(4 * error, 0.1 * y.std()):
            turning.append(name)
    advice = " Use " + Option("method", "sobol") + "."
    if turning:
        text = (
            f"PRCC is not suitable for {listing(turning)}: {label} is not monotonic there, but "
            "both rises and falls."
        )
        yield Notice("not-monotonic", text + advice, names=turning)
    elif (explained := float(1 - residuals.var() / y.var())) < _LEAST_EXPLAINED:
        text = (
            f"PRCC may not be suitable: monotonic trends explain only {100 * explained:.0f} % of "
            f"the variance in the ranks of {label}."
        )
        yield Notice("weak-monotonic-trends", text + advice, proportion=explained)
