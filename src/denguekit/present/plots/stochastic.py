"""The plot of stochastic runs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.analysis.outbreaks.results import Stochastic
from denguekit.core.arrays import Array
from denguekit.core.numbers import several
from denguekit.present.plots.figures import COOL, WARM, new_figure, plain, typeset
from denguekit.present.plots.time_series import curves, finish, is_infected, without_empty_panels

_MOST_RUNS_DRAWN = 20


def plot(runs: Stochastic, *, log: bool = False) -> Figure:
    """A row for each population, with a panel for each of its compartments."""
    populations = curves(runs, 6)
    across = max(map(len, populations.values()))
    figure, panels = new_figure(runs.model, len(populations), across, (2.7, 2.4))
    for row, (population, series) in zip(panels, populations.items(), strict=True):
        for axes, (name, values) in zip(row, series.items(), strict=False):
            _draw(axes, runs, values, (WARM if is_infected(name, runs.model) else COOL)[0])
            finish(axes, runs.model, typeset(name), log=log)
        row[0].set_ylabel(plain(population, 24))
    figure.legend(
        *panels[0][0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    return without_empty_panels(figure)


def _draw(axes: Axes, runs: Stochastic, values: Array, colour: str) -> None:
    """Single runs show what a band hides: that some die out while others become outbreaks."""
    shown, finished = values[:_MOST_RUNS_DRAWN], values[runs.ok]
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
