"""Draw sets of parameter values, and run every scenario with the same sets."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from denguekit.analysis.uncertainty.ranges import Vary, choose_ranges
from denguekit.control.scenarios.parameters import ControlParameters
from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.run import Measures, ScenarioRun
from denguekit.control.scenarios.steps import changes, count_rounds
from denguekit.core.arguments import checked_count
from denguekit.core.arrays import Array, Columns
from denguekit.core.errors import Place, input_error, listing
from denguekit.core.notices import Notice, Option
from denguekit.engine.arguments.inputs import input_rows
from denguekit.engine.batch import model_inputs
from denguekit.engine.drive import check_free, curves_in
from denguekit.engine.executor import Executor
from denguekit.engine.simulate import in_parts
from denguekit.model.apply_fit import posterior_draws
from denguekit.model.fitted import FittedValues
from denguekit.model.model import Model

_FROM_A_FIT, _MOST_SAMPLES = 500, 100_000
_BAND_TIMES, _BAND_SETS = 240, 1_000


class ParameterDraws(NamedTuple):
    columns: Columns
    """The values of each parameter that varies. It is empty if nothing is drawn."""
    notes: tuple[Notice, ...] = ()
    warnings: tuple[Notice, ...] = ()


def draw(
    plan: ScenarioSet, model: Model, samples: int | None, vary: Vary, seed: int
) -> ParameterDraws:
    """From the model's fit, or else from ranges. ``model`` has its driving series."""
    if vary and samples is None:
        what = Option("vary") + " needs the number of sets to draw"
        raise input_error("missing", what, "add " + Option("samples", 1000))
    if samples is not None:
        samples = checked_count(samples, "samples", 2, _MOST_SAMPLES)
    if (fit := model.provenance.fit) and not vary:
        return _from_fit(fit, model, samples, seed)
    if samples is None:
        return ParameterDraws({})
    from scipy.stats import qmc

    presets = (model.structure.presets[name] for name in model.provenance.presets)
    fixed = set(model.provenance.changed).union(*presets, curves_in(model.structure))
    # A control that a step switches on must stay off in the baseline.
    fixed.update(n for step in changes(plan.steps) for n in step.sets if not model.parameters[n])
    provenance = model.provenance._replace(presets=(), changed=tuple(sorted(fixed)))
    ranges = choose_ranges(model.with_provenance(provenance), vary)
    check_free(model, ranges.varied, Place.of_option("vary"))
    columns = ranges.columns(qmc.LatinHypercube(len(ranges.varied), seed=seed).random(samples))
    text = f"The draws are uniform over the ranges of {listing(columns, 20)}."
    notes = Notice("uniform-draws", text, "note", names=list(columns)), *ranges.notices
    text = "With " + Option("vary") + ", only the posterior mode of the fit is used, not its draws."
    return ParameterDraws(columns, notes, (Notice("fit-draws-unused", text),) if fit else ())


def _from_fit(fit: FittedValues, model: Model, samples: int | None, seed: int) -> ParameterDraws:
    count = len(next(iter(fit.draws.values())))
    size = checked_count(samples or min(count, _FROM_A_FIT), "samples", 2, count)
    chosen = np.random.default_rng(seed).permutation(count)[:size]
    columns = {name: draws[chosen] for name, draws in posterior_draws(model).items()}
    notes = (Notice("posterior-draws", "The draws are from the posterior of the fit.", "note"),)
    if replaced := [name for name in fit.draws_for(fit.settings) if name not in columns]:
        text = f"A preset or a setting replaces the fit's estimate of {listing(replaced)}."
        return ParameterDraws(columns, notes, (Notice("estimate-replaced", text, names=replaced),))
    return ParameterDraws(columns, notes)


class ScenarioRuns(NamedTuple):
    measures: Mapping[str, Measures]
    """By scenario, for every draw."""
    curves: Mapping[str, Measures]
    """By scenario, ``infected`` and ``cases`` at the ``times``, for the first draws only."""
    times: Array
    failures: dict[int, str]


def run_draws(controls: ControlParameters, columns: Columns, executor: Executor) -> ScenarioRuns:
    plan = controls.plan
    within, beyond = np.split(plan.times, [plan.times.searchsorted(float(plan.until)) + 1])
    thinned = (times[:: 1 + len(times) // _BAND_TIMES] for times in (within, beyond))
    times = np.unique(np.concatenate([*thinned, within[-1:], plan.times[-1:]]))
    rounds = max(count_rounds(steps, plan.end) for steps in plan.scenarios.values())
    set_size = (len(plan.times) + 6 * rounds) * len(controls.model.compartments) // 2
    measures, curves, failures = [], [], dict[int, str]()
    for sets, part in in_parts(partial(_run, controls, times), columns, set_size, executor):
        measures.append(part.measures)
        if sets.start < _BAND_SETS:
            curves.append(part.curves)
        failures |= {sets.start + index: reason for index, reason in part.failures.items()}
    return ScenarioRuns(_joined(measures), _joined(curves), times, failures)


def _joined(parts: list[Mapping[str, Measures]]) -> dict[str, Measures]:
    return {
        name: {key: np.concatenate([part[name][key] for part in parts]) for key in measures}
        for name, measures in parts[0].items()
    }


def _run(controls: ControlParameters, times: Array, columns: Columns) -> ScenarioRuns:
    inputs, failures = input_rows(controls.model, columns)
    inputs[list(failures)] = model_inputs(controls.model)
    measures, curves = {}, {}
    for name in controls.plan.scenarios:
        run = ScenarioRun(controls, name, inputs)
        for index in np.flatnonzero(~run.ok).tolist():
            failures.setdefault(index, f"in {name}, {run.failures[index]}")
        positions = run.positions(times)
        measures[name] = {key: values.copy() for key, values in run.measures().items()}
        curves[name] = {"infected": run.infected[:, positions], "cases": run.cases[:, positions]}
    return ScenarioRuns(measures, curves, times, failures)
