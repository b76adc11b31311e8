"""Sample the posterior, with many sets in each batch.

Tempered sequential Monte Carlo (SMC) moves particles to the posterior, once from the modes and once
from the prior. A mixture distribution is fitted to them. Markov chains then use that mixture for
independent proposals, and for the shape of local steps. They run until they converge, or until the
budget of model runs is spent.
"""

from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array, Indices
from denguekit.core.errors import ComputationError
from denguekit.engine.executor import Progress
from denguekit.inference.fit.mixture import Mixture, fitted_mixture, joined_mixture, log_sum_exp
from denguekit.inference.fit.mode import Modes
from denguekit.inference.fit.posterior import Posterior

_PARTICLES, _CHAINS, _GROUPS = 1280, 256, 16
_WARMUP_SWEEPS, _MOST_STAGES, _SWEEPS = 5, 30, 100
_MOST_FITTED_POINTS = 8000
_TILT = 0.3
"""The power of the importance weights with which the mixture is refitted."""
MOST_R_HAT, LEAST_ESS = 1.01, 400


class Particles(NamedTuple):
    points: Array
    """In the coordinates for sampling."""
    log_posterior: Array
    values: Array

    def at(self, index: Indices) -> "Particles":
        return Particles(*(part[index] for part in self))


class PosteriorSample(NamedTuple):
    values: Array
    """Chains x draws x unknowns."""
    r_hat: Array
    ess: Array
    """The smaller of the effective sample sizes of the bulk and of the tails."""

    @property
    def has_converged(self) -> bool:
        return bool((self.r_hat <= MOST_R_HAT).all() and (self.ess >= LEAST_ESS).all())


LogTarget = Callable[[Particles], Array]
"""The log density that a step leaves invariant."""
_POSTERIOR: LogTarget = attrgetter("log_posterior")


class Sampler:
    """``budget`` is the number of model runs after which it stops, converged or not."""

    def __init__(
        self, posterior: Posterior, rng: np.random.Generator, budget: int, progress: Progress | None
    ) -> None:
        self.posterior, self.rng, self.budget, self.progress = posterior, rng, budget, progress
        self.size = len(posterior.names)
        self.components = min(3 * self.size, 28)

    def sample(self, modes: Modes) -> PosteriorSample:
        # Two runs, because the modes may miss a broad region, and the prior a narrow one.
        near_modes = _laplace_mixture(modes).draw(_MOST_FITTED_POINTS, self.rng)
        runs = map(self.warm_up, (near_modes, self.prior_scores()))
        histories, mixtures = zip(*runs, strict=True)
        warmup = [particles for history in histories for particles in history]
        mixture = self.refitted(warmup, joined_mixture(mixtures), _POSTERIOR)
        starts = [run[-1].at(self.rng.choice(_PARTICLES, _GROUPS // 2)) for run in histories]
        chains = _joined(starts).at(np.arange(_GROUPS).repeat(_CHAINS // _GROUPS))
        sweeps: list[Particles] = []
        while True:
            for _ in range(_SWEEPS):
                chains = self.sweep(chains, mixture, _POSTERIOR)
                sweeps.append(chains)
            values = np.stack([sweep.values for sweep in sweeps[len(sweeps) // 3 :]], axis=1)
            sample = _with_diagnostics(values)
            if sample.has_converged or self.posterior.evaluations > self.budget:
                return sample
            # Chains get stuck where the mixture has too little mass, so it is fitted to them too.
            mixture = self.refitted([*warmup, *sweeps], mixture, _POSTERIOR)

    def prior_scores(self) -> Array:
        scores = self.rng.normal(size=(_MOST_FITTED_POINTS, self.size))
        if (index := self.posterior.reporting_index) is not None:
            scores[:, index] *= 0.1  # it is measured from the value that matches the total count
        return scores

    def warm_up(self, scores: Array) -> tuple[list[Particles], Mixture]:
        """From normal scores to the last few generations of particles, and their mixture."""
        sets = self.posterior.at_scores(scores)
        points = sets.points[np.isfinite(sets.log_density + sets.points.sum(axis=1))]
        if len(points) <= self.size:
            message = "the model can be solved for almost no draw; narrow the priors"
            raise ComputationError(message, code="priors-not-runnable")
        first = fitted_mixture(points, np.ones(len(points)), self.components // 2, self.rng, None)
        particles, mixture = self.tempered(first)
        history = [particles]
        for _ in range(_WARMUP_SWEEPS):
            history = [*history[-3:], self.sweep(history[-1], mixture, _POSTERIOR)]
            mixture = self.refitted(history, mixture, _POSTERIOR)
        return history, mixture

    def evaluated(self, points: Array) -> Particles:
        if self.progress:
            self.progress(min(self.posterior.evaluations, self.budget), self.budget)
        return Particles(points, *self.posterior.at(points))

    def refitted(self, history: list[Particles], mixture: Mixture, target: LogTarget) -> Mixture:
        """Fit the mixture again, with more weight where it has too little mass."""
        particles = _joined(history)
        particles = particles.at(self.rng.permutation(len(particles.points))[:_MOST_FITTED_POINTS])
        log_ratios = target(particles) - mixture.log_density(particles.points)
        weights = np.exp(_TILT * np.clip(log_ratios - np.median(log_ratios), -2, 5))
        return fitted_mixture(particles.points, weights, self.components, self.rng, mixture)

    def tempered(self, first: Mixture) -> tuple[Particles, Mixture]:
        """SMC along first^(1 - beta) posterior^beta, as beta rises from 0 to 1."""
        particles, beta = self.evaluated(first.draw(_PARTICLES, self.rng)), 0.0
        if not np.isfinite(particles.log_posterior).any():
            message = "the model cannot be solved near its best fit; narrow the priors"
            raise ComputationError(message, code="priors-not-runnable")
        mixture = first
        for stage in range(_MOST_STAGES):
            log_ratios = particles.log_posterior - first.log_density(particles.points)
            increment = 1 - beta if stage == _MOST_STAGES - 1 else _increment(log_ratios, 1 - beta)
            is_last, beta = increment == 1 - beta, beta + increment
            weights = np.exp(increment * (log_ratios - log_ratios.max()))
            particles = self.resampled(particles, weights)

            def target(at: Particles, beta: float = beta) -> Array:
                return beta * at.log_posterior + (1 - beta) * first.log_density(at.points)

            history = [particles]
            for _ in range(2):
                mixture = self.refitted(history, mixture, target)
                particles = self.sweep(particles, mixture, target)
                history.append(particles)
            if is_last:
                break
        return particles, mixture

    def resampled(self, particles: Particles, weights: Array) -> Particles:
        """By systematic resampling."""
        positions = (self.rng.random() + np.arange(_PARTICLES)) / _PARTICLES * weights.sum()
        return particles.at(np.searchsorted(weights.cumsum()[:-1], positions))

    def sweep(self, particles: Particles, mixture: Mixture, target: LogTarget) -> Particles:
        """Two Metropolis-Hastings steps in one batch: a local one, then a draw from the mixture."""
        rng, count = self.rng, len(particles.points)
        logs = mixture.log_components(particles.points)
        components = (logs + rng.gumbel(size=logs.shape)).argmax(axis=-1)  # the Gumbel-max trick
        step_size = 2.4 / self.size**0.5 * np.exp(rng.normal(-0.3, 0.6, (count, 1)))
        nearby = particles.points + step_size * mixture.normal_steps(components, rng)
        proposals = self.evaluated(np.vstack([nearby, mixture.draw(count, rng)]))
        candidates = _joined([particles, proposals])
        old, local, independent = np.arange(3 * count).reshape(3, count)
        logs = np.vstack([logs, mixture.log_components(proposals.points)])
        log_weights = target(candidates) - log_sum_exp(logs)
        # The component that shaped a local step was chosen at the old point. The ratio includes the
        # probability of choosing it at each end.
        at_local, at_old = (log_weights[rows] + logs[rows, components] for rows in (local, old))
        current = np.where(np.log(rng.random(count)) < at_local - at_old, local, old)
        jumps = np.log(rng.random(count)) < log_weights[independent] - log_weights[current]
        return candidates.at(np.where(jumps, independent, current))


def _joined(parts: list[Particles]) -> Particles:
    return Particles(*map(np.concatenate, zip(*parts, strict=True)))


def _laplace_mixture(modes: Modes) -> Mixture:
    """The Laplace approximations of the modes that could matter, and each again twice as wide."""
    eigenvalues, vectors = np.linalg.eigh(modes.precisions)
    eigenvalues = np.clip(eigenvalues, 0.25, 1e12)
    covariances = vectors / eigenvalues[:, None] @ vectors.transpose(0, 2, 1)
    log_masses = modes.log_densities - 0.5 * np.log(eigenvalues).sum(axis=1)
    kept = log_masses > log_masses.max() - 15
    weights = np.exp((log_masses[kept] - log_masses.max()) / 4)
    covariances = np.vstack([covariances[kept], 4 * covariances[kept]])
    return Mixture(np.tile(weights, 2), np.tile(modes.points[kept], (2, 1)), covariances)


def _increment(log_ratios: Array, largest: float) -> float:
    """The largest rise in beta that keeps half of the effective sample size."""
    log_ratios = log_ratios[np.isfinite(log_ratios)] - log_ratios.max()
    for increment in largest * 0.8 ** np.arange(150):
        weights = np.exp(increment * log_ratios)
        if weights.sum() ** 2 > 0.5 * len(log_ratios) * (weights**2).sum():
            break
    return float(increment)


@np.errstate(all="ignore")
def _with_diagnostics(values: Array) -> PosteriorSample:
    """ArviZ's rank-normalised nested R-hat, and its effective sample size.

    Nested R-hat (Margossian et al. 2024) is the form for many short chains. The chains come in
    groups, and each group starts from one point. R-hat is near 1 once the groups no longer depend
    on that point.
    """
    from arviz_stats.base import array_stats

    draws = values[:, :: 1 + values.shape[1] // 150]  # neighbouring draws add little information
    axes = {"chain_axis": 0, "draw_axis": 1}
    bulk = array_stats.ess(draws, **axes)
    tail = array_stats.ess(draws, method="tail", prob=(0.05, 0.95), **axes)
    groups = np.arange(_GROUPS).repeat(len(draws) // _GROUPS)
    r_hat = np.nan_to_num(array_stats.rhat_nested(draws, groups, **axes), nan=np.inf, posinf=np.inf)
    return PosteriorSample(values, r_hat, np.nan_to_num(np.minimum(bulk, tail)))
