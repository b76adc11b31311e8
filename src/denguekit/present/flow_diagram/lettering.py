"""Names and short rates as runs of type, each with a width that the SVG then enforces."""

import re
import unicodedata
from functools import cache
from pathlib import Path
from typing import NamedTuple

from matplotlib import get_data_path
from matplotlib.ft2font import FT2Font

from denguekit.expr.nodes import Expr
from denguekit.expr.text import to_text

RATE_SIZE, NAME_SIZE, WORD_SIZE = 15.0, 18.0, 14.0
_SCRIPT = 0.72
_LEEWAY = 1.05
"""Widths are those of Times, and most fonts that stand in for it are wider."""
_MOST_NODES = 30
_PIECE = re.compile(r"\^([\w.]+)|([\d.]+(?:e[-+]?\d+)?)|((?:\w|[\u0300-\u036f])+)|(.)")
_SIGNS = {"-": "−", "*": "·"}


class TextRun(NamedTuple):
    """Characters in one style. Blank ones only take up room."""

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


class Lettering(NamedTuple):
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


def words(text: str, size: float = WORD_SIZE, longest: int = 26) -> Lettering:
    """Upright text, cut in the middle if it is long."""
    text = printable(text)
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
    return Lettering((TextRun(text, size),))


def printable(text: str) -> str:
    """One line, without the control characters that XML forbids."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def name_lettering(name: str) -> Lettering:
    runs = _name(name, NAME_SIZE)
    return Lettering(runs) if len(runs[0].text) <= 4 else words(name)


def rate_lettering(rate: Expr) -> Lettering | None:
    """None for a rate that is plainly too long for an arrow."""
    if rate.size > _MOST_NODES:
        return None
    pieces = _PIECE.findall(to_text(rate))
    runs: list[TextRun] = []
    for position, (exponent, digits, name, sign) in enumerate(pieces):
        if exponent.replace(".", "").isdigit():
            runs.append(TextRun(exponent, _SCRIPT * RATE_SIZE, drop=-0.3 * RATE_SIZE))
        elif exponent:
            runs += [TextRun("^", RATE_SIZE), *_name(exponent, RATE_SIZE)]
        elif name:
            runs += _name(name, RATE_SIZE)
        elif (
            sign == "*"
            and not any(_is_word(pieces[position + step][2]) for step in (-1, 1))
            and not pieces[position + 1][1]
        ):
            runs.append(TextRun(" ", RATE_SIZE))
        else:
            runs.append(TextRun(digits or _SIGNS.get(sign, sign), RATE_SIZE))
    return Lettering(tuple(runs))


def _is_word(name: str) -> bool:
    return bool(name) and len(_name(name, RATE_SIZE)[0].text) > 1


def _name(name: str, size: float) -> tuple[TextRun, ...]:
    """``beta_h`` and ``S1`` as a letter with a subscript. Words stay upright."""
    match = re.fullmatch(r"([^\W\d_]+)(?:_(\w{1,10})|(\d\w{0,3}))?", name)
    if not match:
        return (TextRun(name, size),)
    stem, index = _greek(match[1]), match[2] or match[3]
    if index and len(stem) > 3 and len(index) > 3:
        return (TextRun(name, size),)
    if not index:
        return (TextRun(stem, size, len(stem) == 1),)
    index = ",".join(map(_greek, index.split("_")))
    below = TextRun(index, _SCRIPT * size, index.isalpha() and len(index) < 4, 0.22 * size)
    return TextRun(stem, size, len(stem) == 1), below


def _greek(word: str) -> str:
    case = "SMALL" if word.islower() else "CAPITAL" if word.istitle() else ""
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {word.upper().replace('MBD', 'MD')}")
    except KeyError:
        return word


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
