"""The epidemic curve, with the missing periods shaded."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from denguekit.core.arrays import DAY
from denguekit.present.plots.figures import COOL, cases_by_date, new_figure
from denguekit.series.cases import Cases


def plot(series: Cases) -> Figure:
    figure, (axes,) = new_figure(series.title, (8, 3.2))
    edges = np.column_stack([series.starts, series.ends + DAY]).ravel()
    heights = np.repeat(series.cases, 2)
    axes.fill_between(edges, heights, color=COOL[0], lw=0.4)
    if (missing := np.isnan(heights)).any():
        style: dict[str, Any] = {"color": "0.85", "lw": 0.4, "zorder": 0}
        style["transform"] = axes.get_xaxis_transform()
        axes.fill_between(edges, 1, where=missing.tolist(), label="no count", **style)
        figure.legend(loc="outside lower right", frameon=False)
    cases_by_date(axes, series.step, 6)
    axes.margins(x=0.01)
    return figure
