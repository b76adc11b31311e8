"""The sections of a report, in order. To add one, write a function and list it here."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from denguekit.present.report.blocks import Chapter, Missing, Part
from denguekit.present.report.computed.background import reason_for
from denguekit.present.report.computed.study import Study
from denguekit.present.report.sections import claims as verdicts
from denguekit.present.report.sections import dynamics, findings, stability
from denguekit.present.report.sections import fit as fitted
from denguekit.present.report.sections import model as definition
from denguekit.present.report.sections import r0 as derivation
from denguekit.present.report.sections import scenarios as compared
from denguekit.present.report.sections import sensitivity as uncertainty


class Section(NamedTuple):
    id: str
    title: str
    write: Callable[[Study], Iterable[Part]]
    """If it gives nothing, the section is left out. If it raises, the section says why."""


SECTIONS = (
    Section("findings", "Findings", findings.findings),
    Section("flows", "Flow diagram", definition.flow_diagram),
    Section("equations", "Equations", definition.equations),
    Section("parameters", "Parameters", definition.parameters),
    Section("well-posedness", "Well-posedness", stability.well_posedness),
    Section("r0", "The reproduction number", derivation.reproduction_number),
    Section("equilibria", "Equilibria", stability.equilibria),
    Section("local-stability", "Local stability", stability.local_stability),
    Section("global-stability", "Global stability", stability.global_stability),
    Section("thresholds", "Thresholds", dynamics.thresholds),
    Section("elasticities", "Elasticities", derivation.elasticities),
    Section("sensitivity", "Uncertainty and sensitivity", uncertainty.uncertainty),
    Section("bifurcation", "Bifurcation diagram", dynamics.bifurcations),
    Section("simulations", "Simulations", dynamics.simulations),
    Section("fit", "Fit to case counts", fitted.fitted),
    Section("scenarios", "Scenarios", compared.compared),
    Section("claims", "Claims", verdicts.claims),
    Section("cautions", "Cautions", definition.cautions),
    Section("reproduce", "Reproducing this report", definition.reproduction),
)


def write_chapters(study: Study) -> list[Chapter]:
    try:
        # The findings wait for every computation, so the others are written meanwhile.
        rest = [_chapter(section, study) for section in SECTIONS[1:]]
        if study.fit:  # its reader came for the counts
            rest.sort(key=lambda chapter: chapter.id not in ("fit", "scenarios"))
        chapters = [_chapter(SECTIONS[0], study), *rest]
    finally:
        study.close()
    return [chapter for chapter in chapters if chapter.parts]


def _chapter(section: Section, study: Study) -> Chapter:
    parts: list[Part] = []
    try:
        for part in section.write(study):
            parts.append(part)  # those before a failure are kept
    except Exception as error:
        what = "The rest of this section" if parts else "This section"
        parts.append(Missing(what, reason_for(error)))
    return Chapter(section.id, section.title, parts)


def gaps(chapters: Iterable[Chapter]) -> list[str]:
    """A warning for each reason why a part could not be computed."""
    titles: dict[str, list[str]] = {}
    for chapter in chapters:
        for part in (part for part in chapter.parts if isinstance(part, Missing)):
            titles.setdefault(part.reason.rstrip("."), []).append(chapter.title)
    return [
        f"The report has a gap under {', '.join(dict.fromkeys(own))}, because {reason}."
        for reason, own in titles.items()
    ]
