"""The posterior density, in two systems of coordinates.

The search for the mode uses normal scores: each prior is mapped to a standard normal variable,
which has no bounds. Sampling uses the values themselves or their logarithms. In both systems, the
reporting probability is measured from the value that would match the total count. That shift
straightens a ridge of the density, and its Jacobian determinant is 1.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.engine.executor import Executor
from denguekit.inference.fit.process import ProcessModel
from denguekit.inference.fit.unknowns import Unknown, Unknowns
from denguekit.inference.fit.window import FitWindow
from denguekit.inference.observation import Observation

_LEAST_EXPECTED = 1e-9
"""Added to each expected count, so that a case where none is expected is only very unlikely."""
_LARGEST_SHIFT = 3.0
_SETS_PER_PART = 320
_Arrays = tuple[Array, ...]


class ScoredSets(NamedTuple):
    """Sets of values that were given as normal scores."""

    log_density: Array
    """Up to a constant. It is minus infinity where a set is not admissible, or its run fails."""
    scores: Array
    """The normal scores, after the shift of the reporting probability."""
    expected: Array
    """Sets x periods: the expected counts."""
    points: Array
    """The same sets in the coordinates for sampling."""


@dataclass(eq=False)
class Posterior:
    """The priors, times the likelihood of the counts. ``evaluations`` counts the model's runs."""

    process: ProcessModel
    observation: Observation
    unknowns: Unknowns
    window: FitWindow
    executor: Executor
    evaluations: int = 0

    def __post_init__(self) -> None:
        self.estimated = self.unknowns.estimated
        self.names = [unknown.name for unknown in self.estimated]
        positions = {name: index for index, name in enumerate(self.names)}
        self.reporting_index = positions.get(self.process.added.reporting)
        self.dispersion_index = positions.get(self.process.added.dispersion)

    def named(self, values: Array) -> dict[str, Array]:
        """From sets x estimated unknowns to a column for each unknown, fixed or not."""
        fixed = {name: np.full(len(values), x) for name, x in self.unknowns.fixed.items()}
        return dict(zip(self.names, values.T, strict=True)) | fixed

    def values(self, scores: Array) -> Array:
        """From normal scores."""
        return self.by_unknown(Unknown.value_at_score, scores)

    def by_unknown(self, convert: Callable[[Unknown, Array], Array], sets: Array) -> Array:
        """Convert each column of sets x estimated unknowns."""
        return np.column_stack(list(map(convert, self.estimated, sets.T)))

    def expected_counts(self, values: Mapping[str, Array], incidence: Array) -> Array:
        return values[self.process.added.reporting][:, None] * incidence + _LEAST_EXPECTED

    def observation_at(self, values: Mapping[str, Array]) -> Observation:
        """The observation model of each set, for arrays of sets x periods."""
        if not self.observation.has_dispersion:
            return self.observation
        return self.observation.with_dispersion(values[self.process.added.dispersion][:, None])

    def at_scores(self, scores: Array) -> ScoredSets:
        return ScoredSets(*self._in_parts(self._at_scores, scores))

    def at(self, points: Array) -> _Arrays:
        """The log density and the values, at points in the coordinates for sampling."""
        return self._in_parts(self._at, points)

    def _in_parts(self, task: Callable[[Array], _Arrays], points: Array) -> _Arrays:
        self.evaluations += len(points)
        parts = self.executor.each(task, len(points), _SETS_PER_PART, points.__getitem__)
        return tuple(map(np.concatenate, zip(*(part for _, part in parts), strict=True)))

    @np.errstate(all="ignore")
    def _at_scores(self, unshifted: Array) -> _Arrays:
        scores, values = unshifted.copy(), self.values(unshifted)
        incidence, matching = self._incidence(values)
        points = self.by_unknown(Unknown.coordinate, values)
        if (index := self.reporting_index) is not None:
            reporting = self.estimated[index]
            scores[:, index] += reporting.score(matching, _LARGEST_SHIFT)
            values[:, index] = reporting.value_at_score(scores[:, index])
            points[:, index] = np.log(values[:, index] / matching)
        log_likelihood, expected = self._log_likelihood(values, incidence)
        return log_likelihood - 0.5 * (scores * scores).sum(axis=1), scores, expected, points

    @np.errstate(all="ignore")
    def _at(self, points: Array) -> _Arrays:
        values = self.by_unknown(Unknown.value_at, points)
        log_density = np.zeros(len(points))
        for position, unknown in enumerate(self.estimated):
            if position != self.reporting_index:
                log_density += unknown.log_prior(values[:, position])
        admissible = np.flatnonzero(np.isfinite(log_density))
        if len(admissible):
            incidence, matching = self._incidence(values[admissible])
            if (index := self.reporting_index) is not None:
                values[admissible, index] = reporting = values[admissible, index] * matching
                log_density[admissible] += self.estimated[index].log_prior(reporting)
            log_density[admissible] += self._log_likelihood(values[admissible], incidence)[0]
        return np.where(np.isfinite(log_density), log_density, -np.inf), values

    def _incidence(self, values: Array) -> tuple[Array, Array]:
        """The new cases, and the reporting probability at which they match the total count."""
        begins, ends, counted = self.window.begins, self.window.ends, self.window.is_counted
        incidence = self.process.incidence(self.named(values), begins[counted], ends[counted])
        return incidence, self.window.counts.sum() / incidence.sum(axis=1)

    def _log_likelihood(self, values: Array, incidence: Array) -> tuple[Array, Array]:
        """The log likelihood of each set, and its expected counts."""
        named = self.named(values)
        expected = self.expected_counts(named, incidence)
        log = self.observation_at(named).log_likelihood(self.window.counts, expected)
        return np.where(np.isfinite(log), log, -np.inf), expected
