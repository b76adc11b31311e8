"""What a reader of a comparison should be told."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.results import ScenarioOutcome
from denguekit.control.scenarios.run import ScenarioRun
from denguekit.control.scenarios.steps import BASELINE, Change, arrow, changes
from denguekit.core.errors import listing, quote
from denguekit.engine.cautions import RELAXED, trough
from denguekit.inference.fit.wording import count
from denguekit.model.domains import domain_of
from denguekit.model.values import DOMAIN_WORDS, within
from denguekit.model.varying import followers

_KEPT = 0.9
"""A scenario that keeps less of its gain than this share has partly put cases off."""


def moment(plan: ScenarioSet, time: float) -> str:
    date = plan.calendar.date(time)
    return f"t = {time:.5g}" + (f" ({date})" if date else "")


def on_cases(plan: ScenarioSet) -> Iterator[str]:
    if not plan.incidence:
        yield (
            "No cases are counted, as the model has no incidence and no new infections among "
            "people. Name a flow under 'incidence:'."
        )
    elif not plan.model.structure.incidence and not plan.names_incidence:
        flows = listing(sorted(map(arrow, plan.incidence)))
        yield f"The model names no incidence, so cases are the new infections of people: {flows}."


def on_prices(plan: ScenarioSet, outcomes: Mapping[str, ScenarioOutcome]) -> Iterator[str]:
    if plan.cost_per_dose is not None and not any(own.doses for own in outcomes.values()):
        yield (
            "No scenario uses a dose, so cost_per_dose prices nothing. If a flow of the model "
            "vaccinates, name it under 'doses:'."
        )


def on_steps(plan: ScenarioSet, driven: Collection[str]) -> Iterator[str]:
    """Steps that do nothing, or not what they seem to."""
    for steps in plan.scenarios.values():
        given = {name for change in changes(steps) for name in change.sets}.union(driven)
        for step in steps:
            if not step.timing.starts_within(plan.until):
                yield f"{step.place}: this step does not begin before the run ends."
        for change in changes(steps):
            yield from (f"{change.place}: {text}" for text in _on_change(plan, change, given))


def _on_change(plan: ScenarioSet, change: Change, given: Collection[str]) -> Iterator[str]:
    model = plan.model
    for name in {**change.sets, **change.scales}:
        moving = {name, *followers(model, [name])}
        if all(moving.isdisjoint(rate.symbols) for rate in model.structure.rates):
            yield f"no rate uses {name}, and a step leaves the initial values as they are."
        elif not model.parameters[name] and name not in (*given, *followers(model, given)):
            yield f"{name} is 0, so scaling it does nothing; use 'set:'."
    for name, value in change.sets.items():
        domain = domain_of(model, name)
        if value.is_number and value.value and not within(domain, float(value.value)):
            meant = f"a value {DOMAIN_WORDS[domain]}"
            yield f"{name} is set to {float(value.value):g}, but the model seems to need {meant}."


def on_courses(
    plan: ScenarioSet, courses: Mapping[str, ScenarioRun], outcomes: Mapping[str, ScenarioOutcome]
) -> Iterator[str]:
    dying: dict[str, str] = {}
    for name, course in courses.items():
        for campaign, time in course.short.items():
            yield (
                f"{campaign.place}: at {moment(plan, time)} there were fewer than the amount, so "
                "all of them were moved."
            )
        values = course.values[0, :, : len(plan.model.compartments)]
        early = values[: course.horizon + 1]
        if (below := early.min(axis=0) < -1e-9 * np.abs(early).max()).any():
            names = listing(np.array(plan.model.compartments)[below])
            yield f"In {quote(name)}, these go negative, and are shown so: {names}."
        if course.failures:
            yield (f"What follows the horizon is unknown for {quote(name)}: {course.failures[0]}.")
        if course.relaxed:
            yield RELAXED
        counts = len(values) if outcomes[name].rebound else len(early)
        for text in trough(plan.model, course.times[:counts], values[:counts]):
            dying[name] = text
    for name, text in list(dying.items())[:1]:
        others = listing(map(quote, list(dying)[1:]))
        likewise = f" Infection also falls so low in {others}." * bool(others)
        yield f"In {quote(name)}: {text}{likewise}"


def on_what_follows(
    plan: ScenarioSet, outcomes: Mapping[str, ScenarioOutcome], basis: str
) -> Iterator[str]:
    """Rebounds, and gains that the horizon flatters. ``basis`` names the values of the runs."""
    at = f"at {basis}, " * bool(basis)
    end, usual = moment(plan, float(plan.end)), outcomes[BASELINE].later_cases or 0
    for name, own in outcomes.items():
        sentences = []
        if back := own.rebound:
            is_late = bool(back.peak_time > plan.until)
            is_rising = back.peak_time >= plan.end
            sentences.append(
                f"infection rebounds after control stops at t = {back.after:.5g}, and "
                f"{'is still rising at' if is_rising else 'peaks at'} {count(back.peak)} at "
                f"{moment(plan, back.peak_time)}{', beyond the horizon' * is_late}."
            )
        now, later = own.averted, own.later_averted
        if now and later is not None and later < _KEPT * now - 1e-4 * usual and now > 0:
            left = f"{count(later)} remain" if later > 0 else "none remains"
            more = f", and there are {count(-later)} more than in the baseline" * bool(later < 0)
            sentences.append(
                f"{'Some cases' if sentences else 'some cases'} are only put off: of the "
                f"{count(now)} averted, {left} averted by {end}{more}."
            )
        if sentences:
            yield f"In {quote(name)}, {at}{' '.join(sentences)}"
