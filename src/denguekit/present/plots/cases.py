"""The epidemic curve, with the missing periods shaded."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from denguekit.core.arrays import DAY
from denguekit.present.plots.figures import COOL, along_dates, new_figure
from denguekit.series.cases import Cases


def plot(series: Cases) -> Figure:
    figure, ((axes,),) = new_figure(series, 1, 1, (8, 3.2))
    edges = np.column_stack([series.starts, series.ends + DAY]).ravel()
    heights = np.repeat(series.cases, 2)
    axes.fill_between(edges, heights, color=COOL[0], lw=0.4)
    if (missing := np.isnan(heights)).any():
        style: dict[str, Any] = {"color": "0.85", "lw": 0.4, "zorder": 0}
        style["transform"] = axes.get_xaxis_transform()
        axes.fill_between(edges, 1, where=missing.tolist(), label="no count", **style)
        figure.legend(loc="outside lower right", frameon=False)
    along_dates(axes)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set(ylabel=f"cases per {series.step}", ylim=(0, max(axes.get_ylim()[1], 1)))
    axes.margins(x=0.01)
    return figure
