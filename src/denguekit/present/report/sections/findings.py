"""The first section: whether the disease persists, at what level, and what would change that."""

from collections.abc import Iterator

import numpy as np

from denguekit.analysis.thresholds.results import Threshold
from denguekit.core.errors import listing
from denguekit.core.notices import joined
from denguekit.core.numbers import amount, percent, significant
from denguekit.inference.fit.results import Fit
from denguekit.model.hosts import host_compartments, host_populations, infected_hosts
from denguekit.model.model import Model
from denguekit.present.document import Heading, Paragraph, verbatim
from denguekit.present.report.blocks import BulletList, Lead, Missing, Parts
from denguekit.present.report.computed.runs import oscillation_period, total
from denguekit.present.report.computed.study import NO_ELIMINATION, Study
from denguekit.present.report.sections.common import no_r0_reasons
from denguekit.present.text import analysis as analysis_text
from denguekit.present.text import check as check_text
from denguekit.present.text import comparison as comparison_text
from denguekit.present.text import fit as fit_text
from denguekit.present.text.threshold import is_r0_below_one
from denguekit.theorems.results import Analysis, Equilibrium

_TOLERANCE = 1e-9
"""R0 is taken to be 1 if it is this close."""


def findings(study: Study) -> Parts:
    if study.fit:
        yield from _fit_findings(study, study.fit)
    analysis = study.analysis
    headline, *evidence = _outcome(analysis)
    sentences = [*no_r0_reasons(study), *_distance_from_threshold(analysis), *evidence]
    if study.fit:
        sentences.insert(0, headline)
    else:
        yield Lead(headline)
    yield Paragraph(joined(" ", sentences))
    yield from analysis_text.other_states(analysis)
    positivity = analysis.well_posedness.positivity
    if positivity.verdict == "fails":
        yield Paragraph("The model needs to be corrected. " + positivity.argument)
    if study.scenarios and not study.fit:
        yield Paragraph(comparison_text.finding(study.scenarios, verbatim))
    if study.claims:
        yield Paragraph(f"{check_text.tally(study.claims)} The section Claims gives the reasons.")
    r0 = analysis.r0.value if analysis.r0 else 1.0
    can_persist = bool(_endemic(analysis)) or r0 > 1
    if can_persist or r0 < 1 - _TOLERANCE:
        yield from _thresholds(study, can_persist)
    if failed := [name for name, task in study.threshold_tasks.items() if task.exception()]:
        yield Paragraph(f"No threshold could be computed for {listing(failed)}; see Thresholds.")
    try:
        yield Paragraph(joined(" ", _outbreak(study)))
    except Exception as error:
        yield Missing("The description of the outbreak", error)


def _fit_findings(study: Study, fit: Fit) -> Parts:
    """A fit comes first, so that nobody mistakes the model's given values for fitted ones."""
    if not fit.diagnostics.converged:
        yield Lead("The fit to these counts has not converged.")
    elif not fit.diagnostics.fits:
        yield Lead("The model does not fit these counts.")
    else:
        yield Lead("The fit to these counts passes its checks.")
    yield Paragraph(f"{verbatim(fit_text.window(fit))} " + fit_text.finding(fit, verbatim))
    if study.scenarios:
        yield Paragraph(" ".join(comparison_text.best_scenario(study.scenarios, verbatim)))
    if study.model.settings is fit.model.settings or study.model.provenance.fit:
        yield Heading("The model at the fitted values")
    else:
        yield Heading("The model at its given values")
        yield Paragraph(
            "The findings below, and the sections from the flow diagram to the simulations, do not "
            "use the fit. They do not describe the place that the case counts come from."
        )


def _endemic(analysis: Analysis) -> list[Equilibrium]:
    return [equilibrium for equilibrium in analysis.equilibria if equilibrium.kind == "endemic"]


def _outcome(analysis: Analysis) -> list[str]:
    """The main finding, followed by the evidence for it."""
    r0, endemic, model = analysis.r0, _endemic(analysis), analysis.model
    disease = "Dengue" if "dengue" in f"{model.title} {model.source}".lower() else "The disease"
    stable = [equilibrium for equilibrium in endemic if equilibrium.stable]
    level = list(_endemic_level(model, stable)) if stable else []
    if r0 is None and stable:
        return [f"{disease} persists, and the model has no threshold.", *level]
    if r0 is None:
        return [f"No R0 was found, so no threshold shows whether {disease.lower()} persists."]
    if abs(r0.value - 1) <= (1e-6 if r0.periodic else _TOLERANCE):
        return [f"{disease} is at its threshold.", *level]
    if r0.periodic:
        change = "grows" if r0.value > 1 else "declines"
        return [
            f"A small outbreak {change} from one seasonal cycle to the next.",
            f"The rates repeat every {significant(r0.periodic.period)} {model.time_unit}s, so "
            "this is the periodic R0, and the model has no equilibria.",
        ]
    if stable and r0.value > 1:
        return [f"{disease} persists.", *level]
    if stable:
        evidence = "So R0 < 1 is not enough to eliminate the disease."
        if analysis.equilibria[0].stable:
            evidence = f"A small outbreak dies out, but a large one can become endemic. {evidence}"
        return [f"{disease} can persist, although R0 is below 1.", evidence, *level]
    return _outcome_without_stable_endemic(analysis, disease, r0.value)


def _outcome_without_stable_endemic(analysis: Analysis, disease: str, r0: float) -> list[str]:
    if _endemic(analysis):
        endemic = "An endemic equilibrium exists, but it was not found to be stable."
    elif analysis.complete:
        endemic = "There is no endemic equilibrium."
    else:
        endemic = "No endemic equilibrium was found."
    if r0 > 1 and _endemic(analysis):
        evidence = "See the simulations."
        if period := oscillation_period(analysis):
            evidence = (
                "Near the endemic equilibrium, there are growing oscillations with a period of "
                f"about {amount(period, 3)} {analysis.model.time_unit}s. So there may be waves."
            )
        return [f"{disease} spreads, and no stable endemic equilibrium was found.", evidence]
    if r0 > 1:
        return ["A few cases grow into an outbreak.", endemic]
    disease_free = analysis.equilibria[0]
    if (proof := disease_free.global_stability).verdict == "proved":
        proved = f"It is proved that an outbreak of any size ends, for {proof.scope}."
        return [f"{disease} dies out.", proved]
    if disease_free.stable is False:
        return [
            f"R0 is below 1, but this does not show that {disease.lower()} dies out.",
            "The disease-free equilibrium is unstable for another reason.",
        ]
    return ["A small outbreak dies out.", endemic, "It is not proved that a large one dies out."]


def _endemic_level(model: Model, stable: list[Equilibrium]) -> Iterator[str]:
    highest = stable[-1]
    infected = sum(highest.state.get(name, 0.0) for name in infected_hosts(model))
    size = sum(highest.state.get(name, 0.0) for name in host_compartments(model))
    which = "the stable endemic equilibrium"
    if len(stable) > 1:
        which = f"the highest of {len(stable)} stable endemic equilibria"
    prevalence = f", or {percent(infected / size, 4)} of {_hosts(model)}" if size else ""
    yield f"At {which}, {_infected_hosts(model)} is {rounded(infected)}{prevalence}."
    if (proof := highest.global_stability).verdict == "proved":
        yield f"This equilibrium is proved to be globally stable for {proof.scope}."


def _hosts(model: Model) -> str:
    names = host_populations(model)
    if len(names) > 1:
        return f"the {len(names)} human populations ({verbatim(listing(names, 2))})"
    if names[0].endswith(" population"):  # the model file did not name it
        return f"the population that contains {verbatim(names[0].removesuffix(' population'))}"
    return verbatim(names[0])


def _infected_hosts(model: Model) -> str:
    names = infected_hosts(model)
    return " + ".join(names) if len(names) <= 4 else f"the sum of {listing(names, 3)}"


def _distance_from_threshold(analysis: Analysis) -> Iterator[str]:
    if analysis.r0 is None:
        return
    r0 = analysis.r0.value
    digits = 6 if abs(r0 - 1) > 1e-3 else 10
    distance = "the threshold"
    if abs(r0 - 1) > _TOLERANCE:
        distance = f"{percent(abs(r0 - 1), 4)} {'above' if r0 > 1 else 'below'} the threshold of 1"
    yield f"The basic reproduction number is R0 = {significant(r0, digits)}, which is {distance}."
    population, *others = host_populations(analysis.model)
    type_number = analysis.type_reproduction.get(population)
    if not others and type_number and type_number > 1 + _TOLERANCE:
        prevented, hosts = percent(1 - 1 / type_number, 4), _hosts(analysis.model)
        yield f"To bring it to 1, {prevented} of the infections of {hosts} must be prevented."
    if r0 > 1 and analysis.bifurcation and analysis.bifurcation.direction == "backward":
        yield "The bifurcation is backward, so the disease can persist when R0 is just below 1."


def _outbreak(study: Study) -> Iterator[str]:
    model, runs = study.model, study.runs.result()
    names, times, unit = infected_hosts(model), runs.first.times, model.time_unit
    infected = total(runs.first, names)
    peak = int(infected.argmax())
    course = f"starts at {rounded(infected[0])}"
    if infected[peak] > (1 + 1e-6) * max(infected[0], infected[-1]):
        when = amount(times[peak])
        course += f", peaks at {rounded(infected[peak])} after {when} {unit}s,"
    yield (
        f"In a simulation from the initial conditions, {_infected_hosts(model)} {course} and is "
        f"{significant(infected[-1], 4)} after {significant(times[-1])} {unit}s."
    )
    equilibria = study.analysis.equilibria
    if runs.failure:
        yield runs.failure
    elif not equilibria or (_endemic(study.analysis) and not any(x.stable for x in equilibria)):
        longest = runs.long or runs.first
        end = longest.times[-1]
        late = total(longest, names)[longest.times >= end / 2]
        yield (
            f"From {unit} {significant(end / 2)} to {unit} {significant(end)}, it varies between "
            f"{significant(late.min(), 4)} and {significant(late.max(), 4)}."
        )
    yield from (notice for notice in runs.warnings if notice.code == "below-one-individual")


def _thresholds(study: Study, can_persist: bool) -> Parts:
    if not study.thresholds:
        return
    question = "What would eliminate the disease" if can_persist else "What would let it spread"
    yield Paragraph(f"{question}, if only one parameter changes:")
    yield BulletList(list(map(_to_eliminate if can_persist else _to_spread, study.thresholds)))
    if study.is_large:
        yield Paragraph(f"It is not known whether R0 < 1 is enough, because {NO_ELIMINATION}.")


def _described(result: Threshold) -> str:
    about = result.model.structure.parameters[result.parameter].about
    return f"{result.parameter} ({verbatim(about)})" if about else result.parameter


def _implausible(result: Threshold, value: float) -> str:
    plausible = result.model.structure.parameters[result.parameter].range
    if plausible and not plausible[0] <= value <= plausible[1]:
        return f" That is outside its plausible range, {' to '.join(map(rounded, plausible))}."
    return ""


def _r0_values(result: Threshold) -> list[float]:
    """R0 at each value of the parameter that was tried."""
    return [r0 for r0 in result.profile["r0"] if np.isfinite(r0)]


def _elimination(result: Threshold) -> float | None:
    """The elimination value, unless R0 > 1 there: the disease would then still spread."""
    if (value := result.elimination) is None:
        return None
    return value if value == result.critical or is_r0_below_one(result, value) else None


def _to_eliminate(result: Threshold) -> str:
    name, critical, elimination = _described(result), result.critical, _elimination(result)
    spreads = result.r0 is not None and result.r0 > 1

    def change_to(value: float) -> str:
        verb, side = ("Raising", "above") if value > result.value else ("Lowering", "below")
        return f"{verb} {name} from {rounded(result.value)} to {side} {rounded(value)}"

    if elimination is not None:
        text = f"{change_to(elimination)} leaves no endemic equilibrium."
        if spreads and critical is not None and critical != elimination:
            text += f" R0 already reaches 1 at {rounded(critical)}, but that is not enough."
        return text + _implausible(result, elimination)
    if critical is not None and spreads:
        text = f"{change_to(critical)} brings R0 below 1"
        if result.endemic:
            text += ", but " + (result.elimination_reason or "an endemic equilibrium may remain")
        return text + f".{_implausible(result, critical)}"
    if spreads and (tried := _r0_values(result)) and min(tried) > 1:
        least = rounded(min(*tried, result.r0 or np.inf))
        return f"No change in {name} is enough: R0 is at least {least} at each value tried."
    reason = result.reason if spreads else result.elimination_reason
    text = f"No value of {name} was found that eliminates the disease: "
    return text + (reason or "an endemic equilibrium remains") + "."


def _to_spread(result: Threshold) -> str:
    name, critical, elimination = _described(result), result.critical, _elimination(result)
    if critical is None:
        if (tried := _r0_values(result)) and max(tried) < 1 and not result.endemic:
            most = rounded(max(*tried, result.r0 or 0))
            return f"At every value of {name} that was tried, R0 is at most {most}."
        return f"For {name}, " + (result.reason or "no critical value was found") + "."
    verb = "rises" if critical > result.value else "falls"
    text = f"R0 reaches 1 if {name} {verb} from {rounded(result.value)} to {rounded(critical)}."
    text += _implausible(result, critical)
    if elimination is not None and elimination != critical:
        text += f" An endemic equilibrium appears before that, at {rounded(elimination)}."
    return text


def rounded(value: float) -> str:
    return significant(value, 5)
