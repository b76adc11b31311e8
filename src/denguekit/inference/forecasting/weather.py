"""Weather for a forecast: measured up to the origin, then returning to its seasonal average."""

from collections.abc import Mapping

import numpy as np

from denguekit.core.arrays import Array, Indices
from denguekit.core.errors import Place, input_error
from denguekit.core.notices import Option
from denguekit.inference.forecasting.history import History, discounted_means, discounted_sums
from denguekit.series.drivers import Driver

_LONGEST_DELAY_DAYS = 62
_SMOOTHING, _PERSISTENCE = 5.0, 8.0
"""Weeks: over which anomalies are averaged, and in which the last one decays."""
_RIDGE = np.array([1e-6, 1, 1, 3, 3])


class Weather:
    """Each array has a row for each origin, from 0, and a last axis for the series."""

    def __init__(self, drivers: Mapping[str, Driver], history: History) -> None:
        self.names, self.history = tuple(drivers), history
        self._season = np.column_stack([np.ones(len(history.starts)), history.harmonics(2)])
        size = len(history) + 1, len(drivers)
        self.measured = np.full((len(history), len(drivers)), np.nan)
        self._coefficients = np.zeros((*size, len(_RIDGE)))
        self._anomalies, self._sds = np.zeros(size), np.ones(size)
        for index, (name, driver) in enumerate(drivers.items()):
            self.measured[:, index] = self._by_period(name, driver)
            self._fit_season(index)

    def anomalies(self, origins: Indices, ahead: int) -> Array:
        """In standard deviations, as expected for the period that is ``ahead`` of each origin."""
        return np.asarray(self._anomalies[origins] * self.history.decay(_PERSISTENCE) ** ahead)

    def expected(self, origins: Indices, ahead: int) -> Array:
        """In the series' own units, and within the range seen so far. NaN if there is none."""
        terms = self._coefficients[origins] * self._season[origins + ahead][:, None]
        values = terms.sum(axis=2) + self.anomalies(origins, ahead) * self._sds[origins]
        seen = np.vstack([np.full(len(self.names), np.nan), self.measured])
        lowest, highest = np.fmin.accumulate(seen), np.fmax.accumulate(seen)
        return np.asarray(np.clip(values, lowest[origins], highest[origins]))

    def _by_period(self, name: str, driver: Driver) -> Array:
        """A measurement belongs to the period of counts in which its own period ends."""
        history, place = self.history, Place(driver.title)
        if not driver.is_dated:
            what = f"the series of {name} has no dates"
            raise input_error("missing", what, "give a column of dates", place)
        first, last = history.starts[0], history.ends[len(history) - 1]
        if not driver.span[0] <= last.astype(int) <= driver.span[1] + _LONGEST_DELAY_DAYS:
            what = f"the counts cover {first} to {last}, but {name} covers {driver.coverage}"
            fix = "give weather up to the last count, or end sooner with " + Option("end")
            raise input_error("conflict", what, fix, place)
        last_days = driver.times + (driver.times[0] - driver.span[0]) - 1
        periods = np.searchsorted(history.ends[: len(history)].astype(float) + 0.6, last_days)
        inside = (periods < len(history)) & (last_days >= first.astype(float))
        sums = np.bincount(periods[inside], driver.values[inside], len(history))
        counts = np.bincount(periods[inside], minlength=len(history))
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)

    def _fit_season(self, index: int) -> None:
        values, season = self.measured[:, index], self._season[: len(self.history)]
        design = season * ~np.isnan(values)[:, None]
        squares = discounted_sums(design[:, :, None] * design[:, None], 1) + np.diag(_RIDGE)
        products = discounted_sums(design * np.nan_to_num(values)[:, None], 1)
        self._coefficients[1:, index] = np.linalg.solve(squares, products[..., None])[..., 0]
        residuals = values - (self._coefficients[1:, index] * season).sum(axis=1)
        smooth = discounted_means(residuals, self.history.decay(_SMOOTHING))
        floor = 1e-4 * discounted_means(np.abs(values), 1) + 1e-300
        self._sds[1:, index] = sds = np.sqrt(discounted_means(smooth**2, 1)) + floor
        self._anomalies[1:, index] = np.clip(smooth / sds, -3, 3)
