"""What the plots of compartments over time share: grouping, line styles and axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.core.arrays import Array
from denguekit.engine.results import Runs
from denguekit.model.model import Model
from denguekit.present.plots.figures import COOL, DASHES, WARM

MOST_LINES = 12
_MOST_POPULATIONS = 8
_HARD_TO_SEE = 0.1
"""Infected compartments below this proportion of a panel's height also get a separate panel."""

Series = dict[str, Array]


def curves(runs: Runs, most: int) -> dict[str, Series]:
    """The curves of each population. If it has more than ``most``, they are summed into two."""
    model = runs.model
    groups = dict(model.populations)
    if len(groups) > _MOST_POPULATIONS:
        groups = {"all populations": model.compartments}
    series = {}
    for population, members in groups.items():
        parts = {name: [name] for name in members}
        if len(members) > most:
            parts = {
                "all uninfected": [name for name in members if name not in model.infected],
                "all infected": [name for name in members if name in model.infected],
            }
        series[population] = {
            label: np.sum([runs[name] for name in names], axis=0)
            for label, names in parts.items()
            if names
        }
    return series


def is_infected(label: str, model: Model) -> bool:
    return label in model.infected or label == "all infected"


def is_hard_to_see(part: Series, whole: Series) -> bool:
    return 0 < _height(part) < _HARD_TO_SEE * _height(whole)


def _height(series: Series) -> float:
    return max((float(values.max()) for values in series.values()), default=0.0)


def line_styles(names: Sequence[str], model: Model) -> dict[str, tuple[str, str]]:
    """Warm colours for the infected, and dashes that tell lines apart when printed in grey."""
    styles = {}
    for colours, infected in ((WARM, True), (COOL, False)):
        for n, name in enumerate(name for name in names if is_infected(name, model) == infected):
            styles[name] = colours[n % len(colours)], DASHES[(n + n // 4) % len(DASHES)]
    return styles


def finish(axes: Axes, model: Model, title: str, *, log: bool) -> None:
    """Give a panel its title, its time axis and its vertical limits."""
    axes.set_title(title, fontsize=10)
    axes.set_xlabel(f"Time ({model.time_unit}s)")
    axes.margins(x=0)
    axes.tick_params(labelsize=9)
    low, high = axes.dataLim.intervaly
    if log and high > 0:
        axes.set_autoscaley_on(False)  # its margins would overflow near the largest float
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(axes.dataLim.minposy / 2, min(high, 1e250) * 2)
    elif 0 <= low <= high:
        axes.set_ylim(0, 1.05 * high or 1)


def without_empty_panels(figure: Figure) -> Figure:
    for axes in [axes for axes in figure.axes if not axes.get_title()]:
        axes.remove()
    return figure
