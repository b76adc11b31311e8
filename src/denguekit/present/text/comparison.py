"""What is shown of a comparison of scenarios."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from denguekit.control.scenarios.results import Comparison, ScenarioOutcome
from denguekit.core.errors import listing
from denguekit.core.numbers import amount, significant
from denguekit.inference.fit.reuse import doubts
from denguekit.inference.fit.wording import count
from denguekit.present.document import Block, Grid, Heading, Paragraph

Marker = Callable[[str], str]
_GAINS = ("averted", "later_averted")


def describe(result: Comparison, *, warnings: bool = False) -> Iterator[Block]:
    yield Heading(result.title)
    yield Paragraph(opening(result))
    yield from tables(result)
    yield from map(Paragraph, result._findings)
    if result.notes:
        yield Paragraph(" ".join(result.notes))
    if warnings:
        yield from (Paragraph(f"Warning: {text}") for text in cautions(result))


def cautions(result: Comparison) -> list[str]:
    """The warnings that the description does not hold."""
    return [text for text in result.warnings if text not in result._findings]


def opening(result: Comparison) -> str:
    unit = f"{result.model.time_unit}{'s' * (result.until != 1)}"
    start = "" if result.start is None else f" from {result.start}"
    counted = f" Cases are the flow {listing(result.incidence, 4)}." * bool(result.incidence)
    watched = " + ".join(result.peak_of[:6]) + " + ..." * (len(result.peak_of) > 6)
    return f"Over {result.until:g} {unit}{start}.{counted} The peak is that of {watched}."


def finding(result: Comparison, mark: Marker = str) -> str:
    """The scenario with the fewest cases, how sure that is, and any reason not to rely on it."""
    return " ".join([*(doubts(result._fit) if result._fit else ()), *_leader(result, mark)])


def _leader(result: Comparison, mark: Marker) -> Iterator[str]:
    own, span = result.scenarios, f"by t = {result.until:g}"
    if own["baseline"].cases is None:
        yield "The scenarios are compared by their peaks, as the model counts no cases."
        return
    name, later = (max(own, key=lambda n: _middle(own[n], key)) for key in _GAINS)
    best, cases = own[name], _stated(own["baseline"], "cases")
    if not _middle(best, "averted"):
        yield f"No scenario averts any of the baseline's {cases} cases {span}."
    else:
        yield (
            f"Of the scenarios, {mark(repr(name))} averts the most cases {span}: "
            f"{_stated(best, 'averted')} of the baseline's {cases}."
        )
        if later != name and best.later_averted is not None:
            ahead, behind = (_stated(x, "later_averted") for x in (own[later], best))
            yield (
                f"But by t = {result.look_until:g}, {mark(repr(later))} averts more: {ahead} "
                f"against {behind}."
                if _middle(own[later], "later_averted")
                else f"By t = {result.look_until:g}, no scenario has averted any."
            )
    if "cases" in best.intervals:
        share = f"{mark(repr(name))} has the fewest cases {span} in {_percent(best.chance_best)}"
        yield (
            f"These are medians and 95 % intervals over {result.samples - result.failed:,} draws"
            f"{f', and {share} of them' * (name != 'baseline')}."
        )


def _middle(outcome: ScenarioOutcome, key: str) -> float:
    """The median of the draws, if there are any."""
    found = outcome.intervals.get(key)
    return found.median if found else getattr(outcome, key) or 0.0


def _stated(outcome: ScenarioOutcome, key: str) -> str:
    return _interval(outcome, key) or _cell(getattr(outcome, key))


def tables(result: Comparison, mark: Marker = str) -> Iterator[Block]:
    own = {mark(name): outcome for name, outcome in result.scenarios.items()}
    later = f"averted by t = {result.look_until:g}"
    if result._basis:
        yield Paragraph(f"One run of each, at {result._basis}:")
    yield _grid(
        own,
        {
            "cases": lambda x: _cell(x.cases),
            "averted": lambda x: _cell(x.averted),
            "share": lambda x: _percent(x.averted_share),
            later: lambda x: _cell(x.later_averted),
            "peak": lambda x: _cell(x.peak),
            "at t": lambda x: significant(x.peak_time, 5),
            "on": lambda x: mark(x.peak_date or ""),
        },
    )
    if rising := [name for name, x in own.items() if x.peak_time == result.until]:
        yield Paragraph(
            f"The highest point is at the horizon, and so no true peak, in: {listing(rising)}."
        )
    has_doses = any(x.doses for x in own.values())
    used = _grid(
        own,
        {
            "doses": lambda x: _cell(x.doses) * has_doses,
            "others moved": lambda x: _cell(x._others or None),
            "cost": lambda x: _cell(x.cost, amount),
            "per case averted": _per_case,
        },
    )
    if len(used.header) > 1:
        yield Grid(used.header, [row for row in used.rows if any(row[1:])])
    if result.samples:
        good = result.samples - result.failed
        yield Paragraph(
            f"The median and the central 95 % over {good:,} draws with seed {result.seed}, which "
            "are the same in every scenario:"
        )
        yield from _intervals(own, later)


def _intervals(own: Mapping[str, ScenarioOutcome], later: str) -> Iterator[Block]:
    def of(key: str) -> Callable[[ScenarioOutcome], str]:
        return lambda outcome: _interval(outcome, key)

    others = dict(list(own.items())[1:])
    chances = {
        "averts any": lambda x: _percent(x.chance_averts),
        "fewest cases": lambda x: _percent(x.chance_best),
    }
    grids = (
        _grid(own, {"cases": of("cases"), "peak": of("peak"), "at t": of("peak_time")}),
        _grid(others, {"averted": of("averted"), later: of("later_averted")}),
        _grid(others, {"cost per case averted": of("cost_per_case_averted"), **chances}),
    )
    yield from (grid for grid in grids if len(grid.header) > 1)


def _grid(
    own: Mapping[str, ScenarioOutcome], columns: Mapping[str, Callable[[ScenarioOutcome], str]]
) -> Grid:
    """Without the columns that are empty."""
    cells = {title: [cell(x) for x in own.values()] for title, cell in columns.items()}
    cells = {title: column for title, column in cells.items() if any(column)}
    return Grid(["", *cells], list(zip(own, *cells.values(), strict=True)))


def _per_case(outcome: ScenarioOutcome) -> str:
    if outcome.steps and outcome.cost is not None and (outcome.averted or 0) <= 0:
        return "" if outcome.averted is None else "none averted"
    return _cell(outcome.cost_per_case_averted, amount)


def _interval(outcome: ScenarioOutcome, key: str) -> str:
    if not (own := outcome.intervals.get(key)):
        return ""
    form = {"peak_time": _time, "cost_per_case_averted": amount}.get(key, count)
    return "{} ({} to {})".format(*(_cell(x, form) for x in vars(own).values()))


def _time(value: float) -> str:
    return f"{value:.0f}" if 1000 <= value < 1e12 else significant(value, 4)


def _cell(value: float | None, form: Callable[[float], str] = count) -> str:
    if value is None:
        return ""
    return "no limit" if math.isinf(value) else form(value)


def _percent(share: float | None) -> str:
    return "" if share is None else f"{significant(100 * share, 4)} %"


def summary_columns(result: Comparison) -> dict[str, Any]:
    """For CSV: a row for each scenario."""
    columns = result._columns()
    return {key: np.array(column, dtype=object) for key, column in columns.items()}


def curve_columns(result: Comparison) -> dict[str, Any]:
    """For CSV: a row for each scenario and time up to the horizon."""
    kept, outcomes = result.times <= result.until, result.scenarios.values()
    names = np.array(list(result.scenarios), dtype=object)
    own: dict[str, Any] = {"scenario": names.repeat(kept.sum())}
    own["t"] = np.tile(result.times[kept], len(names))
    if counts := [x.cumulative[kept] for x in outcomes if x.cumulative is not None]:
        own["cumulative_cases"] = np.concatenate(counts)
    values = np.concatenate([outcome.values[kept] for outcome in outcomes])
    states = dict(zip(result.model.compartments, values.T, strict=True))
    return {key + "_" * (key in states): column for key, column in own.items()} | states
