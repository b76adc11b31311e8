"""The text of summaries: the percentiles of each over the sets that finished."""

from collections.abc import Iterator

import numpy as np

from denguekit.analysis.uncertainty.results import Summaries
from denguekit.core.numbers import significant
from denguekit.present.document import Block, Grid, Heading, Paragraph


def describe(result: Summaries) -> Iterator[Block]:
    yield Heading(result.model.title)
    yield Paragraph(f"Of {len(result.ok):,} parameter sets, {len(result.failures):,} failed.")
    rows = [
        [name, *(significant(x, 4) for x in np.percentile(finite, [2.5, 50, 97.5]))]
        for name, values in result.values.items()
        if len(finite := values[np.isfinite(values)])
    ]
    yield Grid(["", "2.5 %", "median", "97.5 %"], rows)
