"""The figure of an ensemble: a row for each population, with a panel for each compartment."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.core.arrays import Array
from denguekit.engine.results import Ensemble
from denguekit.present.plots.figures import COOL, DASHES, new_figure, plain, typeset
from denguekit.present.plots.time_series import MOST_LINES, curves, finish, without_empty_panels


def plot(runs: Ensemble, *, log: bool = False) -> Figure:
    """A line for each of a few sets, or the median and the 95 % band of many."""
    populations = curves(runs, 6)
    columns = max(map(len, populations.values()))
    figure, panels = new_figure(runs.model, len(populations), columns, (2.7, 2.4))
    are_few = len(runs.ok) <= MOST_LINES
    for row, (population, series) in zip(panels, populations.items(), strict=True):
        for axes, (name, values) in zip(row, series.items(), strict=False):
            if are_few:
                _draw_each(axes, runs, values)
            elif runs.ok.any():
                _draw_band(axes, runs.times, values[runs.ok])
            finish(axes, runs.model, typeset(name), log=log)
        row[0].set_ylabel(plain(population, 24))
    handles, labels = panels[0][0].get_legend_handles_labels()
    room = columns * 2 // len(runs.samples) if are_few else 2
    across = max(1, min(len(labels), room, 6))
    figure.legend(handles, labels, loc="outside lower center", ncols=across, frameon=False)
    return without_empty_panels(figure)


def _draw_each(axes: Axes, runs: Ensemble, values: Array) -> None:
    for index, colour in enumerate(colormaps["viridis"](np.linspace(0, 0.85, len(values)))):
        label = ", ".join(f"{typeset(name)} = {x[index]:g}" for name, x in runs.samples.items())
        dash = DASHES[index % 4]
        axes.plot(runs.times, values[index], color=colour, ls=dash, lw=1.5, label=label)


def _draw_band(axes: Axes, times: Array, values: Array) -> None:
    low, median, high = np.percentile(values, [2.5, 50, 97.5], axis=0)
    axes.plot(times, median, color=COOL[0], label=f"median of {len(values)} sets")
    axes.fill_between(times, low, high, color=COOL[0], alpha=0.25, lw=0, label="95 % of the sets")
