"""R0 and the disease-free solution over one period."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.analysis.r0.results import PeriodicR0
from denguekit.model.model import Model
from denguekit.present.plots.elasticities import draw_elasticities
from denguekit.present.plots.figures import COOL, DASHES, WARM, new_figure, typeset
from denguekit.present.plots.time_series import finish
from denguekit.theorems.results import Analysis

_MOST_LINES = 10


def plot_seasons(result: Analysis, r0: float, periodic: PeriodicR0) -> Figure:
    varying = [(n, x) for n, x in periodic.state.items() if np.ptp(x) > 1e-6 * x.max()][
        :_MOST_LINES
    ]
    ranked = [(name, x) for name, x in result.elasticities.items() if x][: 2 * _MOST_LINES]
    panel_count = 1 + bool(varying) + bool(ranked)
    figure, (panels,) = new_figure(result.model, 1, panel_count, (4.8, 4))
    draw_r0(panels[0], result.model, r0, periodic)
    if varying:
        for index, (name, values) in enumerate(varying):
            colour, dash = COOL[index % len(COOL)], DASHES[index % len(DASHES)]
            panels[1].plot(periodic.times, values, color=colour, ls=dash, label=typeset(name))
        finish(panels[1], result.model, "Disease-free solution", log=False)
    for axes in panels[: 1 + bool(varying)]:
        axes.legend(frameon=False, fontsize=9, ncols=2, loc="upper left", bbox_to_anchor=(0, -0.17))
    if ranked:
        draw_elasticities(panels[-1], dict(ranked))
    return figure


def draw_r0(axes: Axes, model: Model, r0: float, periodic: PeriodicR0) -> None:
    axes.plot(
        periodic.times, periodic.frozen_r0, color=COOL[0], lw=1.6, label="rates frozen at each time"
    )
    axes.axhline(r0, color=WARM[0], lw=1.8, label=f"periodic: {r0:.4g}")
    mean = periodic.r0_of_mean
    axes.axhline(mean, color="black", ls="--", lw=1, label=f"mean rates: {mean:.4g}")
    axes.axhline(1, color="0.4", lw=0.8)
    finish(axes, model, "$R_0$", log=False)
    axes.set_ylim(bottom=0)
