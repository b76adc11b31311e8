"""The text of stochastic runs."""

import numpy as np

from denguekit.analysis.outbreaks.results import Chance, Outbreak, Stochastic
from denguekit.core.numbers import several, significant
from denguekit.present.document import Blocks, Grid, Heading, Paragraph, number_grid


def describe(result: Stochastic) -> Blocks:
    yield Heading(result.model.title)
    yield _opening(result)
    if result.ok.any():
        last = result.values[result.ok, -1]
        columns = [last.mean(axis=0), *np.percentile(last, [2.5, 50, 97.5], axis=0)]
        header = ["", f"mean at t = {result.times[-1]:g}", "2.5 %", "median", "97.5 %"]
        yield number_grid(header, zip(result.compartments, *columns, strict=True))
    if result.outbreak:
        yield from _outbreak(result.outbreak)


def summary(result: Stochastic) -> Blocks:
    """What the table of the runs does not show."""
    yield _opening(result)
    if result.outbreak:
        yield from _outbreak(result.outbreak)


def _opening(result: Stochastic) -> Paragraph:
    runs = several(len(result.ok), "stochastic run")
    return Paragraph(f"{runs} with seed {result.seed}. {result._method_text}")


def _outbreak(outbreak: Outbreak) -> Blocks:
    chances = outbreak.chances
    yield Paragraph(
        "The probability that one imported case starts an outbreak, at the disease-free "
        f"equilibrium (R0 = {significant(outbreak.r0, 5)}):"
    )
    was_tried = any(chance.trials for chance in chances.values())
    header = ["case in", "branching process"]
    if was_tried:
        header += "simulated", "95 % interval", "trials"
    yield Grid(header, [[name, *_cells(chance)][: len(header)] for name, chance in chances.items()])
    if was_tried:
        yield Paragraph(
            f"A trial is an outbreak if it reaches {outbreak.size:,} new infections, in all "
            "populations together, before the infection dies out. The branching process assumes an "
            "infinite population, so the two differ if R0 is near 1 or a population is small."
        )


def _cells(chance: Chance) -> list[str]:
    if chance.simulated is None:
        return [f"{chance.branching:.4f}", "", "", "0"]
    interval = f"{chance.lower:.4f} to {chance.upper:.4f}"
    return [f"{chance.branching:.4f}", f"{chance.simulated:.4f}", interval, f"{chance.trials:,}"]
