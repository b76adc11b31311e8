"""The text of a ``Trajectory`` or an ``Ensemble``: a few numbers for each compartment."""

import numpy as np

from denguekit.engine.results import Ensemble, Trajectory
from denguekit.present.document import Blocks, Heading, Paragraph, number_grid


def describe(result: Trajectory | Ensemble) -> Blocks:
    times, values = result.times, result.values
    span = f"{len(times)} times from {times[0]:g} to {times[-1]:g} {result.model.time_unit}s"
    yield Heading(result.model.title)
    if isinstance(result, Trajectory):
        yield Paragraph(f"One run: {span}.")
        header = ["first", "last", "largest", "at t"]
        columns = [values[0], values[-1], values.max(axis=0), times[values.argmax(axis=0)]]
    else:
        yield Paragraph(f"{len(values)} sets of {', '.join(result.samples)}: {span}.")
        if not result.ok.any():
            return
        yield Paragraph(f"Percentiles over the sets, at t = {times[-1]:g}:")
        header = ["2.5 %", "median", "97.5 %"]
        columns = list(np.percentile(values[result.ok, -1], [2.5, 50, 97.5], axis=0))
    yield number_grid(["", *header], zip(result.compartments, *columns, strict=True), 6)
