"""Weather as a forecast may know it: up to the origin, and from there back towards the usual."""

from collections.abc import Mapping

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, bad_input
from denguekit.engine.adaptive.job import Indices
from denguekit.inference.forecasting.history import History, fading_means, fading_sums
from denguekit.series.drivers import Driver

_LATE_DAYS = 62
_SMOOTHING, _PERSISTENCE = 5.0, 8.0
"""Weeks: over which anomalies are averaged, and in which the last one fades."""
_RIDGE = np.array([1e-6, 1, 1, 3, 3])


class Weather:
    """Each array has a row for each origin, from 0, and a last axis for the series."""

    def __init__(self, drivers: Mapping[str, Driver], history: History) -> None:
        self.names, self.history = tuple(drivers), history
        self._season = np.column_stack([np.ones(len(history.starts)), history.harmonics(2)])
        size = len(history) + 1, len(drivers)
        self.measured = np.full((len(history), len(drivers)), np.nan)
        self._usual = np.zeros((*size, len(_RIDGE)))
        self._anomalies, self._spreads = np.zeros(size), np.ones(size)
        for index, (name, own) in enumerate(drivers.items()):
            self.measured[:, index] = self._by_period(name, own)
            self._learn(index)

    def anomalies(self, origins: Indices, ahead: int) -> Array:
        """In standard deviations, as expected for the period that is ``ahead`` of each origin."""
        return np.asarray(self._anomalies[origins] * self.history.keeps(_PERSISTENCE) ** ahead)

    def expected(self, origins: Indices, ahead: int) -> Array:
        """In the series' own units, within what has been seen. NaN if nothing has."""
        usual = (self._usual[origins] * self._season[origins + ahead][:, None]).sum(axis=2)
        values = usual + self.anomalies(origins, ahead) * self._spreads[origins]
        seen = np.vstack([np.full(len(self.names), np.nan), self.measured])
        return np.asarray(
            np.clip(values, *(f.accumulate(seen)[origins] for f in (np.fmin, np.fmax)))
        )

    def _by_period(self, name: str, own: Driver) -> Array:
        """A measurement belongs to the period of counts in which its own period ends."""
        history, place = self.history, Place(own.title)
        if not own._is_dated:
            raise bad_input(f"the series of {name} has no dates", "give a column of them", place)
        first, last = history.starts[0], history.ends[len(history) - 1]
        if not last.astype(int) - _LATE_DAYS <= own._span[1] or own._span[0] > last.astype(int):
            what = f"the counts cover {first} to {last}, but the series of {name} {own._covers}"
            raise bad_input(
                what, "give weather up to the last count, or end sooner with --to", place
            )
        closing = own._times + (own._times[0] - own._span[0]) - 1
        periods = np.searchsorted(history.ends[: len(history)].astype(float) + 0.6, closing)
        inside = (periods < len(history)) & (closing >= first.astype(float))
        sums, counts = (
            np.bincount(periods[inside], x, len(history)) for x in (own.values[inside], None)
        )
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)

    def _learn(self, index: int) -> None:
        values, season = self.measured[:, index], self._season[: len(self.history)]
        known = season * ~np.isnan(values)[:, None]
        squares = fading_sums(known[:, :, None] * known[:, None], 1) + np.diag(_RIDGE)
        products = fading_sums(known * np.nan_to_num(values)[:, None], 1)
        self._usual[1:, index] = usual = np.linalg.solve(squares, products[..., None])[..., 0]
        misses = values - (usual * season).sum(axis=1)
        smooth = fading_means(misses, self.history.keeps(_SMOOTHING))
        floor = 1e-4 * fading_means(np.abs(values), 1) + 1e-300
        self._spreads[1:, index] = spreads = np.sqrt(fading_means(smooth**2, 1)) + floor
        self._anomalies[1:, index] = np.clip(smooth / spreads, -3, 3)
