"""A formula as nested boxes, which describe its appearance and estimate its width."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

BoxKind = Literal[
    "italic", "upright", "number", "operator", "sign", "space",
    "row", "fraction", "root", "script", "fence", "matrix", "cases",
]  # fmt: skip
SCRIPT_SCALE = 0.75
COLUMN_GAP = 0.9
_MARGINS = {"space": 0.17, "operator": 1.35, "fraction": 0.3, "root": 1.4, "fence": 1.1}
"""The width that each kind adds to that of its widest part, if it has parts."""


@dataclass(frozen=True)
class Box:
    """One element of a formula, with its ``text`` or its ``parts``.

    An ``operator`` has space on both sides, and a ``sign`` has none. A ``script`` holds a base, a
    subscript and a superscript. A ``fence`` is a pair of brackets, which are its text. A
    ``matrix`` and ``cases`` hold rows, whose parts are the cells.
    """

    kind: BoxKind
    text: str = ""
    parts: tuple["Box", ...] = ()

    @cached_property
    def width(self) -> float:
        """In em. It is a slight overestimate for both STIX Two and Computer Modern."""
        widths = [part.width for part in self.parts]
        match self.kind:
            case "row":
                return sum(widths)
            case "script":
                return widths[0] + SCRIPT_SCALE * max(widths[1:]) + 0.05
            case "matrix" | "cases":
                columns = zip(*(line.parts for line in self.parts), strict=True)
                inside = sum(max(cell.width for cell in cells) + COLUMN_GAP for cells in columns)
                return inside + (1.0 if self.kind == "matrix" else 0.6)
            case "space" | "operator" | "fraction" | "root" | "fence":
                return max(widths, default=0) + _MARGINS[self.kind]
            case "italic" | "upright" | "number" | "sign":
                return text_width(self.text) + (0.04 if self.kind == "italic" else 0.0)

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


def script(base: Box, subscript: Box = EMPTY, superscript: Box = EMPTY) -> Box:
    """If the base already has a subscript, a superscript is placed above it."""
    if base.kind == "script" and subscript == base.parts[2] == EMPTY:
        base, subscript = base.parts[:2]
    elif base.kind == "script":
        base = fence(base)
    return Box("script", parts=(base, subscript, superscript))


def table(kind: BoxKind, lines: Iterable[Sequence[Box]]) -> Box:
    return Box(kind, parts=tuple(Box("row", parts=tuple(cells)) for cells in lines))


def numeral(text: str) -> Box:
    """Typeset a number that Python wrote, with a true minus sign and a power of ten."""
    if text[0] in "+-":
        return row(MINUS if text[0] == "-" else Box("sign", "+"), numeral(text[1:]))
    digits, _, exponent = text.lower().partition("e")
    if not exponent:
        return Box("number", digits)
    ten = script(Box("number", "10"), superscript=numeral(str(int(exponent))))
    return ten if digits == "1" else row(Box("number", digits), operator("×"), ten)
