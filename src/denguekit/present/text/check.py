"""The verdicts on a claims file, as blocks."""

from collections.abc import Iterator

from denguekit.claims.results import Check, Judgement
from denguekit.present.document import Block, Grid, Heading, Lines, Paragraph

_TALLY = {
    "fails": ("fails", "fail"),
    "holds": ("holds", "hold"),
    "consistent": ("is consistent", "are consistent"),
    "undecided": ("is undecided", "are undecided"),
}
LEGEND = (
    "A claim holds if it is proved, or is a number that matches. It is consistent if a search "
    "found no counterexample, which is no proof."
)


def describe(result: Check) -> Iterator[Block]:
    yield Heading(result.title)
    if result.source:
        yield Paragraph(result.source)
    if passed := [claim for claim in result.claims if claim.verdict != "fails"]:
        rows = [(claim.id, claim.verdict, claim.reason) for claim in passed]
        yield Grid(("claim", "verdict", "reason"), rows, numeric=False)
    for claim in result.claims:
        if claim.verdict == "fails":
            yield from _failed(claim)
    yield Paragraph(f"{tally(result)} {LEGEND}")


def tally(result: Check) -> str:
    counts = result.counts
    parts = [f"{counts[v]} {words[counts[v] > 1]}" for v, words in _TALLY.items() if counts[v]]
    return f"Of {len(result.claims)} claim{'s' * (len(result.claims) > 1)}, {', '.join(parts)}."


def _failed(claim: Judgement) -> Iterator[Block]:
    yield Heading(f"{claim.id} fails")
    yield Paragraph(claim.about or claim.claim)
    yield Paragraph(claim.reason)
    if claim.witness:
        yield Lines([claim.witness["command"]])
