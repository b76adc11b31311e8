"""Join a scenario file with what the caller adds: a fit, driving series, presets and settings."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from denguekit.control.calendar import Calendar, read_date
from denguekit.control.files import Head, read_head
from denguekit.control.scenarios.read import KEYS, ScenarioSet, read_plan
from denguekit.core.errors import Place, bad_input
from denguekit.engine.drive import Drives, check_covers, last_time
from denguekit.inference.fit.results import Fit
from denguekit.inference.fit.reuse import at_fit_under_presets, doubts, other_population
from denguekit.inference.fit.wording import reported_share
from denguekit.model.formats.yaml.outer import Mistake
from denguekit.model.model import Model

Series = Callable[[Model], Mapping[str, object]]
"""Gives the series of each driven parameter, once the model is known."""


def open_plan(
    path: str | os.PathLike[str],
    presets: Sequence[str],
    values: Mapping[str, float | str],
    place: Place,
    fit: Fit | None,
    fit_path: str,
    series: Series,
) -> tuple[Head, ScenarioSet, Drives]:
    prepare = partial(at_fit_under_presets, fit, fit_path) if fit else None
    head = read_head(
        path,
        "scenario",
        KEYS,
        presets=presets,
        values=values,
        place=place,
        prepare=prepare,
        dated=True,
    )
    model, given = head.model, series(head.model)
    start = _start(head, fit)
    drivers = dict(Drives.of(model, given).drivers)
    for name in (name for name in drivers if name in model.provenance.changed):
        raise bad_input(f"{name} is both set and driven", "keep one", Place("--drive"))
    if fit:
        drivers = {
            n: x for n, x in fit._drivers.items() if n not in model.provenance.changed
        } | drivers
    drives = Drives.of(model, drivers, start)
    driven = drives.applied(model)
    plan = read_plan(head, Calendar(model.time_unit, drives.origin), last_time(driven))
    check_covers(driven, float(plan.until))
    return head, plan, drives


def _start(head: Head, fit: Fit | None) -> np.datetime64 | None:
    if node := head.fields.get("start"):
        with suppress(Mistake):
            start = read_date(head.reader, node, "start")
            if not fit or start == fit.start:
                return start
            what = f"start is {start}, but the fit starts on {fit.start}"
            head.reader.problems.add(node.line, what, "remove it")
        head.refuse_mistakes()
    return fit.start if fit else None


def fit_remarks(fit: Fit, model: Model) -> tuple[list[str], list[str]]:
    """Notes, and warnings."""
    notes = ["The cases are all that the model has, reported or not.", reported_share(fit)]
    return list(filter(None, notes)), doubts(fit) + other_population(fit, model)
