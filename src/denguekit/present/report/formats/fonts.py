"""The glyphs that a page uses, so that it looks the same on any machine.

The font is a subset of STIX Two Math, which ``benchmarks/subset_font.py`` makes. It has the MATH
table that a browser needs to stretch brackets and roots.
"""

import io
import logging
from importlib.resources import files

from fontTools import subset
from fontTools.ttLib import TTFont

_ALWAYS_INCLUDED = "√-‐–•0123456789.\u00a0"
"""A browser draws these for roots, lists and captions, even if the page's text lacks them."""


def embedded_font(text: str) -> bytes:
    """A WOFF font with the characters of the text. It names its copyright and its licence."""
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    source = io.BytesIO((files(__package__) / "font/report-math.woff").read_bytes())
    with TTFont(source, recalcTimestamp=False, recalcBBoxes=False) as font:
        subsetter = subset.Subsetter(subset.Options(layout_features=["*"], name_IDs=["*"]))
        subsetter.populate(text="".join({*text, *_ALWAYS_INCLUDED}))
        subsetter.subset(font)
        buffer = io.BytesIO()
        font.save(buffer)
    return buffer.getvalue()
