"""The figure of one run: a panel for each population, and one for each driving series."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.engine.drive import curves_in
from denguekit.engine.results import Trajectory
from denguekit.expr.curves import CURVE, Curve
from denguekit.present.plots import time_series as shared
from denguekit.present.plots.figures import COOL, new_figure, plain, typeset


def plot(run: Trajectory, *, log: bool = False) -> Figure:
    model, populations = run.model, shared.curves(run, shared.MOST_LINES)
    infected = {
        name: {label: y for label, y in series.items() if shared.is_infected(label, model)}
        for name, series in populations.items()
    }
    zoom = not log and any(shared.is_hard_to_see(infected[n], populations[n]) for n in populations)
    columns = 2 if len(populations) == 4 else min(len(populations), 4)
    rows_each = 2 if zoom else 1
    drives = list(curves_in(model.structure).values())[:columns]
    rows = math.ceil(len(populations) / columns) * rows_each + (1 if drives else 0)
    figure, panels = new_figure(model, rows, columns, (4.4, 2.9))
    for axes, curve in zip(panels[-1], drives, strict=False):
        _draw_drive(axes, run, curve)
    for position, (name, series) in enumerate(populations.items()):
        row, column = position // columns * rows_each, position % columns
        _draw_lines(panels[row][column], run, name, series, log=log)
        if zoom and 0 < len(infected[name]) < len(series):
            _draw_lines(panels[row + 1][column], run, f"{name}: infected", infected[name], log=log)
    return shared.without_empty_panels(figure)


def _draw_lines(
    axes: Axes, run: Trajectory, title: str, series: shared.Series, *, log: bool
) -> None:
    styles = shared.line_styles(list(series), run.model)
    for label, values in series.items():
        colour, dash = styles[label]
        axes.plot(run.times, values, color=colour, ls=dash, lw=1.6, label=typeset(label))
    shared.finish(axes, run.model, plain(title), log=log)
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "borderaxespad": 0.2}
    axes.legend(frameon=False, fontsize=9, handlelength=1.6, **beside)


def _draw_drive(axes: Axes, run: Trajectory, curve: Curve) -> None:
    times = np.unique(np.clip([0, *curve.knots, curve.end], run.times[0], run.times[-1]))
    axes.plot(times, curve.at(CURVE, times), color=COOL[4], lw=1.2)
    since = "" if curve.origin is None else f" from {curve.origin}"
    shared.finish(axes, run.model, f"{typeset(curve.parameter)}, as driven{since}", log=False)
    axes.autoscale(axis="y")
