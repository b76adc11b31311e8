"""A seasonal regression of each horizon's change in log cases, refitted at every origin."""

import numpy as np

from denguekit.core.arrays import Array
from denguekit.inference.forecasting.counts import Outlook
from denguekit.inference.forecasting.history import History, fading_means, fading_sums
from denguekit.inference.forecasting.weather import Weather

_SMOOTHINGS = (0.02, 1.5, 4.0, 12.0, 52.0, 300.0)
"""Weeks. The regressors are the differences between successive means of the log counts."""
_HARMONICS = 4
_HOLD, _HOLD_SEASON, _HOLD_WEATHER = 120.0, 5.0, 500.0
"""How firmly the coefficients are held to their priors, in weeks of data."""
_MEMORY, _MEMORY_OF_MISSES = 1000.0, 150.0
_MISS_TO_SPREAD = 1.2


def statistical(history: History, weather: Weather, horizon: int) -> Outlook:
    """For every origin from 1 on."""
    logs = np.log1p(history.counts)
    means = np.column_stack([fading_means(logs, history.keeps(weeks)) for weeks in _SMOOTHINGS])
    level, origins = means[:, 1], np.arange(1, len(history) + 1)
    # Small counts are mostly noise, and large ones matter most.
    weights = np.exp(0.3 * (level - means[:, -1])) / (1 + 5 * np.exp(-level))
    orders, harmonics = np.arange(1, _HARMONICS + 1).repeat(2), history.harmonics(_HARMONICS)
    found = []
    for ahead in range(horizon):
        weeks = (ahead + 1) * history.weeks
        season = harmonics[origins + ahead] * np.minimum(orders * weeks / 10, 1) / orders**1.3
        given = -np.diff(means), weather.anomalies(origins, 0), np.full((len(logs), 1), 0.3), season
        holds = np.repeat(
            [_HOLD, _HOLD_WEATHER, _HOLD_SEASON, _HOLD_SEASON], [x.shape[1] for x in given]
        )
        holds *= (1 + min(weeks, 26) / 4) / 2 / np.sqrt(history.weeks)
        back = -np.expm1(-weeks / 6)
        prior = np.zeros(len(holds))
        prior[:5] = (
            0.05,
            0.25 * np.exp(-weeks / 40) / history.weeks**0.6,
            -0.7 * back,
            -0.1 * back,
            -0.8 * back,
        )
        own = _earlier(weights, ahead) * ~np.isnan(logs)
        regressors = np.column_stack(given)
        change = _ridge(
            history, regressors, logs - _earlier(level, ahead), own, ahead, prior, holds
        )
        rate = np.maximum(np.expm1(np.minimum(level + change, 25)), 0) + 0.25
        found.append((np.log(rate), _variance(history, logs, rate, own, ahead)))
    return Outlook(*np.transpose(found, (1, 2, 0)))


def _earlier(values: Array, ahead: int) -> Array:
    """For each period, the value at the origin that had it so far ahead; 0 if there was none."""
    return np.concatenate([np.zeros((ahead + 1, *values.shape[1:])), values])[: len(values)]


def _ridge(
    history: History,
    regressors: Array,
    changes: Array,
    weights: Array,
    ahead: int,
    prior: Array,
    holds: Array,
) -> Array:
    """Each origin's prediction, from the changes that had been seen by then."""
    then, keeps = _earlier(regressors, ahead), history.keeps(_MEMORY)
    weighted = then * weights[:, None]
    squares = fading_sums(weighted[:, :, None] * then[:, None], keeps) + np.diag(holds)
    products = fading_sums(weighted * np.nan_to_num(changes)[:, None], keeps) + holds * prior
    return np.asarray(
        (np.linalg.solve(squares, products[..., None])[..., 0] * regressors).sum(axis=1)
    )


def _variance(history: History, logs: Array, rate: Array, weights: Array, ahead: int) -> Array:
    """From the mean size of past misses, less what Poisson noise explains of it."""
    weeks = min((ahead + 1) * history.weeks, 26)
    then = np.maximum(_earlier(rate, ahead), 0.25)
    misses, slopes = np.nan_to_num(np.abs(logs - np.log(then + 0.75))), then / (then + 1)

    def total(values: Array | float) -> Array:
        return fading_sums(weights * values, history.keeps(_MEMORY_OF_MISSES))

    count = total(1) + 5
    spread = _MISS_TO_SPREAD * (total(misses) + 0.75 * np.sqrt(weeks)) / count
    variance = (spread**2 * count - total(slopes**2 / then)) / (total(slopes**2) + 5)
    return np.asarray(np.maximum(variance, 0.004 * weeks))
