"""How good quantile forecasts were."""

import numpy as np

from denguekit.core.arrays import Array, Indices
from denguekit.inference.forecasting.counts import LEVELS, interval_columns

_RESAMPLES = 2000


def interval_score(quantiles: Array, counts: Array) -> Array:
    """The weighted interval score of Bracher et al. (2021): twice the mean pinball loss."""
    errors = counts[..., None] - quantiles
    return np.asarray(2 * np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(axis=-1))


def is_inside(quantiles: Array, counts: Array, percent: int) -> Array:
    """Whether each count is in its prediction interval, as 1 or 0. NaN where there is no count."""
    lower, upper = interval_columns(percent)
    inside = (quantiles[..., lower] <= counts) & (counts <= quantiles[..., upper])
    return np.where(np.isnan(counts), np.nan, inside)


def resampled_origins(count: int, block: int, rng: np.random.Generator) -> Indices:
    """Resamples x origins, by a circular block bootstrap, as neighbours have correlated errors."""
    starts = rng.integers(count, size=(_RESAMPLES, -(-count // block), 1))
    return np.asarray((starts + np.arange(block)).reshape(_RESAMPLES, -1)[:, :count] % count)
