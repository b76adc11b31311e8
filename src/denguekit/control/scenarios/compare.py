"""Run the scenarios of a file against their baseline."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from denguekit.analysis.uncertainty.failures import left_out, listed
from denguekit.analysis.uncertainty.ranges import Vary
from denguekit.control.scenarios import remarks
from denguekit.control.scenarios.draws import draw, run_draws
from denguekit.control.scenarios.opening import Series, fit_remarks, open_plan
from denguekit.control.scenarios.outcomes import outcomes
from denguekit.control.scenarios.parameters import ControlParameters
from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.results import Comparison
from denguekit.control.scenarios.run import ScenarioRun
from denguekit.control.scenarios.schedule import shared_times
from denguekit.control.scenarios.steps import arrow
from denguekit.core.arguments import as_texts, checked_seed
from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import ComputationError, InputError, Place, Problem, bad_input, quote
from denguekit.core.frozen import FrozenMap
from denguekit.engine.executor import Executor, Progress
from denguekit.inference.fit.results import Fit
from denguekit.inference.fit.reuse import FitLike, opened
from denguekit.model.model import Model


def compare(
    scenarios: str | os.PathLike[str],
    *,
    preset: str | Iterable[str] | None = None,
    set: Mapping[str, float | str] | None = None,
    fit: FitLike | None = None,
    samples: int | None = None,
    vary: Vary = None,
    drive: Mapping[str, Any] | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run each scenario in a file, and the baseline in which nothing is done.

    ``preset`` and ``set`` apply after the file's own, and ``drive`` is that of ``simulate``. With
    a ``fit``, or ``samples`` from the parameters' ranges, all scenarios also run on the same draws,
    which gives intervals for their differences.
    """
    if set is not None and not isinstance(set, Mapping):
        raise bad_input(f"cannot set {quote(repr(set))}", "give a mapping of names to values")
    return compare_with(
        scenarios,
        as_texts(preset),
        set or {},
        Place("set"),
        fit=fit,
        samples=samples,
        vary=vary,
        series=lambda _: {} if drive is None else drive,
        seed=seed,
        spread=Executor.of(threads, None, progress),
    )


def as_comparison(
    given: Comparison | str | os.PathLike[str] | None, model: Model, fit: Fit | None = None
) -> Comparison | None:
    """For a report on ``model``, which must not pass off another model's results as its own."""
    found = given if given is None or isinstance(given, Comparison) else compare(given, fit=fit)
    if found and not _is_same(found.model, model):
        what = f"the scenarios are of {found.model.structure.origin}, which has other equations"
        fix = f"write 'model: {model.structure.origin}' in them, or report on their model"
        raise bad_input(what, fix, Place(found._origin))
    return found


def _is_same(first: Model, second: Model) -> bool:
    """A driven model has other rates than its file, so the text counts too."""
    one, other = ([(flow.ends, flow.rate) for flow in m.structure.flows] for m in (first, second))
    return one == other or first.provenance.text == second.provenance.text != ""


def compare_with(
    path: str | os.PathLike[str],
    presets: list[str],
    values: Mapping[str, float | str],
    place: Place,
    *,
    fit: FitLike | None,
    samples: int | None = None,
    vary: Vary = None,
    series: Series = lambda _: {},
    seed: int,
    spread: Executor,
) -> Comparison:
    seed, (found, fit_path) = checked_seed(seed), opened(fit)
    head, plan, drives = open_plan(path, presets, values, place, found, fit_path, series)
    baseline = drives.applied(plan.model)
    draws = draw(plan, baseline, found, samples, vary, seed)
    levers = ControlParameters(plan, draws.columns, drives.drivers, drives.applied)
    shared = shared_times(plan)
    courses = {name: _course(plan, levers, name, shared) for name in plan.scenarios}
    runs = run_draws(plan, levers, shared, draws.columns, spread) if draws.columns else None
    failures = runs.failures if runs else {}
    lost = left_out(draws.columns, failures)
    results = outcomes(plan, courses, shared, runs)
    notes, doubts = fit_remarks(found, plan.model) if found else ([], [])
    basis = "the fit's mode" if found else "the model's own values" * bool(runs)
    findings = tuple(remarks.on_what_follows(plan, results, basis))
    warnings = (
        *head.notes,
        *baseline.warnings,
        *doubts,
        *draws.warnings,
        *remarks.on_cases(plan),
        *remarks.on_prices(plan, results),
        *remarks.on_steps(plan, drives.drivers),
        *remarks.on_courses(plan, courses, results),
        *lost,
        *findings,
    )
    return Comparison(
        title=head.title,
        source=head.source,
        model=baseline,
        scenarios=FrozenMap(results),
        until=float(plan.until),
        look_until=float(plan.end),
        start=plan.calendar.start,
        times=read_only(shared),
        incidence=tuple(sorted(map(arrow, plan.incidence))),
        peak_of=tuple(plan.peak_of),
        samples=len(next(iter(draws.columns.values()), ())),
        seed=seed,
        failed=len(failures),
        failures=tuple(listed(draws.columns, failures)),
        notes=(*notes, *draws.notes),
        warnings=tuple(dict.fromkeys(warnings)),
        _origin=os.fspath(path),
        _findings=findings,
        _basis=basis,
        _fit=found,
    )


def _course(plan: ScenarioSet, levers: ControlParameters, name: str, shared: Array) -> ScenarioRun:
    """At the model's own values, where a failure leaves no result."""
    rows = np.array([[*levers.model.parameters.values(), *levers.model.initial.values()]])
    course = ScenarioRun(plan, levers, plan.scenarios[name], rows, shared)
    if course.ok[0]:
        return course
    if isinstance(reason := course.failures[0], Problem):
        raise InputError(reason)
    raise ComputationError(f"in {quote(name)}, {reason}")
