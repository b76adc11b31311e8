"""The plots of a report as SVG, each is a single panel that is legible on a phone."""

import io
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, NullLocator

from denguekit.analysis.continuation.results import Bifurcation
from denguekit.analysis.r0.results import PeriodicR0
from denguekit.analysis.thresholds.results import Threshold
from denguekit.analysis.uncertainty.results import Sensitivity
from denguekit.control.scenarios.results import Comparison
from denguekit.engine.results import Trajectory
from denguekit.inference.fit.results import Fit
from denguekit.model.model import Model
from denguekit.present.plots import bifurcation as diagrams
from denguekit.present.plots import comparison as scenario_plots
from denguekit.present.plots import fit as fit_plots
from denguekit.present.plots import periodic as periodic_plots
from denguekit.present.plots import runs as plots
from denguekit.present.plots import sensitivity as sensitivity_plots
from denguekit.present.plots import threshold as threshold_plots
from denguekit.present.plots.elasticities import draw_elasticities
from denguekit.present.plots.figures import plain, typeset

_WIDTH = 3.7
_NEGLIGIBLE = 1e-100
_MOST_LINES = _MOST_BARS = 8
_MOST_POPULATIONS = 3
_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "denguekit",
    "text.usetex": False,
}


@rc_context(_STYLE)
def trajectories(run: Trajectory) -> list[str]:
    """For each population its compartments, and its infected alone if they are hard to see."""
    return [_svg(_curves(run, title, series)) for title, series in _panels(run)]


@rc_context(_STYLE)
def infection(run: Trajectory, *, log_time: bool) -> list[str]:
    """The infected of each population, on a logarithmic axis, until they become negligible."""
    model = run.model
    groups = model.populations if len(model.populations) <= _MOST_LINES else {"all": model.infected}
    series = {
        name: np.sum([run[m] for m in members if m in model.infected], axis=0)
        for name, members in groups.items()
        if not set(members).isdisjoint(model.infected)
    }
    overall = np.sum(list(series.values()), axis=0)
    negligible = _NEGLIGIBLE * overall.max()
    end = np.flatnonzero(overall > negligible)[-1] + 2 if overall[-1] < negligible else len(overall)
    shown = {name: values[:end] for name, values in series.items()}
    axes = _curves(run, "Infected", shown, log=True)
    if log_time:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xlim(run.times[1], run.times[:end][-1])
    return [_svg(axes)]


@rc_context(_STYLE)
def elasticities(ranked: Mapping[str, float]) -> list[str]:
    axes = _axes(0.7 + 0.21 * len(ranked))
    draw_elasticities(axes, dict(ranked))
    return [_svg(axes)]


@rc_context(_STYLE)
def seasons(model: Model, r0: float, periodic: PeriodicR0) -> list[str]:
    periodic_plots.draw_r0(axes := _axes(3.1), model, r0, periodic)
    return [_svg(axes)]


@rc_context(_STYLE)
def sensitivity(result: Sensitivity) -> list[str]:
    distribution, indices = _axes(3.2), _axes(3.2)
    sensitivity_plots.draw_distribution(distribution, result)
    sensitivity_plots.draw_indices(indices, result, _MOST_BARS)
    return [_svg(distribution), _svg(indices)]


@rc_context(_STYLE)
def fit(result: Fit) -> list[str]:
    images = []
    for draw in (fit_plots.draw_counts, fit_plots.draw_effective)[: 1 + bool(result.effective)]:
        draw(axes := _axes(3.3), result)
        images.append(_svg(axes))
    return images


@rc_context(_STYLE)
def comparison(result: Comparison) -> list[str]:
    images, height = [], 2.9 + 0.12 * min(len(result.scenarios), scenario_plots.MOST_DRAWN)
    drawings = scenario_plots.draw_infected, scenario_plots.draw_averted
    for draw in drawings[: 1 + bool(result.incidence)]:
        draw(axes := _axes(height), result)
        images.append(_svg(axes))
    return images


@rc_context(_STYLE)
def profile(result: Threshold) -> str:
    axes = _axes(3.1)
    threshold_plots.draw_profile(axes, result)
    axes.set_xlabel(typeset(result.parameter))
    return _svg(axes)


@rc_context(_STYLE)
def branches(result: Bifurcation) -> list[str]:
    images = []
    for label, names in diagrams.quantities(result).items():
        axes = _axes(3.6)
        diagrams.draw_branches(axes, result, names)
        axes.set(xlabel=typeset(result.parameter), ylabel=label)
        if axes.get_ylim()[0] > 0:
            axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        images.append(_svg(axes))
    return images


def _panels(run: Trajectory) -> Iterator[tuple[str, plots.Series]]:
    for name, series in list(plots.curves(run, _MOST_LINES).items())[:_MOST_POPULATIONS]:
        yield name, series
        infected = {k: v for k, v in series.items() if plots.is_infected(k, run.model)}
        if plots.is_hard_to_see(infected, series):
            yield f"{name}: infected", infected


def _curves(run: Trajectory, title: str, series: plots.Series, *, log: bool = False) -> Axes:
    axes = _axes(2.9)
    styles = plots.line_styles(list(series), run.model)
    for name, values in series.items():
        (colour, dash), times = styles[name], run.times[: len(values)]
        axes.plot(times, values, color=colour, ls=dash, lw=1.4, label=typeset(name))
    plots.finish(axes, run.model, plain(title), log=log)
    return axes


def _axes(height: float) -> Axes:
    return Figure(figsize=(_WIDTH, height), layout="constrained").add_subplot()


def _svg(axes: Axes) -> str:
    """The figure of these axes as SVG, with a legend below it."""
    if isinstance(axes.xaxis.get_major_locator(), AutoLocator):
        axes.locator_params(axis="x", nbins=5)
    figure = axes.figure
    assert isinstance(figure, Figure)
    handles, texts = axes.get_legend_handles_labels()
    if unique := dict(zip(texts, handles, strict=True)):
        is_short = all(text.startswith("$") and text.endswith("$") for text in unique)
        figure.legend(
            unique.values(),
            unique.keys(),
            loc="outside lower center",
            ncols=5 if is_short else 2,
            frameon=False,
            fontsize=10,
            handlelength=1.6,
            columnspacing=1.0,
            handletextpad=0.5,
        )
    buffer = io.StringIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a letter that the font lacks is drawn as a box
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator")))
    return buffer.getvalue()
