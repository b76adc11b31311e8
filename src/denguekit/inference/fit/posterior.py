"""The posterior density, in two sets of coordinates.

The search for the mode uses each prior's standard normal variable, which has no bounds. Sampling
uses the values themselves or their logarithms. In both, the reporting share is measured from the
one that would match the total count, which straightens its ridge and changes no volume.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from denguekit.core.arrays import Array
from denguekit.engine.executor import Executor
from denguekit.inference.fit.process import Process
from denguekit.inference.fit.unknowns import Unknowns
from denguekit.inference.fit.window import Window

FLOOR = 1e-9
"""Added to each expected count, so that a case where none is expected is only very unlikely."""
_LARGEST_SHIFT = 3.0
_SETS_A_PART = 320


class Normal(NamedTuple):
    log: Array
    """The log density, up to a constant. Minus infinity where a set is inadmissible or fails."""
    z: Array
    """The standard normal variables."""
    expected: Array
    """Sets x periods."""
    points: Array
    """The same sets in the coordinates for sampling."""


class Posterior:
    def __init__(self, process: Process, unknowns: Unknowns, window: Window, threads: int) -> None:
        self.process, self.unknowns, self.spread = process, unknowns, Executor(threads)
        self.names = [unknown.name for unknown in unknowns.free]
        self.own = own = process.own
        self.share = self.names.index(own.reporting) if own.reporting in self.names else None
        self.counts = window.counts
        self.periods = window.begins[window.counted], window.ends[window.counted]
        self.distinct, self.repeats = np.unique(self.counts, return_counts=True)
        self.evaluations = 0

    def named(self, values: Array) -> dict[str, Array]:
        fixed = {name: np.full(len(values), x) for name, x in self.unknowns.fixed.items()}
        return dict(zip(self.names, values.T, strict=True)) | fixed

    def values(self, z: Array) -> Array:
        return np.column_stack([u.value(x) for u, x in zip(self.unknowns.free, z.T, strict=True)])

    def at_normal(self, points: Array) -> Normal:
        return Normal(*self._in_parts(self._at_normal, points))

    def at(self, points: Array) -> tuple[Array, ...]:
        """The log density and the values, at points in the coordinates for sampling."""
        return self._in_parts(self._at, points)

    def _in_parts(
        self, task: Callable[[Array], tuple[Array, ...]], points: Array
    ) -> tuple[Array, ...]:
        self.evaluations += len(points)
        parts = self.spread.each(task, len(points), _SETS_A_PART, points.__getitem__)
        return tuple(map(np.concatenate, zip(*(part for _, part in parts), strict=True)))

    @np.errstate(all="ignore")
    def _at_normal(self, shifted: Array) -> tuple[Array, ...]:
        z, values, index = shifted.copy(), self.values(shifted), self.share
        infections, matching = self._infections(values)
        points = np.column_stack(
            [u.coordinate(x) for u, x in zip(self.unknowns.free, values.T, strict=True)]
        )
        if index is not None:
            z[:, index] += self.unknowns.free[index].normal(matching, _LARGEST_SHIFT)
            values[:, index] = self.unknowns.free[index].value(z[:, index])
            points[:, index] = np.log(values[:, index] / matching)
        log, expected = self._fit(self.named(values), infections)
        return log - 0.5 * (z * z).sum(axis=1), z, expected, points

    @np.errstate(all="ignore")
    def _at(self, points: Array) -> tuple[Array, ...]:
        free = self.unknowns.free
        values = np.column_stack([u.at(x) for u, x in zip(free, points.T, strict=True)])
        others = (u.log_density(values[:, i]) for i, u in enumerate(free) if i != self.share)
        log = sum(others, np.zeros(len(points)))
        inside = np.flatnonzero(np.isfinite(log))
        if len(inside):
            infections, matching = self._infections(values[inside])
            if (index := self.share) is not None:
                values[inside, index] = share = values[inside, index] * matching
                log[inside] += free[index].log_density(share)
            log[inside] += self._fit(self.named(values[inside]), infections)[0]
        return np.where(np.isfinite(log), log, -np.inf), values

    def _infections(self, values: Array) -> tuple[Array, Array]:
        """And the reporting share at which they would match the total count."""
        infections = np.maximum(self.process.infections(self.named(values), *self.periods), 0)
        return infections, self.counts.sum() / infections.sum(axis=1)

    def _fit(self, values: Mapping[str, Array], infections: Array) -> tuple[Array, Array]:
        expected = values[self.own.reporting][:, None] * infections + FLOOR
        log = self.likelihood(expected, values[self.own.dispersion])
        return np.where(np.isfinite(log), log, -np.inf), expected

    def likelihood(self, expected: Array, size: Array) -> Array:
        """Negative binomial, with the variance mean + mean^2/size."""
        y, k = self.counts, size[:, None]
        rising = ((gammaln(self.distinct + k) - gammaln(k)) * self.repeats).sum(axis=1)
        ratio = expected / k
        return np.asarray(rising + (y * np.log(ratio) - (y + k) * np.log1p(ratio)).sum(axis=1))
