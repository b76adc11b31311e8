"""The past forecasts of a backtest, and each method's score by horizon."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from denguekit.inference.forecasting.counts import MEDIAN, interval_columns
from denguekit.inference.forecasting.results import Backtest
from denguekit.present.plots import figures
from denguekit.present.plots.figures import COOL, DASHES, WARM, legend_beside, new_figure
from denguekit.present.plots.forecast import draw_reported, middles


def plot(result: Backtest) -> Figure:
    figure, (top, bottom) = new_figure(result.cases.title, (8.5, 2.9), 2, columns=1)
    _draw_forecasts(top, result)
    draw_skill(bottom, result)
    legend_beside(top, bottom)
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
    figures.cases_by_date(axes, cases.step, 5)


def draw_skill(axes: Axes, result: Backtest) -> None:
    colours = (COOL[0], COOL[1], COOL[2], "black", *WARM)
    for index, (name, skill) in enumerate(result.methods.items()):
        values = [scores.relative_wis for scores in skill.by_horizon]
        ahead, width = np.arange(1, len(values) + 1), 2 if name == "combination" else 1
        colour, dash = colours[index], DASHES[index % 4]
        axes.plot(ahead, values, marker=".", ls=dash, color=colour, lw=width, label=name)
    axes.set(xlabel=f"{result.cases.step}s ahead", ylabel="relative WIS")
    axes.set_ylim(0, min(axes.get_ylim()[1], 2))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
