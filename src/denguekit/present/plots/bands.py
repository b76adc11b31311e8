"""The median and the bands of each compartment over time."""

from matplotlib.figure import Figure

from denguekit.analysis.uncertainty.results import Bands
from denguekit.present.plots.figures import COOL, WARM, new_figure, typeset
from denguekit.present.plots.time_series import finish, is_infected

_MOST_PANELS = 24


def plot(result: Bands, *, log: bool = False) -> Figure:
    """A panel for each compartment and the incidence. Of too many, the infected are kept."""
    model, names = result.model, list(result.bands)
    if len(names) > _MOST_PANELS:
        names.sort(key=lambda name: (name in model.compartments, name not in model.infected))
    names = names[:_MOST_PANELS]
    rows = -(-len(names) // (3 if len(names) == 9 else 4))
    figure, grid = new_figure(model, rows, -(-len(names) // rows), (2.9, 2.4))
    panels = [axes for row in grid for axes in row]
    for axes, name in zip(panels, names, strict=False):
        levels, colour = result.bands[name], WARM[0] if is_infected(name, model) else COOL[0]
        first = int(name not in model.compartments and result.times[0] == 0)  # no cases by t = 0
        times, label = result.times[first:], f"median of {result.samples - result.failed:,} sets"
        axes.plot(times, levels["median"][first:], color=colour, label=label)
        for level, alpha in ((50, 0.35), (95, 0.15)):
            ends = levels[f"lower_{level}"][first:], levels[f"upper_{level}"][first:]
            axes.fill_between(times, *ends, color=colour, alpha=alpha, lw=0, label=f"{level} %")
        finish(axes, model, typeset(name), log=log)
    for axes in panels[len(names) :]:
        axes.remove()
    title = (
        f"{len(names)} of {len(result.bands)} curves" if len(names) < len(result.bands) else None
    )
    handles, texts = panels[0].get_legend_handles_labels()
    figure.legend(handles, texts, loc="outside lower center", ncols=3, frameon=False, title=title)
    return figure
