"""The plot of stochastic runs."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.analysis.outbreaks.results import Stochastic
from denguekit.core.arrays import Array
from denguekit.core.numbers import several
from denguekit.present.plots.figures import COOL, WARM, legend_below
from denguekit.present.plots.runs import compartment_panels, is_infected

_MOST_RUNS_DRAWN = 20


def plot(runs: Stochastic, *, log: bool = False) -> Figure:
    """A row for each population, with a panel for each of its compartments."""
    figure, _ = compartment_panels(runs, partial(_draw, runs), log)
    legend_below(figure.axes[0], 3)
    return figure


def _draw(runs: Stochastic, axes: Axes, name: str, values: Array) -> None:
    """Single runs show what a band hides: that some die out while others become outbreaks."""
    shown, finished = values[:_MOST_RUNS_DRAWN], values[runs.ok]
    colour = WARM[0] if is_infected(name, runs.model) else COOL[0]
    alpha = max(len(shown) ** -0.35, 0.4)
    lines = axes.plot(runs.times, shown.T, color=colour, lw=0.7, alpha=alpha)
    count = several(len(shown), "run")
    lines[0].set_label(count if len(shown) == len(values) else f"the first {count}")
    if len(finished) > _MOST_RUNS_DRAWN:
        low, high = np.percentile(finished, [2.5, 97.5], axis=0)
        axes.fill_between(runs.times, low, high, color="0.86", lw=0, label="95 % of the runs")
    if len(finished) > 1:
        label = f"mean of {len(finished):,}" + (" that finished" if runs.failures else "")
        axes.plot(runs.times, finished.mean(axis=0), color="black", lw=1.3, ls="--", label=label)
