"""A forecast and a fit."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from htmltools import TagChild, TagList, tags

import denguekit as dk
from denguekit.core.numbers import amount, chance, whole, whole_range
from denguekit.webapp.views.charts import Mark, chart
from denguekit.webapp.views.parts import (
    EXPECTED,
    View,
    as_integer,
    caution,
    failed,
    notes,
    table,
    view,
)
from denguekit.webapp.views.variant import Variant
from denguekit.webapp.views.wording import as_forecast_control

Progress = Callable[[int, int], None]
_PAST = {"week": 52, "month": 24}
_ADDED = {
    "reporting": "probability that a case is reported",
    "dispersion": "the lower, the noisier the counts",
    "seeding": "people infected at first",
}
"""What every fit estimates, beside the model's parameters."""


def forecast(
    cases: dk.Cases, variant: Variant | None, horizon: str | None, end: str | None
) -> View:
    """The view's value is the table as CSV."""
    model = variant.model() if variant else None
    try:
        result = dk.forecast(cases, as_integer(horizon) if horizon else None, model=model, end=end)
    except EXPECTED as error:
        return failed(error, as_forecast_control)
    past, frame = result.cases, result.to_frame()
    step, recent = past.step, slice(-max(_PAST[past.step], 2 * len(frame)), None)
    days = np.r_[past.starts[-1:], result.starts]  # the fan opens from the last count

    def fan(column: str) -> Any:
        return np.r_[past.cases[-1:], frame[column]]

    marks = [
        Mark("90 % interval", "band wide", days, fan("upper_90"), fan("lower_90")),
        Mark("50 % interval", "band", days, fan("upper_50"), fan("lower_50")),
        Mark("forecast", "line c0", days, fan("pred")),
        Mark("reported", "dots", past.starts[recent], past.cases[recent]),
    ]
    rows = [
        [
            x.date,
            whole(x.pred),
            whole_range(x.lower_50, x.upper_50),
            whole_range(x.lower_90, x.upper_90),
        ]
        for x in frame.itertuples()
    ]
    summary = (
        f"The last count is {past.cases[-1]:,.0f}. For the {step} from {rows[-1][0]}, expect about "
        f"{rows[-1][1]}, with a 90\u00a0% prediction interval of {rows[-1][3]}. The "
        f"probability that "
        f"transmission is growing now is {chance(result.chance_of_growth)}."
    )
    return view(
        tags.p(summary),
        *(caution(text, as_forecast_control) for text in result.warnings),
        chart(f"Cases each {step}", marks, about=summary),
        table(
            "Forecast",
            [f"{step.capitalize()} from", "Cases", "50 % interval", "90 % interval"],
            rows,
        ),
        tags.p(
            "Before you rely on it, run ",
            tags.code("denguekit backtest"),
            " on the file in a terminal. It tells how well such forecasts did on this series.",
        ),
        notes(result.notes),
        value=frame.to_csv(index=False, lineterminator="\n"),
    )


def last_season(cases: dk.Cases) -> tuple[str, str]:
    """The dates to offer for a fit: all of a short series, or a year from before its last peak."""
    days = (cases.starts - cases.starts[-1]).astype(int)
    if days[0] > -550 or cases.step == "year":
        return str(cases.starts[0]), str(cases.ends[-1])
    peak = days[np.nanargmax(np.where(days > -365, cases.cases, np.nan))]
    trough = days[np.nanargmin(np.where((peak - 240 < days) & (days <= peak), cases.cases, np.nan))]
    year = np.flatnonzero((min(trough, -180) <= days) & (days < trough + 360))
    return str(cases.starts[year[0]]), str(cases.ends[year[-1]])


def fit(
    variant: Variant,
    cases: dk.Cases,
    population: str | None,
    start: str | None,
    end: str | None,
    progress: Progress,
) -> View:
    """The view's value is the ``Fit``."""
    if not population:
        return failed("Fill in “Population”: the number of people among whom cases were counted")
    result = dk.fit(variant.model(), cases, population, start=start, end=end, progress=progress)
    counts, predicted, diagnostics = result.cases, result.predicted, result.diagnostics
    marks = [
        Mark(
            "95 % interval",
            "band wide",
            counts.starts,
            predicted["upper_95"],
            predicted["lower_95"],
        ),
        Mark("50 % interval", "band", counts.starts, predicted["upper_50"], predicted["lower_50"]),
        Mark("model", "line c0", counts.starts, predicted["expected"]),
        Mark("reported", "dots", counts.starts, counts.cases),
    ]
    meanings = {name: details["about"] for name, details in result.model.details.items()}
    meanings |= {"R0": "averaged over these dates", "attack rate": "proportion who fell ill"}
    estimates = [("R0", result.r0), ("attack rate", result.attack_rate), *result.estimates.items()]
    rows: Iterator[list[TagChild]] = (
        [
            TagList(name, tags.small(meanings.get(name) or _ADDED.get(name.rstrip("_")))),
            amount(x.median, 3),
            f"{amount(x.lower, 3)} to {amount(x.upper, 3)}",
        ]
        for name, x in estimates
        if x
    )
    summary = (
        f"{variant.base().title}, fitted to the counts from {counts.starts[0]} to "
        f"{counts.ends[-1]}, among {result.population:,.0f} people."
    )
    verdicts = [
        "The sampler converged."
        if diagnostics.converged
        else "The sampler did not converge: do not rely on these numbers.",
        "The posterior predictive check passed."
        if diagnostics.fits
        else "The model does not match the counts: read the warnings before you use these numbers.",
    ]
    is_sound = diagnostics.converged and diagnostics.fits
    return view(
        tags.p(summary),
        tags.p(tags.strong(" ".join(verdicts)), class_=None if is_sound else "caution"),
        *map(caution, result.warnings),
        chart(f"Cases each {counts.step}", marks, about=summary),
        table("Estimates", ["", "Median", "95 % credible interval"], rows),
        notes(result.notes),
        value=result,
    )
