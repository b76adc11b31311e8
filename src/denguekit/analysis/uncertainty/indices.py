"""Sobol indices and PRCC, from independently scrambled blocks of Sobol points.

The points of one block are not independent, so a bootstrap over them misjudges the error. The
blocks are, and the jackknife over blocks gives the intervals. SciPy's ``sobol_indices`` has the
same estimators, but cannot leave out sets that failed.
"""

from typing import Literal

import numpy as np

from denguekit.core.arrays import Array

IndexMethod = Literal["sobol", "prcc"]
INDEX_NAMES: dict[IndexMethod, tuple[str, ...]] = {"sobol": ("first", "total"), "prcc": ("prcc",)}
"""The indices that each method gives. Parameters are ranked by the last."""
BLOCKS = 16


def unit_points(count: int, dimensions: int, seed: int) -> Array:
    from scipy.stats import qmc

    streams = np.random.default_rng(seed).spawn(BLOCKS)
    blocks = [qmc.Sobol(dimensions, seed=stream).random(count // BLOCKS) for stream in streams]
    return np.asarray(np.concatenate(blocks) + 2.0**-31)  # mid-cell, so never an end of a range


def sobol_design(count: int, dimensions: int, seed: int) -> Array:
    """For each sample: a point A, a point B, and then A with each coordinate in turn from B."""
    points = unit_points(count, 2 * dimensions, seed)[:, None]
    from_b = np.vstack([np.zeros(dimensions), np.ones(dimensions), np.eye(dimensions)]) > 0
    return np.where(from_b, points[..., 1::2], points[..., ::2]).reshape(-1, dimensions)


@np.errstate(all="ignore")
def sobol(values: Array, dimensions: int) -> dict[str, Array]:
    """Saltelli's first-order estimator and Jansen's total one, for values of that design."""
    values = values / np.fmax.reduce(np.abs(values), axis=0)
    values = values.reshape(BLOCKS, -1, dimensions + 2, values.shape[1])
    pair = values[:, :, :2]
    values -= np.nansum(pair, axis=(0, 1, 2)) / np.isfinite(pair).sum(axis=(0, 1, 2))
    a, b, mixed = values[:, :, :1], values[:, :, 1:2], values[:, :, 2:]
    variance = _means((a**2 + b**2) / 2) - _means((a + b) / 2) ** 2
    first, total = _means(b * (mixed - a)) / variance, _means((mixed - a) ** 2 / 2) / variance
    return _jackknife("first", first, 0) | _jackknife("total", total, 0)


def prcc(points: Array, values: Array) -> dict[str, Array]:
    ok = np.isfinite(values).all(axis=1)
    block = np.arange(len(points)) * BLOCKS // len(points)
    kept = (ok & (block != left_out) for left_out in range(-1, BLOCKS))
    correlations = np.array([_partial_correlations(points[k], values[k]) for k in kept])
    return _jackknife("prcc", correlations, -1)


def ranks(columns: Array) -> Array:
    """Centred, and from -1/2 to 1/2. Ties share their mean rank."""
    from scipy.stats import rankdata

    return np.asarray((rankdata(columns, axis=0) - 0.5) / len(columns) - 0.5)


@np.errstate(all="ignore")
def _partial_correlations(points: Array, values: Array) -> Array:
    """A partial correlation follows from the t statistic of the regression on all the ranks."""
    x, y = ranks(points), ranks(values)
    inverse = np.linalg.pinv(x.T @ x)
    coefficients = inverse @ (x.T @ y)
    effects = coefficients / np.sqrt(np.diag(inverse))[:, None]
    unexplained = ((y - x @ coefficients) ** 2).sum(axis=0)
    return np.where(np.abs(effects) > 1e-9, effects / np.sqrt(effects**2 + unexplained), 0.0)


def _means(terms: Array) -> Array:
    """Over all blocks, and then without each in turn. A term of a failed set does not count."""
    sums, counts = np.nansum(terms, axis=1), np.isfinite(terms).sum(axis=1)
    sums, counts = (np.concatenate([[x.sum(axis=0)], x.sum(axis=0) - x]) for x in (sums, counts))
    return np.asarray(sums / counts)


def _jackknife(name: str, estimates: Array, least: float) -> dict[str, Array]:
    """An index, and the ends of its 95 % confidence interval. Each is parameters x times.

    If one block causes all of the variation, the interval covers every possible value.
    """
    from scipy.special import stdtrit

    value = np.nan_to_num(estimates[0])
    error = np.sqrt((BLOCKS - 1) * estimates[1:].var(axis=0))
    half = stdtrit(BLOCKS - 1, 0.975) * np.nan_to_num(error, nan=10, posinf=10)
    ends = np.clip([value, value - half, value + half], least, 1)
    ends[np.abs(ends) <= 1e-12] = 0.0
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), ends, strict=True))
