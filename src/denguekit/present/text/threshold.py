"""What is shown of a threshold: where R0 is 1, then where the disease is gone."""

from collections.abc import Iterator

import numpy as np

from denguekit.analysis.thresholds.results import EVEN_SLICES, Contour, Slice, Threshold, Tipping
from denguekit.core.numbers import significant
from denguekit.present.document import Block, Grid, Heading, Paragraph, assignments
from denguekit.present.text import model as shown_model

_WITHOUT_CROSSING = {True: "none: R0 > 1", False: "none: R0 < 1", None: "none"}


def describe(result: Threshold, *, warnings: bool = False) -> Iterator[Block]:
    yield from shown_model.heading(result.model)
    for point in result.tipping:
        yield from _tipping(result, point)
    if not result.tipping or result.critical is not None:
        yield from critical(result)
        yield from elimination(result)
    if result.contour:
        yield from _contour(result, result.contour)
    if warnings:
        yield from (Paragraph(f"Warning: {text}") for text in result.warnings)


def _tipping(result: Threshold, point: Tipping) -> Iterator[Block]:
    name, below, above = result.parameter, point.below, point.above
    yield Heading(f"The tipping point is {name} = {significant(point.at)}")
    runs = "Without the disease, a run" if point.without_disease else "A run"
    yield Paragraph(
        f"Today {name} = {significant(result.value)}. {runs} from just below the tipping point and one "
        "from just above it end in different stable states:"
    )
    rows = [
        [own, significant(x), significant(above.state[own])]
        for own, x in below.state.items()
        if own in above.state and (x or above.state[own])
    ]
    if below.r0 is not None and above.r0 is not None:
        rows.append(["R0", significant(below.r0), significant(above.r0)])
    yield Grid(["", f"below: {below.kind}", f"above: {above.kind}"], rows)
    if below.r0 and above.r0 is not None and abs(change := above.r0 / below.r0 - 1) > 1e-6:
        verb = "lowers" if change < 0 else "raises"
        yield Paragraph(f"Passing it {verb} R0 by {significant(100 * abs(change), 4)} %.")


def even_slices(contour: Contour) -> list[Slice]:
    step = (contour.end - contour.start) / (EVEN_SLICES - 1)
    counts = ((one, (one.at - contour.start) / step) for one in contour.slices)
    return [one for one, count in counts if abs(count - round(count)) < 1e-3]


def critical(result: Threshold) -> Iterator[Block]:
    name = result.parameter
    today = f"Today {name} = {significant(result.value)}"
    today += "." if result.r0 is None else f" and R0 = {significant(result.r0)}."
    if result.critical is None:
        yield Heading(f"No critical {name}")
        yield Paragraph(f"{today} {_sentence(result.reason)}")
        return
    yield Heading(f"R0 = 1 at {name} = {significant(result.critical)}")
    if len(result.crossings) == 1:
        yield Paragraph(f"{today} R0 < 1 {result.safe} the critical value.")
    else:
        yield Paragraph(
            f"{today} R0 = 1 at each of {', '.join(map(significant, result.crossings))}. The critical "
            f"value is the nearest, and R0 < 1 just {result.safe} it."
        )
    if result.compact:
        yield assignments({name: result.compact}, result.where)


def elimination(result: Threshold) -> Iterator[Block]:
    name = result.parameter
    if result.elimination is None:
        yield Heading("No point of elimination")
        yield Paragraph(_sentence(result.elimination_reason))
        return
    yield Heading(f"The last endemic state is gone at {name} = {significant(result.elimination)}")
    values, sizes = result.profile["at"], result.profile["r0"]
    if result.elimination == result.critical:
        yield Paragraph("That is the critical value: no endemic state was found just beyond it.")
    elif len(values) and np.interp(result.elimination, values, sizes) < 1:
        yield Paragraph(
            "That is not where R0 = 1. An endemic state can last although R0 < 1, so R0 alone "
            "does not tell whether the disease ends."
        )


def _contour(result: Threshold, contour: Contour) -> Iterator[Block]:
    yield Heading(f"R0 = 1 as {contour.parameter} changes")
    rows = [
        [
            significant(s.at, 5),
            ", ".join(map(significant, s.crossings)) or _WITHOUT_CROSSING[s.starts_above],
        ]
        for s in even_slices(contour)
    ]
    yield Grid([contour.parameter, result.parameter], rows, numeric=False)


def _sentence(reason: str | None) -> str:
    return f"{reason[0].upper()}{reason[1:]}." if reason else ""
