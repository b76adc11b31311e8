"""Forecasts and backtests in words and tables."""

from collections import Counter
from typing import Any

import numpy as np

from denguekit.core.numbers import several, significant
from denguekit.inference.fit.results import Interval
from denguekit.inference.forecasting.results import FEW_ORIGINS, Backtest, Forecast, Places, Scores
from denguekit.present.document import Block, Grid, Heading, Paragraph

_VERDICTS = {
    "better": "On these counts the forecast beats persistence",
    "worse": "On these counts the forecast is worse than persistence",
    "unclear": "These counts do not show whether the forecast beats persistence",
}
_USUAL_COVERAGE = 0.8
_WIDEST = 24


def describe(result: Any, *, warnings: bool = False) -> list[Block]:
    if isinstance(result, Places):
        blocks = _places(result)
    else:
        blocks = [Heading(result.cases.title)]
        blocks += _forecast(result) if isinstance(result, Forecast) else _backtest(result)
        blocks += [Paragraph(" ".join(result.notes))] * bool(result.notes)
    return blocks + [Paragraph(f"Warning: {text}") for text in result.warnings if warnings]


def _forecast(result: Forecast) -> list[Block]:
    cases, step = result.cases, result.cases.step
    columns = {"median": map(_count, result.quantiles[:, 4])}
    for percent, low in ((50, 3), (90, 1)):
        columns[f"{percent} %"] = map(
            _between, result.quantiles[:, low], result.quantiles[:, -1 - low]
        )
    if not np.isnan(result.channel).all():
        columns["channel"] = map(_count, result.channel)
        columns["above it"] = map(_chance, result.above_channel)
    if result.above_threshold is not None:
        columns[f"above {result.threshold:,g}"] = map(_chance, result.above_threshold)
    rows = list(zip(map(str, result.starts), *columns.values(), strict=True))
    said = [
        f"The last count is {cases.cases[-1]:,.0f}, for the {step} that ends on {cases.ends[-1]}."
    ]
    if result.effective:
        cycle = (
            f", or {_interval(result.host_to_host)} from person to person"
            if result.host_to_host
            else ""
        )
        said.append(f"The effective reproduction number is {_interval(result.effective)}{cycle}.")
    said.append(f"The chance that it is above 1 is {_chance(result.chance_of_growth)}.")
    if result.method == "combination":
        weight = f"{100 * result.weights['mechanistic']:.0f} %"
        said.append(
            f"The host-vector model has {weight} of the weight, and the statistical one the rest."
        )
    if "channel" in columns:
        said.append(
            "The endemic channel is the upper quartile of the same season in earlier years."
        )
    return [Grid([f"{step} from", *columns], rows), Paragraph(" ".join(said))]


def _backtest(result: Backtest) -> list[Block]:
    step, own = result.cases.step, result.methods["combination"]
    gap, horizon, days = own.difference, len(own.by_horizon), result.origins
    side = "lower" if gap.mean < 0 else "higher"
    share = f"{abs(100 * (1 - own.relative_wis)):.0f} % " * bool(np.isfinite(own.relative_wis))
    said = [
        f"{_VERDICTS[result.verdict]}, which repeats the last count: its score is {share}{side}.",
        f"Its 90 % intervals held {_share(own.coverage_90)} of the counts"
        + (", so they are too narrow here." if own.coverage_90 < _USUAL_COVERAGE else "."),
    ]
    plain = {n: x.wis for n, x in result.methods.items() if n in ("climatology", "autoregression")}
    if rivals := [name for name, wis in plain.items() if wis < own.wis]:
        said.append(f"Plain {' and '.join(rivals)} scored better than the forecast.")
    if len(days) < FEW_ORIGINS:
        said.append(f"A verdict needs {FEW_ORIGINS} origins, and there are {len(days)}.")
    rows = [
        [name, *_cells(x), f"{_score(x.difference.lower)} to {_score(x.difference.upper)}"]
        for name, x in result.methods.items()
    ]
    ahead = [[str(count), *_cells(x)] for count, x in enumerate(own.by_horizon, 1)]
    header = ["WIS", "relative", "in 50 %", "in 90 %"]
    return [
        Paragraph(" ".join(said)),
        Grid(["method", *header, "less persistence, 95 %"], rows),
        Grid([f"{step}s ahead", *header], ahead),
        Paragraph(
            f"Forecasts of {several(horizon, step)} were made from {several(len(days), 'origin')}, "
            f"{days[0]} to {days[-1]}. WIS is the weighted interval score, in cases: lower is "
            "better. The second table is the combination's."
        ),
    ]


def _places(result: Places) -> list[Block]:
    first = next(iter(result.places.values()))
    if isinstance(first, Forecast):
        own = result.places.values()
        columns = {
            "last": [_count(x.cases.cases[-1]) for x in own],
            "on": [str(x.cases.ends[-1]) for x in own],
            "next": [_count(x.quantiles[0, 4]) for x in own],
            "at end": [_count(x.quantiles[-1, 4]) for x in own],
            "its 90 %": [_between(*x.quantiles[-1, [1, -2]]) for x in own],
            "growing": [_chance(x.chance_of_growth) for x in own],
        }
        if first.threshold is None:
            columns["above channel"] = [_chance(x.above_channel[-1]) for x in own]
        else:
            columns[f"above {first.threshold:,g}"] = [_chance(x.above_threshold[-1]) for x in own]
        names = (
            name if len(name) <= _WIDEST else f"{name[: _WIDEST - 1]}…" for name in result.places
        )
        blocks: list[Block] = [
            Grid([result.column, *columns], list(zip(names, *columns.values(), strict=True))),
            Paragraph(
                "Next and at end are the medians of the first and the last period. The last "
                "column is the chance in the last period."
            ),
        ]
    else:
        rows = [[n, *_cells(x.methods["combination"]), x.verdict] for n, x in result.places.items()]
        header = ["WIS", "relative", "in 50 %", "in 90 %", "than persistence"]
        count = Counter(own.verdict for own in result.places.values())
        blocks = [
            Grid([result.column, *header], rows),
            Paragraph(
                f"The forecast beats persistence in {count['better']} of {len(rows)} places, and "
                f"is worse in {count['worse']}."
            ),
        ]
    if result.failures:
        blocks.append(Paragraph(f"{several(len(result.failures), 'other place')} failed."))
    return blocks


def _cells(scores: Scores) -> list[str]:
    numbers = map(_score, (scores.wis, scores.relative_wis))
    return [*numbers, _share(scores.coverage_50), _share(scores.coverage_90)]


def _score(value: float) -> str:
    if not np.isfinite(value):
        return ""
    return _count(value) if abs(value) >= 1000 else significant(value, 4)


def _interval(own: Interval) -> str:
    return f"{own.median:.2f} ({own.lower:.2f} to {own.upper:.2f})"


def _count(value: float) -> str:
    return "" if np.isnan(value) else f"{value:,.0f}"


def _between(low: float, high: float) -> str:
    return f"{low:,.0f} to {high:,.0f}"


def _share(value: float) -> str:
    return "" if np.isnan(value) else f"{100 * value:.0f} %"


def _chance(value: float) -> str:
    return "under 1 %" if value < 0.005 else "over 99 %" if value > 0.995 else _share(value)
