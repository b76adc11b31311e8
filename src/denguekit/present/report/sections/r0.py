"""The sections on R0: how it is derived, and what it is most sensitive to."""

from collections.abc import Iterator

from denguekit.analysis.r0.results import R0, PeriodicR0
from denguekit.core.errors import listing
from denguekit.core.numbers import significant
from denguekit.present.document import Grid, Paragraph, assignments, verbatim
from denguekit.present.maths.names import NEXT_GENERATION
from denguekit.present.report.blocks import Matrix, Part
from denguekit.present.report.computed.next_generation import MOST_MATRIX_ROWS, Generation
from denguekit.present.report.computed.study import Study
from denguekit.present.report.sections import pictures
from denguekit.present.report.sections.model import capped
from denguekit.present.text import analysis as wording
from denguekit.present.text import periodic
from denguekit.theorems.results import Analysis

IN_JSON = "the output of “denguekit analyze --json”"
_MOST_ELASTICITIES = 20


def reproduction_number(study: Study) -> Iterator[Part]:
    analysis = study.analysis
    if (r0 := analysis.r0) is None:
        yield from no_r0(analysis)
        return
    if r0.periodic:
        yield from _periodic(study, r0.value, r0.periodic)
    else:
        yield from _steady(study, r0)
    yield from wording.other_states(analysis)
    yield from wording.strains(r0)
    numbers = list(analysis.type_reproduction.items())[:MOST_MATRIX_ROWS]
    yield from wording.type_numbers({verbatim(name): value for name, value in numbers})
    if len(numbers) < len(analysis.type_reproduction):
        yield Paragraph(f"Those of the other populations are in {IN_JSON}.")


def _periodic(study: Study, value: float, found: PeriodicR0) -> Iterator[Part]:
    yield Paragraph(f"{periodic.METHOD} At these values, R0 = {significant(value)}.")
    yield from periodic.seasons(value, found, study.model.time_unit)
    caption = "R0 if each moment lasted, beside the periodic R0 and that of the mean."
    yield from study.plots(caption, lambda: pictures.seasons(study.model, value, found))


def _steady(study: Study, r0: R0) -> Iterator[Part]:
    yield Paragraph(
        f"By the next-generation method, R0 is the spectral radius of {NEXT_GENERATION}. F holds "
        "the rates of new infections and V those of the other transitions, linearised at the "
        f"disease-free state. Their rows and columns are {listing(r0.infected)}, and a star "
        "marks the value of a compartment at that state."
    )
    if study.generation is None:
        yield Paragraph(f"The matrices are too large to show, and are in {IN_JSON}.")
    else:
        yield from _matrices(study.generation)
    if r0.compact:
        yield Paragraph("The spectral radius is")
        yield assignments({"R0": r0.compact}, r0.where)
    yield Paragraph(f"At these values, R0 = {significant(r0.value)}.")


def no_r0(analysis: Analysis) -> Iterator[Part]:
    yield from (Paragraph(text) for text in analysis.warnings if "no R0" in text)


def _matrices(found: Generation) -> Iterator[Part]:
    yield Matrix("F", found.new)
    yield Matrix("V", found.moves)
    yield Paragraph("At these values, the next-generation matrix is")
    yield Matrix(NEXT_GENERATION, [[significant(x, 4) for x in row] for row in found.values])
    if found.formulas:
        yield Paragraph(
            "Only the compartments that new infections enter bear on its spectral radius. Among "
            "those, its entries other than 0 are"
        )
        yield assignments(*found.formulas)


def elasticities(study: Study) -> Iterator[Part]:
    analysis = study.analysis
    known = [(name, x) for name, x in analysis.elasticities.items() if x]
    if not known:
        why = "there is no R0" if analysis.r0 is None else "no parameter changes R0 in proportion"
        yield Paragraph(f"There are none, because {why}.")
        return
    ranked = dict(known[:_MOST_ELASTICITIES])
    text = (
        "An elasticity is the change in R0, in per cent, for a rise of 1 % in a parameter. The "
        "disease-free state moves with the parameter."
    )
    if len(known) > len(ranked):
        text += f" These are the {len(ranked)} largest of {len(known)}."
    if idle := [name for name, value in study.model.parameters.items() if not value]:
        text += f" A parameter that is 0 has none, whatever it would do: here, {listing(idle)}."
    yield Paragraph(text)
    about = study.model.structure.parameters
    rows = [[name, verbatim(about[name].about), f"{x:+#.4g}"] for name, x in ranked.items()]
    yield from capped(Grid(["", "meaning", "elasticity"], rows, numeric=False), IN_JSON)

    caption = "The elasticities of R0, the largest first."
    yield from study.plots(caption, lambda: pictures.elasticities(ranked))
