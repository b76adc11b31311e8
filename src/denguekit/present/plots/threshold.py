"""R0 along a parameter, and the contour R0 = 1 in the plane of two."""

from itertools import groupby, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.analysis.thresholds.results import Contour, Threshold, TippingRuns
from denguekit.present.plots import figures
from denguekit.present.plots.bifurcation import label_of
from denguekit.present.plots.figures import COOL, DASHES, WARM, finish, new_figure, typeset
from denguekit.present.text.threshold import even_slices

_WIDE = 30
"""Values that differ by more than this factor get a logarithmic axis."""
_TINT: dict[str, Any] = {"alpha": 0.13, "lw": 0}
_CURRENT: dict[str, Any] = {"color": "black", "ms": 5, "clip_on": False}


def plot(result: Threshold) -> Figure:
    if result.contour:
        return _plot_contour(result, result.contour)
    if runs := next((point.runs for point in result.tipping if point.runs), None):
        return _plot_tipping(result, runs)
    figure, (axes,) = new_figure(result.model.title, (7.4, 3.9))
    draw_profile(axes, result)
    figures.legend_beside(axes)
    return figure


def draw_profile(axes: Axes, result: Threshold) -> None:
    others = [] if result.elimination is None else [result.elimination]
    low, high = _parameter_axis(axes, result, [result.value, *result.crossings, *others])
    values, r0s = result.profile["at"], result.profile["r0"]
    slots = np.searchsorted(values, result.crossings)
    values, r0s = np.insert(values, slots, result.crossings), np.insert(r0s, slots, 1.0)
    axes.plot(values, r0s, color=COOL[0], lw=1.8, label="$R_0$")
    axes.axhline(1, color="0.4", lw=0.8)
    for first, last in result.endemic:
        ends = max(first, low), min(last, high)
        if ends[0] < ends[1]:
            axes.axvspan(*ends, color=WARM[0], label="an endemic equilibrium exists", **_TINT)
    for value in result.crossings:
        axes.plot(value, 1, "s", mfc="white", color="black", label=f"$R_0$ = 1 at {value:.5g}")
    if others and result.elimination != result.critical:
        label = f"elimination at {others[0]:.5g}"
        axes.axvline(others[0], color=WARM[0], ls="--", lw=1.2, label=label)
    if result.r0 is not None:
        label = f"current value, {result.value:.4g}"
        axes.plot(result.value, result.r0, "o", label=label, **_CURRENT)
    # R0 may grow without bound at an edge, so the inner part of the axis sets the height.
    inner = (values >= low + 0.03 * (high - low)) & (values <= high) & np.isfinite(r0s)
    top = 1.15 * max(1.2, result.r0 or 0, r0s[inner].max(initial=0))
    if top > _WIDE:
        axes.set_yscale("symlog", linthresh=1)
    axes.set(ylim=(0, 2 * top if top > _WIDE else top), ylabel="$R_0$")


def _plot_tipping(result: Threshold, runs: TippingRuns) -> Figure:
    """Draw the compartments whose final values differ most between the two solutions."""

    def gap(name: str) -> float:
        low, high = runs.below[name], runs.above[name]
        return float(abs(low[-1] - high[-1]) / (max(low.max(), high.max()) or 1))

    names = [name for name in sorted(runs.below, key=gap, reverse=True)[:3] if gap(name) > 1e-3]
    figure, panels = new_figure(result.model.title, (4.2, 3.4), len(names) or 1)
    for axes, name in zip(panels, names, strict=False):
        sides = zip((runs.below, runs.above), runs.values, (WARM[0], COOL[0]), DASHES, strict=False)
        for run, value, colour, dash in sides:
            label = f"{typeset(result.parameter)} = {value:.4g}"
            axes.plot(runs.times, run[name], color=colour, ls=dash, lw=1.8, label=label)
        finish(axes, result.model, typeset(name))
    figures.legend_below(panels[0], 2)
    return figure


def _plot_contour(result: Threshold, contour: Contour) -> Figure:
    figure, (axes,) = new_figure(result.model.title, (7.4, 4.2))
    # The extra slices are where the curve goes to 0 or infinity, so they must not set the scale.
    visible = [x for s in even_slices(contour) for x in s.crossings]
    visible = visible or [x for s in contour.slices for x in s.crossings]
    # A curve that meets the axis has crossings near 0, which need no logarithmic scale.
    top = max(map(abs, visible), default=0.0)
    visible = [x for x in visible if result.domain != "share" or x > top / _WIDE]
    low, high = _parameter_axis(axes, result, [result.value, *visible])
    reached = contour.start
    alike = groupby(contour.slices, key=lambda s: (len(s.crossings), s.starts_above))
    for (_, above), group in alike:
        run = list(group)
        heights = [reached, *(s.at for s in run)]
        reached = heights[-1]
        if above is None:
            continue
        borders = [[low, *np.clip(s.crossings, low, high), high] for s in [run[0], *run]]
        for rank, (left, right) in enumerate(pairwise(np.transpose(borders))):
            spreads = above == (rank % 2 == 0)
            colour, label = (WARM[0], "$R_0$ > 1") if spreads else (COOL[0], "$R_0$ < 1")
            axes.fill_betweenx(heights, left, right, color=colour, label=label, **_TINT)
    for curve in contour.curves:
        axes.plot(*curve.T, color="black", lw=1.6, label="$R_0$ = 1")
    current = result.model.parameters[contour.parameter]
    if contour.start <= current <= contour.end:
        axes.plot(result.value, current, "o", label="current values", **_CURRENT)
    axes.set_ylim(contour.start, contour.end)
    axes.set_ylabel(label_of(result.model, contour.parameter), fontsize=9)
    figures.legend_beside(axes)
    return figure


def _parameter_axis(axes: Axes, result: Threshold, visible: list[float]) -> tuple[float, float]:
    """Give the parameter's axis limits and a scale that show all these values."""
    sizes = [abs(value) for value in visible if value] or [1.0]
    low, high = 1.5 * min(0, *visible), 1.5 * max(0, *visible) or max(sizes)
    is_wide = max(sizes) > _WIDE * min(sizes)
    if result.domain == "share" and (is_wide or high > 0.1):
        high = 1.0
    if is_wide and min(visible) > 0:
        axes.set_xscale("log")
        low = min(sizes) / 3
    elif is_wide:
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(min(sizes))))
    axes.set(xlim=(low, high), xlabel=label_of(result.model, result.parameter))
    return low, high
