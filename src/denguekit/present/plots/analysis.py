"""The elasticities of R0, and the eigenvalues at each equilibrium."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.present.plots.elasticities import draw_elasticities
from denguekit.present.plots.figures import COOL, WARM, new_figure
from denguekit.present.plots.periodic import plot_seasons
from denguekit.present.text.analysis import labels
from denguekit.theorems.results import Analysis

_MOST_BARS = 24


def plot(result: Analysis) -> Figure:
    if result.r0 and result.r0.periodic:
        return plot_seasons(result, result.r0.value, result.r0.periodic)
    ranked = [(name, x) for name, x in result.elasticities.items() if x][:_MOST_BARS]
    figure, (panels,) = new_figure(
        result.model, 1, 1 + bool(ranked), (5.6, max(4, len(ranked) / 4))
    )
    if ranked:
        draw_elasticities(panels[0], dict(ranked))
    _eigenvalues(panels[-1], result)
    return figure


def _eigenvalues(axes: Axes, result: Analysis) -> None:
    points = [np.array(state.eigenvalues) for state in result.equilibria]
    for position, (label, values) in enumerate(zip(labels(result), points, strict=True)):
        colour = (COOL[0], *WARM, *COOL[1:])[position % 9]
        marker = "os^Dv"[position % 5]
        axes.scatter(
            values.real,
            values.imag,
            marker=marker,
            facecolors="none",
            edgecolors=colour,
            label=label,
        )
    parts = np.abs([x for values in points for x in (*values.real, *values.imag) if x])
    # Rates of people and of mosquitoes differ by orders of magnitude.
    linear = 10 ** np.floor(np.log10(parts.min())) if len(parts) else 1.0
    axes.set_xscale("symlog", linthresh=linear)
    axes.set_yscale("symlog", linthresh=linear)
    axes.axvline(0, color="0.4", lw=0.8)
    axes.tick_params(labelsize=7.5)
    axes.tick_params(axis="x", labelrotation=90)
    axes.set_xlabel(f"Real part of an eigenvalue (1/{result.model.time_unit})")
    axes.set_ylabel("Imaginary part")
    axes.set_title("An eigenvalue to the right of 0 means instability", fontsize=9)
    if points:
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
