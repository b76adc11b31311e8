"""A forecast and a fit."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from htmltools import TagChild, TagList, tags

import denguekit as dk
from denguekit.webapp.views.charts import Mark, chart
from denguekit.webapp.views.parts import View, caution, failed, notes, number, table, view, whole
from denguekit.webapp.views.variant import Variant

Progress = Callable[[int, int], None]
_PAST = {"week": 52, "month": 24}
_ADDED = {
    "reporting": "share of cases that are counted",
    "dispersion": "the lower, the noisier the counts",
    "seeding": "infected at the start",
}
"""What every fit estimates, beside the model's parameters."""


def forecast(
    cases: dk.Cases, variant: Variant | None, horizon: str | None, end: str | None
) -> View:
    """It carries the table as CSV."""
    model = variant.model() if variant else None
    found = dk.forecast(cases, whole(horizon) if horizon else None, model=model, end=end)
    assert isinstance(found, dk.Forecast)
    past, frame = found.cases, found.to_frame()
    step, recent = past.step, slice(-max(_PAST[past.step], 2 * len(frame)), None)
    days = np.r_[past.starts[-1:], found.starts]  # the fan opens from the last count

    def fan(column: str) -> Any:
        return np.r_[past.cases[-1:], frame[column]]

    marks = [
        Mark("90 % range", "band wide", days, fan("upper_90"), fan("lower_90")),
        Mark("50 % range", "band", days, fan("upper_50"), fan("lower_50")),
        Mark("forecast", "line c0", days, fan("pred")),
        Mark("counted", "dots", past.starts[recent], past.cases[recent]),
    ]
    rows = [
        [
            x.date,
            f"{x.pred:,.0f}",
            _between(x.lower_50, x.upper_50),
            _between(x.lower_90, x.upper_90),
        ]
        for x in frame.itertuples()
    ]
    chance = 100 * found.chance_of_growth
    odds = "under 1" if chance < 1 else "over 99" if chance > 99 else f"{chance:.0f}"
    summary = (
        f"The last count is {past.cases[-1]:,.0f}. For the {step} from {rows[-1][0]}, expect about "
        f"{rows[-1][1]}, with a 90\u00a0% range of {rows[-1][3]}. The chance that "
        f"transmission is growing now is {odds}\u00a0%."
    )
    return view(
        tags.p(summary),
        *map(caution, found.warnings),
        chart(f"Cases each {step}", marks, about=summary),
        table("Forecast", [f"{step.capitalize()} from", "Cases", "50 % range", "90 % range"], rows),
        tags.p(
            "Before you rely on it, run ",
            tags.code("denguekit backtest"),
            " on the file in a terminal. It tells how well such forecasts did on this series.",
        ),
        notes(found.notes),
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
    """It carries the ``Fit``."""
    if not population:
        return failed("Fill in “Population”: the number of people among whom cases were counted")
    found = dk.fit(variant.model(), cases, population, start=start, end=end, progress=progress)
    counts, bands, checks = found.cases, found.predicted, found.diagnostics
    marks = [
        Mark("95 % range", "band wide", counts.starts, bands["upper_95"], bands["lower_95"]),
        Mark("50 % range", "band", counts.starts, bands["upper_50"], bands["lower_50"]),
        Mark("model", "line c0", counts.starts, bands["expected"]),
        Mark("counted", "dots", counts.starts, counts.cases),
    ]
    meanings = {name: own["about"] for name, own in found.model.details.items()}
    meanings |= {"R0": "averaged over these dates", "attack rate": "share of people who fell ill"}
    known = [("R0", found.r0), ("attack rate", found.attack_rate), *found.estimates.items()]
    rows: Iterator[list[TagChild]] = (
        [
            TagList(name, tags.small(meanings.get(name) or _ADDED.get(name.rstrip("_")))),
            number(x.median, 3),
            f"{number(x.lower, 3)} to {number(x.upper, 3)}",
        ]
        for name, x in known
        if x
    )
    summary = (
        f"{variant.base().title}, fitted to the counts from {counts.starts[0]} to "
        f"{counts.ends[-1]}, among {found.population:,.0f} people."
    )
    verdicts = [
        "The search converged."
        if checks.converged
        else "The search did not converge: do not rely on these numbers.",
        "No check found a misfit."
        if checks.fits
        else "The model misses the counts: read the warnings before you use these numbers.",
    ]
    is_sound = checks.converged and checks.fits
    return view(
        tags.p(summary),
        tags.p(tags.strong(" ".join(verdicts)), class_=None if is_sound else "caution"),
        *map(caution, found.warnings),
        chart(f"Cases each {counts.step}", marks, about=summary),
        table("Estimates", ["", "Estimate", "95 % range"], rows),
        notes(found.notes),
        value=found,
    )


def _between(low: float, high: float) -> str:
    return f"{low:,.0f} to {high:,.0f}"
