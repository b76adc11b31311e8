"""The text of summaries: the percentiles of each over the sets that finished."""

import numpy as np

from denguekit.analysis.uncertainty.results import Summaries
from denguekit.present.document import Blocks, Heading, Paragraph, number_grid


def describe(result: Summaries) -> Blocks:
    yield Heading(result.model.title)
    yield Paragraph(f"Of {len(result.ok):,} parameter sets, {len(result.failures):,} failed.")
    finite = {name: values[np.isfinite(values)] for name, values in result.values.items()}
    rows = ([name, *np.percentile(x, [2.5, 50, 97.5])] for name, x in finite.items() if len(x))
    yield number_grid(["", "2.5 %", "median", "97.5 %"], rows, 4)
