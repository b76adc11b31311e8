"""The observation model: the distribution of a reported count, given its expected value.

Fitting and forecasting are handed one of these, and know nothing else about the noise. To add
another, write a class with the members of ``Observation``. All arrays broadcast.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal, Protocol, Self, runtime_checkable

import numpy as np
from scipy.special import gammaln, xlogy

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, unknown_name

_LARGEST_MEAN = 1e18
"""NumPy cannot draw a Poisson count with a larger mean."""


@runtime_checkable
class Observation(Protocol):
    has_dispersion: ClassVar[bool]
    """Whether it has a parameter for the size of the noise, which a fit then estimates."""

    def with_dispersion(self, dispersion: Array) -> Self:
        """The same distribution with other values of that parameter."""

    def log_prob(self, counts: Array | float, mean: Array) -> Array:
        """The log probability of each count."""

    def log_likelihood(self, counts: Array, mean: Array) -> Array:
        """The sum of ``log_prob`` over the last axis. It may omit terms in the counts alone."""

    def score(self, counts: Array | float, mean: Array) -> Array:
        """The derivative of ``log_prob`` with respect to the log of the mean."""

    def information(self, mean: Array) -> Array:
        """The Fisher information about the log of the mean, which is the variance of the score."""

    def variance(self, mean: Array) -> Array: ...

    def sample(self, mean: Array, rng: np.random.Generator) -> Array: ...


@dataclass(frozen=True)
class Poisson:
    """The variance equals the mean."""

    has_dispersion: ClassVar[bool] = False

    def with_dispersion(self, dispersion: Array) -> "Poisson":
        return self

    def log_prob(self, counts: Array | float, mean: Array) -> Array:
        return np.asarray(xlogy(counts, mean) - mean - gammaln(counts + 1))

    def log_likelihood(self, counts: Array, mean: Array) -> Array:
        return np.asarray(self.log_prob(counts, mean).sum(axis=-1))

    def score(self, counts: Array | float, mean: Array) -> Array:
        return counts - mean

    def information(self, mean: Array) -> Array:
        return mean

    def variance(self, mean: Array) -> Array:
        return mean

    def sample(self, mean: Array, rng: np.random.Generator) -> Array:
        return np.asarray(rng.poisson(np.minimum(mean, _LARGEST_MEAN)), dtype=float)


@dataclass(frozen=True, eq=False)
class NegativeBinomial:
    """The variance is mean + mean^2 / dispersion."""

    dispersion: Array | float = 1.0
    has_dispersion: ClassVar[bool] = True

    def with_dispersion(self, dispersion: Array) -> "NegativeBinomial":
        return NegativeBinomial(dispersion)

    def log_prob(self, counts: Array | float, mean: Array) -> Array:
        k = self.dispersion
        coefficient = gammaln(counts + k) - gammaln(k) - gammaln(counts + 1)
        return np.asarray(coefficient + self._terms_in_mean(counts, mean))

    def log_likelihood(self, counts: Array, mean: Array) -> Array:
        # The gamma function is the slow part, so it is evaluated once for each distinct count.
        distinct, repeats = np.unique(counts, return_counts=True)
        coefficients = (gammaln(distinct + self.dispersion) - gammaln(self.dispersion)) * repeats
        terms = self._terms_in_mean(counts, mean)
        return np.asarray(coefficients.sum(axis=-1) + terms.sum(axis=-1))

    def _terms_in_mean(self, counts: Array | float, mean: Array) -> Array:
        ratio = mean / self.dispersion
        return np.asarray(counts * np.log(ratio) - (counts + self.dispersion) * np.log1p(ratio))

    def score(self, counts: Array | float, mean: Array) -> Array:
        return self.dispersion / (self.dispersion + mean) * (counts - mean)

    def information(self, mean: Array) -> Array:
        return self.dispersion / (self.dispersion + mean) * mean

    def variance(self, mean: Array) -> Array:
        return mean + mean**2 / self.dispersion

    def sample(self, mean: Array, rng: np.random.Generator) -> Array:
        return Poisson().sample(rng.gamma(self.dispersion, mean / self.dispersion), rng)


ObservationName = Literal["negative-binomial", "poisson"]
_BY_NAME: dict[ObservationName, Observation] = {
    "negative-binomial": NegativeBinomial(),
    "poisson": Poisson(),
}


def as_observation(given: Observation | ObservationName) -> Observation:
    if isinstance(given, Observation):
        return given
    if not isinstance(given, str) or given not in _BY_NAME:
        raise unknown_name("observation model", given, _BY_NAME, Place.of_option("observation"))
    return _BY_NAME[given]
