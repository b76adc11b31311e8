"""A formula as nested boxes. They say how it looks, and know about how wide they are."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

Kind = Literal[
    "italic", "upright", "number", "operator", "sign", "space",
    "row", "fraction", "root", "script", "fence", "matrix", "cases",
]  # fmt: skip
SCRIPT_SCALE = 0.75
COLUMN_GAP = 0.9
_MARGINS = {"fraction": 0.3, "root": 1.4, "fence": 1.1, "matrix": 1.0, "cases": 0.6}


@dataclass(frozen=True)
class Box:
    """An ``operator`` has space on both sides, and a ``sign`` has none.

    A ``script`` holds a base, a subscript and a superscript. A ``fence`` has its two brackets as
    its text. A ``matrix`` and ``cases`` hold rows, whose parts are the cells.
    """

    kind: Kind
    text: str = ""
    parts: tuple["Box", ...] = ()

    @cached_property
    def width(self) -> float:
        """In em. It errs on the wide side for both STIX Two and Computer Modern."""
        widths = [part.width for part in self.parts]
        match self.kind:
            case "space":
                return 0.17
            case "operator":
                return 1.35
            case "row":
                return sum(widths)
            case "script":
                return widths[0] + SCRIPT_SCALE * max(widths[1:]) + 0.05
            case "matrix" | "cases":
                columns = zip(*(line.parts for line in self.parts), strict=True)
                widths = [sum(max(cell.width for cell in cells) + COLUMN_GAP for cells in columns)]
        if widths:
            return max(widths) + _MARGINS[self.kind]
        return text_width(self.text) + 0.04 * (self.kind == "italic")

    @cached_property
    def is_tall(self) -> bool:
        return self.kind in ("fraction", "matrix", "cases") or any(p.is_tall for p in self.parts)


def text_width(text: str) -> float:
    return sum(map(_advance, text))


def _advance(letter: str) -> float:
    if letter in "MW" or unicodedata.east_asian_width(letter) in "WF":
        return 1.05
    if letter.isupper() or letter in "mwω−+<>=&%":
        return 0.8
    return 0.33 if letter in " .,ijlt′" else 0.5 if letter.isdigit() else 0.56


EMPTY, SPACE = Box("row"), Box("space")
MINUS, COMMA, DOT = Box("sign", "−"), Box("sign", ","), Box("sign", "⋅")


def row(*parts: Box) -> Box:
    return parts[0] if len(parts) == 1 else Box("row", parts=parts)


def joined(parts: Iterable[Box], *between: Box) -> Box:
    return row(*[box for part in parts for box in (*between, part)][len(between) :])


def operator(text: str) -> Box:
    return Box("operator", text)


def fence(inner: Box, brackets: str = "()") -> Box:
    return Box("fence", brackets, (inner,))


def script(base: Box, below: Box = EMPTY, above: Box = EMPTY) -> Box:
    """A superscript joins the subscript that the base may have."""
    if base.kind == "script" and below == base.parts[2] == EMPTY:
        base, below = base.parts[:2]
    elif base.kind == "script":
        base = fence(base)
    return Box("script", parts=(base, below, above))


def table(kind: Kind, lines: Iterable[Sequence[Box]]) -> Box:
    return Box(kind, parts=tuple(Box("row", parts=tuple(cells)) for cells in lines))


def numeral(text: str) -> Box:
    """A number as Python writes it, with a true minus sign and power of ten."""
    if text[0] in "+-":
        return row(MINUS if text[0] == "-" else Box("sign", "+"), numeral(text[1:]))
    digits, _, exponent = text.lower().partition("e")
    if not exponent:
        return Box("number", digits)
    ten = script(Box("number", "10"), above=numeral(str(int(exponent))))
    return ten if digits == "1" else row(Box("number", digits), operator("×"), ten)
