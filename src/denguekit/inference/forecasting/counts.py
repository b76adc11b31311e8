"""The distribution of a count whose expected value has an uncertain logarithm."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from denguekit.core.arrays import Array
from denguekit.inference.forecasting.kalman import FilterUpdate
from denguekit.inference.observation import Observation

LEVELS = np.array([0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975])
MEDIAN = 4
"""The position of 0.5 in ``LEVELS``."""
_DEGREES_OF_FREEDOM, _SCALE = 10, 0.95
"""Standardised forecast errors follow this Student's t distribution."""
_SCORES = special.stdtrit(_DEGREES_OF_FREEDOM, LEVELS) * _SCALE
_LARGEST_LOG = np.log(1e10)
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_LOG_WEIGHTS = np.log(_WEIGHTS) + _NODES**2 / 2
_OUTLIER_PROBABILITY, _OUTLIER_VARIANCE = 0.03, 0.6
"""Some reports are far off, as around a holiday. Their log has this much more variance."""


def interval_columns(percent: int) -> list[int]:
    """The positions in ``LEVELS`` of the two ends of a central prediction interval."""
    lower = int(np.abs(LEVELS - (100 - percent) / 200).argmin())
    return [lower, len(LEVELS) - 1 - lower]


def update_with_count(
    mean: Array, variance: Array, count: float, noise: Array, observation: Observation
) -> FilterUpdate:
    """The posterior of a log rate with a normal prior, by Gauss-Hermite quadrature about its mode.

    ``noise`` is the variance that reporting adds to the log rate. The two rows of each array below
    are for an ordinary report and for an outlier.
    """
    log_priors = np.log([[1 - _OUTLIER_PROBABILITY], [_OUTLIER_PROBABILITY]])
    total = variance + np.stack([noise, noise + _OUTLIER_VARIANCE])
    log_count = np.log(count + 0.5)
    mode = np.maximum(np.minimum(log_count, mean + total * count), np.minimum(mean, log_count + 3))
    for _ in range(6):  # Fisher scoring
        rate = np.exp(mode)
        gradient = observation.score(count, rate) - (mode - mean) / total
        mode = mode + gradient / (observation.information(rate) + 1 / total)
    width = (observation.information(np.exp(mode)) + 1 / total) ** -0.5
    x = mode + width * _NODES[:, None, None]
    logs = observation.log_prob(count, np.exp(x)) - (x - mean) ** 2 / (2 * total)
    logs += _LOG_WEIGHTS[:, None, None] + log_priors + np.log(width / np.sqrt(2 * np.pi * total))
    largest = logs.max(axis=(0, 1))
    weights = np.exp(logs - largest)
    mass = weights.sum(axis=(0, 1))
    gain = variance / total
    shifts = gain * (x - mean)
    shift = (weights * shifts).sum(axis=(0, 1)) / mass
    squares = (shifts - shift) ** 2 + variance * (1 - gain)
    posterior_variance = (weights * squares).sum(axis=(0, 1)) / mass
    return FilterUpdate(mean + shift, posterior_variance, largest + np.log(mass))


class CountForecast(NamedTuple):
    """Forecasts of counts. Each is Poisson, and the log of its rate has this mean and variance."""

    mean: Array
    variance: Array

    def take(self, rows: Any) -> "CountForecast":
        return CountForecast(self.mean[rows], self.variance[rows])

    def quantiles(self) -> Array:
        """With a last axis for the ``LEVELS``."""
        return np.stack([self._count_at(score) for score in _SCORES], axis=-1)

    def probability_above(self, counts: Array | float) -> Array:
        low, high = np.full_like(self.mean, -12), np.full_like(self.mean, 12)
        for _ in range(30):
            middle = (low + high) / 2
            is_below = self._count_at(middle) <= np.floor(counts) + 0.5
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return np.where(np.isnan(counts), np.nan, special.stdtr(_DEGREES_OF_FREEDOM, -low / _SCALE))

    def _count_at(self, score: Array | float) -> Array:
        """The approximate quantile at a standardised error.

        The error is split between the log of the rate and the square root of the Poisson count, in
        proportion to their variances.
        """
        mean, variance = np.minimum(self.mean, _LARGEST_LOG), self.variance
        poisson_part = 1 / (1 + variance * np.exp(np.minimum(mean + variance / 2, _LARGEST_LOG)))
        log_rate = np.minimum(mean + score * np.sqrt(variance * (1 - poisson_part)), _LARGEST_LOG)
        root = np.maximum(np.exp(log_rate / 2) + score * np.sqrt(poisson_part) / 2, 0)
        return np.asarray(np.maximum(root**2 - 0.25, 0))
