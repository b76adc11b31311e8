"""The opening of a report: whether dengue persists, by how much, and what would change that."""

from collections.abc import Iterator

import numpy as np

from denguekit.analysis.thresholds.results import Threshold
from denguekit.core.arrays import Array
from denguekit.core.errors import listing
from denguekit.core.numbers import significant
from denguekit.inference.fit.results import Fit
from denguekit.inference.fit.reuse import doubts
from denguekit.model.hosts import everyone, ill, people
from denguekit.model.model import Model
from denguekit.present.document import Heading, Paragraph, verbatim
from denguekit.present.report.blocks import BulletList, Lead, Missing, Part
from denguekit.present.report.computed.background import reason_for
from denguekit.present.report.computed.critical_value import UNSOUGHT, is_large
from denguekit.present.report.computed.runs import swing, total
from denguekit.present.report.computed.study import Study
from denguekit.present.text import comparison as scenarios
from denguekit.present.text import fit as fits
from denguekit.present.text.analysis import other_states
from denguekit.present.text.check import tally
from denguekit.theorems.results import Analysis, Equilibrium

_NEAR = 1e-9
_DIGITS = 5


def findings(study: Study) -> Iterator[Part]:
    if study.fit:
        yield from _on_counts(study, study.fit)
    analysis = study.analysis
    headline, *details = _fate(analysis)
    headline = headline[0].upper() + headline[1:]
    if not study.fit:
        yield Lead(headline)
    yield Paragraph(" ".join([headline] * bool(study.fit) + [*_distance(analysis), *details]))
    yield from other_states(analysis)
    posed = analysis.well_posedness
    if posed.positivity.verdict == "fails":
        yield Paragraph(f"The model itself needs mending. {posed.positivity.argument}")
    if study.scenarios and not study.fit:
        yield Paragraph(scenarios.finding(study.scenarios, verbatim))
    if study.claims:
        yield Paragraph(f"{tally(study.claims)} The section Claims has the reasons.")
    active = _is_active(analysis)
    if study.thresholds and (active or (analysis.r0 and analysis.r0.value < 1 - _NEAR)):
        yield Paragraph(
            "What would end it, changing one parameter at a time:"
            if active
            else "How much room there is, changing one parameter at a time:"
        )
        yield BulletList([(_cure if active else _margin)(found) for found in study.thresholds])
        if is_large(study.model):
            yield Paragraph(f"Whether R0 < 1 is enough is left open, as {UNSOUGHT}.")
    done = {found.parameter for found in study.thresholds}
    if late := [name for group in study.levers for name in group if name not in done]:
        yield Paragraph(f"No threshold could be computed for {listing(late)}; see Thresholds.")
    try:
        yield Paragraph(" ".join(_outbreak(study)))
    except Exception as error:
        yield Missing("The course of the outbreak", reason_for(error))


def _on_counts(study: Study, fit: Fit) -> Iterator[Part]:
    """A fit comes first, so that nobody takes the model's own values for those of the place."""
    if not fit.diagnostics.converged:
        yield Lead("The fit to these counts has not converged.")
    elif not fit.diagnostics.fits:
        yield Lead("The model does not fit these counts.")
    else:
        yield Lead("The fit to these counts passes its checks.")
    yield Paragraph(f"{verbatim(fits.window(fit))} {fits.finding(fit, verbatim)}")
    if study.scenarios:
        said = " ".join(doubts(fit))
        yield Paragraph(scenarios.finding(study.scenarios, verbatim).removeprefix(said).lstrip())
    if study.model.settings is fit.model.settings or study.model.provenance.fit:
        yield Heading("The model at the fitted values")
    else:
        yield Heading("The model at its given values")
        yield Paragraph(
            "The findings below, and the sections from the flow diagram to the simulations, do not "
            "use the fit. They do not describe the place of the counts."
        )


def _short(value: float) -> str:
    return significant(value, _DIGITS)


def _endemic(analysis: Analysis) -> list[Equilibrium]:
    return [state for state in analysis.equilibria if state.kind == "endemic"]


def _is_active(analysis: Analysis) -> bool:
    return bool(_endemic(analysis)) or bool(analysis.r0 and analysis.r0.value > 1)


def _fate(analysis: Analysis) -> list[str]:
    """The headline, then what it rests on."""
    r0, endemic, model = analysis.r0, _endemic(analysis), analysis.model
    disease = "dengue" if "dengue" in f"{model.title} {model.source}".lower() else "the disease"
    lasting = [state for state in endemic if state.stable]
    level = list(_levels(model, lasting))
    none = "There is no endemic state" if analysis.complete else "No endemic state was found"
    if r0 is None:
        if lasting:
            return [f"{disease} persists, and the model has no threshold.", *level]
        return [f"No R0 was found, so no threshold tells whether {disease} persists."]
    if r0.periodic:
        if abs(r0.value - 1) <= 1e-6:
            return [f"{disease} is at its threshold."]
        fate = "grow" if r0.value > 1 else "die out"
        return [
            f"A few cases {fate} from one cycle of the seasons to the next.",
            f"The rates repeat every {significant(r0.periodic.period)} {model.time_unit}s, "
            "so this is the periodic R0, and equilibria do not apply.",
        ]
    free = analysis.equilibria[0]
    if r0.value > 1 + _NEAR:
        if lasting:
            return [f"{disease} persists.", *level]
        if endemic:
            hint = "See the simulations."
            if period := swing(analysis):
                hint = (
                    "Near the endemic state, infection swings ever wider, with a period of "
                    f"{_short(float(f'{period:.3g}'))} {model.time_unit}s. So it may come in waves."
                )
            return [f"{disease} spreads, and no steady level was found to be stable.", hint]
        return ["A few cases grow into an outbreak.", f"{none}, so it has no level to settle at."]
    if r0.value >= 1 - _NEAR:
        return [f"{disease} is exactly at its threshold.", *level]
    if lasting:
        few = "A few cases die out, but a large outbreak can settle in. " * bool(free.stable)
        return [
            f"{disease} can persist, although R0 is below 1.",
            f"{few}R0 < 1 is not enough.",
            *level,
        ]
    if free.global_stability.verdict == "proved":
        scope = free.global_stability.scope
        return [
            f"{disease} dies out.",
            f"It is proved that an outbreak of any size ends, at {scope}.",
        ]
    if free.stable is False:
        return [
            f"R0 is below 1, but that does not settle whether {disease} dies out.",
            "The disease-free state is unstable for another reason.",
        ]
    others = "An endemic state exists, but was not found stable" if endemic else none
    return ["A few cases die out.", f"{others}. That a large outbreak dies out too is not proved."]


def _levels(model: Model, lasting: list[Equilibrium]) -> Iterator[str]:
    if not lasting:
        return
    names = ill(model)
    state = lasting[-1]
    cases = sum(state.state.get(name, 0.0) for name in names)
    size = sum(state.state.get(name, 0.0) for name in everyone(model))
    which = "the" if len(lasting) == 1 else f"the highest of {len(lasting)}"
    share = f", or {significant(100 * cases / size, 4)} % of {_who(model)}" if size else ""
    yield (
        f"At {which} stable endemic state{'s' * (len(lasting) > 1)}, {_cases(model)} is "
        f"{_short(cases)}{share}."
    )
    if state.global_stability.verdict == "proved":
        yield f"It is proved that outbreaks settle there, at {state.global_stability.scope}."


def _who(model: Model) -> str:
    names = people(model)
    if len(names) > 1:
        return f"the {len(names)} populations of people ({verbatim(listing(names, 2))})"
    if names[0].endswith(" population"):  # it has no name of its own
        return f"the population that holds {verbatim(names[0].removesuffix(' population'))}"
    return verbatim(names[0])


def _cases(model: Model) -> str:
    names = ill(model)
    return " + ".join(names) if len(names) <= 4 else f"the sum of {listing(names, 3)}"


def _distance(analysis: Analysis) -> Iterator[str]:
    if analysis.r0 is None:
        yield from (text for text in analysis.warnings if "no R0" in text)
        return
    value = analysis.r0.value
    digits = 6 if abs(value - 1) > 1e-3 else 10
    if abs(value - 1) <= _NEAR:
        gap = "the threshold"
    else:
        side = "above" if value > 1 else "below"
        gap = f"{significant(100 * abs(value - 1), 4)} % {side} the threshold of 1"
    yield f"The basic reproduction number is R0 = {significant(value, digits)}, which is {gap}."
    population, *others = people(analysis.model)
    cycle = analysis.type_reproduction.get(population)
    if not others and cycle and cycle > 1 + _NEAR:
        yield (
            f"To bring it to 1, {significant(100 * (1 - 1 / cycle), 4)} % of the infections of "
            f"{_who(analysis.model)} must be prevented."
        )
    if value > 1 and analysis.bifurcation and analysis.bifurcation.direction == "backward":
        yield "The bifurcation is backward, so R0 just below 1 does not end the disease."


def _subject(found: Threshold) -> str:
    about = found.model.structure.parameters[found.parameter].about
    return f"{found.parameter} ({verbatim(about)})" if about else found.parameter


def _remark(found: Threshold, value: float) -> str:
    plausible = found.model.structure.parameters[found.parameter].range
    if plausible and not plausible[0] <= value <= plausible[1]:
        return f" That is outside its plausible range, {' to '.join(map(_short, plausible))}."
    return ""


def _sizes(found: Threshold) -> Array:
    sizes = found.profile["r0"]
    return sizes[np.isfinite(sizes)]


def _ends_below_one(found: Threshold) -> bool:
    """An endemic state can also vanish while R0 > 1, which is no cure."""
    if found.elimination is None or not len(found.profile["at"]):
        return False
    there = np.interp(found.elimination, found.profile["at"], found.profile["r0"])
    return found.elimination == found.critical or bool(there < 1)


def _cure(found: Threshold) -> str:
    goal, critical = found.elimination, found.critical
    spreads = found.r0 is not None and found.r0 > 1

    def move(value: float) -> str:
        verb, side = ("Raising", "above") if value > found.value else ("Lowering", "below")
        return f"{verb} {_subject(found)} from {_short(found.value)} to {side} {_short(value)}"

    if goal is not None and _ends_below_one(found):
        text = f"{move(goal)} leaves no endemic state."
        if spreads and critical is not None and critical != goal:
            text += f" R0 is 1 already at {_short(critical)}, but that is not enough."
        return text + _remark(found, goal)
    if critical is not None and spreads:
        why = found.elimination_reason or "an endemic state may remain"
        catch = f", but {why}" if found.endemic else ""
        return f"{move(critical)} brings R0 below 1{catch}.{_remark(found, critical)}"
    if spreads and len(sizes := _sizes(found)) and sizes.min() > 1:
        least = _short(min(sizes.min(), found.r0 or np.inf))
        return (
            f"No change in {_subject(found)} is enough: R0 is at least {least} at each value tried."
        )
    why = (found.reason if spreads else found.elimination_reason) or "an endemic state remains"
    return f"No value of {_subject(found)} was found to end it: {why}."


def _margin(found: Threshold) -> str:
    if found.critical is None:
        sizes = _sizes(found)
        if len(sizes) and sizes.max() < 1 and not found.endemic:
            most = _short(max(sizes.max(), found.r0 or 0))
            return f"At every value of {_subject(found)} that was tried, R0 is at most {most}."
        return f"For {_subject(found)}, {found.reason}."
    verb = "rises" if found.critical > found.value else "falls"
    text = (
        f"R0 reaches 1 if {_subject(found)} {verb} from {_short(found.value)} to "
        f"{_short(found.critical)}.{_remark(found, found.critical)}"
    )
    if found.elimination not in (None, found.critical) and _ends_below_one(found):
        text += f" An endemic state appears sooner, at {_short(found.elimination or 0)}."
    return text


def _outbreak(study: Study) -> Iterator[str]:
    model, runs = study.model, study.runs
    names, first, unit = ill(model), runs.first, model.time_unit
    cases = total(first, names)
    top = int(cases.argmax())
    course = f"starts at {_short(cases[0])}"
    if cases[top] > (1 + 1e-6) * max(cases[0], cases[-1]):
        course += (
            f", peaks at {_short(cases[top])} after {significant(first.times[top], 4)} {unit}s,"
        )
    yield (
        f"In a run from the initial values, {_cases(model)} {course} and is "
        f"{significant(cases[-1], 4)} after {significant(first.times[-1])} {unit}s."
    )
    states = study.analysis.equilibria
    if runs.failure:
        yield runs.failure
    elif not states or (_endemic(study.analysis) and not any(state.stable for state in states)):
        last = runs.long or first
        end = last.times[-1]
        late = total(last, names)[last.times >= end / 2]
        yield (
            f"From {unit} {significant(end / 2)} to {unit} {significant(end)}, it is seen between "
            f"{significant(late.min(), 4)} and {significant(late.max(), 4)}."
        )
    yield from (text for text in runs.warnings if "imported case" in text)
