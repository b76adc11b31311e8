"""A comparison of scenarios as text and tables."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from denguekit.control.scenarios.results import Comparison, ScenarioOutcome
from denguekit.core.errors import listing
from denguekit.core.notices import joined
from denguekit.core.numbers import amount, percent, significant
from denguekit.present.document import Blocks, Grid, Heading, Paragraph, paragraph_of

Marker = Callable[[str], str]
"""Protects the user's text, such as a scenario's name, from being read as markup."""
_Row = dict[str, str]
"""The cells of one scenario, by the titles of their columns."""
_GAINS = ("averted", "later_averted")


def describe(result: Comparison) -> Blocks:
    yield Heading(result.title)
    yield Paragraph(opening(result))
    yield from tables(result)
    yield from paragraph_of(result.notes)


def opening(result: Comparison) -> str:
    unit = result.model.time_unit + ("" if result.until == 1 else "s")
    start = "" if result.start is None else f" from {result.start}"
    cases = f" Cases are counted in {listing(result.incidence, 4)}." if result.incidence else ""
    watched = " + ".join(result.peak_of[:6]) + (" + ..." if len(result.peak_of) > 6 else "")
    return f"The runs cover {result.until:g} {unit}{start}.{cases} The peak is that of {watched}."


def finding(result: Comparison, mark: Marker = str) -> str:
    """The scenario with the fewest cases, how sure that is, and any reason not to rely on it."""
    fit = result.model.provenance.fit
    return joined(" ", [*(fit.warnings if fit else ()), *best_scenario(result, mark)])


def best_scenario(result: Comparison, mark: Marker) -> Iterator[str]:
    outcomes, span = result.scenarios, f"by t = {result.until:g}"
    if outcomes["baseline"].cases is None:
        yield "The scenarios are compared by their peaks, because the model counts no cases."
        return
    name, later = (max(outcomes, key=lambda n: _median(outcomes[n], key)) for key in _GAINS)
    best, cases = outcomes[name], _stated(outcomes["baseline"], "cases")
    if not _median(best, "averted"):
        yield f"No scenario averts any of the baseline's {cases} cases {span}."
    else:
        yield (
            f"Of the scenarios, {mark(repr(name))} averts the most cases {span}: "
            f"{_stated(best, 'averted')} of the baseline's {cases}."
        )
        if later != name and best.later_averted is not None:
            ahead, behind = (_stated(x, "later_averted") for x in (outcomes[later], best))
            yield (
                f"But by t = {result.look_until:g}, {mark(repr(later))} averts more: {ahead} "
                f"against {behind}."
                if _median(outcomes[later], "later_averted")
                else f"By t = {result.look_until:g}, no scenario has averted any cases."
            )
    if "cases" in best.intervals:
        yield f"These are medians and 95 % intervals over {result.samples - result.failed:,} draws."
        if name != "baseline":
            chance = _percent(best.chance_best)
            yield f"In {chance} of the draws, {mark(repr(name))} has the fewest cases {span}."


def _median(outcome: ScenarioOutcome, key: str) -> float:
    """The median of the draws, or else the value of the single run."""
    interval = outcome.intervals.get(key)
    return interval.median if interval else getattr(outcome, key) or 0.0


def _stated(outcome: ScenarioOutcome, key: str) -> str:
    return _interval(outcome, key) or _cell(getattr(outcome, key))


def tables(result: Comparison, mark: Marker = str) -> Blocks:
    outcomes = {mark(name): outcome for name, outcome in result.scenarios.items()}
    later = f"averted by t = {result.look_until:g}"
    if result._basis:
        yield Paragraph(f"One run of each scenario, at {result._basis}:")
    yield _grid({name: _run_row(x, later, mark) for name, x in outcomes.items()})
    if rising := [name for name, x in outcomes.items() if x.peak_time == result.until]:
        yield Paragraph(f"Infection has not yet peaked at the horizon in: {listing(rising)}.")
    has_doses = any(x.doses for x in outcomes.values())
    resources = _grid({name: _resource_row(x, has_doses) for name, x in outcomes.items()})
    if len(resources.header) > 1:
        yield Grid(resources.header, [row for row in resources.rows if any(row[1:])])
    if result.samples:
        count = result.samples - result.failed
        yield Paragraph(
            f"Medians and 95 % intervals over {count:,} draws, with seed {result.seed}. Every "
            "scenario uses the same draws:"
        )
        yield from _intervals(outcomes, later)


def _run_row(outcome: ScenarioOutcome, later: str, mark: Marker) -> _Row:
    return {
        "cases": _cell(outcome.cases),
        "averted": _cell(outcome.averted),
        "% averted": _percent(outcome.averted_share),
        later: _cell(outcome.later_averted),
        "peak": _cell(outcome.peak),
        "at t": significant(outcome.peak_time, 5),
        "on": mark(outcome.peak_date or ""),
    }


def _resource_row(outcome: ScenarioOutcome, has_doses: bool) -> _Row:
    return {
        "doses": _cell(outcome.doses) if has_doses else "",
        "moved without a dose": _cell(outcome._others_moved or None),
        "cost": _cell(outcome.cost, 4),
        "per case averted": _per_case(outcome),
    }


def _intervals(outcomes: Mapping[str, ScenarioOutcome], later: str) -> Blocks:
    burden, averted, value = {}, {}, {}
    for position, (name, outcome) in enumerate(outcomes.items()):
        cell = partial(_interval, outcome)
        burden[name] = {"cases": cell("cases"), "peak": cell("peak"), "at t": cell("peak_time")}
        if position:  # the baseline averts nothing
            averted[name] = {"averted": cell("averted"), later: cell("later_averted")}
            value[name] = {
                "cost per case averted": cell("cost_per_case_averted"),
                "chance of averting cases": _percent(outcome.chance_averts),
                "chance of fewest cases": _percent(outcome.chance_best),
            }
    yield from (grid for grid in map(_grid, (burden, averted, value)) if len(grid.header) > 1)


def _grid(rows: Mapping[str, _Row]) -> Grid:
    """A row for each scenario. Empty columns are left out."""
    titles = [t for t in next(iter(rows.values()), ()) if any(row[t] for row in rows.values())]
    return Grid(["", *titles], [[name, *(row[t] for t in titles)] for name, row in rows.items()])


def _per_case(outcome: ScenarioOutcome) -> str:
    if outcome.steps and outcome.cost is not None and (outcome.averted or 0) <= 0:
        return "" if outcome.averted is None else "none averted"
    return _cell(outcome.cost_per_case_averted, 4)


def _interval(outcome: ScenarioOutcome, key: str) -> str:
    if not (interval := outcome.intervals.get(key)):
        return ""
    digits = 4 if key in ("peak_time", "cost_per_case_averted") else 3
    return interval.text(partial(_cell, digits=digits))


def _cell(value: float | None, digits: int = 3) -> str:
    if value is None:
        return ""
    return "infinite" if math.isinf(value) else amount(value, digits)


def _percent(proportion: float | None) -> str:
    return "" if proportion is None else percent(proportion, 4)
