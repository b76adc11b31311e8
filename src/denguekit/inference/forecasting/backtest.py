"""Replay forecasts from past origins, and score them against what came."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from denguekit.core.arguments import Day, checked_count, checked_seed
from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import bad_input
from denguekit.core.frozen import FrozenMap
from denguekit.core.numbers import several
from denguekit.engine.adaptive.job import Indices
from denguekit.engine.executor import Executor, Progress
from denguekit.inference.forecasting import baselines, scores
from denguekit.inference.forecasting.history import LEAST_PERIODS, MOST_PERIODS, YEAR, History
from denguekit.inference.forecasting.results import Backtest, Places, Range, Scores, Skill
from denguekit.inference.forecasting.setup import Setup
from denguekit.model.load import ModelLike
from denguekit.series.cases import Cases

_USUAL = {"week": (51, 4), "month": (46, 1)}
"""How many origins, and how many periods apart: four years."""
_LEAST_ORIGINS, _BLOCK_WEEKS = 3, 20
_BASELINES = (baselines.persistence, baselines.climatology, baselines.autoregression)


def backtest(
    cases: Any,
    horizon: int | None = None,
    *,
    origins: int | None = None,
    every: int | None = None,
    model: ModelLike | None = None,
    population: float | str | None = None,
    drive: Mapping[str, Any] | None = None,
    start: Day = None,
    end: Day = None,
    by: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Backtest | Places:
    """Score each method from so many ``origins``, ``every`` so many periods: by default over the
    last four years. The rest is as in ``forecast``."""
    for name, given in (("origins", origins), ("every", every)):
        if given is not None:
            checked_count(given, name, 1, MOST_PERIODS)
    setup = Setup.of(model, population, drive, start, end, horizon)
    task = partial(_backtest, setup, origins, every, checked_seed(seed))
    return setup.run(task, cases, by, reading, Executor.of(threads, client, progress))


def _backtest(
    setup: Setup, count: int | None, every: int | None, seed: int, cases: Cases
) -> Backtest:
    history = setup.history(cases)
    wanted, every = count or _USUAL[history.step][0], every or _USUAL[history.step][1]
    origins, horizon = _origins(history, wanted, every, is_asked=bool(count)), history.horizon
    counts, notes = history.outcomes(origins, horizon), setup.notes(history)
    outlooks = setup.methods(history).outlooks(origins)
    most = setup.population or np.inf
    made = {name: np.minimum(own.quantiles(), most) for name, own in outlooks.items()}
    for baseline in _BASELINES:
        if np.isfinite(found := baseline(history, origins, horizon)).all():
            made[baseline.__name__] = found
        elif baseline is baselines.persistence:
            raise bad_input(
                "too many counts are missing to score a forecast", "give a fuller series"
            )
        else:
            notes.append(f"Too few counts come before some origin for {baseline.__name__}.")
    if len(origins) < wanted:
        notes.append(f"The series is long enough for {several(len(origins), 'origin')}.")
    block = int(
        np.clip(np.ceil(_BLOCK_WEEKS / history.weeks / every), 1, max(len(origins) // 4, 1))
    )
    resamples = scores.resampled_origins(len(origins), block, np.random.default_rng(seed))
    plain = scores.interval_score(made["persistence"], counts)
    return Backtest(
        cases=history.cases,
        origins=read_only(history.ends[origins - 1]),
        methods=FrozenMap((n, _skill(own, counts, plain, resamples)) for n, own in made.items()),
        quantiles=FrozenMap((name, read_only(own)) for name, own in made.items()),
        notes=tuple(notes),
        warnings=tuple(setup.warnings(history, int(origins[0]))),
        _rows=read_only(origins),
    )


def _origins(history: History, count: int, every: int, *, is_asked: bool) -> Indices:
    """The last has a whole horizon after it. Unless asked, the first has two years before it."""
    learning = 0 if is_asked else min(round(2 * YEAR / 7 / history.weeks), len(history) // 2)
    first = max(LEAST_PERIODS, history.horizon + 2, learning)
    origins = np.arange(len(history) - history.horizon, first - 1, -every)[:count][::-1]
    origins = origins[~np.isnan(history.outcomes(origins, history.horizon)).all(axis=1)]
    if len(origins) < min(_LEAST_ORIGINS, count):
        what = f"{several(len(history), history.step)} are too few to replay forecasts"
        raise bad_input(what, "give a longer series, or a smaller --horizon or --every")
    return origins


@np.errstate(divide="ignore", invalid="ignore")
def _skill(quantiles: Array, counts: Array, plain: Array, resamples: Indices) -> Skill:
    """``plain`` has the scores of persistence."""
    own, is_known = scores.interval_score(quantiles, counts), ~np.isnan(counts)
    inside = [scores.is_inside(quantiles, counts, percent) for percent in (50, 90)]

    def summed(axis: int | None) -> list[Array]:
        wis, base, *held, count = (np.nansum(x, axis) for x in (own, plain, *inside, is_known))
        return [wis / count, wis / base, *(x / count for x in held)]

    wis, base, count = (np.nansum(x, axis=1)[resamples].sum(axis=1) for x in (own, plain, is_known))
    ends = np.percentile((wis - base) / count, [2.5, 97.5]).tolist()
    wis_all, relative, half, most = map(float, summed(None))
    gap = Range(float(np.nanmean(own - plain)), *ends)
    each = tuple(Scores(*row) for row in np.transpose(summed(0)).tolist())
    return Skill(wis_all, relative, half, most, gap, each)
