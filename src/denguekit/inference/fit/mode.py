"""Find the posterior's modes from many starts at once: Fisher scoring, damped as by Levenberg."""

from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.inference.fit.posterior import Normal, Posterior

_DRAWS, _STARTS, _ITERATIONS = 4096, 48, 60
_STEP, _LONGEST = 1e-3, 1.0
_DAMPINGS = np.array([0.03, 1, 30])


class Modes(NamedTuple):
    """Where each start ended, the highest first."""

    points: Array
    logs: Array
    precisions: Array


def find_modes(posterior: Posterior, rng: np.random.Generator) -> Modes:
    size = len(posterior.names)
    points = rng.normal(size=(_DRAWS, size))
    if (name := posterior.own.reporting) in posterior.names:
        points[:, posterior.names.index(name)] = 0
    if (name := posterior.own.dispersion) in posterior.names:
        points[:, posterior.names.index(name)] = -1  # noisy, so that a rough likeness counts
    logs = posterior.at_normal(points).log
    if not np.isfinite(logs).any():
        raise ComputationError(
            f"none of {_DRAWS:,} draws from the priors gives a run: each has a negative initial "
            "value or blows up; try the model with 'denguekit simulate', and narrow the priors"
        )
    # Half are the best draws, and half the best of small groups, which differ more.
    groups = logs.reshape(-1, 8).argmax(axis=1)[: _STARTS // 2] + 8 * np.arange(_STARTS // 2)
    chosen = np.union1d(np.argsort(-logs)[: _STARTS // 2], groups)
    chosen = chosen[np.isfinite(logs[chosen])]
    points, logs = points[chosen], logs[chosen]
    damping, precisions = np.ones(len(points)), np.tile(np.eye(size), (len(points), 1, 1))
    going = np.arange(len(points))
    for _ in range(_ITERATIONS):
        gradient, precisions[going] = _derivatives(posterior, points[going])
        tried = damping[going, None] * _DAMPINGS
        systems = precisions[going, None] + tried[..., None, None] * np.eye(size)
        steps = np.linalg.solve(systems, gradient[:, None, :, None])[..., 0]
        steps /= np.maximum(np.abs(steps).max(axis=2, keepdims=True) / _LONGEST, 1)
        moved = points[going, None] + steps
        found = posterior.at_normal(moved.reshape(-1, size)).log.reshape(tried.shape)
        best = np.arange(len(going)), found.argmax(axis=1)
        gain = found[best] - logs[going]
        better = going[gain > 0]
        points[better], logs[better] = moved[best][gain > 0], found[best][gain > 0]
        damping[going] = np.where(gain > 0, np.maximum(tried[best], 1e-2), damping[going] * 1e3)
        going = going[np.where(gain > 0, gain > 2e-3, damping[going] < 1e9)]
        if not len(going):
            break
    order = np.argsort(-logs)
    return Modes(points[order], logs[order], precisions[order])


@np.errstate(all="ignore")
def _derivatives(posterior: Posterior, points: Array) -> tuple[Array, Array]:
    """The gradient of the log density, and the Fisher information with the prior's added."""
    count, size = points.shape
    shifted = points[:, None] + _STEP * np.vstack([np.zeros(size), np.eye(size)])
    found = posterior.at_normal(shifted.reshape(-1, size))
    z, mean = (x.reshape(count, size + 1, -1) for x in (found.z, found.expected))
    by_mean = np.nan_to_num((np.log(mean[:, 1:]) - np.log(mean[:, :1])) / _STEP)
    by_z = np.nan_to_num((z[:, 1:] - z[:, :1]) / _STEP)
    here = Normal(*(part[:: size + 1] for part in found))
    k = posterior.named(posterior.values(here.z))[posterior.own.dispersion][:, None]
    share = k / (k + here.expected)
    score = share * (posterior.counts - here.expected)
    gradient = (by_mean @ score[..., None] - by_z @ here.z[..., None])[..., 0]
    information = by_mean * (share * here.expected)[:, None] @ by_mean.transpose(0, 2, 1)
    information += by_z @ by_z.transpose(0, 2, 1) + 1e-6 * np.eye(size)
    if posterior.own.dispersion in posterior.names:
        index = posterior.names.index(posterior.own.dispersion)
        low, middle, high = (
            posterior.likelihood(
                here.expected, posterior.unknowns.free[index].value(here.z[:, index] + h)
            )
            for h in (-0.05, 0, 0.05)
        )
        gradient[:, index] += (high - low) / 0.1
        information[:, index, index] += np.abs(2 * middle - low - high) / 0.05**2
    return np.nan_to_num(gradient), np.nan_to_num(information)
