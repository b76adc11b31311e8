"""A square-root ensemble Kalman filter whose members are placed, and not drawn at random.

Each direction of uncertainty has two members, a standard deviation to either side of the mean.
So there is no sampling noise, and on a linear Gaussian model the filter is exact. Every array has
a leading axis of separate filters, which all go through the model in one batch.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array

_WHOLE_UP_TO, _KEPT = 32, 24
"""A longer state than the first keeps only so many directions, the widest."""
_JITTER = 1e-10


class Moments(NamedTuple):
    """Of the observed coordinate once it is observed, and the log likelihood of that."""

    mean: Array
    variance: Array
    log_likelihood: Array


class Belief(NamedTuple):
    mean: Array
    """Filters x coordinates."""
    root: Array
    """Filters x directions x coordinates. Their outer products add up to the covariance."""

    def shaken(self, noise: Array) -> "Belief":
        """With these further directions of uncertainty."""
        return Belief(self.mean, compressed(np.concatenate([self.root, noise], axis=1)))

    def moved(self, step: Callable[[Array], Array]) -> "Belief":
        """``step`` maps filters x members x coordinates to the same, a period later."""
        centre = self.mean[:, None]
        members = step(np.concatenate([centre + self.root, centre - self.root], axis=1))
        above, below = np.split(members, 2, axis=1)
        return Belief(members.mean(axis=1), (above - below) / 2)

    def last(self) -> tuple[Array, Array]:
        """The mean and the variance of the last coordinate, which is the observed one."""
        return self.mean[:, -1], (self.root[:, :, -1] ** 2).sum(axis=1) + _JITTER

    def corrected(self, found: Moments) -> "Belief":
        """Every other coordinate follows the observed one by its regression on it."""
        (mean, variance), own = self.last(), self.root[:, :, -1]
        gain = (own[:, None] @ self.root)[:, 0] / variance[:, None]
        shrink = 1 - np.sqrt(found.variance / variance)
        return Belief(
            self.mean + gain * (found.mean - mean)[:, None],
            self.root - (shrink[:, None] * own)[:, :, None] * gain[:, None],
        )

    def pooled(self, weights: Array) -> "Belief":
        """One filter, with the mean and the covariance of the weighted mixture of all."""
        mean = weights @ self.mean
        rows = np.concatenate([self.root, (self.mean - mean)[:, None]], axis=1)
        rows = (rows * np.sqrt(weights)[:, None, None]).reshape(1, -1, len(mean))
        return Belief(mean[None], compressed(rows))


def compressed(root: Array) -> Array:
    """The same covariance from as few directions as there are coordinates, or nearly so."""
    size, across = root.shape[2], root.transpose(0, 2, 1)
    if size <= _WHOLE_UP_TO:
        found = np.linalg.cholesky(across @ root + _JITTER * np.eye(size)).transpose(0, 2, 1)
    elif root.shape[1] <= size:
        found = np.linalg.eigh(root @ across)[1][:, :, -_KEPT:].transpose(0, 2, 1) @ root
    else:
        widths, axes = np.linalg.eigh(across @ root)
        found = (axes * np.sqrt(np.abs(widths))[:, None])[:, :, -_KEPT:].transpose(0, 2, 1)
    return np.asarray(found)
