"""A count as Poisson around a rate whose logarithm is uncertain."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from denguekit.core.arrays import Array
from denguekit.inference.forecasting.kalman import Moments

LEVELS = np.array([0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975])
_FREEDOM, _SCALE = 10, 0.95
"""Misses, in standard deviations, follow this Student's t."""
_SCORES = special.stdtrit(_FREEDOM, LEVELS) * _SCALE
_MOST = np.log(1e10)
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_LOG_WEIGHTS = np.log(_WEIGHTS) + _NODES**2 / 2
_ODD_SHARE, _ODD_VARIANCE = 0.03, 0.6
"""So many reports are far off, as around a holiday, with this further variance of the log."""


def given_count(mean: Array, variance: Array, count: float, noise: Array) -> Moments:
    """Of a normal log rate, after a count. ``noise`` is the variance that the report adds to it."""
    shares = np.log([[1 - _ODD_SHARE], [_ODD_SHARE]])
    total = variance + np.stack([noise, noise + _ODD_VARIANCE])
    own = np.log(count + 0.5)
    mode = np.maximum(np.minimum(own, mean + total * count), np.minimum(mean, own + 3))
    for _ in range(6):
        rate = np.exp(mode)
        mode = mode + (count - rate - (mode - mean) / total) / (rate + 1 / total)
    width = (np.exp(mode) + 1 / total) ** -0.5
    x = mode + width * _NODES[:, None, None]
    logs = count * x - np.exp(x) - (x - mean) ** 2 / (2 * total) + _LOG_WEIGHTS[:, None, None]
    logs += shares + np.log(width / np.sqrt(2 * np.pi * total))
    top = logs.max(axis=(0, 1))
    weights = np.exp(logs - top)
    mass = weights.sum(axis=(0, 1))
    gain = variance / total
    shifts = gain * (x - mean)
    shift = (weights * shifts).sum(axis=(0, 1)) / mass
    spread = (weights * ((shifts - shift) ** 2 + variance * (1 - gain))).sum(axis=(0, 1)) / mass
    return Moments(mean + shift, spread, top + np.log(mass) - special.gammaln(count + 1))


class Outlook(NamedTuple):
    """Forecasts of counts: the mean and the variance of each one's log rate."""

    mean: Array
    variance: Array

    def take(self, rows: Any) -> "Outlook":
        return Outlook(self.mean[rows], self.variance[rows])

    def quantiles(self) -> Array:
        """With a last axis for the ``LEVELS``."""
        return np.stack([self._count_at(score) for score in _SCORES], axis=-1)

    def chance_above(self, counts: Array | float) -> Array:
        low, high = np.full_like(self.mean, -12), np.full_like(self.mean, 12)
        for _ in range(30):
            middle = (low + high) / 2
            is_short = self._count_at(middle) <= np.floor(counts) + 0.5
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return np.where(np.isnan(counts), np.nan, special.stdtr(_FREEDOM, -low / _SCALE))

    def _count_at(self, score: Array | float) -> Array:
        """A score is shared between the rate's log and Poisson's root, as their variances are."""
        mean, variance = np.minimum(self.mean, _MOST), self.variance
        poisson = 1 / (1 + variance * np.exp(np.minimum(mean + variance / 2, _MOST)))
        log_rate = np.minimum(mean + score * np.sqrt(variance * (1 - poisson)), _MOST)
        root = np.maximum(np.exp(log_rate / 2) + score * np.sqrt(poisson) / 2, 0)
        return np.asarray(np.maximum(root**2 - 0.25, 0))
