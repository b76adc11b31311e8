"""The simple forecasts that a good one must beat. Each gives origins x horizons x quantiles."""

import numpy as np

from denguekit.core.arrays import Array
from denguekit.engine.adaptive.job import Indices
from denguekit.inference.forecasting.counts import LEVELS
from denguekit.inference.forecasting.history import YEAR, History, fading_means, targets

_LAGS, _OLDER = 4, 8
_LEAST_ROWS = 20


def persistence(history: History, origins: Indices, horizon: int) -> Array:
    """The last count, plus all past changes over as many periods, with both signs."""
    counts, last = history.counts, fading_means(history.counts, 0)
    found = np.empty((len(origins), horizon, len(LEVELS)))
    for ahead in range(horizon):
        changes = counts[ahead + 1 :] - counts[: -ahead - 1]
        for row, origin in enumerate(origins.tolist()):
            seen = changes[: max(origin - ahead - 1, 0)]
            found[row, ahead] = last[origin - 1] + _quantiles(np.r_[seen, -seen])
    return np.maximum(found, 0)


def same_season(history: History, origin: int, period: int, years: int = 1000) -> Array:
    """The counts of the same week and two to either side, or the same month, in earlier years."""
    reach = int(2 / history.weeks)
    back = np.arange(1, years + 1)[: period // 12 + 1] * YEAR / 7 / history.weeks
    rows = (period - np.round(back).astype(int))[:, None] + np.arange(-reach, reach + 1)
    return np.asarray(history.counts[rows[(rows >= 0) & (rows < origin)]])


def climatology(history: History, origins: Indices, horizon: int) -> Array:
    pairs = zip(origins.tolist(), targets(origins, horizon).tolist(), strict=True)
    return np.array([[_quantiles(same_season(history, o, t)) for t in row] for o, row in pairs])


def autoregression(history: History, origins: Indices, horizon: int) -> Array:
    """Least squares of log(1 + cases) on four lags, the mean of eight more, and two harmonics."""
    logs, first = np.log1p(history.counts), _LAGS + _OLDER - 1
    found = np.full((len(origins), horizon, len(LEVELS)), np.nan)
    if len(logs) <= first:
        return found
    windows = np.lib.stride_tricks.sliding_window_view(fading_means(logs, 0), first + 1)
    lags = np.column_stack(
        [np.ones(len(windows)), windows[:, _OLDER:], windows[:, :_OLDER].mean(axis=1)]
    )
    angles = np.outer(
        np.arange(len(history.starts)) * history.weeks * 7 / YEAR, [2 * np.pi, 4 * np.pi]
    )
    season = np.column_stack([np.sin(angles), np.cos(angles)])
    for ahead in range(horizon):
        regressors = np.column_stack([lags, season[first + ahead + 1 :][: len(lags)]])
        for row, origin in enumerate(origins.tolist()):
            outcomes = logs[first + ahead + 1 : origin]
            if (known := np.flatnonzero(~np.isnan(outcomes))).size >= _LEAST_ROWS:
                fitted = np.linalg.lstsq(regressors[known], outcomes[known], rcond=None)[0]
                misses = _quantiles(outcomes[known] - regressors[known] @ fitted)
                found[row, ahead] = regressors[origin - 1 - first] @ fitted + misses
    return np.asarray(np.expm1(np.clip(found, 0, 25)))


def _quantiles(values: Array) -> Array:
    known = values[~np.isnan(values)]
    return np.quantile(known, LEVELS) if known.size else np.full(len(LEVELS), np.nan)
