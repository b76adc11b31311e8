"""The section on scenarios."""

from collections.abc import Iterator
from pathlib import PurePath

from denguekit.present.document import Grid, Heading, Paragraph, verbatim
from denguekit.present.report.blocks import BulletList, Part
from denguekit.present.report.computed.study import Study
from denguekit.present.report.sections import pictures
from denguekit.present.report.sections.model import variant
from denguekit.present.text import comparison as scenarios

_MOST_STEPS = 12


def compared(study: Study) -> Iterator[Part]:
    if (result := study.scenarios) is None:
        return
    origin = ": ".join(filter(None, (result.title, result.source)))
    values = variant(result.model)
    baseline = f"the model “{result.model.title}”" + f", w{values[1:]}" * bool(values)
    yield Paragraph(f"The scenarios of “{verbatim(origin)}” run on {verbatim(baseline)}.")
    rows = [
        [verbatim(name * (not position)), verbatim(step)]
        for name, outcome in result.scenarios.items()
        for position, step in enumerate(outcome.steps[:_MOST_STEPS] + _more(outcome.steps))
    ]
    if rows:
        yield Grid(["scenario", "steps"], rows, numeric=False)
    yield Paragraph(scenarios.opening(result))
    caption = "Infection in each scenario" + ", and the cases averted" * bool(result.incidence)
    caption += ". Bands hold 50 % of the draws." if result.samples else "."
    yield from study.plots(caption, lambda: pictures.comparison(result))
    yield from scenarios.tables(result, verbatim)
    if result._findings:
        yield Heading("After control, and after the horizon")
        yield BulletList(list(map(verbatim, result._findings)))
    folder = result._origin.removesuffix(PurePath(result._origin).name)  # it is the author's
    for text in scenarios.cautions(result):
        if text not in study.warnings:
            yield Paragraph(f"Warning: {verbatim(text.replace(folder, '') if folder else text)}")
    if result.notes:
        yield Paragraph(verbatim(" ".join(result.notes)))


def _more(steps: tuple[str, ...]) -> tuple[str, ...]:
    return (f"and {len(steps) - _MOST_STEPS} more",) * (len(steps) > _MOST_STEPS)
