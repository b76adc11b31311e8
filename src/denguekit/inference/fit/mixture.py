"""A mixture of Student's t distributions, which follows a curved posterior piece by piece."""

from collections.abc import Sequence

import numpy as np

from denguekit.core.arrays import Array
from denguekit.engine.adaptive.job import Indices

_FREEDOM = 10.0


def log_sum(logs: Array) -> Array:
    """Over the last axis."""
    top = np.nan_to_num(logs.max(axis=-1, keepdims=True), neginf=0.0)
    with np.errstate(divide="ignore"):
        return np.asarray(top[..., 0] + np.log(np.exp(logs - top).sum(axis=-1)))


def choose(logs: Array, rng: np.random.Generator) -> Indices:
    """For each row, a column in proportion to the exponentials of its entries."""
    return np.asarray((logs + rng.gumbel(size=logs.shape)).argmax(axis=-1))


class Mixture:
    def __init__(self, weights: Array, means: Array, covariances: Array) -> None:
        self.weights, self.means = weights / weights.sum(), means
        self.roots = np.linalg.cholesky(covariances)
        inverse = np.linalg.inv(self.roots)
        self._whitening = inverse.reshape(-1, means.shape[1]).T
        self._centres = (inverse @ means[..., None]).ravel()
        self._heights = np.log(self.weights) - np.log(np.einsum("kii->ki", self.roots)).sum(axis=1)

    def parts(self, points: Array, freedom: float = _FREEDOM) -> Array:
        """Points x components: the log of each weighted density, up to a constant."""
        white = (points @ self._whitening - self._centres).reshape(len(points), *self.means.shape)
        squares = np.einsum("nkd,nkd->nk", white, white)
        falls = 0.5 * (freedom + points.shape[1]) * np.log1p(squares / freedom)
        return np.asarray(self._heights - falls)

    def log(self, points: Array) -> Array:
        return log_sum(self.parts(points))

    def shaped(self, components: Indices, rng: np.random.Generator) -> Array:
        """Normal draws about 0, each with a component's covariance."""
        noise = rng.normal(size=(len(components), self.means.shape[1]))
        return np.asarray(np.einsum("nij,nj->ni", self.roots[components], noise))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        components = rng.choice(len(self.weights), count, p=self.weights)
        tails = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (count, 1)))
        return np.asarray(self.means[components] + self.shaped(components, rng) * tails)


def joined(mixtures: Sequence[Mixture]) -> Mixture:
    parts = ((own.weights, own.means, own.roots @ own.roots.transpose(0, 2, 1)) for own in mixtures)
    return Mixture(*map(np.concatenate, zip(*parts, strict=True)))


def fitted(
    points: Array, weights: Array, count: int, rng: np.random.Generator, old: Mixture | None
) -> Mixture:
    """By expectation and maximisation, from an earlier mixture or from random centres."""
    size, weights = points.shape[1], weights / weights.mean()
    count = max(min(count, len(points) // (25 * size)), 1)
    whole = np.atleast_2d(np.cov(points.T))
    if old:  # particles that have all become one must be able to part again
        whole = whole + 1e-4 * np.einsum("k,kij,klj->il", old.weights, old.roots, old.roots)
    whole += np.diag(1e-9 * np.diag(whole) + 1e-24 * points[0] ** 2 + 1e-200)
    if old is None or len(old.weights) < 0.75 * count:
        centres = points[rng.choice(len(points), count, replace=False)]
        old, rounds = Mixture(np.ones(count), centres, np.tile(whole, (count, 1, 1))), 12
    else:
        rounds = 3
    for _ in range(rounds):
        parts = old.parts(points, freedom=1e3)
        shares = np.exp(parts - log_sum(parts)[:, None]) * weights[:, None]
        shares = shares[:, shares.sum(axis=0) > min(2 * size, 0.5 * len(points) / count)]
        totals = shares.sum(axis=0)
        means = shares.T @ points / totals[:, None]
        scatter = np.array(
            [(points - m).T * w @ (points - m) for m, w in zip(means, shares.T, strict=True)]
        )
        # A little of the usual shape keeps a component of repeated points from collapsing.
        usual = scatter.sum(axis=0) / totals.sum() + 1e-4 * whole
        covariances = (scatter + 0.1 * usual) / totals[:, None, None]
        covariances *= 1 + 1e-10 * np.eye(size)
        old = Mixture(totals, means, covariances)
    return old
