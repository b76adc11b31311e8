"""The plots of a report as SVG, each is a single panel that is legible on a phone."""

import io
import warnings
from collections.abc import Callable, Iterable, Iterator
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
from denguekit.present.plots import sensitivity as sensitivity_plots
from denguekit.present.plots import threshold as threshold_plots
from denguekit.present.plots import time_series as plots
from denguekit.present.plots.elasticities import draw_elasticities
from denguekit.present.plots.figures import plain, typeset
from denguekit.present.report.blocks import Missing, Part, Plots
from denguekit.present.report.computed.runs import total
from denguekit.present.report.computed.study import Study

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


def figure(study: Study, caption: str, panels: Iterator[Axes]) -> list[Part]:
    """The functions below give the ``panels``. They are generators, so they draw only here."""
    try:
        with rc_context(_STYLE):
            return [Plots(list(map(_svg, panels)), caption)] if study.has_pictures else []
    except Exception as error:  # the numbers are still useful without the plot
        return [Missing("A plot", error)]


def _panel(height: float, draw: Callable[..., object], *args: object) -> Iterator[Axes]:
    """One of the functions in ``present/plots`` that draw on given axes."""
    draw(axes := _axes(height), *args)
    yield axes


def trajectories(run: Trajectory) -> Iterator[Axes]:
    """The compartments of each population, and its infected ones again if they are hard to see."""
    for name, series in list(plots.curves(run, _MOST_LINES).items())[:_MOST_POPULATIONS]:
        yield _curves(run, name, series)
        infected = {k: v for k, v in series.items() if plots.is_infected(k, run.model)}
        if plots.is_hard_to_see(infected, series):
            yield _curves(run, f"{name}: infected", infected)


def infection(run: Trajectory, *, log_time: bool) -> Iterator[Axes]:
    """The infected of each population, on a logarithmic axis, until they become negligible."""
    model = run.model
    groups = model.populations if len(model.populations) <= _MOST_LINES else {"all": model.infected}
    infected = {name: [x for x in group if x in model.infected] for name, group in groups.items()}
    overall = total(run, model.infected)
    end = np.flatnonzero(overall > _NEGLIGIBLE * overall.max())[-1] + 2
    series = {name: total(run, members)[:end] for name, members in infected.items() if members}
    axes = _curves(run, "Infected", series, log=True)
    if log_time:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xlim(run.times[1], run.times[:end][-1])
    yield axes


def sensitivity(result: Sensitivity) -> Iterator[Axes]:
    yield from _panel(3.2, sensitivity_plots.draw_distribution, result)
    yield from _panel(3.2, sensitivity_plots.draw_indices, result, _MOST_BARS)


def fit(result: Fit) -> Iterator[Axes]:
    yield from _panel(3.3, fit_plots.draw_counts, result)
    if result.effective:
        yield from _panel(3.3, fit_plots.draw_effective, result)


def comparison(result: Comparison) -> Iterator[Axes]:
    height = 2.9 + 0.12 * min(len(result.scenarios), scenario_plots.MOST_DRAWN)
    yield from _panel(height, scenario_plots.draw_infected, result)
    if result.incidence:
        yield from _panel(height, scenario_plots.draw_averted, result)


def elasticities(ranked: dict[str, float]) -> Iterator[Axes]:
    return _panel(0.7 + 0.21 * len(ranked), draw_elasticities, ranked)


def seasons(model: Model, r0: float, periodic: PeriodicR0) -> Iterator[Axes]:
    return _panel(3.1, periodic_plots.draw_r0, model, r0, periodic)


def profiles(results: Iterable[Threshold]) -> Iterator[Axes]:
    for result in results:
        threshold_plots.draw_profile(axes := _axes(3.1), result)
        axes.set_xlabel(typeset(result.parameter))
        yield axes


def branches(result: Bifurcation) -> Iterator[Axes]:
    for label, names in diagrams.quantities(result).items():
        diagrams.draw_branches(axes := _axes(3.6), result, names)
        axes.set(xlabel=typeset(result.parameter), ylabel=label)
        if axes.get_ylim()[0] > 0:
            axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        yield axes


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
    whole = axes.figure
    assert isinstance(whole, Figure)
    handles, texts = axes.get_legend_handles_labels()
    if unique := dict(zip(texts, handles, strict=True)):
        is_short = all(text.startswith("$") and text.endswith("$") for text in unique)
        whole.legend(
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
        whole.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator")))
    return buffer.getvalue()
