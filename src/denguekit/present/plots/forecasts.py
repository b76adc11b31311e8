"""The fan chart of a forecast, and the plot of a backtest."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from denguekit.core.arrays import Array
from denguekit.inference.forecasting.results import Backtest, Forecast, Places
from denguekit.present.plots.figures import COOL, DASHES, WARM, along_dates, new_figure, plain
from denguekit.series.cases import Cases, Dates

_MOST_PLACES, _ACROSS = 40, 4
_FAN = {95: 0.12, 90: 0.12, 80: 0.15, 50: 0.25}


def plot(result: Any) -> Figure:
    if isinstance(result, Places):
        return _places(result)
    if isinstance(result, Forecast):
        figure, ((top,), (bottom,)) = new_figure(result.cases, 2, 1, (8.5, 2.9))
        _fan(top, result, len(result._effective))
        _effective(bottom, result)
        bottom.set_xlim(top.get_xlim())
    else:
        figure, ((top,), (bottom,)) = new_figure(result.cases, 2, 1, (8.5, 2.9))
        _replay(top, result)
        _skill(bottom, result)
    for axes in (top, bottom):
        axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _places(result: Places) -> Figure:
    shown = list(result.places.items())[:_MOST_PLACES]
    some = f", the first {len(shown)} of {len(result.places)}" * (len(shown) < len(result.places))
    across = min(len(shown), _ACROSS)
    title = SimpleNamespace(title=f"By {result.column}{some}")
    figure, panels = new_figure(title, -(-len(shown) // across), across, (3.3, 2.1))
    every = [axes for row in panels for axes in row]
    for axes, (name, own) in zip(every, shown, strict=False):
        if isinstance(own, Forecast):
            _fan(axes, own, len(own._effective) // 2)
        else:
            _skill(axes, own)
        axes.set_title(plain(name), fontsize=10)
        axes.tick_params(labelsize=8)
        axes.yaxis.label.set_fontsize(8)
    for axes in every[len(shown) :]:
        axes.set_visible(False)
    figure.legend(
        *every[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure


def _middles(starts: Dates, ends: Dates) -> Any:
    return starts + (ends - starts) // 2


def _counts(axes: Axes, cases: Cases, rows: slice) -> None:
    days = _middles(cases.starts, cases.ends)[rows]
    axes.plot(days, cases.cases[rows], ".-", color="black", ms=3, lw=0.6, label="counts")
    axes.set_ylabel(f"cases per {cases.step}")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    along_dates(axes)


def _fan(axes: Axes, result: Forecast, back: int) -> None:
    _counts(axes, result.cases, slice(-back, None))
    days: Any = _middles(result.starts, result.ends)
    rows: Any = slice(None)
    if len(days) == 1:  # one period is as wide as it lasts
        days, rows = np.r_[result.starts, result.ends], [0, 0]
    quantiles, depth = result.quantiles[rows], 0.0
    for column, (percent, alpha) in enumerate(_FAN.items()):
        depth += alpha
        shade = 1 - depth * (1 - np.array([0, 0.447, 0.698]))
        low, high = quantiles[:, column], quantiles[:, -1 - column]
        axes.fill_between(days, low, high, color=tuple(shade), lw=0, label=f"{percent} %")
    axes.plot(days, quantiles[:, 4], color="#003a5c", lw=1.5, label="median")
    if not np.isnan(result.channel).all():
        axes.plot(
            days, result.channel[rows], color=WARM[0], ls="--", lw=1.2, label="endemic channel"
        )
    if result.threshold is not None:
        axes.axhline(result.threshold, color=WARM[3], ls=":", lw=1.2, label="threshold")
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))


def _effective(axes: Axes, result: Forecast) -> None:
    days = result.cases.ends[-len(result._effective) :]
    middle, low, high = result._effective.T
    axes.fill_between(days, low, high, color=COOL[1], alpha=0.2, lw=0, label="95 %")
    axes.plot(days, middle, color=COOL[1], lw=1.4, label="as known then")
    axes.axhline(1, color=COOL[4], lw=0.8)
    axes.set_ylabel("effective reproduction number")
    along_dates(axes)


def _replay(axes: Axes, result: Backtest) -> None:
    """Forecasts that follow one another without overlap."""
    cases, made = result.cases, result.quantiles["combination"]
    horizon, days, free = made.shape[1], _middles(cases.starts, cases.ends), 0
    _counts(axes, cases, slice(max(int(result._rows[0]) - horizon, 0), None))
    for origin, own in zip(result._rows.tolist(), made, strict=True):
        if origin >= free:
            _one(axes, days[origin : origin + horizon], own, is_first=not free)
            free = origin + horizon
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))


def _one(axes: Axes, days: Any, quantiles: Array, *, is_first: bool) -> None:
    hide = "_" * (not is_first)
    low, high = quantiles[:, 1], quantiles[:, -2]
    width = 1.5 * (len(days) == 1)
    axes.fill_between(days, low, high, color=COOL[0], alpha=0.25, lw=width, label=f"{hide}90 %")
    axes.plot(days, quantiles[:, 4], color=COOL[0], lw=1.2, label=f"{hide}median")


def _skill(axes: Axes, result: Backtest) -> None:
    colours = (COOL[0], COOL[1], COOL[2], "black", *WARM)
    for index, (name, skill) in enumerate(result.methods.items()):
        values = np.array([own.relative_wis for own in skill.by_horizon])
        style: dict[str, Any] = {"color": colours[index], "ls": DASHES[index % 4], "marker": "."}
        axes.plot(np.arange(1, len(values) + 1), values, lw=1 + (not index), label=name, **style)
    axes.set(xlabel=f"{result.cases.step}s ahead", ylabel="relative WIS")
    axes.set_ylim(0, min(axes.get_ylim()[1], 2))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
