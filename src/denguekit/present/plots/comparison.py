"""The plot of a comparison of scenarios."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from denguekit.control.scenarios.results import Comparison, ScenarioOutcome
from denguekit.model.hosts import host_compartments
from denguekit.model.parts import DAYS_IN
from denguekit.present.plots import figures
from denguekit.present.plots.figures import COOL, DASHES, WARM, count_ticks, finish, plain, typeset
from denguekit.present.plots.fit import mark_doubts

_COLOURS = (COOL[0], WARM[0], COOL[1], WARM[2], WARM[1], COOL[2], WARM[3], COOL[4])
MOST_DRAWN = 12
_MOST_BANDS = 5
_MOST_DAYS = 200_000
_NOTABLE = 0.05
_ROOM = 1.5
"""How far the axis may reach beyond the lines, as a multiple of their height."""


def plot(result: Comparison, *, log: bool = False) -> Figure:
    """Panels for infection, the cases averted, when the steps act, and the intervals."""
    shown = _shown(result)
    rows = 0.15 + 0.2 * len(shown)
    has_intervals = any("averted" in outcome.intervals for _, outcome, *_ in shown[1:])
    heights = [3.0, 2.4, rows] if result.incidence else [3.0, rows]
    if has_intervals:
        heights.append(rows)
    size = 8.0, sum(heights) / len(heights) + 0.3
    figure, (top, *lower) = figures.new_figure(result.title, size, len(heights), columns=1)
    top.get_gridspec().set_height_ratios(heights)  # type: ignore[union-attr]
    draw_infected(top, result, log=log)
    if has_intervals:
        _draw_intervals(lower.pop(), result)
    if result.incidence:
        draw_averted(lower[0], result)
    _draw_steps(lower[-1], result)
    for axes in (top, *lower[:-1]):
        axes.set_xlabel("")
    note = f"The lines use {result._basis}. " if result._basis else ""
    if len(shown) < len(result.scenarios):
        note += f"These are the first {len(shown)} of {len(result.scenarios)} scenarios."
    figures.legend_below(top, 3, note.strip() or None)
    return figure


def draw_infected(axes: Axes, result: Comparison, *, log: bool = False) -> None:
    end = _end(result)
    for name, outcome, colour, dash in _shown(result):
        times, infected = outcome._infected_curve
        kept, label = times <= end, plain(name, 28)
        label = f" {label}" if label.startswith("_") else label  # a legend skips labels like _x
        axes.plot(_along(result, times[kept]), infected[kept], dash, color=colour, label=label)
    names, model = result.peak_of, result.model
    title = " + ".join(map(typeset, names)) if len(names) < 5 else f"{len(names)} compartments"
    if set(names) <= set(model.infected):
        title = f"Currently infected ({title})"
    _finish_curves(axes, result, "infected", title, log=log)
    is_people = set(names) <= set(host_compartments(model))
    axes.set_ylabel(_unit(result, "people" if is_people else "number"))
    if log:
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, high * 1e-9), high)
    mark_doubts(axes, model.provenance.fit.warnings if model.provenance.fit else ())


def draw_averted(axes: Axes, result: Comparison) -> None:
    kept, baseline = result.times <= _end(result), result.scenarios["baseline"].cumulative
    for name, outcome, colour, dash in _shown(result):
        assert baseline is not None and outcome.cumulative is not None
        averted = (baseline - outcome.cumulative)[kept]
        label = f" {plain(name, 28)}"
        axes.plot(_along(result, result.times[kept]), averted, dash, color=colour, label=label)
    _finish_curves(axes, result, "averted", "Cumulative cases averted", log=False)
    axes.set_ylabel(_unit(result, "cases"))


def _draw_intervals(axes: Axes, result: Comparison) -> None:
    """A row for each scenario, because 95 % bands over time would hide the curves."""
    shown = [line for line in _shown(result)[1:] if "averted" in line[1].intervals]
    for row, (_, outcome, colour, _) in enumerate(shown):
        interval = outcome.intervals["averted"]
        axes.hlines(row, interval.lower, interval.upper, color=colour, lw=1.4)
        axes.hlines(row, *np.percentile(outcome.draws["averted"], [25, 75]), color=colour, lw=6)
        axes.plot(interval.median, row, "o", color="white", mec="black", ms=5)
    axes.axvline(0, color="black", lw=0.8)
    axes.set_title("Cases averted by the horizon: median, 50 % and 95 % of the draws", fontsize=10)
    axes.tick_params(labelsize=9)
    axes.locator_params(axis="x", nbins=6)
    _name_rows(axes, [name for name, *_ in shown])
    count_ticks(axes, "x")


def _draw_steps(axes: Axes, result: Comparison) -> None:
    shown, end = _shown(result)[1:], _end(result)
    for row, (_, outcome, colour, _) in enumerate(shown):
        spans = np.reshape([span for span in outcome._active_periods if span[0] <= end], (-1, 2))
        starts, stops = (_along(result, np.minimum(times, end)) for times in spans.T)
        is_window = spans[:, 0] < spans[:, 1]
        rows = np.full(is_window.sum(), row)
        axes.hlines(rows, starts[is_window], stops[is_window], color=colour, lw=6, alpha=0.7)
        axes.vlines(starts[~is_window], row - 0.35, row + 0.35, color=colour, lw=1.6, clip_on=False)
    _finish(axes, result, "When the steps act")
    _name_rows(axes, [name for name, *_ in shown])


def _name_rows(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), [plain(name, 16) for name in names])
    axes.set_ylim(max(len(names), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def _finish_curves(axes: Axes, result: Comparison, key: str, title: str, *, log: bool) -> None:
    """Add the bands. The axis cuts them off where they would make the lines look flat."""
    least, most = axes.dataLim.intervaly
    room = _ROOM * (max(most, 0) - min(least, 0))
    label = "50 % of the draws"
    for _, outcome, colour, _ in _shown(result):
        if key in outcome._bands and len(result.scenarios) <= _MOST_BANDS:
            times, low, high = outcome._bands[key][:, outcome._bands[key][0] <= _end(result)]
            along = _along(result, times)
            axes.fill_between(along, low, high, color=colour, alpha=0.12, lw=0, label=label)
            label = ""
    _finish(axes, result, title, log=log)
    if room and not log:
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, min(least, 0) - room), min(top, max(most, 0) + room))
    count_ticks(axes)


def _unit(result: Comparison, default: str) -> str:
    total = sum(result.model.initial[name] for name in host_compartments(result.model))
    return "proportion of the population" if abs(total - 1) < 0.05 else default


def _finish(axes: Axes, result: Comparison, title: str, *, log: bool = False) -> None:
    finish(axes, result.model, title, log=log)
    start, horizon, end = _along(result, np.array([0, result.until, _end(result)]))
    if end > horizon:
        axes.axvspan(horizon, end, color="0.96", lw=0, zorder=0, label="beyond the horizon")
        axes.axvline(horizon, color="0.5", lw=0.6)
    axes.set_xlim(start, end)
    if _is_dated(result):
        figures.along_dates(axes)
        axes.set_xlabel("")


def _shown(result: Comparison) -> list[tuple[str, ScenarioOutcome, str, str]]:
    """The name, the outcome, the colour and the dashes of each line."""
    styles = [("black", "-")]
    styles += [(_COLOURS[n % 8], DASHES[(n + 1 + n // 8) % 4]) for n in range(MOST_DRAWN)]
    pairs = zip(result.scenarios.items(), styles, strict=False)
    return [(name, outcome, *style) for (name, outcome), style in pairs]


def _end(result: Comparison) -> float:
    """Where the time axis ends: at the horizon, or later if the cases averted still change."""
    baseline, end = result.scenarios["baseline"].cumulative, result.until
    for outcome in result.scenarios.values():
        if outcome.rebound:
            end = max(end, 1.3 * outcome.rebound.peak_time)
        if baseline is not None and outcome.cumulative is not None and outcome.averted:
            averted = baseline - outcome.cumulative
            if outcome.averted - (outcome.later_averted or 0) > _NOTABLE * abs(outcome.averted):
                far = np.abs(averted - averted[-1]) > _NOTABLE * abs(outcome.averted - averted[-1])
                end = max(end, 1.15 * result.times[far].max(initial=0))
    return min(end, result.look_until)


def _is_dated(result: Comparison) -> bool:
    days = result.look_until * DAYS_IN[result.model.time_unit]
    return result.start is not None and days < _MOST_DAYS


def _along(result: Comparison, times: np.ndarray) -> np.ndarray:
    if not _is_dated(result):
        return times
    seconds = (times * DAYS_IN[result.model.time_unit] * 86400).astype("m8[s]")
    return np.asarray(result.start + seconds)
