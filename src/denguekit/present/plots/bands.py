"""The median and the bands of each compartment over time."""

import math

from matplotlib.figure import Figure

from denguekit.analysis.uncertainty.results import Bands
from denguekit.present.plots.figures import COOL, WARM, finish, legend_below, new_figure, typeset
from denguekit.present.plots.runs import is_infected

_MOST_PANELS = 24


def plot(result: Bands, *, log: bool = False) -> Figure:
    """A panel for each compartment and the incidence. Of too many, the infected are kept."""
    model, names = result.model, list(result.bands)
    if len(names) > _MOST_PANELS:
        names.sort(key=lambda name: (name in model.compartments, name not in model.infected))
    names = names[:_MOST_PANELS]
    rows = math.ceil(len(names) / (3 if len(names) == 9 else 4))
    figure, panels = new_figure(model.title, (2.9, 2.4), len(names), math.ceil(len(names) / rows))
    for axes, name in zip(panels, names, strict=True):
        levels, colour = result.bands[name], WARM[0] if is_infected(name, model) else COOL[0]
        first = int(name not in model.compartments and result.times[0] == 0)  # no cases by t = 0
        times, label = result.times[first:], f"median of {result.samples - result.failed:,} sets"
        axes.plot(times, levels["median"][first:], color=colour, label=label)
        for level, alpha in ((50, 0.35), (95, 0.15)):
            ends = levels[f"lower_{level}"][first:], levels[f"upper_{level}"][first:]
            axes.fill_between(times, *ends, color=colour, alpha=alpha, lw=0, label=f"{level} %")
        finish(axes, model, typeset(name), log=log)
    selection = f"{len(names)} of {len(result.bands)} curves"
    legend_below(panels[0], 3, selection if len(names) < len(result.bands) else None)
    return figure
