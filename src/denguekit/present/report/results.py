"""``report``, and its result."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from denguekit.claims.results import Check
from denguekit.control.scenarios.results import Comparison
from denguekit.core.errors import bad_input, quote
from denguekit.core.files import save_text
from denguekit.inference.fit.results import Fit
from denguekit.model.load import ModelLike, as_model
from denguekit.model.model import Model
from denguekit.present.document import Heading, Paragraph, unmarked


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    model: Model
    html: str
    """The whole page."""
    findings: tuple[str, ...]
    """Its opening as plain text, the headline first."""
    sections: tuple[str, ...]
    """The ``id`` of each section of the page, in order."""
    warnings: tuple[str, ...]
    """Those of the analysis, and why a part is missing."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": self.model.to_dict(),
            "findings": list(self.findings),
            "sections": list(self.sections),
            "warnings": list(self.warnings),
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page, whole or not at all."""
        save_text(self.html, path)

    def __repr__(self) -> str:
        return f"<Report on {self.model.title!r}: {self.findings[0]}>"

    def _repr_html_(self) -> str:
        """In a frame, so that the page's style and the notebook's stay apart."""
        page = escape(self.html.replace('<a href="#', '<a href="about:srcdoc#'))
        style = "width:100%;height:48em;border:1px solid #c9ccd1"
        return f'<iframe sandbox title="Report" style="{style}" srcdoc="{page}"></iframe>'


def report(
    model: ModelLike,
    *,
    claims: Check | str | os.PathLike[str] | None = None,
    fit: Fit | None = None,
    scenarios: Comparison | str | os.PathLike[str] | None = None,
) -> Report:
    """The analysis of a model as one web page, which opens with the findings in plain words.

    ``claims`` adds the verdicts on a claims file, or the result of ``check``, and ``fit`` a fit to
    case counts. ``scenarios`` adds a scenario file, or the result of ``compare``. A part that
    cannot be computed says why, in the page and in ``warnings``.
    """
    from denguekit.claims.check import check

    model = as_model(model)
    if not (fit is None or isinstance(fit, Fit)):
        raise bad_input(f"{quote(repr(fit))} is no fit", "give what fit or load_fit returns")
    checked = claims if claims is None or isinstance(claims, Check) else check(claims)
    return write_report(model, checked, fit, scenarios)


def write_report(
    model: Model,
    claims: Check | None,
    fit: Fit | None,
    scenarios: Comparison | str | os.PathLike[str] | None,
    fit_flags: Sequence[str] = (),
) -> Report:
    """``fit_flags`` are those of the command that made the fit, for the page to repeat."""
    from denguekit.control.scenarios.compare import as_comparison
    from denguekit.present.report.blocks import BulletList, Lead, Missing
    from denguekit.present.report.computed.study import Study
    from denguekit.present.report.formats.webpage import as_webpage
    from denguekit.present.report.sections.contents import gaps, write_chapters

    compared = as_comparison(scenarios, model, fit)
    study = Study(model, claims=claims, fit=fit, scenarios=compared, fit_flags=fit_flags)
    chapters = write_chapters(study)
    findings: list[str] = []
    for part in chapters[0].parts:
        if isinstance(part, BulletList):
            findings += part.items
        elif isinstance(part, Lead | Heading | Paragraph | Missing):
            findings.append(part.text)
    added = [text for own in (fit, compared) if own for text in own.warnings]
    return Report(
        model=study.model,
        html=as_webpage(study.model, chapters, fit.cases.title if fit else ""),
        findings=tuple(map(unmarked, findings)),
        sections=tuple(chapter.id for chapter in chapters),
        warnings=tuple(dict.fromkeys((*study.warnings, *added, *gaps(chapters)))),
    )
