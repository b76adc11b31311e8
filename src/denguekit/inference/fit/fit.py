"""Fit a model to case counts, step by step."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from denguekit.core.arguments import Day, as_texts, checked_seed
from denguekit.core.errors import Place, bad_input, quote
from denguekit.core.frozen import FrozenMap
from denguekit.engine.drive import Drives, check_covers, check_free
from denguekit.engine.executor import Executor, Progress
from denguekit.inference.fit.mode import find_modes
from denguekit.inference.fit.posterior import Posterior
from denguekit.inference.fit.process import Process
from denguekit.inference.fit.results import Fit
from denguekit.inference.fit.sampler import Sampler
from denguekit.inference.fit.summary import Summary
from denguekit.inference.fit.unknowns import choose_unknowns
from denguekit.inference.fit.window import Window
from denguekit.model.formats.yaml.reader import COMMA
from denguekit.model.load import ModelLike, as_model
from denguekit.series.cases import Cases
from denguekit.series.read import data

_RUNS, _LEAST_RUNS, _USUAL_PERIODS = 600_000, 100_000, 200
"""The sampler's budget of model runs, which falls for a window with more periods than usual."""


def fit(
    model: ModelLike,
    cases: Any,
    population: float | str | None = None,
    *,
    estimate: str | Iterable[str] | None = None,
    priors: Mapping[str, str | float] | None = None,
    start: Day = None,
    end: Day = None,
    drive: Mapping[str, Any] | None = None,
    effort: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Estimate parameters, the reporting share, the dispersion and the seeding from counts.

    ``cases`` is what ``data`` gives, or a path or DataFrame that needs none of its options. The
    periods from ``start`` to ``end`` are used, and the model's t = 0 is ``start``. ``priors``
    replaces priors by name. ``effort`` multiplies the most model runs that the sampler may take.
    ``drive`` is that of ``simulate``.
    """
    model, seed = as_model(model), checked_seed(seed)
    process = Process(model, population)
    if not (isinstance(effort, numbers.Real) and 0.01 <= float(effort) <= 100):
        raise bad_input(f"effort is {quote(str(effort))}", "give a number from 0.01 to 100")
    if priors is not None and not isinstance(priors, Mapping):
        raise bad_input(f"priors is {quote(repr(priors))}", "give {'reporting': 'beta(2, 5)'}")
    asked = [
        name.strip() for text in as_texts(estimate) for name in COMMA.split(text) if name.strip()
    ]
    counts = cases if isinstance(cases, Cases) else data(cases)
    window = Window(counts, start, end, model.time_unit)
    if (drives := Drives.of(model, drive, window.origin)).drivers:
        process = Process(drives.applied(model), population)
        check_covers(process.model, float(window.ends[-1]))
    unknowns = choose_unknowns(process.plain, asked, priors or {}, process.population)
    check_free(process.model, (unknown.name for unknown in unknowns.free), Place("estimate"))
    posterior = Posterior(process, unknowns, window, Executor.of(threads).threads)
    budget = int(effort * np.clip(_RUNS * _USUAL_PERIODS / len(window.counts), _LEAST_RUNS, _RUNS))

    def tick() -> None:
        if progress:
            progress(min(posterior.evaluations, budget), budget)

    rng = np.random.default_rng(seed)
    modes = find_modes(posterior, rng)
    sample = Sampler(posterior, rng, tick).sample(modes, budget)
    mode = posterior.values(posterior.at_normal(modes.points[:1]).z)[0]
    found = Summary(posterior, window, sample, rng).fit(mode, seed)
    return replace(found, _drivers=FrozenMap(drives.drivers))
