"""Draw sets of values, and run every scenario on the same ones."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from denguekit.analysis.uncertainty.ranges import Vary, choose_ranges
from denguekit.control.scenarios import limits
from denguekit.control.scenarios.measures import Measures, measure
from denguekit.control.scenarios.parameters import ControlParameters
from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.run import ScenarioRun
from denguekit.control.scenarios.steps import changes
from denguekit.core.arguments import checked_count
from denguekit.core.arrays import Array
from denguekit.core.errors import Place, bad_input, listing
from denguekit.engine.drive import check_free, curves_in
from denguekit.engine.executor import Executor
from denguekit.engine.inputs import input_rows
from denguekit.engine.simulate import in_parts
from denguekit.inference.fit.results import Fit
from denguekit.model.model import Model

_FROM_A_FIT = 500
_BAND_TIMES, _BAND_SETS = 240, 1_000


class ParameterDraws(NamedTuple):
    columns: Mapping[str, Array]
    """Empty if nothing is drawn."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def draw(
    plan: ScenarioSet,
    model: Model,
    fit: Fit | None,
    samples: int | None,
    vary: Vary,
    seed: int,
) -> ParameterDraws:
    """``model`` is the baseline's, with its driving series."""
    if vary and samples is None:
        raise bad_input("vary needs a number of sets to draw", "add --samples 1000")
    if samples is not None:
        samples = checked_count(samples, "samples", 2, limits.SAMPLES)
    presets = (model.structure.presets[name] for name in model.provenance.presets)
    held = set(model.provenance.changed).union(*presets, curves_in(model.structure))
    if fit and not vary:
        return _from_fit(fit, held, samples, seed)
    if samples is None:
        return ParameterDraws({})
    from scipy.stats import qmc

    # A control that a step switches on must stay off in the baseline.
    held.update(n for step in changes(plan.steps) for n in step.sets if not model.parameters[n])
    recipe = model.provenance._replace(presets=(), changed=tuple(sorted(held)))
    ranges = choose_ranges(Model(model.structure, model.settings, recipe), vary)
    check_free(model, ranges.varied, Place("vary"))
    columns = ranges.columns(qmc.LatinHypercube(len(ranges.varied), seed=seed).random(samples))
    notes = (f"The draws are uniform over the ranges of {listing(columns, 20)}.", *ranges.notes)
    lost = ("With vary, the fit gives its mode alone, and not its draws.",) * bool(fit)
    return ParameterDraws(columns, notes, lost)


def _from_fit(fit: Fit, held: Collection[str], samples: int | None, seed: int) -> ParameterDraws:
    count = len(next(iter(fit.draws.values())))
    size = checked_count(samples or min(count, _FROM_A_FIT), "samples", 2, count)
    chosen = np.random.default_rng(seed).permutation(count)[:size]
    columns = {name: own[chosen] for name, own in fit.samples.items() if name not in held}
    replaced = [name for name in fit.samples if name in held]
    warning = f"A preset or a setting replaces what the fit found for {listing(replaced)}."
    return ParameterDraws(
        columns, ("The draws are from the fit's posterior.",), (warning,) * bool(replaced)
    )


class ScenarioRuns(NamedTuple):
    measures: Mapping[str, Measures]
    """By scenario, for every draw."""
    curves: Mapping[str, Mapping[str, Array]]
    """By scenario, ``infected`` and ``cases`` of the first draws, at the ``times``."""
    times: Array
    failures: dict[int, str]


def run_draws(
    plan: ScenarioSet,
    levers: ControlParameters,
    shared: Array,
    columns: Mapping[str, Array],
    spread: Executor,
) -> ScenarioRuns:
    within = shared[shared <= float(plan.until)]
    thinned = (own[:: 1 + len(own) // _BAND_TIMES] for own in (within, shared[len(within) :]))
    times = np.unique(np.concatenate([*thinned, within[-1:], shared[-1:]]))
    rounds = max(sum(s.timing.count(plan.end) for s in own) for own in plan.scenarios.values())
    each = (len(shared) + 6 * rounds) * len(levers.model.compartments) // 2
    parts: list[ScenarioRuns] = []
    failures: dict[int, str] = {}
    for own, part in in_parts(partial(_run, plan, levers, shared, times), columns, each, spread):
        parts.append(part if own.start < _BAND_SETS else part._replace(curves={}))
        failures |= {own.start + index: reason for index, reason in part.failures.items()}
    return ScenarioRuns(
        _joined([part.measures for part in parts]),
        _joined([part.curves for part in parts if part.curves]),
        times,
        failures,
    )


def _joined(parts: list[Mapping[str, Mapping[str, Array]]]) -> dict[str, Measures]:
    return {
        name: {key: np.concatenate([part[name][key] for part in parts]) for key in own}
        for name, own in parts[0].items()
    }


def _run(
    plan: ScenarioSet,
    levers: ControlParameters,
    shared: Array,
    times: Array,
    columns: Mapping[str, Array],
) -> ScenarioRuns:
    rows, failures = input_rows(levers.model, columns)
    rows[list(failures)] = [*levers.model.parameters.values(), *levers.model.initial.values()]
    measures, curves = {}, {}
    for name, steps in plan.scenarios.items():
        course = ScenarioRun(plan, levers, steps, rows, shared)
        for index in np.flatnonzero(~course.ok).tolist():
            failures.setdefault(index, f"in {name}, {course.failures[index]}")
        at = course.positions(times)
        measures[name] = {key: own.copy() for key, own in measure(course, steps).items()}
        curves[name] = {"infected": course.infected[:, at], "cases": course.cases[:, at]}
    return ScenarioRuns(measures, curves, times, failures)
