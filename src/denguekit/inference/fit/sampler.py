"""Sample the posterior in whole batches.

Tempered SMC carries particles to the posterior, from the modes and from the prior, and a mixture is
fitted to them. Markov chains then jump to its draws, and take local
steps shaped by it. They run on until they agree, or until the budget of runs is spent.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.engine.adaptive.job import Indices
from denguekit.inference.fit.convergence import GROUPS, Convergence, convergence
from denguekit.inference.fit.mixture import Mixture, choose, fitted, joined, log_sum
from denguekit.inference.fit.mode import Modes
from denguekit.inference.fit.posterior import Posterior

_PARTICLES, _CHAINS = 1280, 256
_SETTLING, _MOST_STAGES, _SWEEPS = 5, 30, 100
_MOST_FITTED, _LEAN = 8000, 0.3


class Particles(NamedTuple):
    points: Array
    logs: Array
    values: Array

    def at(self, index: Indices) -> "Particles":
        return Particles(*(part[index] for part in self))


class Sample(NamedTuple):
    values: Array
    """Chains x draws x unknowns."""
    convergence: Convergence


class Sampler:
    def __init__(self, posterior: Posterior, rng: np.random.Generator, tick: Callable[[], object]):
        self.posterior, self.rng, self.tick = posterior, rng, tick
        self.size = len(posterior.names)
        self.components = min(3 * self.size, 28)

    def sample(self, modes: Modes, budget: int) -> Sample:
        # Two runs, as the modes may miss a broad region, and the prior a narrow one.
        starts = _about(modes).draw(_MOST_FITTED, self.rng), self.from_prior()
        runs = list(map(self.settled, starts))
        seen = [walkers for own, _ in runs for walkers in own]
        mixture = self.refitted(seen, joined([own for _, own in runs]), self.density)
        firsts = _joined([own[-1].at(self.rng.choice(_PARTICLES, GROUPS // 2)) for own, _ in runs])
        chains = firsts.at(np.arange(GROUPS).repeat(_CHAINS // GROUPS))
        kept: list[Particles] = []
        while True:
            for _ in range(_SWEEPS):
                chains = self.sweep(chains, mixture, self.density)
                kept.append(chains)
            values = np.stack([own.values for own in kept[len(kept) // 3 :]], axis=1)
            found = convergence(values)
            if found.is_good or self.posterior.evaluations > budget:
                return Sample(values, found)
            # Chains that stick show where the mixture is too thin. Each refit adds less.
            mixture = self.refitted([*seen, *kept], mixture, self.density)

    def from_prior(self) -> Array:
        points = self.rng.normal(size=(_MOST_FITTED, self.size))
        if self.posterior.share is not None:
            points[:, self.posterior.share] *= 0.1  # it is measured from the best one
        return points

    def settled(self, start: Array) -> tuple[list[Particles], Mixture]:
        """From points on the normal scale to the last particles and their mixture."""
        found = self.posterior.at_normal(start)
        points = found.points[np.isfinite(found.log + found.points.sum(axis=1))]
        if len(points) <= self.size:
            raise ComputationError("the model can hardly ever be run; narrow the priors")
        first = fitted(points, np.ones(len(points)), self.components // 2, self.rng, None)
        walkers, mixture = self.tempered(first)
        seen = [walkers]
        for _ in range(_SETTLING):
            walkers = self.sweep(walkers, mixture, self.density)
            mixture = self.refitted(seen := [*seen[-3:], walkers], mixture, self.density)
        return seen, mixture

    def density(self, walkers: Particles) -> Array:
        return walkers.logs

    def evaluated(self, points: Array) -> Particles:
        self.tick()
        return Particles(points, *self.posterior.at(points))

    def refitted(
        self, seen: list[Particles], old: Mixture, density: Callable[[Particles], Array]
    ) -> Mixture:
        """Leaning towards where the old one is too thin, as that is where a chain would stick."""
        every = _joined(seen)
        every = every.at(self.rng.permutation(len(every.logs))[:_MOST_FITTED])
        excess = density(every) - old.log(every.points)
        weights = np.exp(_LEAN * np.clip(excess - np.median(excess), -2, 5))
        return fitted(every.points, weights, self.components, self.rng, old)

    def tempered(self, first: Mixture) -> tuple[Particles, Mixture]:
        """Along first^(1 - heat) posterior^heat, each stage keeping half of the effective size."""
        walkers, heat = self.evaluated(first.draw(_PARTICLES, self.rng)), 0.0
        if not np.isfinite(walkers.logs).any():
            raise ComputationError("the model cannot be run near its best fit; narrow the priors")
        mixture = first
        for stage in range(_MOST_STAGES):
            ratios = walkers.logs - first.log(walkers.points)
            rise = 1 - heat if stage == _MOST_STAGES - 1 else _rise(ratios, 1 - heat)
            is_last, heat = rise == 1 - heat, heat + rise
            weights = np.exp(rise * (ratios - ratios.max()))
            marks = (self.rng.random() + np.arange(_PARTICLES)) / _PARTICLES * weights.sum()
            walkers = walkers.at(np.searchsorted(weights.cumsum()[:-1], marks))

            def density(own: Particles, heat: float = heat) -> Array:
                return heat * own.logs + (1 - heat) * first.log(own.points)

            seen = [walkers]
            for _ in range(2):
                mixture = self.refitted(seen, mixture, density)
                walkers = self.sweep(walkers, mixture, density)
                seen.append(walkers)
            if is_last:
                break
        return walkers, mixture

    def sweep(
        self, walkers: Particles, mixture: Mixture, density: Callable[[Particles], Array]
    ) -> Particles:
        """Two Metropolis-Hastings steps in one batch: a local one, then a draw from the mixture."""
        rng, count = self.rng, len(walkers.points)
        rows, parts = np.arange(count), mixture.parts(walkers.points)
        own = choose(parts, rng)
        reach = 2.4 / self.size**0.5 * np.exp(rng.normal(-0.3, 0.6, (count, 1)))
        near = walkers.points + reach * mixture.shaped(own, rng)
        new = self.evaluated(np.vstack([near, mixture.draw(count, rng)]))
        every = _joined([walkers, new])
        parts = np.vstack([parts, mixture.parts(new.points)])
        weights = density(every) - log_sum(parts)
        # The step is shaped by a component that was chosen for where it began.
        odds = (weights[rows + count] + parts[rows + count, own]) - (
            weights[rows] + parts[rows, own]
        )
        current = rows + count * (np.log(rng.random(count)) < odds)
        jumps = np.log(rng.random(count)) < weights[rows + 2 * count] - weights[current]
        return every.at(np.where(jumps, rows + 2 * count, current))


def _joined(parts: list[Particles]) -> Particles:
    return Particles(*map(np.concatenate, zip(*parts, strict=True)))


def _about(modes: Modes) -> Mixture:
    """The normal approximations of the modes that could matter, and each again twice as wide."""
    values, vectors = np.linalg.eigh(modes.precisions)
    values = np.clip(values, 0.25, 1e12)
    covariances = vectors / values[:, None] @ vectors.transpose(0, 2, 1)
    masses = modes.logs - 0.5 * np.log(values).sum(axis=1)
    kept = masses > masses.max() - 15
    weights = np.exp((masses[kept] - masses.max()) / 4)
    means, covariances = modes.points[kept], covariances[kept]
    return Mixture(
        np.tile(weights, 2), np.tile(means, (2, 1)), np.vstack([covariances, 4 * covariances])
    )


def _rise(ratios: Array, most: float) -> float:
    ratios = ratios[np.isfinite(ratios)] - ratios.max()
    for rise in most * 0.8 ** np.arange(150):
        weights = np.exp(rise * ratios)
        if weights.sum() ** 2 > 0.5 * len(ratios) * (weights**2).sum():
            break
    return float(rise)
