"""Boxes as MathML Core, which every current browser draws without a script."""

import unicodedata
from html import escape

from denguekit.present.maths.boxes import EMPTY, Box, row, script

_VARIANTS = {"h": "ℎ", "ϵ": "𝜖", "ϑ": "𝜗", "ϕ": "𝜙", "ϱ": "𝜚", "ϖ": "𝜛"}


def to_mathml(box: Box, *, display: bool = False) -> str:
    style = ' displaystyle="true"' if display else ""
    return f"<math{style}>{_element(box)}</math>"


def _element(box: Box) -> str:
    text = escape(box.text)
    inside = "".join(map(_element, box.parts)) if box.kind not in ("script", "cases") else ""
    match box.kind:
        case "italic":
            return f"<mi>{_italic(box.text)}</mi>"
        case "upright":
            return f'<mi mathvariant="normal">{text.replace(" ", "&#160;")}</mi>'
        case "number":
            return f"<mn>{text}</mn>"
        case "operator":
            return f'<mo form="infix">{text}</mo>'
        case "sign":
            return f'<mo lspace="0" rspace="0" stretchy="false">{text}</mo>' if text else "<mrow/>"
        case "space":
            return '<mspace width="0.12em"/>'
        case "fraction":
            return f"<mfrac>{inside}</mfrac>"
        case "root":
            return f"<msqrt>{inside}</msqrt>"
        case "script" if box.parts[2].text == "′":  # this glyph is already raised
            primed = row(box.parts[0], Box("upright", "′"))
            return _element(primed if box.parts[1] == EMPTY else script(primed, box.parts[1]))
        case "script":
            base, subscript, superscript = box.parts
            tag = "msub" if superscript == EMPTY else "msup" if subscript == EMPTY else "msubsup"
            scripts = "".join(_element(part) for part in (subscript, superscript) if part != EMPTY)
            return f"<{tag}>{_element(base)}{scripts}</{tag}>"
        case "fence":
            return _fenced(box.text[0], inside, box.text[1], box.is_tall)
        case "matrix":
            return _fenced("(", _table(box), ")", True)
        case "cases":
            return _fenced("{", _table(box), "", True)
        case "row":
            return f"<mrow>{inside}</mrow>"


def _fenced(opening: str, inside: str, closing: str, stretchy: bool) -> str:
    start = f'<mo lspace="0" rspace="0" stretchy="{str(stretchy).lower()}">'
    left, right = (f"{start}{sign}</mo>" if sign else "" for sign in (opening, closing))
    return f"<mrow>{left}{inside}{right}</mrow>"


def _table(box: Box) -> str:
    lines = ("".join(f"<mtd>{_element(cell)}</mtd>" for cell in line.parts) for line in box.parts)
    body = "".join(f"<mtr>{line}</mtr>" for line in lines)
    return f'<mtable class="{box.kind}" displaystyle="true">{body}</mtable>'


def _italic(letter: str) -> str:
    """The italic character that a browser would choose, so that its glyph is embedded."""
    alphabet, _, name = unicodedata.name(letter).partition(" ")
    if letter in _VARIANTS or alphabet not in ("LATIN", "GREEK"):
        return _VARIANTS.get(letter, letter)
    return unicodedata.lookup(f"MATHEMATICAL ITALIC {name.replace('LETTER ', '')}")
