"""Plots of sensitivity indices and of the distribution of an output."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.analysis.uncertainty.indices import INDEX_NAMES
from denguekit.analysis.uncertainty.results import Sensitivity
from denguekit.present.plots import figures
from denguekit.present.plots.figures import COOL, DASHES, WARM, finish, new_figure, plain, typeset
from denguekit.present.text.sensitivity import leaders

_MOST_BARS = 16
_NAMES = {"first": "First-order index", "total": "Total index", "prcc": "PRCC"}
_LINES = (COOL[0], WARM[0], COOL[1], WARM[2], WARM[1], COOL[3])


def plot(result: Sensitivity) -> Figure:
    if result.over_time:
        return _plot_over_time(result)
    height = max(3.2, 0.9 + 0.27 * min(len(result.indices), _MOST_BARS))
    figure, panels = new_figure(result.model.title, (4.8, height), 2 if result.indices else 1)
    draw_distribution(panels[-1], result)
    if result.indices:
        draw_indices(panels[0], result, _MOST_BARS)
    for axes in panels:
        if axes.get_legend_handles_labels()[0]:
            corner: Any = "upper right" if axes is panels[-1] else "lower right"
            axes.legend(loc=corner, fontsize=9, edgecolor="none", framealpha=1)
    return figure


def draw_indices(axes: Axes, result: Sensitivity, most: int) -> None:
    shown = dict(list(result.indices.items())[:most])
    rows = np.arange(len(shown))

    def bars(key: str, at: np.ndarray, height: float, **style: Any) -> None:
        keys = key, f"{key}_lower", f"{key}_upper"
        value, low, high = np.array([[index[k] for index in shown.values()] for k in keys])
        errors = [value - low, high - value]
        axes.barh(at, value, height, xerr=errors, error_kw={"lw": 0.9}, **style)

    if result.method == "sobol":
        bars("total", rows - 0.19, 0.38, color=COOL[0], label=_NAMES["total"])
        bars("first", rows + 0.19, 0.38, color=COOL[2], label=_NAMES["first"])
        axes.set(xlim=(0, None), xlabel=f"Proportion of the variance of {_label(result)}")
    else:
        colours = [WARM[0] if index["prcc"] > 0 else COOL[0] for index in shown.values()]
        bars("prcc", rows, 0.7, color=colours)
        axes.set(xlim=(-1, 1), xlabel=f"PRCC with {_label(result)}")
    axes.set_yticks(rows, list(map(typeset, shown)))
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.axvline(0, color="0.4", lw=0.8)
    if len(shown) < len(result.indices):
        axes.set_title(f"The {len(shown)} largest of {len(result.indices)}", fontsize=10)


def draw_distribution(axes: Axes, result: Sensitivity) -> None:
    values, summary, label = result.values, result.distribution, _label(result)
    unit = f" ({result.model.time_unit}s)" if result._output.kind == "peak_time" else ""
    axes.set_xlabel(label[0].upper() + label[1:] + unit)
    if not result.indices:
        text = f"It does not vary: {summary['median']:.6g} in every set"
        axes.text(0.5, 0.5, text, ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    low, high = values.min(), values.max()
    if summary["upper"] > 40 * summary["lower"] > 1e-12 * summary["upper"] > 0:
        axes.set_xscale("log")
        edges = np.geomspace(max(low, summary["lower"] / 10), high, 41)
    else:
        high = min(high, summary["upper"] + (summary["upper"] - summary["lower"]) / 2)
        edges = np.linspace(low, high if high > low else values.max(), 41)
    weights = np.full(len(values), 100 / len(values))
    axes.hist(values, edges.tolist(), weights=weights, color=COOL[2])
    axes.axvline(summary["median"], color=COOL[3], lw=1.2, label=f"Median {summary['median']:.4g}")
    if "above_one" in summary:
        text = f"$R_0 > 1$ in {100 * summary['above_one']:.1f} %"
        axes.axvline(1, color=WARM[0], ls="--", lw=1.2, label=text)
        axes.update_datalim([(1, 0)], updatey=False)  # so that the margin keeps it off the edge
        axes.autoscale_view()
    axes.margins(y=0.2)  # room for a legend
    beyond = 100 * np.mean((values < edges[0]) | (values > edges[-1]))
    axes.set_ylabel("% of sets" + (f" ({beyond:.2g} % lie off the axis)" if beyond else ""))


def _plot_over_time(result: Sensitivity) -> Figure:
    assert result.over_time and result.times is not None
    keys = INDEX_NAMES[result.method]
    figure, panels = new_figure(result.model.title, (4.8, 3.4), len(keys))
    for axes, key in zip(panels, keys, strict=True):
        for position, name in enumerate(leaders(result)):
            curves, colour = result.over_time[name], _LINES[position]
            dash = DASHES[position % len(DASHES)]
            axes.plot(result.times, curves[key], color=colour, ls=dash, label=typeset(name))
            ends = curves[f"{key}_lower"], curves[f"{key}_upper"]
            axes.fill_between(result.times, *ends, color=colour, alpha=0.15, lw=0)
        finish(axes, result.model, f"{_NAMES[key]} of {_label(result)}")
        axes.set_ylim(-1.02 if key == "prcc" else 0, 1.02)
    panels[-1].legend(**figures.BESIDE)
    return figure


def _label(result: Sensitivity) -> str:
    if result.of == "r0":
        return "$R_0$"
    output = result._output
    return output._replace(name=typeset(output.name)).label if output.name else plain(output.label)
