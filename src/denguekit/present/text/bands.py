"""The text of bands: their values at the last time."""

from denguekit.analysis.uncertainty.results import Bands
from denguekit.present.document import Blocks, Heading, Paragraph, number_grid


def describe(result: Bands) -> Blocks:
    yield Heading(result.model.title)
    yield Paragraph(
        f"Percentiles of {result.samples - result.failed:,} parameter sets at the last time, "
        f"t = {result.times[-1]:g}. The table of the result has every time."
    )
    keys = "lower_95", "lower_50", "median", "upper_50", "upper_95"
    rows = ([name, *(band[key][-1] for key in keys)] for name, band in result.bands.items())
    yield number_grid(["", "2.5 %", "25 %", "median", "75 %", "97.5 %"], rows, 4)
