"""The figure that compares schemes."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from denguekit.analysis.schemes.results import Schemes, UpTo
from denguekit.present.plots.figures import BELOW, COOL, DASHES, WARM, new_figure

_COLOURS = (*WARM[:3], *COOL[:2])
_MARKERS = "os^Dv"
_FLOOR, _CEILING = 1e-16, 1e4
"""Errors beyond these are drawn at the edge, so that one that explodes hides no other."""


def plot(result: Schemes) -> Figure:
    """The steps that each method can take, and its error and drift at those that were tried."""
    figure, (limits, errors, drifts) = new_figure(result.model.title, (4.0, 3.7), 3)
    ends = [(m.positive_up_to, m.stable_up_to) for m in result.methods.values()]
    marks = [*result.steps, *(x for pair in ends for x in pair if isinstance(x, float) and x)]
    _draw_limits(limits, result, min(marks) / 5, max(marks) * 5)
    _draw_runs(errors, result, "error", "Largest error, relative to the peak")
    _draw_runs(drifts, result, "drift", "Largest drift of a population's total")
    for axes in figure.axes:
        axes.set(xscale="log", xlabel=f"Step ({result.model.time_unit}s)")
        axes.tick_params(labelsize=9)
    keys = [
        Patch(color="0.3", label="positive"),
        Patch(color="0.3", alpha=0.4, lw=0, label="stable"),
        *errors.get_legend_handles_labels()[0],
        Line2D([], [], color="0.3", marker="o", mfc="white", ls="", label="went negative"),
        Line2D([], [], color="0.3", marker="x", ls="", label="off the scale, or failed"),
    ]
    figure.legend(handles=keys, ncols=len(keys), fontsize=9, **BELOW)
    return figure


def _draw_limits(axes: Axes, result: Schemes, left: float, right: float) -> None:
    for row, (method, colour) in enumerate(zip(result.methods.values(), cycle(_COLOURS))):
        bars = ((method.positive_up_to, -0.19, 1.0), (method.stable_up_to, 0.19, 0.4))
        for step, shift, alpha in bars:
            end, text = _bar(step, left, right)
            axes.barh(row + shift, end - left, 0.34, left, color=colour, alpha=alpha, lw=0)
            axes.text(end, row + shift, f" {text}", va="center", fontsize=8)
    axes.set_xlim(left, right * (right / left) ** 0.2)
    axes.set_yticks(range(len(result.methods)), list(result.methods))
    axes.invert_yaxis()
    axes.set_title("Steps that stay positive and stable", fontsize=10)


def _bar(step: UpTo, left: float, right: float) -> tuple[float, str]:
    """Where the bar of a limit ends, and its label."""
    if step is None:
        return right, "no limit"
    return (left, step) if isinstance(step, str) else (max(step, left), f"{step:.4g}")


def _draw_runs(axes: Axes, result: Schemes, measure: str, title: str) -> None:
    steps = np.array(result.steps)
    for n, (name, method) in enumerate(result.methods.items()):
        values = np.array([getattr(run, measure) for run in method.runs], dtype=float)
        shown = np.where(values < _CEILING, np.maximum(values, _FLOOR), np.nan)
        negative = np.array([bool(run.lowest) for run in method.runs])
        colour, marker = _COLOURS[n % len(_COLOURS)], _MARKERS[n % len(_MARKERS)]
        axes.plot(steps, shown, color=colour, marker=marker, ls=DASHES[n % 4], ms=5, label=name)
        axes.plot(steps[negative], shown[negative], marker, color=colour, mfc="white", ms=6)
        off_scale = steps[np.isnan(shown)]
        top = np.full(len(off_scale), 0.98 - 0.035 * n)
        axes.plot(off_scale, top, "x", color=colour, transform=axes.get_xaxis_transform())
    axes.set_yscale("log")
    axes.margins(y=0.15)
    axes.set_xlim(steps[0] / 2, steps[-1] * 2)
    axes.set_title(title, fontsize=10)
