"""The sections on well-posedness, the equilibria and their stability."""

from collections.abc import Iterator

from denguekit.core.errors import listing
from denguekit.core.numbers import significant
from denguekit.present.document import Grid, Heading, Paragraph
from denguekit.present.report.blocks import BulletList, Matrix, Part, Verdict
from denguekit.present.report.computed.next_generation import MOST_MATRIX_ROWS
from denguekit.present.report.computed.study import Study
from denguekit.present.report.sections.model import MOST_ROWS
from denguekit.present.report.sections.r0 import IN_JSON
from denguekit.present.text import analysis as wording
from denguekit.theorems.results import Analysis, Equilibrium

_MOST_STATES = 6


def well_posedness(study: Study) -> Iterator[Part]:
    posed = study.analysis.well_posedness
    for name, finding in wording.properties(posed).items():
        yield Verdict(name, finding.verdict, finding.argument)
    yield from wording.invariant_region(posed)


def equilibria(study: Study) -> Iterator[Part]:
    analysis = study.analysis
    if analysis.r0 and analysis.r0.periodic:
        yield from wording.state_table(analysis)
        return
    if not analysis.equilibria:
        yield _none(analysis)
        return
    for block in wording.state_table(analysis, _MOST_STATES):
        if isinstance(block, Grid) and len(block.rows) > MOST_ROWS + 2:
            yield Grid(block.header, [*block.rows[:MOST_ROWS], *block.rows[-2:]])
            yield Paragraph(f"The other compartments are in {IN_JSON}.")
        else:
            yield block
    if (more := len(analysis.equilibria) - _MOST_STATES) > 0:
        yield Paragraph(f"{more} more of the equilibria are in {IN_JSON}.")
    written = []
    for label, state in _states(analysis):
        formulas = list(wording.state_formulas(state))
        if formulas and len(state.state) <= MOST_ROWS and formulas not in written:
            written.append(formulas)
            kind, _, count = label.partition(" ")
            name = f"{kind.capitalize()} state {count}" if count else f"The {kind} state"
            rest = ", with the other compartments empty," * ("0" in (state.compact or {}).values())
            yield Paragraph(f"{name}{rest} is")
            yield from formulas


def _none(analysis: Analysis) -> Paragraph:
    reasons = (text for text in analysis.warnings if "no equilibrium" in text)
    return Paragraph(next(reasons, "No equilibrium was found."))


def _states(analysis: Analysis) -> list[tuple[str, Equilibrium]]:
    return list(zip(wording.labels(analysis), analysis.equilibria, strict=True))[:_MOST_STATES]


def local_stability(study: Study) -> Iterator[Part]:
    analysis = study.analysis
    if not analysis.equilibria:
        yield Paragraph("There is no equilibrium to judge.")
        return
    names = analysis.variables
    small = len(names) <= MOST_MATRIX_ROWS
    text = (
        "An equilibrium is locally stable if each eigenvalue of the Jacobian there has a negative "
        "real part."
    )
    if small and analysis.jacobian:
        yield Paragraph(f"{text} With rows and columns {listing(names)}, the Jacobian is")
        lines = (analysis.jacobian.get(row, {}) for row in names)
        yield Matrix("J", [[line.get(column, "0") for column in names] for line in lines])
    else:
        yield Paragraph(f"{text} The Jacobian has {len(names)} rows, and is in {IN_JSON}.")
    yield from wording.conserved(analysis)
    for label, state in _states(analysis):
        yield Verdict(label.capitalize(), wording.VERDICTS[state.stable], _eigenvalues(state))
        if small and state.eigenvalues and state.routh_hurwitz:
            yield from wording.routh_hurwitz(state.routh_hurwitz)


def _eigenvalues(state: Equilibrium) -> str:
    if state.routh_hurwitz is None:
        return "The rates have no derivative there."
    values = (
        significant(x.real, 6) + (f" ± {significant(x.imag, 6)}*i" if x.imag else "")
        for x in state.eigenvalues
        if x.imag >= 0
    )
    tie = " The largest real part is zero, so they do not decide." * (state.stable is None)
    return f"Eigenvalues: {listing(values, MOST_MATRIX_ROWS) or 'none'}.{tie}"


def global_stability(study: Study) -> Iterator[Part]:
    if not study.analysis.equilibria:
        yield Paragraph("There is no equilibrium to judge.")
    for label, state in _states(study.analysis):
        found = state.global_stability
        yield Verdict(label.capitalize(), found.verdict, " ".join(wording.global_verdict(found)))
        if found.proof:
            yield Heading("Proof")
            yield BulletList(found.proof, numbered=True)
            yield Paragraph(f"The numbers are rounded here, and exact in {IN_JSON}.")
