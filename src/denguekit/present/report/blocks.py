"""What a report is made of, beyond the blocks of ``document``.

In the text of any block but ``Lines``, formulas in the model file's syntax are typeset. Wrap users'
text in ``document.verbatim`` to keep it as it is. ``document.assignments`` displays formulas.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from denguekit.present import document

Tone = Literal["good", "bad", "open"]
_TONES: dict[str, Tone] = {
    "holds": "good",
    "proved": "good",
    "stable": "good",
    "fails": "bad",
    "refuted": "bad",
    "unstable": "bad",
}


@dataclass(frozen=True)
class Lead:
    """The one sentence that a reader should take away."""

    text: str


@dataclass(frozen=True)
class Verdict:
    """A subject, a badge such as ``holds`` or ``undecided``, and the argument."""

    subject: str
    word: str
    text: str = ""

    @property
    def tone(self) -> Tone:
        return _TONES.get(self.word, "open")


@dataclass(frozen=True)
class BulletList:
    items: Sequence[str]
    numbered: bool = False


@dataclass(frozen=True)
class Matrix:
    """A square matrix of formulas or numbers."""

    name: str
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Plots:
    """SVG files that share a caption. Each is narrow enough for a phone."""

    images: Sequence[str]
    caption: str


@dataclass(frozen=True)
class Diagram:
    """An ``<svg>`` element, in which users' text is already escaped."""

    svg: str
    caption: str


@dataclass(frozen=True)
class Missing:
    """A part that could not be computed. The reason completes 'because ...'."""

    what: str
    reason: str

    @property
    def text(self) -> str:
        return f"{self.what} is missing, because {self.reason.rstrip('.')}."


Part = document.Block | Lead | Verdict | BulletList | Matrix | Plots | Diagram | Missing


class Chapter(NamedTuple):
    """A section once it is written."""

    id: str
    title: str
    parts: Sequence[Part]
