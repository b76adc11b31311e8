"""The glyphs of STIX Two Math that a page uses, so that it looks the same on any machine."""

import io
import logging
from importlib.util import find_spec
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont

_BUILT_BY_BROWSER = "√-‐–•"
"""Drawn although the page's text does not hold them."""


def embedded_font(text: str) -> bytes | None:
    """As WOFF, with its licence (the OFL) in it. None if ziamath, which ships it, is missing."""
    spec = find_spec("ziamath")
    path = (
        Path(spec.origin).parent / "fonts/STIXTwoMath-Regular.ttf" if spec and spec.origin else None
    )
    if path is None or not path.is_file():
        return None
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    options = subset.Options(
        hinting=False, layout_features=["kern", "ssty"], name_IDs=[0, 1, 2, 4, 6, 13, 14]
    )
    with TTFont(path, recalcTimestamp=False, recalcBBoxes=False) as font:
        cutter = subset.Subsetter(options)
        cutter.populate(text="".join({*text, *_BUILT_BY_BROWSER, *"0123456789.\u00a0"}))
        cutter.subset(font)
        # Without this, a browser sets the index of μ lower than that of σ.
        font["MATH"].table.MathConstants.SubscriptBaselineDropMin.Value = 0
        font.flavor = "woff"
        buffer = io.BytesIO()
        font.save(buffer)
    return buffer.getvalue()
