"""The fan chart of a forecast, and its effective reproduction number."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.inference.forecasting.counts import MEDIAN, interval_columns
from denguekit.inference.forecasting.results import Forecast
from denguekit.present.plots import figures
from denguekit.present.plots.figures import COOL, WARM, legend_beside, new_figure
from denguekit.series.cases import Cases, Dates

_DARKNESS = {95: 0.12, 90: 0.24, 80: 0.39, 50: 0.64}
"""Of each prediction interval in the fan."""


def plot(result: Forecast) -> Figure:
    figure, (top, bottom) = new_figure(result.cases.title, (8.5, 2.9), 2, columns=1)
    draw_fan(top, result, len(result._past_effective))
    _draw_effective(bottom, result)
    bottom.set_xlim(top.get_xlim())
    legend_beside(top, bottom)
    return figure


def middles(starts: Dates, ends: Dates) -> Dates:
    return starts + (ends - starts) // 2


def draw_reported(axes: Axes, cases: Cases, rows: slice) -> None:
    days = middles(cases.starts, cases.ends)[rows]
    axes.plot(days, cases.cases[rows], ".-", color="black", ms=3, lw=0.6, label="counts")


def draw_fan(axes: Axes, result: Forecast, past_periods: int) -> None:
    draw_reported(axes, result.cases, slice(-past_periods, None))
    days, rows = middles(result.starts, result.ends), list(range(len(result.starts)))
    if len(days) == 1:  # a single period is drawn from its first day to its last
        days, rows = np.r_[result.starts, result.ends], [0, 0]
    quantiles = result.quantiles[rows].T
    for percent, darkness in _DARKNESS.items():
        shade = 1 - darkness * (1 - np.array([0, 0.447, 0.698]))
        low, high = quantiles[interval_columns(percent)]
        axes.fill_between(days, low, high, color=tuple(shade), lw=0, label=f"{percent} %")
    axes.plot(days, quantiles[MEDIAN], color="#003a5c", lw=1.5, label="median")
    if not np.isnan(channel := result.channel[rows]).all():
        axes.plot(days, channel, color=WARM[0], ls="--", lw=1.2, label="endemic channel")
    if result.threshold is not None:
        axes.axhline(result.threshold, color=WARM[3], ls=":", lw=1.2, label="threshold")
    figures.cases_by_date(axes, result.cases.step, 5)


def _draw_effective(axes: Axes, result: Forecast) -> None:
    days = result.cases.ends[-len(result._past_effective) :]
    median, low, high = result._past_effective.T
    axes.fill_between(days, low, high, color=COOL[1], alpha=0.2, lw=0, label="95 %")
    axes.plot(days, median, color=COOL[1], lw=1.4, label="estimate at the time")
    axes.axhline(1, color=COOL[4], lw=0.8)
    axes.set_ylabel("effective reproduction number")
    figures.along_dates(axes)
