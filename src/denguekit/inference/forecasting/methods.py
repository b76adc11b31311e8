"""The mechanistic and the statistical forecast of one series, and their combination."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from denguekit.core.arrays import Array
from denguekit.engine.adaptive.job import Indices
from denguekit.inference.forecasting.counts import Outlook
from denguekit.inference.forecasting.history import History, fading_sums
from denguekit.inference.forecasting.infection import Infection
from denguekit.inference.forecasting.mechanistic import Ahead, Mechanistic
from denguekit.inference.forecasting.scores import interval_score
from denguekit.inference.forecasting.statistical import statistical
from denguekit.inference.forecasting.weather import Weather
from denguekit.series.drivers import Driver

METHODS = ("combination", "mechanistic", "statistical")
_FIRST_WEIGHT, _SHARPNESS, _MEMORY = 0.65, 5, 200.0
"""The mechanistic model's odds are multiplied by the ratio of past scores, to this power."""
_UNSEEN = 20.0
"""Both start with this same score, so that a few misses do not decide."""


class Methods:
    def __init__(
        self, infection: Infection, history: History, drivers: Mapping[str, Driver]
    ) -> None:
        self.history, self.weather = history, Weather(drivers, history)
        self.mechanistic = Mechanistic(infection, history, self.weather)
        self.every = np.arange(1, len(history) + 1)
        longest = max(history.horizon, history.usual_horizon)
        self.statistical = statistical(history, self.weather, longest)

    @cached_property
    def past(self) -> Ahead:
        """From every origin, to the usual horizon."""
        return self.mechanistic.ahead(self.every, self.history.usual_horizon)

    @cached_property
    def weights(self) -> Array:
        """Of the mechanistic model at every origin, by the scores that were known by then."""
        history, horizon = self.history, self.history.usual_horizon
        counts, size = history.outcomes(self.every, horizon), np.exp(self.past.outlook.mean / 2) + 2
        totals = []
        for outlook in (self.past.outlook, self.statistical.take(np.s_[:, :horizon])):
            scores = np.nan_to_num(interval_score(outlook.quantiles(), counts) / size)
            known = np.zeros(len(history) + horizon)
            for ahead in range(horizon):
                known[ahead + 1 :][: len(history)] += scores[:, ahead]
            totals.append(fading_sums(known[: len(history)], history.keeps(_MEMORY)) + _UNSEEN)
        odds = _FIRST_WEIGHT / (1 - _FIRST_WEIGHT) * (totals[1] / totals[0]) ** _SHARPNESS
        return np.asarray(odds / (1 + odds))

    def outlooks(self, origins: Indices) -> dict[str, Outlook]:
        horizon = self.history.horizon
        own = np.s_[origins - 1, :horizon]
        if horizon <= self.history.usual_horizon:
            first = self.past.outlook.take(own)
        else:
            first = self.mechanistic.ahead(origins, horizon).outlook
        second, weight = self.statistical.take(own), self.weights[origins - 1, None]
        spread = weight * np.sqrt(first.variance) + (1 - weight) * np.sqrt(second.variance)
        both = Outlook(weight * first.mean + (1 - weight) * second.mean, spread**2)
        return dict(zip(METHODS, (both, first, second), strict=True))
