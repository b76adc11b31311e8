"""The section on a fit to case counts."""

from collections.abc import Iterator

from denguekit.present.document import Paragraph, verbatim
from denguekit.present.report.blocks import Part
from denguekit.present.report.computed.study import Study
from denguekit.present.report.sections import pictures
from denguekit.present.text import fit as fits


def fitted(study: Study) -> Iterator[Part]:
    if (fit := study.fit) is None:
        return
    yield Paragraph(f"{verbatim(fit.cases.title)}: {verbatim(fits.window(fit))}")
    caption = "The counts with the bands that the fit predicts for them"
    caption += ", and the effective reproduction number." if fit.effective else "."
    yield from study.plots(caption, lambda: pictures.fit(fit))
    yield from fits.tables(fit, verbatim)
    yield Paragraph(fits.sampling(fit))
    yield from (Paragraph(f"Warning: {verbatim(text)}") for text in fit.warnings)
    yield Paragraph(verbatim(" ".join(fit.notes)))
