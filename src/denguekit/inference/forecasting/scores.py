"""How good quantile forecasts were."""

import numpy as np

from denguekit.core.arrays import Array, Indices
from denguekit.inference.forecasting.counts import LEVELS, interval_columns
from denguekit.inference.forecasting.results import ConfidenceInterval, Scores, Skill

_RESAMPLES = 2000


def interval_score(quantiles: Array, counts: Array) -> Array:
    """The weighted interval score of Bracher et al. (2021): twice the mean pinball loss."""
    errors = counts[..., None] - quantiles
    return np.asarray(2 * np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(axis=-1))


def _is_inside(quantiles: Array, counts: Array, percent: int) -> Array:
    """Whether each count is in its prediction interval, as 1 or 0. NaN where there is no count."""
    lower, upper = interval_columns(percent)
    inside = (quantiles[..., lower] <= counts) & (counts <= quantiles[..., upper])
    return np.where(np.isnan(counts), np.nan, inside)


def resampled_origins(count: int, block: int, rng: np.random.Generator) -> Indices:
    """Resamples x origins, by a circular block bootstrap, as neighbours have correlated errors."""
    starts = rng.integers(count, size=(_RESAMPLES, -(-count // block), 1))
    return np.asarray((starts + np.arange(block)).reshape(_RESAMPLES, -1)[:, :count] % count)


@np.errstate(divide="ignore", invalid="ignore")
def skill(quantiles: Array, counts: Array, persistence_scores: Array, resamples: Indices) -> Skill:
    wis, is_counted = interval_score(quantiles, counts), ~np.isnan(counts)
    inside_50, inside_90 = (_is_inside(quantiles, counts, percent) for percent in (50, 90))

    def score_fields(axis: int | None) -> Array:
        terms = wis, persistence_scores, inside_50, inside_90, is_counted
        total, baseline, held_50, held_90, count = (np.nansum(x, axis) for x in terms)
        return np.array([total / count, total / baseline, held_50 / count, held_90 / count])

    def resampled_totals(values: Array) -> Array:
        return np.asarray(np.nansum(values, axis=1)[resamples].sum(axis=1))

    excess = resampled_totals(wis) - resampled_totals(persistence_scores)
    lower, upper = np.percentile(excess / resampled_totals(1.0 * is_counted), [2.5, 97.5]).tolist()
    difference = ConfidenceInterval(float(np.nanmean(wis - persistence_scores)), lower, upper)
    by_horizon = tuple(Scores(*row) for row in score_fields(0).T.tolist())
    overall = Scores(*score_fields(None).tolist())
    return Skill(**vars(overall), difference=difference, by_horizon=by_horizon)
