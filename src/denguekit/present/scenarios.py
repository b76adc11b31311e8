"""What is shown of a comparison of scenarios."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from denguekit.control.scenarios.results import Comparison, Outcome
from denguekit.errors import listing
from denguekit.present.document import Block, Grid, Heading, Paragraph, figure

Marker = Callable[[str], str]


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
    """One sentence on the scenario with the fewest cases."""
    cases = result.scenarios["baseline"].cases
    name, best = max(result.scenarios.items(), key=lambda pair: pair[1].averted or 0)
    span = f"by t = {result.until:g}"
    if cases is None:
        return "The scenarios are compared by their peaks, as the model counts no cases."
    if not best.averted:
        return f"No scenario averts any of the baseline's {_count(cases)} cases {span}."
    text = (
        f"Of the scenarios, {mark(repr(name))} averts the most cases {span}: "
        f"{_count(best.averted)} of the baseline's {_count(cases)}."
    )
    later, lasting = max(result.scenarios.items(), key=lambda pair: pair[1].later_averted or 0)
    if later == name or best.later_averted is None:
        return text
    if not lasting.later_averted:
        return f"{text} By t = {result.look_until:g}, no scenario has averted any."
    leader = f"{mark(repr(later))} averts more: {_count(lasting.later_averted)} against"
    return f"{text} But by t = {result.look_until:g}, {leader} {_count(best.later_averted)}."


def tables(result: Comparison, mark: Marker = str) -> Iterator[Block]:
    own = {mark(name): outcome for name, outcome in result.scenarios.items()}
    later = f"averted by t = {result.look_until:g}"
    yield _grid(
        own,
        {
            "cases": lambda x: _count(x.cases),
            "averted": lambda x: _count(x.averted),
            "share": lambda x: _percent(x.averted_share),
            later: lambda x: _count(x.later_averted),
            "peak": lambda x: _count(x.peak),
            "at t": lambda x: figure(x.peak_time, 5),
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
            "doses": lambda x: _count(x.doses) * has_doses,
            "others moved": lambda x: _count(x._others or None),
            "cost": lambda x: _count(x.cost),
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


def _intervals(own: Mapping[str, Outcome], later: str) -> Iterator[Block]:
    def of(key: str) -> Callable[[Outcome], str]:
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


def _grid(own: Mapping[str, Outcome], columns: Mapping[str, Callable[[Outcome], str]]) -> Grid:
    """Without the columns that are empty."""
    cells = {title: [cell(x) for x in own.values()] for title, cell in columns.items()}
    cells = {title: column for title, column in cells.items() if any(column)}
    return Grid(["", *cells], list(zip(own, *cells.values(), strict=True)))


def _per_case(outcome: Outcome) -> str:
    if outcome.steps and outcome.cost is not None and (outcome.averted or 0) <= 0:
        return "" if outcome.averted is None else "none averted"
    return _count(outcome.cost_per_case_averted)


def _interval(outcome: Outcome, key: str) -> str:
    if not (own := outcome.intervals.get(key)):
        return ""
    return f"{_count(own.median, 4)} ({_count(own.lower, 4)} to {_count(own.upper, 4)})"


def _count(value: float | None, digits: int = 5) -> str:
    if value is None:
        return ""
    if math.isinf(value):
        return "no limit"
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else figure(value, digits)


def _percent(share: float | None) -> str:
    return "" if share is None else f"{figure(100 * share, 4)} %"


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
