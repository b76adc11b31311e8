"""How good quantile forecasts were."""

import numpy as np

from denguekit.core.arrays import Array
from denguekit.engine.adaptive.job import Indices
from denguekit.inference.forecasting.counts import LEVELS

_RESAMPLES = 2000


def interval_score(quantiles: Array, counts: Array) -> Array:
    """The weighted interval score of Bracher et al. (2021): twice the mean pinball loss."""
    misses = counts[..., None] - quantiles
    return np.asarray(2 * np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean(axis=-1))


def is_inside(quantiles: Array, counts: Array, percent: int) -> Array:
    """1 or 0, and NaN where there is no count."""
    low = int(np.abs(LEVELS - (100 - percent) / 200).argmin())
    inside = (quantiles[..., low] <= counts) & (counts <= quantiles[..., -1 - low])
    return np.where(np.isnan(counts), np.nan, inside)


def resampled_origins(count: int, block: int, rng: np.random.Generator) -> Indices:
    """Resamples x origins. Neighbours miss together, so they are drawn in circular blocks."""
    starts = rng.integers(count, size=(_RESAMPLES, -(-count // block), 1))
    return np.asarray((starts + np.arange(block)).reshape(_RESAMPLES, -1)[:, :count] % count)
