"""The plot of a fit."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.core.arrays import DAY
from denguekit.core.notices import Notice
from denguekit.inference.fit.results import Fit
from denguekit.present.plots.figures import COOL, WARM, along_dates, count_ticks, new_figure, plain

_FAULTS = {"converged": "not converged", "fits": "poor fit"}


def plot(fit: Fit) -> Figure:
    figure, panels = new_figure(fit.model.title, (7.5, 3.0), 2 if fit.effective else 1, columns=1)
    draw_counts(panels[0], fit)
    panels[0].set_title(plain(fit.cases.title, 70), fontsize=10)
    if fit.effective:
        draw_effective(panels[1], fit)
    for axes in panels:
        axes.legend(frameon=False, fontsize=9)
    return figure


def mark_doubts(axes: Axes, doubts: Iterable[Notice]) -> None:
    """Label a plot that depends on a doubtful fit, as it may be shared without the warnings."""
    box = {"fc": "white", "ec": WARM[0], "lw": 0.6, "pad": 2.5, "alpha": 0.85}
    place = {"ha": "right", "va": "top", "transform": axes.transAxes}
    for doubt in doubts:
        faults = [fault for key, fault in _FAULTS.items() if not doubt.data.get(key, True)]
        text = f"{', '.join(faults)}: do not rely on this"
        if doubt.code == "fit-overconfident":
            text = "poor fit: intervals too narrow"
        axes.text(0.985, 0.975, text, place, color=WARM[0], fontsize=9, bbox=box)


def draw_counts(axes: Axes, fit: Fit) -> None:
    days, bands = _date_axis(axes, fit), fit.predicted
    for level, alpha in ((95, 0.18), (50, 0.3)):
        low, high = bands[f"lower_{level}"], bands[f"upper_{level}"]
        label = f"{level} % prediction interval"
        axes.fill_between(days, low, high, color=COOL[0], alpha=alpha, lw=0, label=label)
    axes.plot(days, bands["expected"], color=COOL[0], lw=1.4, label="expected")
    size = 3.5 if len(days) < 120 else 2.2
    axes.plot(days, fit.cases.cases, "o", color="black", ms=size, label="reported", clip_on=False)
    axes.set(ylabel=f"cases per {fit.cases.step}", ylim=(0, None))
    count_ticks(axes)
    mark_doubts(axes, fit.doubts)


def draw_effective(axes: Axes, fit: Fit) -> None:
    assert fit.effective
    days, low, high = _date_axis(axes, fit), fit.effective["lower"], fit.effective["upper"]
    label = "95 % credible interval"
    axes.fill_between(days, low, high, color=WARM[0], alpha=0.2, lw=0, label=label)
    axes.plot(days, fit.effective["median"], color=WARM[0], lw=1.4, label="median")
    axes.axhline(1, color="0.4", lw=0.8, ls=":")
    axes.set(ylabel="effective reproduction number", ylim=(0, None))


def _date_axis(axes: Axes, fit: Fit) -> np.ndarray:
    """Put dates along the axis, and return the middle of each period."""
    along_dates(axes)
    starts = fit.cases.starts.astype("M8[h]")
    return np.asarray(starts + (fit.cases.ends + DAY - starts) // 2)
