"""The sections that the caller may add: a fit, scenarios, and a paper's claims."""

import re
from pathlib import PurePath

from denguekit.present import document
from denguekit.present.document import Grid, Heading, Lines, Paragraph, unmarked, verbatim
from denguekit.present.plots.comparison import MOST_DRAWN, draw_averted, draw_infected
from denguekit.present.plots.fit import draw_counts, draw_effective
from denguekit.present.report.blocks import BulletList, Parts, Verdict
from denguekit.present.report.computed.study import Study
from denguekit.present.report.sections import pictures
from denguekit.present.report.sections.model import variant
from denguekit.present.text import check as check_text
from denguekit.present.text import comparison as comparison_text
from denguekit.present.text import fit as fit_text

_MOST_STEPS = 12
_QUOTED = re.compile(r"(?<= )'.+?'(?=[ .,])")


def fit(study: Study) -> Parts:
    if (result := study.fit) is None:
        return
    yield Paragraph(f"{verbatim(result.cases.title)}: {verbatim(fit_text.window(result))}")
    caption = "The case counts with the prediction intervals of the fit"
    caption += ", and the effective reproduction number." if result.effective else "."
    plots = [draw_counts, draw_effective] if result.effective else [draw_counts]
    yield from pictures.figure(study, caption, pictures.panels(3.3, plots, result))
    yield from fit_text.tables(result, verbatim)
    yield Paragraph(fit_text.sampling(result))
    yield from (Paragraph(f"Warning: {verbatim(text)}") for text in result.warnings)
    yield Paragraph(" ".join(map(verbatim, result.notes)))


def scenarios(study: Study) -> Parts:
    if (result := study.scenarios) is None:
        return
    origin = ": ".join(filter(None, (result.title, result.source)))
    baseline = f"the model “{result.model.title}”" + variant(result.model, opening=", with")
    yield Paragraph(f"The scenarios of “{verbatim(origin)}” are applied to {verbatim(baseline)}.")
    rows: list[list[str]] = []
    for name, outcome in result.scenarios.items():
        steps = list(outcome.steps)
        if len(steps) > _MOST_STEPS:
            steps[_MOST_STEPS:] = [f"and {len(steps) - _MOST_STEPS} more"]
        rows += ([verbatim("" if i else name), verbatim(step)] for i, step in enumerate(steps))
    if rows:
        yield Grid(["scenario", "steps"], rows, numeric=False)
    yield Paragraph(comparison_text.opening(result))
    caption = "The number infected in each scenario"
    caption += ", and the cases averted." if result.incidence else "."
    if result.samples:
        caption += " The bands contain 50 % of the samples."
    height = 2.9 + 0.12 * min(len(result.scenarios), MOST_DRAWN)
    plots = [draw_infected, draw_averted] if result.incidence else [draw_infected]
    yield from pictures.figure(study, caption, pictures.panels(height, plots, result))
    yield from comparison_text.tables(result, verbatim)
    if result.aftermath:
        yield Heading("What happens after the interventions end")
        yield BulletList(list(map(verbatim, result.aftermath)))
    folder = result.path.removesuffix(PurePath(result.path).name)  # private to the author
    for text in result.warnings:
        if text not in (*result.aftermath, *study.warnings):
            yield Paragraph(f"Warning: {verbatim(text).replace(folder, '')}")
    yield from document.paragraph_of(list(map(verbatim, result.notes)))


def claims(study: Study) -> Parts:
    if (result := study.claims) is None:
        return
    origin = ": ".join(filter(None, (result.title, result.source)))
    yield Paragraph(f"{verbatim(origin)}. Each claim is tested with the values in the claims file.")
    yield Paragraph(f"{check_text.tally(result)} {check_text.LEGEND}")
    if result.definitions:
        yield Paragraph("The claims use these definitions. They apply only in this section.")
        yield Lines([f"{name} = {' '.join(text.split())}" for name, text in result.definitions])
    failed = [claim for claim in result.claims if claim.verdict == "fails"]
    others = [claim for claim in result.claims if claim.verdict != "fails"]
    for title, group in (("Claims that fail", failed), ("The other claims", others)):
        if failed and others:
            yield Heading(title)
        for claim in group:
            yield Verdict(verbatim(claim.id), claim.verdict, verbatim(claim.about))
            yield Lines([claim.claim])
            yield Paragraph(_QUOTED.sub(lambda match: verbatim(match[0]), unmarked(claim.reason)))
            if claim.witness:
                yield Lines([claim.witness["command"]])
