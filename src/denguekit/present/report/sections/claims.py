"""The section on a paper's claims."""

import re
from collections.abc import Iterator

from denguekit.present.document import Heading, Lines, Paragraph, verbatim
from denguekit.present.report.blocks import Part, Verdict
from denguekit.present.report.computed.study import Study
from denguekit.present.text.check import LEGEND, tally

_QUOTED = re.compile(r"(?<= )'.+?'(?=[ .,])")


def claims(study: Study) -> Iterator[Part]:
    if (result := study.claims) is None:
        return
    origin = ": ".join(filter(None, (result.title, result.source)))
    yield Paragraph(f"{verbatim(origin)}. Each claim is judged at the values in its own file.")
    yield Paragraph(f"{tally(result)} {LEGEND}")
    if result._shorthand:
        yield Paragraph(
            "The claims use this shorthand. In other sections the same names may mean other things."
        )
        yield Lines([f"{name} = {' '.join(text.split())}" for name, text in result._shorthand])
    failed = [claim for claim in result.claims if claim.verdict == "fails"]
    others = [claim for claim in result.claims if claim.verdict != "fails"]
    for title, group in (("Claims that fail", failed), ("The other claims", others)):
        if group and failed and others:
            yield Heading(title)
        for claim in group:
            yield Verdict(verbatim(claim.id), claim.verdict, verbatim(claim.about))
            yield Lines([claim.claim])
            yield Paragraph(_QUOTED.sub(lambda found: verbatim(found[0]), claim.reason))
            if claim.witness:
                yield Lines([claim.witness["command"]])
