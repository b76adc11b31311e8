"""What is shown of a run or an ensemble."""

from collections.abc import Iterator

import numpy as np

from denguekit.core.numbers import significant
from denguekit.engine.results import Ensemble, Trajectory
from denguekit.present.document import Block, Grid, Heading, Paragraph


def describe(result: Trajectory | Ensemble) -> Iterator[Block]:
    times, values = result.times, result.values
    span = f"{len(times)} times from {times[0]:g} to {times[-1]:g} {result.model.time_unit}s"
    yield Heading(result.model.title)
    if isinstance(result, Trajectory):
        yield Paragraph(f"One run: {span}.")
        header = ["first", "last", "largest", "at t"]
        columns = [values[0], values[-1], values.max(axis=0), times[values.argmax(axis=0)]]
    else:
        yield Paragraph(f"{len(values)} sets of {', '.join(result.samples)}: {span}.")
        header = ["last, 2.5 %", "median", "97.5 %"] if result.ok.any() else []
        columns = (
            list(np.percentile(values[result.ok, -1], [2.5, 50, 97.5], axis=0)) if header else []
        )
    rows = [
        [name, *(significant(c[i], 6) for c in columns)]
        for i, name in enumerate(result.compartments)
    ]
    yield Grid(["", *header], rows)
    yield from (Paragraph(f"Warning: {text}") for text in result.warnings)
