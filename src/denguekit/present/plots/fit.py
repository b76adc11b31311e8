"""The plot of a fit."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.core.arrays import DAY
from denguekit.inference.fit.results import Fit
from denguekit.present.plots.figures import COOL, WARM, along_dates, new_figure, plain


def plot_fit(fit: Fit) -> Figure:
    figure, panels = new_figure(fit.model, 2 if fit.effective else 1, 1, (7.5, 3.0))
    draw_counts(panels[0][0], fit)
    panels[0][0].set_title(plain(fit.cases.title, 70), fontsize=10)
    if fit.effective:
        draw_effective(panels[1][0], fit)
    for (axes,) in panels:
        axes.legend(frameon=False, fontsize=9)
    return figure


def mark_faults(axes: Axes, fit: Fit) -> None:
    """On any plot that rests on the fit, as it may be passed on without the warnings."""
    faults = []
    if not fit.diagnostics.converged:
        faults.append("not converged")
    if not fit.diagnostics.fits:
        faults.append("poor fit")
    for doubt in fit.fitted_values.warnings:
        is_slight = doubt.code == "fit-overconfident"
        advice = "intervals too narrow" if is_slight else "do not rely on this"
        text = f"{', '.join(faults)}: {advice}"
        box = {"fc": "white", "ec": WARM[0], "lw": 0.6, "pad": 2.5, "alpha": 0.85}
        place = {"ha": "right", "va": "top", "transform": axes.transAxes}
        axes.text(0.985, 0.975, text, place, color=WARM[0], fontsize=9, bbox=box)


def count_ticks(axes: Axes, along: Literal["x", "y"] = "y") -> None:
    """Thousands marks, once the limits are set. Proportions keep their decimals."""
    axis = axes.xaxis if along == "x" else axes.yaxis
    if axis.get_scale() == "linear" and 1000 <= max(map(abs, axis.get_view_interval())) < 1e12:
        axis.set_major_formatter("{x:,.0f}")


def draw_counts(axes: Axes, fit: Fit) -> None:
    days, bands = _dated(axes, fit), fit.predicted
    for level, alpha in ((95, 0.18), (50, 0.3)):
        low, high = bands[f"lower_{level}"], bands[f"upper_{level}"]
        axes.fill_between(days, low, high, color=COOL[0], alpha=alpha, lw=0, label=f"{level} %")
    axes.plot(days, bands["expected"], color=COOL[0], lw=1.4, label="expected")
    size = 3.5 if len(days) < 120 else 2.2
    axes.plot(days, fit.cases.cases, "o", color="black", ms=size, label="counted", clip_on=False)
    axes.set(ylabel=f"cases per {fit.cases.step}", ylim=(0, None))
    count_ticks(axes)
    mark_faults(axes, fit)


def draw_effective(axes: Axes, fit: Fit) -> None:
    assert fit.effective
    days, found = _dated(axes, fit), fit.effective
    axes.fill_between(
        days, found["lower"], found["upper"], color=WARM[0], alpha=0.2, lw=0, label="95 %"
    )
    axes.plot(days, found["median"], color=WARM[0], lw=1.4, label="median")
    axes.axhline(1, color="0.4", lw=0.8, ls=":")
    axes.set(ylabel="effective reproduction number", ylim=(0, None))


def _dated(axes: Axes, fit: Fit) -> np.ndarray:
    """The middle of each period."""
    along_dates(axes)
    starts = fit.cases.starts.astype("M8[h]")
    return np.asarray(starts + (fit.cases.ends + DAY - starts) // 2)
