"""The warnings of a comparison."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.results import Outcomes
from denguekit.control.scenarios.run import ScenarioRun
from denguekit.control.scenarios.steps import BASELINE, Change, changes
from denguekit.core.errors import listing, quote
from denguekit.core.notices import Notice, as_notice
from denguekit.core.numbers import amount
from denguekit.engine.cautions import RELAXED, trough
from denguekit.model.parts import arrow_of
from denguekit.model.values import DOMAIN_WORDS, is_in_domain
from denguekit.model.varying import derived_parameters

_KEPT = 0.9
"""If less than this proportion of the averted cases stays averted, the rest were only delayed."""


def _when(plan: ScenarioSet, time: float) -> str:
    date = plan.date(time)
    return f"t = {time:.5g}" + (f" ({date})" if date else "")


def on_counting(plan: ScenarioSet, outcomes: Outcomes) -> Iterator[Notice]:
    """How cases and doses are counted, where the reader may expect otherwise."""
    if not plan.incidence:
        text = "No cases are counted, because the model has no incidence and no new infections of "
        yield Notice("no-incidence", text + "people. Name a flow under 'incidence:'.")
    elif not plan.model.structure.incidence and not plan.names_incidence:
        flows = sorted(map(arrow_of, plan.incidence))
        text = "The model names no incidence, so the cases are the new infections of people"
        yield Notice("incidence-assumed", f"{text}: {listing(flows)}.", flows=flows)
    if plan.cost_per_dose is not None and not any(x.doses for x in outcomes.values()):
        text = "No scenario uses a dose, so cost_per_dose has no effect. If a flow of the model "
        yield Notice("no-doses", text + "is vaccination, name it under 'doses:'.")


def on_steps(plan: ScenarioSet, driven: Collection[str]) -> Iterator[Notice]:
    """Steps that have no effect, or that set a doubtful value."""
    for steps in plan.scenarios.values():
        replaced = {name for change in changes(steps) for name in change.sets}.union(driven)
        replaced.update(derived_parameters(plan.model, replaced))
        for step in steps:
            if not step.timing.starts_within(plan.until):
                text = f"{step.place}: this step does not begin before the run ends."
                yield Notice("step-too-late", text, line=step.place.line)
        for change in changes(steps):
            for notice in _on_change(plan, change, replaced):
                yield notice.with_text(f"{change.place}: " + notice, line=change.place.line)


def _on_change(plan: ScenarioSet, change: Change, replaced: Collection[str]) -> Iterator[Notice]:
    model = plan.model
    for name in {**change.sets, **change.scales}:
        affected = {name, *derived_parameters(model, [name])}
        if all(affected.isdisjoint(rate.symbols) for rate in model.structure.rates):
            text = f"no rate uses {name}, and a step does not change the initial conditions."
            yield Notice("step-unused-parameter", text, parameter=name)
        elif not model.parameters[name] and name not in replaced:
            text = f"{name} is 0, so scaling it does nothing; use 'set:'."
            yield Notice("step-scales-zero", text, parameter=name)
    for name, expr in change.sets.items():
        domain = model.domains[name]
        if expr.is_number and (value := float(expr.value)) and not is_in_domain(domain, value):
            text = f"{name} is set to {value:g}, but seems to need a value {DOMAIN_WORDS[domain]}."
            yield Notice("step-outside-domain", text, parameter=name, value=value)


def on_runs(runs: Mapping[str, ScenarioRun], outcomes: Outcomes) -> Iterator[Notice]:
    plan, troughs = runs[BASELINE].plan, {}
    for name, run in runs.items():
        for campaign, time in run.shortages.items():
            text = f"{campaign.place}: at {_when(plan, time)} there were fewer individuals than "
            text += "the amount, so all of them were moved."
            yield Notice("amount-too-large", text, line=campaign.place.line, time=time)
        values = run.values[0, :, : len(plan.model.compartments)]
        early = values[: run.horizon + 1]
        if (is_negative := early.min(axis=0) < -1e-9 * np.abs(early).max()).any():
            names = np.array(plan.model.compartments)[is_negative].tolist()
            text = f"In {quote(name)}, these compartments become negative: {listing(names)}."
            yield Notice("negative-compartment", text, scenario=name, compartments=names)
        if run.failures:
            text = f"The run of {quote(name)} failed after the horizon: {run.failures[0]}."
            yield Notice("failed-after-horizon", text, scenario=name)
        if run.relaxed:
            yield as_notice(RELAXED)
        end = len(values) if outcomes[name].rebound else len(early)
        for notice in trough(plan.model, run.times[:end], values[:end]):
            troughs[name] = notice
    if troughs:
        first, *others = troughs
        text = f"In {quote(first)}: {troughs[first]}"
        if others:
            text += f" Infection also falls this low in {listing(map(quote, others))}."
        yield as_notice(troughs[first]).with_text(text, scenarios=list(troughs))


def on_aftermath(plan: ScenarioSet, outcomes: Outcomes, basis: str) -> Iterator[Notice]:
    """Rebounds, and cases that are only delayed. ``basis`` says which values the runs used."""
    baseline_cases = outcomes[BASELINE].later_cases or 0
    for name, outcome in outcomes.items():
        rebound, averted, later = outcome.rebound, outcome.averted or 0, outcome.later_averted
        text = f"In {quote(name)}, at {basis}, " if basis else f"In {quote(name)}, "
        if rebound:
            verb = "is still rising at" if rebound.peak_time >= plan.end else "peaks at"
            text += f"infection rebounds after control stops at t = {rebound.after:.5g}. "
            text += f"It {verb} {amount(rebound.peak, 3)} at {_when(plan, rebound.peak_time)}"
            text += ", beyond the horizon." if rebound.peak_time > plan.until else "."
        delayed = 0.0
        if averted > 0 and later is not None and later < _KEPT * averted - 1e-4 * baseline_cases:
            delayed = averted - later
            left = f"{amount(later, 3)} stay" if later > 0 else "none stays"
            some = " Some" if rebound else "some"
            text += f"{some} cases are only delayed. Of the {amount(averted, 3)}"
            text += f" averted, {left} averted by {_when(plan, float(plan.end))}"
            text += f", and there are {amount(-later, 3)} extra cases." if later < 0 else "."
        if rebound or delayed:
            code = "rebound" if rebound else "cases-delayed"
            yield Notice(code, text, scenario=name, rebound=rebound, delayed=delayed)
