"""The text of bands: their values at the last time."""

from collections.abc import Iterator

from denguekit.analysis.uncertainty.results import Bands
from denguekit.core.numbers import significant
from denguekit.present.document import Block, Grid, Heading, Paragraph


def describe(result: Bands) -> Iterator[Block]:
    yield Heading(result.model.title)
    yield Paragraph(
        f"Percentiles of {result.samples - result.failed:,} parameter sets at the last time, "
        f"t = {result.times[-1]:g}. The table of the result has every time."
    )
    keys = "lower_95", "lower_50", "median", "upper_50", "upper_95"
    rows = [
        [name, *(significant(x[key][-1], 4) for key in keys)] for name, x in result.bands.items()
    ]
    yield Grid(["", "2.5 %", "25 %", "median", "75 %", "97.5 %"], rows)
