"""The text of a threshold: where R0 is 1, and then where the disease is eliminated."""

import numpy as np

from denguekit.analysis.thresholds import results
from denguekit.analysis.thresholds.results import Contour, ContourSlice, Threshold, Tipping
from denguekit.core.notices import Message
from denguekit.core.numbers import percent, significant
from denguekit.present.document import Blocks, Grid, Heading, Paragraph, assignments, number_grid
from denguekit.present.text import model as shown_model

_WITHOUT_CROSSING = {True: "none: R0 > 1", False: "none: R0 < 1", None: "none"}


def describe(result: Threshold) -> Blocks:
    yield from shown_model.heading(result.model)
    for point in result.tipping:
        yield from _tipping(result, point)
    if not result.tipping or result.critical is not None:
        yield from critical(result)
        yield from elimination(result)
    if result.contour:
        yield from _contour(result, result.contour)


def _tipping(result: Threshold, point: Tipping) -> Blocks:
    name, below, above = result.parameter, point.below, point.above
    yield Heading(f"The tipping point is {name} = {significant(point.at)}")
    solutions = "Without the disease, solutions" if point.without_disease else "Solutions"
    yield Paragraph(
        f"At present, {name} = {significant(result.value)}. {solutions} from just below and just "
        "above the tipping point approach different stable equilibria:"
    )
    pairs = ((key, x, above.state[key]) for key, x in below.state.items() if key in above.state)
    rows = [row for row in pairs if any(row[1:])]
    if below.r0 is not None and above.r0 is not None:
        rows.append(("R0", below.r0, above.r0))
    yield number_grid(["", f"below: {below.kind}", f"above: {above.kind}"], rows)
    if below.r0 and above.r0 is not None and abs(change := above.r0 / below.r0 - 1) > 1e-6:
        verb = "lowers" if change < 0 else "raises"
        yield Paragraph(f"Passing the tipping point {verb} R0 by {percent(abs(change), 4)}.")


def even_slices(contour: Contour) -> list[ContourSlice]:
    step = (contour.end - contour.start) / (results.EVEN_SLICES - 1)
    counts = ((x, (x.at - contour.start) / step) for x in contour.slices)
    return [x for x, count in counts if abs(count - round(count)) < 1e-3]


def critical(result: Threshold) -> Blocks:
    name = result.parameter
    current = f"At present, {name} = {significant(result.value)}"
    current += "." if result.r0 is None else f" and R0 = {significant(result.r0)}."
    if result.critical is None:
        yield Heading(f"No critical {name}")
        yield Paragraph(f"{current} " + _sentence(result.reason))
        return
    yield Heading(f"R0 = 1 at {name} = {significant(result.critical)}")
    if len(result.crossings) == 1:
        yield Paragraph(f"{current} R0 < 1 {result.safe} the critical value.")
    else:
        crossings = ", ".join(map(significant, result.crossings))
        yield Paragraph(
            f"{current} R0 = 1 at each of {crossings}. The critical value is the nearest of these, "
            f"and R0 < 1 just {result.safe} it."
        )
    if result.compact:
        yield assignments({name: result.compact}, result.where)


def elimination(result: Threshold) -> Blocks:
    name = result.parameter
    if result.elimination is None:
        yield Heading("No point of elimination")
        yield Paragraph(_sentence(result.elimination_reason))
        return
    value = significant(result.elimination)
    yield Heading(f"The last endemic equilibrium disappears at {name} = {value}")
    if result.elimination == result.critical:
        yield Paragraph(
            "That is the critical value. No endemic equilibrium was found just past it."
        )
    elif is_r0_below_one(result, result.elimination):
        yield Paragraph(
            "That is not where R0 = 1. An endemic equilibrium can exist although R0 < 1, so R0 "
            "alone does not decide whether the disease dies out."
        )


def is_r0_below_one(result: Threshold, value: float) -> bool:
    """By interpolation in the profile. False if there is none."""
    values, r0s = result.profile["at"], result.profile["r0"]
    return bool(len(values) and np.interp(value, values, r0s) < 1)


def _contour(result: Threshold, contour: Contour) -> Blocks:
    yield Heading(f"R0 = 1 as {contour.parameter} changes")
    rows = []
    for cut in even_slices(contour):
        crossings = ", ".join(map(significant, cut.crossings))
        rows.append([significant(cut.at, 5), crossings or _WITHOUT_CROSSING[cut.starts_above]])
    yield Grid([contour.parameter, result.parameter], rows, numeric=False)


def _sentence(reason: str | None) -> str:
    if not reason:
        return ""
    first, *others = (part for part in Message(reason).parts if part)
    return Message(first[0].upper() + first[1:] if isinstance(first, str) else first, *others, ".")
