"""Plots of runs and of an analysis."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.core.arrays import Array
from denguekit.engine.drive import curves_in
from denguekit.engine.results import Ensemble, Runs, Trajectory
from denguekit.expr.curves import CURVE
from denguekit.model.model import Model
from denguekit.present.plots.figures import COOL, DASHES, WARM, new_figure, plain, typeset

_MOST_LINES = 12
_MOST_POPULATIONS = 8
_HARD_TO_SEE = 0.1
"""Infected compartments below this share of a panel's height get a panel of their own too."""

Series = dict[str, Array]


def plot_trajectory(run: Trajectory, *, log: bool = False) -> Figure:
    model = run.model
    populations = curves(run, _MOST_LINES)
    ill = {
        name: {k: v for k, v in s.items() if is_infected(k, model)}
        for name, s in populations.items()
    }
    zoom = not log and any(is_hard_to_see(ill[name], own) for name, own in populations.items())
    across = min(len(populations), 4 if len(populations) != 4 else 2)
    bands = -(-len(populations) // across)
    drives = list(curves_in(model.structure).items())[:across]
    figure, panels = new_figure(model, bands * (1 + zoom) + bool(drives), across, (4.4, 2.9))
    for axes, (name, curve) in zip(panels[-1], drives, strict=False):
        times = np.unique(np.clip([0, *curve.knots, curve.end], run.times[0], run.times[-1]))
        axes.plot(times, curve.at(CURVE, times), color=COOL[4], lw=1.2)
        since = f" from {curve.origin}" * (curve.origin is not None)
        finish(axes, model, f"{typeset(name)}, as driven{since}", log=False)
        axes.autoscale(axis="y")
    for position, (name, series) in enumerate(populations.items()):
        row, column = position // across * (1 + zoom), position % across
        styles = line_styles(list(series), model)
        shown = [
            (name, series),
            *(
                [(f"{name}: infected", ill[name])]
                if zoom and 0 < len(ill[name]) < len(series)
                else []
            ),
        ]
        for offset, (title, lines) in enumerate(shown):
            axes = panels[row + offset][column]
            for label, values in lines.items():
                colour, dash = styles[label]
                axes.plot(run.times, values, color=colour, ls=dash, lw=1.6, label=typeset(label))
            finish(axes, model, plain(title), log=log)
            axes.legend(
                frameon=False,
                fontsize=9,
                loc="upper left",
                bbox_to_anchor=(1, 1),
                handlelength=1.6,
                borderaxespad=0.2,
            )
    return without_empty_panels(figure)


def plot_ensemble(runs: Ensemble, *, log: bool = False) -> Figure:
    """A row for each population, with a panel for each of its compartments."""
    populations = curves(runs, 6)
    across = max(map(len, populations.values()))
    figure, panels = new_figure(runs.model, len(populations), across, (2.7, 2.4))
    good = np.flatnonzero(runs.ok)
    few = len(runs.ok) <= _MOST_LINES
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(runs.ok) if few else 0))
    for row, (population, series) in zip(panels, populations.items(), strict=True):
        for axes, (name, values) in zip(row, series.items(), strict=False):
            if few:
                for index, colour in enumerate(colours):
                    label = ", ".join(
                        f"{typeset(n)} = {x[index]:g}" for n, x in runs.samples.items()
                    )
                    axes.plot(
                        runs.times,
                        values[index],
                        color=colour,
                        ls=DASHES[index % 4],
                        lw=1.5,
                        label=label,
                    )
            elif len(good):
                low, middle, high = np.percentile(values[good], [2.5, 50, 97.5], axis=0)
                axes.plot(runs.times, middle, color=COOL[0], label=f"median of {len(good)} sets")
                axes.fill_between(
                    runs.times, low, high, color=COOL[0], alpha=0.25, lw=0, label="95 % of them"
                )
            finish(axes, runs.model, typeset(name), log=log)
        row[0].set_ylabel(plain(population, 24))
    handles, texts = panels[0][0].get_legend_handles_labels()
    columns = max(1, min(len(texts), across * 2 // len(runs.samples) if few else 2, 6))
    figure.legend(handles, texts, loc="outside lower center", ncols=columns, frameon=False)
    return without_empty_panels(figure)


def curves(runs: Runs, most: int) -> dict[str, Series]:
    """The curves of each population. Too many to read are summed."""
    model = runs.model
    groups = dict(model.populations)
    if len(groups) > _MOST_POPULATIONS:
        groups = {"all populations": model.compartments}
    found = {}
    for population, members in groups.items():
        parts = {name: [name] for name in members}
        if len(members) > most:
            parts = {
                "all uninfected": [name for name in members if name not in model.infected],
                "all infected": [name for name in members if name in model.infected],
            }
        found[population] = {k: np.sum([runs[n] for n in v], axis=0) for k, v in parts.items() if v}
    return found


def is_infected(label: str, model: Model) -> bool:
    return label in model.infected or label == "all infected"


def is_hard_to_see(part: Series, whole: Series) -> bool:
    return 0 < _height(part) < _HARD_TO_SEE * _height(whole)


def _height(series: Series) -> float:
    return max((float(values.max()) for values in series.values()), default=0.0)


def line_styles(names: Sequence[str], model: Model) -> dict[str, tuple[str, str]]:
    """Warm colours for the infected, and dashes that survive printing in grey."""
    styles = {}
    for colours, ill in ((WARM, True), (COOL, False)):
        for n, name in enumerate(name for name in names if is_infected(name, model) == ill):
            styles[name] = colours[n % len(colours)], DASHES[(n + n // 4) % len(DASHES)]
    return styles


def finish(axes: Axes, model: Model, title: str, *, log: bool) -> None:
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
