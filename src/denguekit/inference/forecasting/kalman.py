"""A square-root ensemble Kalman filter whose members are chosen deterministically.

Each direction of uncertainty has two members, a standard deviation to either side of the mean.
So there is no sampling noise, and on a linear Gaussian model the filter is exact. Every array has
a leading axis of separate filters, which all go through the model in one batch.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array

_LARGEST_FULL_RANK, _REDUCED_RANK = 32, 24
"""A state with more coordinates than the first keeps only the directions of largest variance."""
_JITTER = 1e-10


class FilterUpdate(NamedTuple):
    """The posterior mean and variance of the observed coordinate, and the log likelihood."""

    mean: Array
    variance: Array
    log_likelihood: Array


class FilterState(NamedTuple):
    """A normal distribution for each filter, by its mean and a square root of its covariance."""

    mean: Array
    """Filters x coordinates."""
    root: Array
    """Filters x directions x coordinates. Their outer products add up to the covariance."""

    def with_noise(self, noise: Array) -> "FilterState":
        """Add process noise, which is given as further directions of uncertainty."""
        return FilterState(self.mean, compressed(np.concatenate([self.root, noise], axis=1)))

    def propagated(self, step: Callable[[Array], Array]) -> "FilterState":
        """``step`` maps filters x members x coordinates to the same, a period later."""
        centre = self.mean[:, None]
        members = step(np.concatenate([centre + self.root, centre - self.root], axis=1))
        above, below = np.split(members, 2, axis=1)
        return FilterState(members.mean(axis=1), (above - below) / 2)

    def observed_moments(self) -> tuple[Array, Array]:
        """The mean and the variance of the last coordinate, which is the observed one."""
        return self.mean[:, -1], (self.root[:, :, -1] ** 2).sum(axis=1) + _JITTER

    def updated(self, update: FilterUpdate) -> "FilterState":
        """The Kalman update: each coordinate moves by its regression on the observed one."""
        (mean, variance), loadings = self.observed_moments(), self.root[:, :, -1]
        gain = (loadings[:, None] @ self.root)[:, 0] / variance[:, None]
        shrink = 1 - np.sqrt(update.variance / variance)
        return FilterState(
            self.mean + gain * (update.mean - mean)[:, None],
            self.root - (shrink[:, None] * loadings)[:, :, None] * gain[:, None],
        )

    def pooled(self, weights: Array) -> "FilterState":
        """One filter, with the mean and the covariance of the weighted mixture of all."""
        mean = weights @ self.mean
        rows = np.concatenate([self.root, (self.mean - mean)[:, None]], axis=1)
        rows = (rows * np.sqrt(weights)[:, None, None]).reshape(1, -1, len(mean))
        return FilterState(mean[None], compressed(rows))


def compressed(root: Array) -> Array:
    """A root of the same covariance, or nearly, with no more directions than coordinates."""
    size, transposed = root.shape[2], root.transpose(0, 2, 1)
    if size <= _LARGEST_FULL_RANK:
        covariance = transposed @ root + _JITTER * np.eye(size)
        return np.asarray(np.linalg.cholesky(covariance).transpose(0, 2, 1))
    if root.shape[1] <= size:
        leading = np.linalg.eigh(root @ transposed)[1][:, :, -_REDUCED_RANK:]
        return np.asarray(leading.transpose(0, 2, 1) @ root)
    variances, axes = np.linalg.eigh(transposed @ root)
    scaled = axes * np.sqrt(np.abs(variances))[:, None]
    return np.asarray(scaled[:, :, -_REDUCED_RANK:].transpose(0, 2, 1))
