"""Find the modes of the posterior by Fisher scoring with Levenberg's damping.

Many initial guesses climb at once. All coordinates here are normal scores.
"""

from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.inference.fit.posterior import Posterior, ScoredSets

_DRAWS, _GUESSES, _ITERATIONS = 4096, 48, 60
_DIFFERENCE_STEP, _LONGEST_STEP = 1e-3, 1.0
_DAMPING_FACTORS = np.array([0.03, 1, 30])


class Modes(NamedTuple):
    """The point that each initial guess climbed to, with the highest first."""

    points: Array
    log_densities: Array
    precisions: Array


def find_modes(posterior: Posterior, rng: np.random.Generator) -> Modes:
    points, heights = _initial_guesses(posterior, rng)
    count, size = points.shape
    damping, precisions = np.ones(count), np.tile(np.eye(size), (count, 1, 1))
    active = np.arange(count)
    for _ in range(_ITERATIONS):
        gradient, precisions[active] = _derivatives(posterior, points[active])
        dampings = damping[active, None] * _DAMPING_FACTORS
        systems = precisions[active, None] + dampings[..., None, None] * np.eye(size)
        steps = np.linalg.solve(systems, gradient[:, None, :, None])[..., 0]
        steps /= np.maximum(np.abs(steps).max(axis=2, keepdims=True) / _LONGEST_STEP, 1)
        trials = points[active, None] + steps
        reached = posterior.at_scores(trials.reshape(-1, size)).log_density.reshape(dampings.shape)
        best = np.arange(len(active)), reached.argmax(axis=1)
        gain = reached[best] - heights[active]
        rose = gain > 0
        points[active[rose]], heights[active[rose]] = trials[best][rose], reached[best][rose]
        damping[active] = np.where(rose, np.maximum(dampings[best], 1e-2), damping[active] * 1e3)
        active = active[np.where(rose, gain > 2e-3, damping[active] < 1e9)]
        if not len(active):
            break
    order = np.argsort(-heights)
    return Modes(points[order], heights[order], precisions[order])


def _initial_guesses(posterior: Posterior, rng: np.random.Generator) -> tuple[Array, Array]:
    """The most promising draws from the priors, and their log densities."""
    points = rng.normal(size=(_DRAWS, len(posterior.names)))
    if posterior.reporting_index is not None:
        points[:, posterior.reporting_index] = 0
    if posterior.dispersion_index is not None:
        points[:, posterior.dispersion_index] = -1  # much noise, so that a rough match counts
    heights = posterior.at_scores(points).log_density
    if not np.isfinite(heights).any():
        raise ComputationError(
            f"the model cannot be solved for any of {_DRAWS:,} draws from the priors: each has a "
            "negative initial value or grows without bound; simulate the model to see why, and "
            "narrow the priors",
            code="priors-not-runnable",
        )
    # Half are the best draws. The others are the best of small groups, which differ more.
    half = _GUESSES // 2
    group_winners = heights.reshape(-1, 8).argmax(axis=1)[:half] + 8 * np.arange(half)
    chosen = np.union1d(np.argsort(-heights)[:half], group_winners)
    chosen = chosen[np.isfinite(heights[chosen])]
    return points[chosen], heights[chosen]


@np.errstate(all="ignore")
def _derivatives(posterior: Posterior, points: Array) -> tuple[Array, Array]:
    """The gradient of the log density, and the Fisher information plus the prior's precision."""
    count, size = points.shape
    shifted = points[:, None] + _DIFFERENCE_STEP * np.vstack([np.zeros(size), np.eye(size)])
    sets = posterior.at_scores(shifted.reshape(-1, size))

    def jacobian(outputs: Array) -> Array:
        outputs = outputs.reshape(count, size + 1, -1)
        return np.nan_to_num((outputs[:, 1:] - outputs[:, :1]) / _DIFFERENCE_STEP)

    of_log_mean, of_scores = jacobian(np.log(sets.expected)), jacobian(sets.scores)
    centre, counts = ScoredSets(*(part[:: size + 1] for part in sets)), posterior.window.counts
    observation = posterior.observation_at(posterior.named(posterior.values(centre.scores)))
    score = observation.score(counts, centre.expected)
    gradient = (of_log_mean @ score[..., None] - of_scores @ centre.scores[..., None])[..., 0]
    weighted = of_log_mean * observation.information(centre.expected)[:, None]
    information = weighted @ of_log_mean.transpose(0, 2, 1)
    information += of_scores @ of_scores.transpose(0, 2, 1) + 1e-6 * np.eye(size)
    if (index := posterior.dispersion_index) is not None:
        # The dispersion does not change the mean, so it needs differences of the likelihood.
        def log_likelihood(shift: float) -> Array:
            values = posterior.estimated[index].value_at_score(centre.scores[:, index] + shift)
            shifted_observation = observation.with_dispersion(values[:, None])
            return shifted_observation.log_likelihood(counts, centre.expected)

        low, middle, high = map(log_likelihood, (-0.05, 0, 0.05))
        gradient[:, index] += (high - low) / 0.1
        information[:, index, index] += np.abs(2 * middle - low - high) / 0.05**2
    return np.nan_to_num(gradient), np.nan_to_num(information)
