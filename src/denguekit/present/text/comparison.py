"""A comparison of scenarios as text and tables."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from denguekit.control.scenarios.results import Comparison, ScenarioOutcome
from denguekit.core.errors import listing
from denguekit.core.messages import joined
from denguekit.core.notices import Notice
from denguekit.core.numbers import amount, percent, significant
from denguekit.present.document import Block, Grid, Heading, Paragraph

Marker = Callable[[str], str]
"""Protects the user's text, such as a scenario's name, from being read as markup."""
_Outcomes = Mapping[str, ScenarioOutcome]
_Columns = Mapping[str, Callable[[ScenarioOutcome], str]]
_GAINS = ("averted", "later_averted")


def describe(result: Comparison) -> Iterator[Block]:
    yield Heading(result.title)
    yield Paragraph(opening(result))
    yield from tables(result)
    if result.notes:
        yield Paragraph(joined(" ", result.notes))


def cautions(result: Comparison) -> list[Notice]:
    """The warnings other than those about rebounds and delayed cases."""
    return [notice for notice in result.warnings if notice not in result.aftermath]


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
    return _interval(key, outcome) or _cell(getattr(outcome, key))


def tables(result: Comparison, mark: Marker = str) -> Iterator[Block]:
    outcomes = {mark(name): outcome for name, outcome in result.scenarios.items()}
    later = f"averted by t = {result.look_until:g}"
    if result._basis:
        yield Paragraph(f"One run of each scenario, at {result._basis}:")
    yield _grid(
        outcomes,
        {
            "cases": lambda x: _cell(x.cases),
            "averted": lambda x: _cell(x.averted),
            "% averted": lambda x: _percent(x.averted_share),
            later: lambda x: _cell(x.later_averted),
            "peak": lambda x: _cell(x.peak),
            "at t": lambda x: significant(x.peak_time, 5),
            "on": lambda x: mark(x.peak_date or ""),
        },
    )
    if rising := [name for name, x in outcomes.items() if x.peak_time == result.until]:
        yield Paragraph(f"Infection has not yet peaked at the horizon in: {listing(rising)}.")
    has_doses = any(x.doses for x in outcomes.values())
    resources = _grid(
        outcomes,
        {
            "doses": lambda x: _cell(x.doses) if has_doses else "",
            "others moved": lambda x: _cell(x._others_moved or None),
            "cost": lambda x: _cell(x.cost, 4),
            "per case averted": _per_case,
        },
    )
    if len(resources.header) > 1:
        yield Grid(resources.header, [row for row in resources.rows if any(row[1:])])
    if result.samples:
        count = result.samples - result.failed
        yield Paragraph(
            f"Medians and 95 % intervals over {count:,} draws, with seed {result.seed}. Every "
            "scenario uses the same draws:"
        )
        yield from _intervals(outcomes, later)


def _intervals(outcomes: _Outcomes, later: str) -> Iterator[Block]:
    def grid(rows: _Outcomes, keys: Mapping[str, str], more: _Columns) -> Grid:
        intervals = {title: partial(_interval, key) for title, key in keys.items()}
        return _grid(rows, {**intervals, **more})

    scenarios = dict(list(outcomes.items())[1:])
    chances: _Columns = {
        "averts any": lambda x: _percent(x.chance_averts),
        "fewest cases": lambda x: _percent(x.chance_best),
    }
    grids = (
        grid(outcomes, {"cases": "cases", "peak": "peak", "at t": "peak_time"}, {}),
        grid(scenarios, {"averted": "averted", later: "later_averted"}, {}),
        grid(scenarios, {"cost per case averted": "cost_per_case_averted"}, chances),
    )
    yield from (table for table in grids if len(table.header) > 1)


def _grid(outcomes: _Outcomes, columns: _Columns) -> Grid:
    """A row for each scenario. Empty columns are left out."""
    cells = {title: [cell(x) for x in outcomes.values()] for title, cell in columns.items()}
    cells = {title: column for title, column in cells.items() if any(column)}
    return Grid(["", *cells], list(zip(outcomes, *cells.values(), strict=True)))


def _per_case(outcome: ScenarioOutcome) -> str:
    if outcome.steps and outcome.cost is not None and (outcome.averted or 0) <= 0:
        return "" if outcome.averted is None else "none averted"
    return _cell(outcome.cost_per_case_averted, 4)


def _interval(key: str, outcome: ScenarioOutcome) -> str:
    if not (interval := outcome.intervals.get(key)):
        return ""
    digits = 4 if key in ("peak_time", "cost_per_case_averted") else 3
    return "{} ({} to {})".format(*(_cell(x, digits) for x in vars(interval).values()))


def _cell(value: float | None, digits: int = 3) -> str:
    if value is None:
        return ""
    return "infinite" if math.isinf(value) else amount(value, digits)


def _percent(proportion: float | None) -> str:
    return "" if proportion is None else percent(proportion, 4)
