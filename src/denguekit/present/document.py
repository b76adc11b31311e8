"""A page as plain blocks of text, which the terminal and the notebook each lay out."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from denguekit.core.messages import Wording, reword

VERBATIM = re.compile("\u2068([^\u2069]*)\u2069")
"""Users' text within a sentence, between the marks that Unicode has for isolating it."""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Lines:
    """Formulas and the like. A line is never wrapped, so it can be copied whole."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Assignments(Lines):
    """Lines that give names their formulas. A page that can typeset them has their parts here."""

    formulas: Mapping[str, str]
    where: Mapping[str, str]


@dataclass(frozen=True)
class Grid:
    """A table whose first column labels the rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: bool = True


Block = Heading | Paragraph | Lines | Grid


def reworded(blocks: Iterable[Block], wording: Wording) -> Iterator[Block]:
    """The blocks, with each option in a paragraph or a table as a front end names it."""
    for block in blocks:
        if isinstance(block, Paragraph):
            yield replace(block, text=reword(block.text, wording))
        elif isinstance(block, Grid):
            yield replace(block, rows=[[reword(x, wording) for x in row] for row in block.rows])
        else:
            yield block


def assignments(formulas: Mapping[str, str], where: Mapping[str, str]) -> Assignments:
    named = [f"{name} = {text}" for name, text in where.items()]
    return Assignments(
        [
            *(f"{name} = {text}" for name, text in formulas.items()),
            *(
                ("  where " if index == 0 else "        ") + line
                for index, line in enumerate(named)
            ),
        ],
        formulas,
        where,
    )


def verbatim(text: str) -> str:
    """Mark users' text for a report, which must not look for formulas in it."""
    return "\u2068" + re.sub("[\u2068\u2069]", "", text) + "\u2069" if text else ""


def unmarked(text: str) -> str:
    return VERBATIM.sub(r"\1", text)


def column_groups(widths: Sequence[float], room: float) -> Iterator[list[int]]:
    """Split a wide table into several, each with the label column."""
    group = [0]
    for column in range(1, len(widths)):
        if len(group) > 1 and sum(widths[c] for c in (*group, column)) > room:
            yield group
            group = [0]
        group.append(column)
    yield group
