"""A mixture of Student's t distributions, which follows a curved posterior piece by piece."""

from collections.abc import Sequence

import numpy as np

from denguekit.core.arrays import Array, Indices

_DEGREES_OF_FREEDOM = 10.0


def log_sum_exp(logs: Array) -> Array:
    """Over the last axis."""
    top = np.nan_to_num(logs.max(axis=-1, keepdims=True), neginf=0.0)
    with np.errstate(divide="ignore"):
        return np.asarray(top[..., 0] + np.log(np.exp(logs - top).sum(axis=-1)))


class Mixture:
    def __init__(self, weights: Array, means: Array, covariances: Array) -> None:
        self.weights, self.means = weights / weights.sum(), means
        self.cholesky_factors = np.linalg.cholesky(covariances)
        inverse = np.linalg.inv(self.cholesky_factors)
        self._whitening = inverse.reshape(-1, means.shape[1]).T
        self._centres = (inverse @ means[..., None]).ravel()
        log_determinants = np.log(np.einsum("kii->ki", self.cholesky_factors)).sum(axis=1)
        self._log_scales = np.log(self.weights) - log_determinants

    def log_components(self, points: Array, degrees: float = _DEGREES_OF_FREEDOM) -> Array:
        """Points x components: the log of each weighted density, up to a constant."""
        whitened = (points @ self._whitening - self._centres).reshape(-1, *self.means.shape)
        squares = np.einsum("nkd,nkd->nk", whitened, whitened)
        log_decay = 0.5 * (degrees + points.shape[1]) * np.log1p(squares / degrees)
        return np.asarray(self._log_scales - log_decay)

    def log_density(self, points: Array) -> Array:
        return log_sum_exp(self.log_components(points))

    def normal_steps(self, components: Indices, rng: np.random.Generator) -> Array:
        """Normal draws about 0, each with a component's covariance."""
        noise = rng.normal(size=(len(components), self.means.shape[1]))
        return np.asarray(np.einsum("nij,nj->ni", self.cholesky_factors[components], noise))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        components = rng.choice(len(self.weights), count, p=self.weights)
        tails = np.sqrt(_DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
        return np.asarray(self.means[components] + self.normal_steps(components, rng) * tails)


def joined_mixture(mixtures: Sequence[Mixture]) -> Mixture:
    weights = np.concatenate([mixture.weights for mixture in mixtures])
    means = np.concatenate([mixture.means for mixture in mixtures])
    factors = np.concatenate([mixture.cholesky_factors for mixture in mixtures])
    return Mixture(weights, means, factors @ factors.transpose(0, 2, 1))


def fitted_mixture(
    points: Array, weights: Array, count: int, rng: np.random.Generator, mixture: Mixture | None
) -> Mixture:
    """By the EM algorithm, from an earlier ``mixture`` or else from random centres."""
    size, weights = points.shape[1], weights / weights.mean()
    count = max(min(count, len(points) // (25 * size)), 1)
    overall = np.atleast_2d(np.cov(points.T))
    if mixture:  # so that particles that are all equal can separate again
        factors = mixture.cholesky_factors
        overall = overall + 1e-4 * np.einsum("k,kij,klj->il", mixture.weights, factors, factors)
    overall += np.diag(1e-9 * np.diag(overall) + 1e-24 * points[0] ** 2 + 1e-200)
    if mixture is None or len(mixture.weights) < 0.75 * count:
        centres = points[rng.choice(len(points), count, replace=False)]
        mixture, rounds = Mixture(np.ones(count), centres, np.tile(overall, (count, 1, 1))), 12
    else:
        rounds = 3
    least_members = min(2 * size, 0.5 * len(points) / count)
    for _ in range(rounds):
        logs = mixture.log_components(points, degrees=1e3)
        memberships = np.exp(logs - log_sum_exp(logs)[:, None]) * weights[:, None]
        memberships = memberships[:, memberships.sum(axis=0) > least_members]
        totals = memberships.sum(axis=0)
        means = memberships.T @ points / totals[:, None]
        scatter = np.array(
            [(points - m).T * w @ (points - m) for m, w in zip(means, memberships.T, strict=True)]
        )
        # A little of the pooled covariance keeps a component of repeated points from collapsing.
        pooled = scatter.sum(axis=0) / totals.sum() + 1e-4 * overall
        covariances = (scatter + 0.1 * pooled) / totals[:, None, None]
        covariances *= 1 + 1e-10 * np.eye(size)
        mixture = Mixture(totals, means, covariances)
    return mixture
