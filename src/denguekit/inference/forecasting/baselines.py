"""The simple forecasts that a good one must beat. Each gives origins x horizons x quantiles."""

import numpy as np

from denguekit.core.arrays import Array, Indices
from denguekit.inference.forecasting.counts import LEVELS
from denguekit.inference.forecasting.history import YEAR, History, discounted_means, targets

_LAGS, _OLDER_LAGS = 4, 8
_LEAST_ROWS = 20


def persistence(history: History, origins: Indices, horizon: int) -> Array:
    """The last count, plus all past changes over as many periods, with both signs."""
    counts, last = history.counts, discounted_means(history.counts, 0)
    quantiles = np.empty((len(origins), horizon, len(LEVELS)))
    for ahead in range(horizon):
        changes = counts[ahead + 1 :] - counts[: -ahead - 1]
        for row, origin in enumerate(origins.tolist()):
            past_changes = changes[: max(origin - ahead - 1, 0)]
            symmetric = np.r_[past_changes, -past_changes]
            quantiles[row, ahead] = last[origin - 1] + _quantiles(symmetric)
    return np.maximum(quantiles, 0)


def same_season(history: History, origin: int, period: int, years: int = 1000) -> Array:
    """The counts of the same week and two to either side, or the same month, in earlier years."""
    half_width = int(2 / history.weeks)
    offsets = np.arange(1, years + 1)[: period // 12 + 1] * YEAR / 7 / history.weeks
    centres = period - np.round(offsets).astype(int)
    rows = centres[:, None] + np.arange(-half_width, half_width + 1)
    return np.asarray(history.counts[rows[(rows >= 0) & (rows < origin)]])


def climatology(history: History, origins: Indices, horizon: int) -> Array:
    """The quantiles of the same season in earlier years."""
    pairs = zip(origins.tolist(), targets(origins, horizon).tolist(), strict=True)
    return np.array([[_quantiles(same_season(history, o, t)) for t in row] for o, row in pairs])


def autoregression(history: History, origins: Indices, horizon: int) -> Array:
    """Least squares of log(1 + cases) on four lags, the mean of eight more, and two harmonics."""
    logs, first = np.log1p(history.counts), _LAGS + _OLDER_LAGS - 1
    quantiles = np.full((len(origins), horizon, len(LEVELS)), np.nan)
    if len(logs) <= first:
        return quantiles
    windows = np.lib.stride_tricks.sliding_window_view(discounted_means(logs, 0), first + 1)
    older_mean = windows[:, :_OLDER_LAGS].mean(axis=1)
    lags = np.column_stack([np.ones(len(windows)), windows[:, _OLDER_LAGS:], older_mean])
    years = np.arange(len(history.starts)) * history.weeks * 7 / YEAR
    angles = np.outer(years, [2 * np.pi, 4 * np.pi])
    season = np.column_stack([np.sin(angles), np.cos(angles)])
    for ahead in range(horizon):
        regressors = np.column_stack([lags, season[first + ahead + 1 :][: len(lags)]])
        for row, origin in enumerate(origins.tolist()):
            outcomes = logs[first + ahead + 1 : origin]
            if (usable := np.flatnonzero(~np.isnan(outcomes))).size >= _LEAST_ROWS:
                coefficients = np.linalg.lstsq(regressors[usable], outcomes[usable], rcond=None)[0]
                residuals = _quantiles(outcomes[usable] - regressors[usable] @ coefficients)
                quantiles[row, ahead] = regressors[origin - 1 - first] @ coefficients + residuals
    return np.asarray(np.expm1(np.clip(quantiles, 0, 25)))


def _quantiles(values: Array) -> Array:
    usable = values[~np.isnan(values)]
    return np.quantile(usable, LEVELS) if usable.size else np.full(len(LEVELS), np.nan)
