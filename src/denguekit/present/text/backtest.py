"""A backtest, as blocks."""

import math
from collections.abc import Iterator

from denguekit.core.numbers import amount, several
from denguekit.inference.forecasting.results import LEAST_ORIGINS_FOR_VERDICT, Backtest, Scores
from denguekit.present.document import Blocks, Grid, Heading, Paragraph, paragraph_of
from denguekit.present.text.forecast import whole_percent

SCORE_HEADER = ("WIS", "relative", "in 50 %", "in 90 %")
_VERDICTS = {
    "better": "On these counts the forecast beats persistence",
    "worse": "On these counts the forecast is worse than persistence",
    "unclear": "These counts do not show whether the forecast beats persistence",
}
_LEAST_COVERAGE = 0.8


def describe(result: Backtest) -> Blocks:
    step, days = result.cases.step, result.origins
    by_horizon = result.methods["combination"].by_horizon
    yield Heading(result.cases.title)
    yield Paragraph(" ".join(_findings(result)))
    rows = [
        [name, *score_cells(x), f"{_score(x.difference.lower)} to {_score(x.difference.upper)}"]
        for name, x in result.methods.items()
    ]
    yield Grid(["method", *SCORE_HEADER, "minus persistence, 95 %"], rows)
    rows = [[str(horizon), *score_cells(scores)] for horizon, scores in enumerate(by_horizon, 1)]
    yield Grid([f"{step}s ahead", *SCORE_HEADER], rows)
    yield Paragraph(
        f"Forecasts of {several(len(by_horizon), step)} were made from "
        f"{several(len(days), 'origin')}, {days[0]} to {days[-1]}. WIS is the weighted interval "
        "score, in cases: lower is better. The second table is for the combination."
    )
    yield from paragraph_of(result.notes)


def _findings(result: Backtest) -> Iterator[str]:
    skill = result.methods["combination"]
    comparison = "lower" if skill.difference.mean < 0 else "higher"
    if math.isfinite(skill.relative_wis):
        comparison = f"{whole_percent(abs(1 - skill.relative_wis))} {comparison}"
    yield f"{_VERDICTS[result.verdict]}, which repeats the last count: its score is {comparison}."
    ending = ", so they are too narrow here." if skill.coverage_90 < _LEAST_COVERAGE else "."
    coverage = whole_percent(skill.coverage_90)
    yield f"Its 90 % prediction intervals contained {coverage} of the counts{ending}"
    for name in ("climatology", "autoregression"):
        if name in result.methods and result.methods[name].wis < skill.wis:
            yield f"The baseline {name} scored better than the forecast."
    if (origins := len(result.origins)) < LEAST_ORIGINS_FOR_VERDICT:
        yield f"A verdict needs {LEAST_ORIGINS_FOR_VERDICT} origins, and there are {origins}."


def score_cells(scores: Scores) -> list[str]:
    coverages = map(whole_percent, (scores.coverage_50, scores.coverage_90))
    return [_score(scores.wis), _score(scores.relative_wis), *coverages]


def _score(value: float) -> str:
    return amount(value) if math.isfinite(value) else ""
