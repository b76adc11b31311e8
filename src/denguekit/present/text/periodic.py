"""The text about a model whose rates are periodic in time."""

from denguekit.analysis.r0.results import PeriodicR0
from denguekit.core.numbers import significant
from denguekit.present.document import Blocks, Paragraph, number_grid

_MOST_ROWS = 24

IN_JSON = "in the JSON output"
METHOD = (
    "F contains the new infections, and V the other transitions of the infected. Both are "
    "evaluated along the periodic disease-free solution. R0 is the number by which F must be "
    "divided, so that a few infections neither grow nor decline over one period (Bacaer and "
    "Guernaoui, 2006; Wang and Zhao, 2008)."
)


def seasons(r0: float, periodic: PeriodicR0, unit: str) -> Blocks:
    text = f"The rates repeat every {significant(periodic.period)} {unit}s."
    if periodic.growth_rate is not None and abs(r0 - 1) > 1e-6:
        text += (
            f" From one period to the next, a few cases {'grow' if r0 > 1 else 'die out'}, at a "
            f"mean rate of {significant(abs(periodic.growth_rate), 4)} per {unit}."
        )
    if r0 < 1 and (periodic.frozen_r0 > 1).any():
        text += " They can still grow for a part of each period."
    yield Paragraph(text)
    if abs(periodic.r0_of_mean - r0) <= 1e-6 * r0:
        ending = " too."
    elif (periodic.r0_of_mean > 1) != (r0 > 1):
        ending = ", which is on the wrong side of 1, because it ignores their timing."
    else:
        ending = ". It ignores their timing, so it is not the threshold."
    yield Paragraph(f"The R0 of the mean rates is {significant(periodic.r0_of_mean)}{ending}")


def cycle(periodic: PeriodicR0) -> Blocks:
    rows = [[name, x[0], x.min(), x.max()] for name, x in periodic.state.items() if x.any()]
    text = "There is no equilibrium, because the rates change with time."
    if not rows:
        yield Paragraph(text)
        return
    yield Paragraph(
        f"{text} R0 is computed along this periodic disease-free solution. The lowest and highest "
        f"values are taken over {len(periodic.times)} times in one period."
    )
    yield number_grid(["", "at t = 0", "lowest", "highest"], rows[:_MOST_ROWS], 6)
    if len(rows) > _MOST_ROWS:
        yield Paragraph(f"The other compartments are {IN_JSON}.")
