"""One unknown of a fit: its prior, and the two coordinates in which the fit moves it."""

import math
from typing import Literal

import numpy as np
from scipy import special

from denguekit.core.arrays import Array
from denguekit.core.errors import input_error
from denguekit.model.parts import Domain
from denguekit.model.priors import Prior

SamplingScale = Literal["linear", "log", "log-complement"]
"""The coordinate for sampling: x, log(x) or -log(1 - x).

Rates are multiplied together, and so is 1 - x for a proportion such as an efficacy. The ridges of
the posterior are straightest in the logarithms of these.
"""

_BOUNDS = {"share": (0, 1), "real": (-math.inf, math.inf)}
_LEAST_TAIL = 1e-13


class Unknown:
    """The prior is truncated to the domain. By default, it also decides the ``scale``."""

    def __init__(
        self, name: str, prior: Prior, domain: Domain, scale: SamplingScale | None = None
    ) -> None:
        self.name, self.prior = name, prior
        self.bounds = low, high = _BOUNDS.get(domain, (0, math.inf))
        with np.errstate(all="ignore"):
            self.mass_below, mass_to_top = self._cdf(np.array(self.bounds, float))
        self.mass = mass_to_top - self.mass_below
        if not self.mass > 1e-6:
            what = f"the prior {prior} of {name} lies outside its domain ({domain})"
            raise input_error("conflict", what, "change the prior or the domain")
        if prior.family in ("uniform", "loguniform"):
            self.bounds = max(low, prior.first), min(high, prior.second)
        is_rate = prior.family in ("lognormal", "gamma", "loguniform") or self.bounds[0] > 0
        peaks_at_zero = prior.family == "beta" and prior.first < 1
        self.scale: SamplingScale = scale or ("log" if is_rate or peaks_at_zero else "linear")

    def coordinate(self, x: Array) -> Array:
        """From values to the coordinate for sampling."""
        match self.scale:
            case "linear":
                return x
            case "log":
                return np.log(x)
            case "log-complement":
                return -np.log1p(-x)

    def value_at(self, coordinate: Array) -> Array:
        match self.scale:
            case "linear":
                return coordinate
            case "log":
                return np.exp(coordinate)
            case "log-complement":
                return -np.expm1(-coordinate)

    def score(self, x: Array, limit: float = 7) -> Array:
        """From values to normal scores, which are never more than ``limit`` from 0."""
        with np.errstate(all="ignore"):
            p = np.clip((self._cdf(x) - self.mass_below) / self.mass, 0, 1)
        return np.asarray(np.clip(np.nan_to_num(special.ndtri(p)), -limit, limit))

    def value_at_score(self, score: Array) -> Array:
        _, a, b = self.prior
        p = self.mass_below + self.mass * np.clip(special.ndtr(score), _LEAST_TAIL, 1 - _LEAST_TAIL)
        match self.prior.family:
            case "normal":
                x = a + b * special.ndtri(p)
            case "lognormal":
                x = np.exp(a + b * special.ndtri(p))
            case "beta":
                x = special.betaincinv(a, b, p)
            case "gamma":
                x = special.gammaincinv(a, p) / b
            case "uniform":
                x = a + (b - a) * p
            case "loguniform":
                x = a * (b / a) ** p
        return np.asarray(x)

    @np.errstate(all="ignore")
    def log_prior(self, x: Array) -> Array:
        """The log density of the coordinate for sampling, at the values x, up to a constant."""
        _, a, b = self.prior
        log_x = np.log(np.abs(x) + 1e-300)
        match self.prior.family:
            case "normal":
                log_density = -0.5 * ((x - a) / b) ** 2
            case "lognormal":
                log_density = -0.5 * ((log_x - a) / b) ** 2 - log_x
            case "beta":
                log_density = (a - 1) * log_x + (b - 1) * np.log1p(-x)
            case "gamma":
                log_density = (a - 1) * log_x - b * x
            case "uniform":
                log_density = 0 * log_x
            case "loguniform":
                log_density = -log_x
        match self.scale:
            case "linear":
                log_jacobian = np.zeros_like(x)
            case "log":
                log_jacobian = log_x
            case "log-complement":
                log_jacobian = np.log1p(-x)
        inside = (x > self.bounds[0]) & (x < self.bounds[1]) & np.isfinite(log_density)
        return np.where(inside, log_density + log_jacobian, -np.inf)

    def _cdf(self, x: Array) -> Array:
        _, a, b = self.prior
        positive = np.maximum(x, 0)
        match self.prior.family:
            case "normal":
                p = special.ndtr((x - a) / b)
            case "lognormal":
                p = special.ndtr((np.log(positive) - a) / b)
            case "beta":
                p = special.betainc(a, b, np.clip(x, 0, 1))
            case "gamma":
                p = special.gammainc(a, positive * b)
            case "uniform":
                p = np.clip((x - a) / (b - a), 0, 1)
            case "loguniform":
                p = np.clip(np.log(positive / a) / math.log(b / a), 0, 1)
        return np.asarray(p)
