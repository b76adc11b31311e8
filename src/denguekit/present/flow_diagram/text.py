"""Names and short rates as runs of text. Each run has a width, which the SVG enforces."""

import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from matplotlib import get_data_path
from matplotlib.ft2font import FT2Font

from denguekit.core.errors import printable
from denguekit.expr.nodes import Expr
from denguekit.present.document import shortened
from denguekit.present.maths.boxes import SPACE, Box
from denguekit.present.maths.layout import ExpressionLayout
from denguekit.present.maths.names import name_box

RATE_SIZE, NAME_SIZE, WORD_SIZE = 15.0, 18.0, 14.0
_SCRIPT = 0.72
_LEEWAY = 1.05
"""Widths are those of Times, and most fonts that replace it are wider."""
_MOST_NODES = 30


class TextRun(NamedTuple):
    """Characters in one style. A blank run only takes up space."""

    text: str
    size: float
    italic: bool = False
    drop: float = 0.0
    """How far below the baseline it sits."""

    @property
    def width(self) -> float:
        if self.text.isspace():
            return 0.14 * self.size
        return _LEEWAY * self.size * sum(_advance(letter, self.italic) for letter in self.text)


class TypesetText(NamedTuple):
    runs: tuple[TextRun, ...]

    @property
    def width(self) -> float:
        return sum(run.width for run in self.runs)

    @property
    def size(self) -> float:
        return max(run.size for run in self.runs)

    @property
    def height(self) -> float:
        return 1.2 * self.size


def plain_text(text: str) -> TypesetText:
    """Upright text, shortened if it is long."""
    return TypesetText((TextRun(shortened(printable(text), 26), WORD_SIZE),))


def name_text(name: str) -> TypesetText:
    runs = tuple(_runs(name_box(name), NAME_SIZE))
    is_short = len(runs[0].text) <= 4 and sum(len(run.text) for run in runs) <= 14
    return TypesetText(runs) if is_short else plain_text(name)


def rate_text(rate: Expr) -> TypesetText | None:
    """None for a rate that is clearly too long for an arrow."""
    if rate.size > _MOST_NODES:
        return None
    return TypesetText(tuple(_runs(ExpressionLayout(name_box, flat=True)(rate), RATE_SIZE)))


def _runs(box: Box, size: float, drop: float = 0.0) -> Iterator[TextRun]:
    """A flat formula as text on one line."""
    if box.kind == "script":
        base, subscript, superscript = box.parts
        yield from _runs(base, size, drop)
        yield from _runs(subscript, _SCRIPT * size, drop + 0.22 * size)
        yield from _runs(superscript, _SCRIPT * size, drop - 0.3 * size)
    elif box.kind in ("fence", "root"):
        opening, closing = ("√(", ")") if box.kind == "root" else tuple(box.text)
        yield TextRun(opening, size, drop=drop)
        yield from _runs(box.parts[0], size, drop)
        yield TextRun(closing, size, drop=drop)
    elif box.kind == "operator":
        yield from (TextRun(text, size, drop=drop) for text in (" ", box.text, " "))
    elif box.text or box == SPACE:
        yield TextRun(box.text or " ", size, box.kind == "italic", drop)
    else:
        for part in box.parts:
            yield from _runs(part, size, drop)


@cache
def _advance(letter: str, italic: bool) -> float:
    """A character's width in ems."""
    font = _font(italic)
    if unicodedata.combining(letter):
        return 0.0
    if not font.get_char_index(ord(letter)):
        return 1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.6
    return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100


@cache
def _font(italic: bool) -> FT2Font:
    """STIX comes with Matplotlib, and has the widths of Times."""
    file = "STIXGeneralItalic.ttf" if italic else "STIXGeneral.ttf"
    font = FT2Font(str(Path(get_data_path(), "fonts", "ttf", file)))
    font.set_size(100, 72)
    return font
