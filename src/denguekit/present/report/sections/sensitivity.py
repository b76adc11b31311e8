"""The section on how far R0 is known, and which parameters decide that."""

from collections.abc import Iterator

from denguekit.present.document import Paragraph
from denguekit.present.report.blocks import Part
from denguekit.present.report.computed.study import Study
from denguekit.present.report.sections import pictures
from denguekit.present.text import sensitivity as wording


def uncertainty(study: Study) -> Iterator[Part]:
    if not study.analysis.r0:
        yield Paragraph(
            "There is no R0 whose uncertainty could be given. The command “denguekit sensitivity” "
            "also takes the total of cases, or a peak."
        )
        return
    result = study.sensitivity
    if isinstance(result, str):
        yield Paragraph(f"The uncertainty of R0 cannot be given, because {result}.")
        return
    yield from wording.distribution(result)
    if result.indices:
        caption = "The distribution of R0, and its Sobol indices with 95 % intervals."
        yield from study.plots(caption, lambda: pictures.sensitivity(result))
        yield from wording.indices(result)
    yield from (Paragraph(text) for text in result.warnings if text not in study.warnings)
