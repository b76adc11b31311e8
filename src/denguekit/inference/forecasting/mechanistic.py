"""Correct a host-vector model with each count, and run it on from any origin.

Its weekly growth is a season, plus two drifts, less what recent cases have used up, plus the effect
of any weather. The filter learns the size of each, along with the logs of the infected.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.engine.adaptive.job import Indices
from denguekit.engine.executor import is_cancelled
from denguekit.inference.forecasting.counts import Outlook, given_count
from denguekit.inference.forecasting.history import History, fading_means
from denguekit.inference.forecasting.infection import Infection, InfectionPeriod
from denguekit.inference.forecasting.kalman import Belief
from denguekit.inference.forecasting.weather import Weather

_SETTINGS = [*itertools.product((0.05, 0.12), (0.05, 0.14), (0.063, 0.16, 0.32)), (0.12, 0.14, 0.6)]
_BANK = np.square(_SETTINGS)
"""Each filter's variances: of the drift, of a week's jump in level, and of a report's log."""
_DRIFTS, _IMMUNITY, _USUAL, _MEMORY = (5.0, 120.0), 40.0, 400.0, 100.0
"""Weeks in which these fade: the quick and the slow drift, the cases that hold growth down, the
usual level, and the likelihoods that weight the filters."""
_SLOW_DRIFT = 0.05
"""Its standard deviation."""
_SEASON = (0.05, 0.03, 0.012, 0.007)
"""Prior standard deviations of the harmonics of growth."""
_TREND, _WEATHER, _DRIVEN_TREND = 0.005, 0.01, 0.15
"""The same for mean growth and for weather. A driven model is balanced at the wrong values."""
_LEVEL, _DEPLETION = (0.05, 0.03), (0.14, 0.12)
"""Prior means and standard deviations of the two brakes on growth."""
_SATURATION = 5.0
"""The second brake is linear in recent cases until they are about this many times the usual."""
_IMPORTS = np.log(0.01)
"""Cases a week that keep infection from dying out."""
_FEW = 0.5
"""Cases a week below which levels are not told apart."""
_ORIGINS_AT_ONCE = 256


class Ahead(NamedTuple):
    outlook: Outlook
    growth: Array
    """For each origin, the mean and the standard deviation of the next period's weekly growth."""


class _Given(NamedTuple):
    """For each filter: the period that it enters, and what is known of it."""

    periods: Indices
    origins: Indices
    anomalies: Array
    driven: Array


class Mechanistic:
    """The coordinates are the logs of the infected, the drifts, the log of recent cases, the
    coefficients of growth, and last the log of the period's expected count."""

    def __init__(self, infection: Infection, history: History, weather: Weather) -> None:
        self.infection, self.history, self.weather = infection, history, weather
        self.drift = len(infection.ill)
        self.recent = self.drift + len(_DRIFTS)
        self.fading = np.array([history.keeps(weeks) for weeks in _DRIFTS])
        self.season = np.column_stack(
            [np.ones(len(history.starts)), history.harmonics(len(_SEASON))]
        )
        weekly, keeps = history.counts / history.weeks + _FEW, history.keeps(_USUAL)
        usual = fading_means(np.log(weekly), keeps), np.log(fading_means(weekly, keeps))
        self.usual_log, self.usual_mean = (np.r_[x[0], x] for x in usual)
        """By origin: the mean log of the weekly counts, and the log of their mean."""
        self.columns = [weather.names.index(name) for name in infection.driven]
        self._filter()

    def ahead(self, origins: Indices, horizon: int) -> Ahead:
        parts = [
            self._ahead(origins[first : first + _ORIGINS_AT_ONCE], horizon)
            for first in range(0, len(origins), _ORIGINS_AT_ONCE)
        ]
        mean, variance, growth = map(np.concatenate, zip(*parts, strict=True))
        return Ahead(Outlook(mean, variance), growth)

    def period_after(self, origins: Indices) -> InfectionPeriod:
        return self._period(self._given(origins, 0))

    def _period(self, given: _Given) -> InfectionPeriod:
        history = self.history
        return InfectionPeriod(
            history.begins[given.periods], history.lengths[given.periods], given.driven
        )

    def _first(self) -> Belief:
        level = np.log(self.history.counts[0] / self.history.weeks + _FEW)
        trend = _DRIVEN_TREND if self.infection.driven else _TREND
        spreads = [trend, *np.repeat(_SEASON, 2), *[_WEATHER] * len(self.weather.names)]
        means = [*np.zeros(len(spreads)), _LEVEL[0], _DEPLETION[0]]
        mean = np.r_[
            self.infection.shape + level, 0, 0, level, means, level + np.log(self.history.weeks)
        ]
        root = np.diag(np.r_[np.zeros(self.drift), 0.1, 0, 0, spreads, _LEVEL[1], _DEPLETION[1], 0])
        root[0, : self.drift] = 1
        return Belief(np.tile(mean, (len(_BANK), 1)), np.tile(root, (len(_BANK), 1, 1)))

    def _filter(self) -> None:
        """Keep, for each origin from 1 on, the pooled belief and its noise."""
        belief, others = self._first(), np.tile(self.infection.start, (len(_BANK), 1))
        noise, likelihoods = self._noise(_BANK, belief), np.zeros(len(_BANK))
        every = np.arange(len(self.history))
        measured, given = self.weather.measured[:, self.columns], self._given(every, 0)
        given = given._replace(driven=np.where(np.isnan(measured), given.driven, measured))
        kept = []
        for period, count in enumerate(self.history.counts.tolist()):
            if is_cancelled():
                raise ComputationError("the forecast was stopped")
            own = _Given._make(part[[period] * len(_BANK)] for part in given)
            belief = belief.shaken(noise).moved(self._stepper(own, others))
            if not np.isnan(count):
                found = given_count(*belief.last(), count, _BANK[:, 2])
                belief = belief.corrected(found)
                likelihoods = likelihoods * self.history.keeps(_MEMORY) + found.log_likelihood
            weights = np.exp(likelihoods - likelihoods.max())
            weights /= weights.sum()
            mean, root = belief.pooled(weights)
            kept.append((mean[0], root[0], weights @ _BANK, others[0].copy()))
        means, roots, self.variances, self.others = map(np.array, zip(*kept, strict=True))
        self.beliefs = Belief(means, roots)

    def _ahead(self, origins: Indices, horizon: int) -> tuple[Array, Array, Array]:
        belief = Belief(*(part[origins - 1] for part in self.beliefs))
        variances, others = self.variances[origins - 1], self.others[origins - 1]
        first, centre = self._given(origins, 0), belief.mean[:, None]
        growth = self._growth(centre, first)
        spread = np.linalg.norm(self._growth(centre + belief.root, first) - growth, axis=1)
        noise, found = self._noise(variances, belief), []
        for ahead in range(horizon):
            belief = belief.shaken(noise).moved(self._stepper(self._given(origins, ahead), others))
            found.append(belief.last())
        mean, variance = np.transpose(found, (1, 2, 0))
        return mean, variance + variances[:, 2:], np.column_stack([growth, spread])

    def _given(self, origins: Indices, ahead: int) -> _Given:
        expected = self.weather.expected(origins, ahead)[:, self.columns]
        plain = [self.infection.model.parameters[name] for name in self.infection.driven]
        driven = np.where(np.isnan(expected), plain, expected)
        return _Given(origins + ahead, origins, self.weather.anomalies(origins, ahead), driven)

    def _noise(self, variances: Array, like: Belief) -> Array:
        noise = np.zeros((len(variances), 3, like.mean.shape[1]))
        noise[:, 0, self.drift] = np.sqrt(variances[:, 0] * (1 - self.fading[0] ** 2))
        noise[:, 1, self.drift + 1] = _SLOW_DRIFT * np.sqrt(1 - self.fading[1] ** 2)
        noise[:, 2, : self.drift] = np.sqrt(variances[:, 1:2] * self.history.weeks)
        return noise

    def _growth(self, members: Array, given: _Given) -> Array:
        level = np.logaddexp(members[..., -1] - np.log(self.history.weeks), np.log(_FEW))
        above = level - self.usual_log[given.origins, None]
        recent = members[..., self.recent] - self.usual_mean[given.origins, None]
        used = np.logaddexp(recent, np.log(_SATURATION)) - np.log1p(_SATURATION)
        known = np.column_stack([self.season[given.periods], given.anomalies])
        driven = (members[..., self.recent + 1 : -3] * known[:, None]).sum(axis=2)
        brakes = members[..., -3] * above + members[..., -2] * used
        return np.asarray(members[..., self.drift : self.recent].sum(axis=2) + driven - brakes)

    def _stepper(self, given: _Given, others: Array) -> Callable[[Array], Array]:
        """It moves ``others`` on too, in place."""
        history, infection = self.history, self.infection
        period, kept = self._period(given), history.keeps(_IMMUNITY)

        def step(members: Array) -> Array:
            after = members.copy()
            strength = infection.strength(self._growth(members, given))
            logs = np.logaddexp(members[..., : self.drift], infection.shape + _IMPORTS)
            after[..., : self.drift], cases, others[:] = infection.advance(
                logs, strength, others, period
            )
            after[..., self.drift : self.recent] *= self.fading
            after[..., self.recent] = np.logaddexp(
                members[..., self.recent] + np.log(kept), cases + np.log((1 - kept) / history.weeks)
            )
            after[..., -1] = cases
            return after

        return step
