"""The counts that a forecast starts from, and the periods that follow them."""

from dataclasses import replace

import numpy as np

from denguekit.core.arguments import Day, checked_count, checked_day
from denguekit.core.arrays import DAY, Array
from denguekit.core.errors import bad_input
from denguekit.core.numbers import several
from denguekit.engine.adaptive.job import Indices
from denguekit.series.cases import Cases

LEAST_PERIODS, MOST_PERIODS = 8, 5_000
YEAR = 365.25
_WEEKS_IN = {"week": 1.0, "month": YEAR / 12 / 7}
_USUAL_HORIZON, _LONGEST_HORIZON = {"week": 8, "month": 3}, {"week": 104, "month": 24}


class History:
    """An *origin* is the number of periods that are known. Arrays of time go on past the counts."""

    def __init__(self, cases: Cases, start: Day, end: Day, horizon: int | None) -> None:
        if cases.step == "year":
            raise bad_input("the counts are by year", "forecast from weeks or months")
        cases = _between(_by_week(cases) if cases.step == "day" else cases, start, end)
        self.cases, self.counts, self.step = cases, cases.cases, cases.step
        self.weeks = _WEEKS_IN[self.step]
        """In a period."""
        self.usual_horizon = _USUAL_HORIZON[self.step]
        wanted = self.usual_horizon if horizon is None else horizon
        self.horizon = checked_count(wanted, "horizon", 1, _LONGEST_HORIZON[self.step])
        later = np.arange(max(self.horizon, self.usual_horizon) + 1)
        after = cases.ends[-1] + DAY
        if self.step == "week":
            edges = after + 7 * DAY * later
        else:
            edges = (after.astype("M8[M]") + later.astype("m8[M]")).astype("M8[D]")
        self.starts, self.ends = np.r_[cases.starts, edges[:-1]], np.r_[cases.ends, edges[1:] - DAY]
        self.begins = (self.starts - self.starts[0]).astype(float)
        self.lengths = (self.ends - self.starts).astype(float) + 1

    def __len__(self) -> int:
        return len(self.counts)

    def harmonics(self, count: int) -> Array:
        """Periods x the sine and the cosine of each multiple of the time of year."""
        angles = 2 * np.pi * (self.starts.astype(float) + self.lengths / 2) / YEAR
        multiples = np.outer(angles, np.arange(1, count + 1))
        return np.stack([np.sin(multiples), np.cos(multiples)], axis=2).reshape(len(angles), -1)

    def outcomes(self, origins: Indices, horizon: int) -> Array:
        """Origins x horizons: the counts that came, and NaN for any that is missing or to come."""
        return np.asarray(np.r_[self.counts, np.full(horizon, np.nan)][targets(origins, horizon)])

    def keeps(self, weeks: float) -> float:
        """The share that a period leaves of something that fades in so many weeks."""
        return float(np.exp(-self.weeks / weeks))


def targets(origins: Indices, horizon: int) -> Indices:
    return origins[:, None] + np.arange(horizon)


def fading_sums(values: Array, keeps: float) -> Array:
    """Along the first axis: each value plus the share ``keeps`` of the sum before it."""
    sums = np.array(values, dtype=float)
    reach = 1
    while reach < len(sums):
        sums[reach:] += keeps**reach * sums[:-reach]
        reach *= 2
    return sums


def fading_means(values: Array, keeps: float) -> Array:
    """Of the values so far that are not missing, with more weight on the later. 0 before any."""
    is_known = ~np.isnan(values)
    means = fading_sums(values[is_known], keeps) / fading_sums(np.ones(is_known.sum()), keeps)
    return np.asarray(np.r_[0, means][np.cumsum(is_known)])


def _between(cases: Cases, start: Day, end: Day) -> Cases:
    first, last = checked_day(start, "--from"), checked_day(end, "--to", last=True)
    inside = cases.starts >= (cases.starts[0] if first is None else first)
    inside &= cases.ends <= (cases.ends[-1] if last is None else last)
    known = np.flatnonzero(inside & ~np.isnan(cases.cases))
    if len(known) < LEAST_PERIODS:
        covered = f"the data cover {cases.starts[0]} to {cases.ends[-1]}"
        if (inside & np.isnan(cases.cases)).sum() > len(known):
            covered += f", but most {cases.step}s lack a count, or that of one of their days"
        what = f"too few to forecast: {several(len(known), 'count')} by {cases.step} ({covered})"
        raise bad_input(what, f"give at least {LEAST_PERIODS}, and two years or more if you can")
    rows = slice(known[0], known[-1] + 1)
    if rows.stop - rows.start > MOST_PERIODS:
        what = f"{rows.stop - rows.start:,} periods are over the limit of {MOST_PERIODS:,}"
        raise bad_input(what, "start later, with --from")
    return cases._part(rows)


def _by_week(cases: Cases) -> Cases:
    """Weeks that start on Sunday. One that lacks a day is missing."""
    weeks = (cases.starts.astype(int) + 4) // 7
    own, is_known = weeks - weeks[0], ~np.isnan(cases.cases)
    totals = np.bincount(own, np.nan_to_num(cases.cases)).astype(float)
    totals[np.bincount(own, is_known) < 7] = np.nan
    starts = (7 * (weeks[0] + np.arange(len(totals))) - 4).astype("M8[D]")
    note = "Added the days up into weeks that start on Sunday. A week that lacks a day is missing."
    warnings = cases.warnings
    if np.isnan(totals[1:-1]).mean() > 0.25 if len(totals) > 2 else False:
        warnings += ("many weeks lack a day; if a day with no row had no cases, write 0 for it",)
    return replace(
        cases,
        starts=starts,
        ends=starts + 6 * DAY,
        cases=totals,
        step="week",
        notes=(*cases.notes, note),
        warnings=warnings,
    )
