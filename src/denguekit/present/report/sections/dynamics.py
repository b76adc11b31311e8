"""The sections on what happens as a parameter changes, and as time passes."""

from collections.abc import Iterable, Iterator

from denguekit.analysis.thresholds.results import Threshold
from denguekit.core.budget import GaveUp
from denguekit.core.numbers import significant
from denguekit.present.document import Block, Grid, Heading, Paragraph, verbatim
from denguekit.present.report.blocks import Missing, Part
from denguekit.present.report.computed.critical_value import UNSOUGHT, is_large
from denguekit.present.report.computed.parameter_choice import RULE
from denguekit.present.report.computed.runs import shown
from denguekit.present.report.computed.study import Study
from denguekit.present.report.sections import pictures
from denguekit.present.text import analysis as wording
from denguekit.present.text import bifurcation as branches
from denguekit.present.text import threshold as threshold_wording

_MOST_PROFILES = 2
_MOST_NOTES = 6


def thresholds(study: Study) -> Iterator[Part]:
    names = (*study.levers.controls, *study.levers.others)
    if study.analysis.r0 is None or not names:
        why = "no parameter was found to change R0" if study.analysis.r0 else "there is no R0"
        yield Paragraph(f"There are none, because {why}.")
        return
    yield Paragraph(
        "Each parameter is varied alone. Its critical value is where R0 = 1, and elimination is "
        "where the last endemic state is gone. " + RULE
    )
    found, large = study.thresholds, is_large(study.model)
    header = ["", "now", "critical", "elimination"][: 4 - large]
    if large:
        yield Paragraph(f"Only critical values are given, as {UNSOUGHT}.")
    if found:
        yield Grid(header, [_row(one)[: len(header)] for one in found])
    if crossing := [one for one in found if one.critical is not None][:_MOST_PROFILES]:
        caption = f"R0 along {' and along '.join(one.parameter for one in crossing)}."
        yield from study.plots(caption, lambda: list(map(pictures.profile, crossing)))
    for name in names:
        about = study.model.structure.parameters[name].about
        yield Heading(f"{name}: {verbatim(about)}" if about else name)
        try:
            result = study.threshold(name)
        except GaveUp as reason:
            yield Missing(f"The threshold of {name}", str(reason))
        else:
            yield from _run_in(threshold_wording.critical(result))
            if not large:
                yield from _run_in(threshold_wording.elimination(result))
            yield from _notes(study, result.warnings)


def _row(found: Threshold) -> list[str]:
    values = (found.value, found.critical, found.elimination)
    return [
        found.parameter,
        *("none" if value is None else significant(value, 6) for value in values),
    ]


def _run_in(blocks: Iterable[Block]) -> Iterator[Part]:
    """Each heading becomes the first sentence of the paragraph after it."""
    opening = ""
    for block in blocks:
        if isinstance(block, Paragraph):
            yield Paragraph(f"{opening}{block.text}")
        elif opening:
            yield Paragraph(opening)
        if not isinstance(block, Heading | Paragraph):
            yield block
        opening = f"{block.text}. " if isinstance(block, Heading) else ""
    if opening:
        yield Paragraph(opening)


def _notes(study: Study, warnings: Iterable[str]) -> Iterator[Part]:
    new = [text for text in dict.fromkeys(warnings) if text not in study.warnings]
    if new:
        more = f" ({len(new) - _MOST_NOTES} more remarks are left out.)" * (len(new) > _MOST_NOTES)
        yield Paragraph(" ".join(new[:_MOST_NOTES]) + more)


def bifurcations(study: Study) -> Iterator[Part]:
    yield from wording.direction(study.analysis)
    if (result := study.diagram) is None:
        why = "parameter to draw it along" if study.analysis.equilibria else "equilibrium"
        yield Paragraph(f"There is no diagram, because no {why} was found.")
        return
    if not result.branches:
        yield Paragraph(f"There is no diagram: no equilibrium was found along {result.parameter}.")
    else:
        caption = (
            f"The equilibria along {result.parameter}. Stable branches are solid, and unstable "
            "ones dashed."
        )
        yield from study.plots(caption, lambda: pictures.branches(result))
        yield from branches.points_and_branches(result)
    yield from _notes(study, result.warnings)


def simulations(study: Study) -> Iterator[Part]:
    model, (first, long, horizon, failure, warnings) = study.model, study.runs
    unit, end = model.time_unit, significant(first.times[-1])
    why = "by when the first wave of infection has all but passed" if long else horizon.reason
    text = f"From the initial values, the model is run for {end} {unit}s, {why}."
    if long:
        text += f" A second run lasts {significant(long.times[-1])} {unit}s, {horizon.reason}."
        text += " The largest values in the table are those of the first run."
    yield Paragraph(text)
    yield from study.plots(f"The first {end} {unit}s.", lambda: pictures.trajectories(first))
    header = ["", "largest", f"on {unit}" if unit == "day" else f"at {unit}"]
    runs = [first, long] if long else [first]
    header += [f"{unit} {significant(run.times[-1])}" for run in runs]
    rows = [
        [
            name,
            significant(first[name].max(), 6),
            significant(first.times[first[name].argmax()], 4),
            *(significant(run[name][-1], 6) for run in runs),
        ]
        for name in shown(model)
    ]
    yield Grid(header, rows)
    if len(rows) < len(model.compartments):
        yield Paragraph("The command “denguekit simulate” gives every compartment.")
    if long and any(long[name].any() for name in model.infected):
        caption = "The infected of each population in the long run, on a logarithmic scale."
        yield from study.plots(caption, lambda: pictures.infection(long, log_time=horizon.settles))
    yield from _notes(study, filter(None, (failure, *warnings)))
