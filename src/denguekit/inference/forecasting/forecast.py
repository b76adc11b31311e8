"""Forecast the periods after the last count."""

import numbers
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from denguekit.core.arguments import Day
from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import bad_input, listing, quote, suggest
from denguekit.core.frozen import FrozenMap
from denguekit.engine.executor import Executor, Progress
from denguekit.inference.fit.results import Interval
from denguekit.inference.forecasting.baselines import same_season
from denguekit.inference.forecasting.history import YEAR, History
from denguekit.inference.forecasting.methods import METHODS, Methods
from denguekit.inference.forecasting.results import Forecast, Places
from denguekit.inference.forecasting.setup import Setup
from denguekit.model.load import ModelLike
from denguekit.series.cases import Cases

_CHANNEL_YEARS, _LEAST_YEARS = 7, 3
_SHOWN_WEEKS, _FAR_WEEKS = 104, 14
_SCORES = np.array([0, -1.959964, 1.959964])
_ALL_SCORES = np.linspace(-6, 6, 49)
_NOTABLE = 20
_SUNDAY = 3
"""Day 0, 1 January 1970, was a Thursday."""


def forecast(
    cases: Any,
    horizon: int | None = None,
    *,
    model: ModelLike | None = None,
    population: float | str | None = None,
    method: str = METHODS[0],
    threshold: float | None = None,
    drive: Mapping[str, Any] | None = None,
    start: Day = None,
    end: Day = None,
    by: str | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Forecast | Places:
    """Quantiles of the next ``horizon`` counts: by default 8 weeks, or 3 months.

    ``cases`` is what ``data`` gives, or a path or a DataFrame with any of its options. Only the
    counts from ``start`` to ``end`` are used. With ``by``, each place in that column gets its own
    forecast, on ``threads`` or on a Dask ``client``, and the result is a ``Places``.
    """
    if method not in METHODS:
        fix = suggest(str(method), METHODS, f"choose from {listing(METHODS)}")
        raise bad_input(f"there is no method {quote(str(method))}", fix)
    is_number = isinstance(threshold, numbers.Real) and 0 <= float(threshold) < np.inf
    if threshold is not None and not is_number:
        raise bad_input(f"threshold is {quote(str(threshold))}", "give a number of cases")
    setup = Setup.of(model, population, drive, start, end, horizon)
    task = partial(_forecast, setup, method, None if threshold is None else float(threshold))
    return setup.run(task, cases, by, reading, Executor.of(threads, client, progress))


def _forecast(setup: Setup, method: str, threshold: float | None, cases: Cases) -> Forecast:
    history = setup.history(cases)
    methods, origin = setup.methods(history), len(history)
    outlook = methods.outlooks(np.array([origin]))[method].take(0)
    ahead = slice(origin, origin + history.horizon)
    channel = np.array([_channel(history, period) for period in range(ahead.start, ahead.stop)])
    effective, host_to_host = _reproduction(methods)
    notes, warnings = setup.notes(history), setup.warnings(history, origin)
    if np.isnan(channel).any():
        notes.append(f"An endemic channel needs {_LEAST_YEARS} earlier years.")
    if history.step == "week" and history.starts[origin].astype(int) % 7 != _SUNDAY:
        notes.append("The weeks do not start on Sunday, as Mosqlimate's registry asks.")
    if history.horizon * history.weeks > _FAR_WEEKS:
        warnings.append("Beyond about three months, the forecast says little but the usual season.")
    warnings += _surprise(methods, method)
    weight = {"mechanistic": 1.0, "statistical": 0.0}.get(method, float(methods.weights[-1]))
    return Forecast(
        cases=history.cases,
        method=method,
        starts=read_only(history.starts[ahead]),
        ends=read_only(history.ends[ahead]),
        quantiles=read_only(np.minimum(outlook.quantiles(), setup.population or np.inf)),
        weights=FrozenMap({"mechanistic": weight, "statistical": 1 - weight}),
        effective=_last(effective),
        host_to_host=_last(host_to_host),
        chance_of_growth=_chance_of_growth(methods),
        threshold=threshold,
        above_threshold=None if threshold is None else read_only(outlook.chance_above(threshold)),
        channel=read_only(channel),
        above_channel=read_only(outlook.chance_above(channel)),
        notes=tuple(notes),
        warnings=tuple(warnings),
        _effective=read_only(effective),
    )


def _channel(history: History, period: int) -> float:
    """The upper quartile of the same season in earlier years."""
    years = _CHANNEL_YEARS + int((period - len(history)) * history.weeks * 7 / YEAR)
    counts = same_season(history, len(history), period, years)
    counts, each = counts[~np.isnan(counts)], 2 * int(2 / history.weeks) + 1
    return float(np.quantile(counts, 0.75)) if len(counts) > (_LEAST_YEARS - 1) * each else np.nan


def _reproduction(methods: Methods) -> tuple[Array, Array]:
    """For the period after each of the last origins: the median, and the ends of 95 %."""
    history, infection = methods.history, methods.mechanistic.infection
    origins = methods.every[-int(_SHOWN_WEEKS / history.weeks) :]
    mean, spread = methods.past.growth[origins - 1].T
    strengths = infection.strength(mean[:, None] + spread[:, None] * _SCORES)
    others = methods.mechanistic.others[origins - 1]
    return infection.reproduction(strengths, others, methods.mechanistic.period_after(origins))


def _chance_of_growth(methods: Methods) -> float:
    """That the generation number is above 1, which it is from some score upwards."""
    infection, last = methods.mechanistic.infection, methods.every[-1:]
    mean, spread = methods.past.growth[-1]
    strengths = infection.strength(mean + spread * _ALL_SCORES)[None]
    others, period = methods.mechanistic.others[-1:], methods.mechanistic.period_after(last)
    (numbers,) = infection.reproduction(strengths, others, period)[0]
    score = np.interp(1, numbers, _ALL_SCORES) if np.isfinite(numbers).all() else -mean / spread
    return float(special.ndtr(-score))


def _surprise(methods: Methods, method: str) -> list[str]:
    """A warning if the last count is far above what was expected of it, and is not followed."""
    count, origin = methods.history.counts[-1], len(methods.history)
    before, after = methods.outlooks(np.array([origin - 1, origin]))[method].quantiles()[:, 0]
    if count < _NOTABLE or count <= before[-1] or after[len(after) // 2] >= count:
        return []
    return [
        f"The last count, {count:,.0f}, is far above the {before[len(before) // 2]:,.0f} that was "
        "expected, and the forecast takes much of that rise for a fault of reporting. If it is "
        "real, expect more than the medians: the upper ends are the better guide."
    ]


def _last(numbers: Array) -> Interval | None:
    return Interval(*numbers[-1].tolist()) if np.isfinite(numbers[-1]).all() else None
