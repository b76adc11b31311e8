"""Compartments over time: the figure of a ``Trajectory`` or an ``Ensemble``, and its parts."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.core.arrays import Array
from denguekit.engine.drive import curves_in
from denguekit.engine.results import Ensemble, Runs, Trajectory
from denguekit.expr.curves import CURVE, Curve
from denguekit.model.model import Model
from denguekit.present.plots import figures
from denguekit.present.plots.figures import COOL, DASHES, WARM, finish, plain, typeset

_MOST_LINES = 12
_MOST_POPULATIONS = 8
_HARD_TO_SEE = 0.1
"""Infected compartments below this proportion of a panel's height also get a separate panel."""

Series = dict[str, Array]
_DrawCompartment = Callable[[Axes, str, Array], None]


def plot(runs: Trajectory | Ensemble, *, log: bool = False) -> Figure:
    return _plot_ensemble(runs, log) if isinstance(runs, Ensemble) else _plot_trajectory(runs, log)


def _plot_trajectory(run: Trajectory, log: bool) -> Figure:
    """A panel for each population, and one for each driving series."""
    model, populations = run.model, curves(run, _MOST_LINES)
    zoom = not log and any(is_hard_to_see(series, model) for series in populations.values())
    columns = 2 if len(populations) == 4 else min(len(populations), 4)
    rows_each = 2 if zoom else 1
    drives = list(curves_in(model.structure).values())[:columns]
    rows = math.ceil(len(populations) / columns) * rows_each + (1 if drives else 0)
    figure, panels = figures.new_figure(model.title, (4.4, 2.9), rows * columns, columns)
    for axes, curve in zip(panels[-columns:], drives, strict=False):
        _draw_drive(axes, run, curve)

    def draw(axes: Axes, title: str, series: Series) -> None:
        draw_curves(axes, run, title, series, log, width=1.6)
        axes.legend(fontsize=9, handlelength=1.6, borderaxespad=0.2, **figures.BESIDE)

    for position, (name, series) in enumerate(populations.items()):
        row, column = position // columns * rows_each, position % columns
        draw(panels[row * columns + column], name, series)
        infected = infected_part(series, model)
        if zoom and 0 < len(infected) < len(series):
            draw(panels[(row + 1) * columns + column], f"{name}: infected", infected)
    return _without_empty_panels(figure)


def _draw_drive(axes: Axes, run: Trajectory, curve: Curve) -> None:
    times = np.unique(np.clip([0, *curve.knots, curve.end], run.times[0], run.times[-1]))
    axes.plot(times, curve.at(CURVE, times), color=COOL[4], lw=1.2)
    since = "" if curve.origin is None else f" from {curve.origin}"
    finish(axes, run.model, f"{typeset(curve.parameter)}, as driven{since}")
    axes.autoscale(axis="y")


def _plot_ensemble(runs: Ensemble, log: bool) -> Figure:
    """A line for each of a few sets, or the median and the 95 % band of many."""
    are_few = len(runs.ok) <= _MOST_LINES

    def draw(axes: Axes, _name: str, values: Array) -> None:
        if are_few:
            _draw_each(axes, runs, values)
        elif runs.ok.any():
            _draw_band(axes, runs.times, values[runs.ok])

    figure, columns = compartment_panels(runs, draw, log)
    across = min(len(runs.ok), columns * 2 // len(runs.samples), 6) if are_few else 2
    figures.legend_below(figure.axes[0], max(1, across))
    return figure


def _draw_each(axes: Axes, runs: Ensemble, values: Array) -> None:
    for index, colour in enumerate(colormaps["viridis"](np.linspace(0, 0.85, len(values)))):
        label = ", ".join(f"{typeset(name)} = {x[index]:g}" for name, x in runs.samples.items())
        dash = DASHES[index % 4]
        axes.plot(runs.times, values[index], color=colour, ls=dash, lw=1.5, label=label)


def _draw_band(axes: Axes, times: Array, values: Array) -> None:
    low, median, high = np.percentile(values, [2.5, 50, 97.5], axis=0)
    axes.plot(times, median, color=COOL[0], label=f"median of {len(values)} sets")
    axes.fill_between(times, low, high, color=COOL[0], alpha=0.25, lw=0, label="95 % of the sets")


def curves(runs: Runs, most: int) -> dict[str, Series]:
    """The curves of each population. If it has more than ``most``, they are summed into two."""
    model = runs.model
    groups = dict(model.populations)
    if len(groups) > _MOST_POPULATIONS:
        groups = {"all populations": model.compartments}
    series = {}
    for population, members in groups.items():
        parts = {name: [name] for name in members}
        if len(members) > most:
            parts = {
                "all uninfected": [name for name in members if name not in model.infected],
                "all infected": [name for name in members if name in model.infected],
            }
        columns = {label: [runs[name] for name in names] for label, names in parts.items()}
        series[population] = {label: np.sum(x, axis=0) for label, x in columns.items() if x}
    return series


def is_infected(label: str, model: Model) -> bool:
    return label in model.infected or label == "all infected"


def infected_part(series: Series, model: Model) -> Series:
    return {label: values for label, values in series.items() if is_infected(label, model)}


def is_hard_to_see(series: Series, model: Model) -> bool:
    """Whether the infected are too few to see beside the other curves."""
    return 0 < _height(infected_part(series, model)) < _HARD_TO_SEE * _height(series)


def _height(series: Series) -> float:
    return max((float(values.max()) for values in series.values()), default=0.0)


def draw_curves(
    axes: Axes, run: Runs, title: str, series: Series, log: bool = False, width: float = 1.4
) -> None:
    """Warm colours for the infected, and dashes that tell lines apart when printed in grey."""
    drawn = {WARM: 0, COOL: 0}
    for label, values in series.items():
        palette = WARM if is_infected(label, run.model) else COOL
        n, times = drawn[palette], run.times[: len(values)]
        colour, dash = palette[n % len(palette)], DASHES[(n + n // 4) % len(DASHES)]
        axes.plot(times, values, color=colour, ls=dash, lw=width, label=typeset(label))
        drawn[palette] += 1
    finish(axes, run.model, plain(title), log=log)


def compartment_panels(runs: Runs, draw: _DrawCompartment, log: bool) -> tuple[Figure, int]:
    """A row for each population and a panel for each compartment, with the number of columns."""
    populations = curves(runs, 6)
    columns = max(map(len, populations.values()))
    count = len(populations) * columns
    figure, panels = figures.new_figure(runs.model.title, (2.7, 2.4), count, columns)
    for row, (population, series) in enumerate(populations.items()):
        for axes, (name, values) in zip(panels[row * columns :], series.items(), strict=False):
            draw(axes, name, values)
            finish(axes, runs.model, typeset(name), log=log)
        panels[row * columns].set_ylabel(plain(population, 24))
    return _without_empty_panels(figure), columns


def _without_empty_panels(figure: Figure) -> Figure:
    for axes in [axes for axes in figure.axes if not axes.get_title()]:
        axes.remove()
    return figure
