"""The past forecasts of a backtest, and each method's score by horizon."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from denguekit.inference.forecasting.counts import MEDIAN, interval_columns
from denguekit.inference.forecasting.results import Backtest
from denguekit.present.plots.figures import COOL, DASHES, WARM, new_figure
from denguekit.present.plots.forecast import add_legends, draw_reported, middles


def plot(result: Backtest) -> Figure:
    figure, ((top,), (bottom,)) = new_figure(result.cases, 2, 1, (8.5, 2.9))
    _draw_forecasts(top, result)
    draw_skill(bottom, result)
    add_legends(top, bottom)
    return figure


def _draw_forecasts(axes: Axes, result: Backtest) -> None:
    """Only forecasts that do not overlap are drawn."""
    cases, forecasts = result.cases, result.quantiles["combination"]
    horizon, origins = forecasts.shape[1], result._periods_known.tolist()
    draw_reported(axes, cases, slice(max(origins[0] - horizon, 0), None))
    drawn_until, edge = 0, 1.5 if horizon == 1 else 0
    for origin, quantiles in zip(origins, forecasts, strict=True):
        if origin < drawn_until:
            continue
        days = middles(cases.starts, cases.ends)[origin : origin + horizon]
        low, high = quantiles.T[interval_columns(90)]
        band, line = (None, None) if drawn_until else ("90 %", "median")
        axes.fill_between(days, low, high, color=COOL[0], alpha=0.25, lw=edge, label=band)
        axes.plot(days, quantiles[:, MEDIAN], color=COOL[0], lw=1.2, label=line)
        drawn_until = origin + horizon
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))


def draw_skill(axes: Axes, result: Backtest) -> None:
    colours = (COOL[0], COOL[1], COOL[2], "black", *WARM)
    for index, (name, skill) in enumerate(result.methods.items()):
        values = [scores.relative_wis for scores in skill.by_horizon]
        style: dict[str, Any] = {"color": colours[index], "ls": DASHES[index % 4], "marker": "."}
        width = 2 if name == "combination" else 1
        axes.plot(np.arange(1, len(values) + 1), values, lw=width, label=name, **style)
    axes.set(xlabel=f"{result.cases.step}s ahead", ylabel="relative WIS")
    axes.set_ylim(0, min(axes.get_ylim()[1], 2))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
