"""The elasticities of R0, as a bar chart."""

from matplotlib.axes import Axes

from denguekit.present.plots.figures import COOL, WARM, typeset


def draw_elasticities(axes: Axes, ranked: dict[str, float]) -> None:
    colours = [WARM[0] if value > 0 else COOL[0] for value in ranked.values()]
    bars = axes.barh(range(len(ranked)), list(ranked.values()), color=colours)
    axes.bar_label(bars, fmt="%+.2g", padding=2, fontsize=8)
    axes.set_yticks(range(len(ranked)), list(map(typeset, ranked)))
    axes.invert_yaxis()
    axes.margins(x=0.2)
    axes.axvline(0, color="0.4", lw=0.8)
    axes.set_xlabel("Elasticity: % change in $R_0$ for an increase of 1 %")
