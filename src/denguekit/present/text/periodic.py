"""What is said of a model whose rates repeat in time."""

from collections.abc import Iterator

from denguekit.analysis.r0.results import PeriodicR0
from denguekit.core.numbers import significant
from denguekit.present.document import Block, Grid, Paragraph

_MOST_ROWS = 24

METHOD = (
    "F holds the new infections and V the other transitions, along the disease-free solution that "
    "repeats with the rates. R0 is the number by which F must be divided for a few infections "
    "neither to grow nor to shrink over a period (Bacaer and Guernaoui, 2006; Wang and Zhao, 2008)."
)


def seasons(r0: float, found: PeriodicR0, unit: str) -> Iterator[Block]:
    text = f"The rates repeat every {significant(found.period)} {unit}s."
    if found.growth_rate is not None and abs(r0 - 1) > 1e-6:
        text += (
            f" From one period to the next, a few cases {'grow' if r0 > 1 else 'die out'}, at a "
            f"mean rate of {significant(abs(found.growth_rate), 4)} per {unit}."
        )
    if r0 < 1 and (found.frozen_r0 > 1).any():
        text += " They can still grow for a part of each period."
    yield Paragraph(text)
    mean = f"The R0 of the mean rates is {significant(found.r0_of_mean)}"
    if abs(found.r0_of_mean - r0) <= 1e-6 * r0:
        yield Paragraph(f"{mean} too.")
    elif (found.r0_of_mean > 1) != (r0 > 1):
        yield Paragraph(f"{mean}, which is on the wrong side of 1: it ignores their timing.")
    else:
        yield Paragraph(f"{mean}. It ignores their timing, and is not the threshold.")


def cycle(found: PeriodicR0) -> Iterator[Block]:
    rows = [
        [name, *(significant(x, 6) for x in (values[0], values.min(), values.max()))]
        for name, values in found.state.items()
        if values.any()
    ]
    text = "Equilibria do not apply, as the rates change with time."
    if not rows:
        yield Paragraph(text)
        return
    yield Paragraph(
        f"{text} R0 is taken along this disease-free solution, which repeats with them. The lowest "
        f"and highest are of {len(found.times)} moments in a period."
    )
    yield Grid(["", "at t = 0", "lowest", "highest"], rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        yield Paragraph("The other compartments are in the JSON output (--json).")
