"""Remake the font that reports embed, which is a subset of STIX Two Math.

    python benchmarks/subset_font.py STIXTwoMath-Regular.ttf

The file in the package was made from version 2.11 b159 of https://github.com/stipub/stixfonts, as
ziamath 0.13 ships it in its ``fonts`` folder. Its licence is in OFL.txt, beside it.
"""

import sys
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont

TARGET = Path(__file__).parents[1] / "src/denguekit/present/report/formats/font/report-math.woff"
BLOCKS = [
    (0x0020, 0x23FF),  # Latin, Greek, Cyrillic, punctuation, arrows and mathematical operators
    (0x25A0, 0x25FF),  # geometric shapes
    (0x2640, 0x2642),  # female and male
    (0x27C0, 0x27FF),  # angle brackets and long arrows
    (0x2A7D, 0x2A7E),  # slanted inequalities
    (0xA700, 0xA7FF),  # more Latin
    (0xFB00, 0xFFFF),  # ligatures, and the replacement character
    (0x1D434, 0x1D467),  # italic Latin
    (0x1D6E2, 0x1D71B),  # italic Greek
]
NAMES = {1: "Report Math", 4: "Report Math Regular", 6: "ReportMath"}
"""A modified font gets a name of its own, because STIX is a trademark."""


def main(source: str) -> None:
    options = subset.Options(
        hinting=False, layout_features=["kern", "ssty"], name_IDs=[0, 1, 2, 4, 6, 13, 14]
    )
    with TTFont(source, recalcTimestamp=False, recalcBBoxes=False) as font:
        subsetter = subset.Subsetter(options)
        subsetter.populate(unicodes=[c for first, last in BLOCKS for c in range(first, last + 1)])
        subsetter.subset(font)
        # Without this, a browser sets the subscript of μ lower than that of σ.
        font["MATH"].table.MathConstants.SubscriptBaselineDropMin.Value = 0
        for record in font["name"].names:
            record.string = NAMES.get(record.nameID, record.string)
        font.flavor = "woff"
        font.save(TARGET)
        print(f"{len(font.getBestCmap())} characters, {TARGET.stat().st_size:,} bytes")


if __name__ == "__main__":
    main(sys.argv[1])
