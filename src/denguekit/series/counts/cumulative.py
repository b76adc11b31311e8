"""Running totals: notice them, and turn them into new cases."""

from dataclasses import replace

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.numbers import several
from denguekit.series.counts.periods import Periods
from denguekit.series.dates.dating import containing, day_text
from denguekit.series.tables.request import Remarks
from denguekit.series.tables.table import Mask

_MANY = 20
"""A period beside one with this many cases is unlikely to have had none."""


def look_cumulative(periods: Periods) -> bool:
    """Whether the counts hardly ever fall, other than to start again."""
    is_known = ~np.isnan(periods.values)
    changes = np.diff(periods.values[is_known])[~_restarts(periods)[is_known][1:]]
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    return bool(rises >= 4 and falls <= rises // 8)


def differenced(periods: Periods, remarks: Remarks) -> Periods:
    """A count is missing wherever the totals do not give it for its own period alone."""
    totals, restarts = periods.values, _restarts(periods)
    # After a gap, the first total of a year covers more than its own period.
    before, years = np.r_[0, totals[:-1]], _years(periods)
    before[restarts & ~(np.isnan(before) & (years == np.roll(years, 1)))] = 0
    new = totals - before
    again = f", which start again {several(restarts.sum(), 'time')}" * bool(restarts.any())
    remarks.notes.append(f"New cases are the differences of the running totals{again}.")

    def drop(rows: Mask, why: str) -> None:
        days = periods.starts[rows]
        form = f"Left as missing, because {why}: {{all}}."
        remarks.on_days(form, periods.step, days, map(day_text, days))
        new[rows] = np.nan

    falls = new < 0
    has_dipped = (totals < 0.9 * before)[:-1] & (totals[1:] >= before[:-1])
    drop(np.isnan(new) & ~np.isnan(totals), "the total before is missing")
    drop(np.r_[False, has_dipped], "the total before had dipped")
    drop(falls, "the total fell, as after a revision")
    following = np.nan_to_num(new[1:5]).max(initial=0)
    opens_year = _years(periods, -1)[0] != _years(periods)[0]
    if len(new) > 1 and not (opens_year and (restarts.any() or _is_one_year(periods))):
        drop((np.arange(len(new)) == 0) & (new > 3 * following + 5), "it holds earlier cases too")
    known = np.flatnonzero(~np.isnan(totals))
    last = known[np.r_[restarts[known[1:]], True]]
    if (reached := totals[last].sum()) != np.nansum(new):
        remarks.notes.append(
            f"So the counts add up to {np.nansum(new):,.0f}, where the totals reach {reached:,.0f}."
        )
    _warn_of_pauses(new, periods, remarks)
    return replace(periods, values=new)


def _is_one_year(periods: Periods) -> bool:
    return periods.step != "year" and len(set(_years(periods).tolist())) == 1


def _years(periods: Periods, shift: int = 0) -> Array:
    """The year of each period's middle, or that of the period ``shift`` further on."""
    middles = (periods.starts + periods.ends) // 2 + shift * (periods.ends - periods.starts + 1)
    return containing(middles, "Y").astype(float)


def _restarts(periods: Periods) -> Mask:
    """Where the totals start again from zero: with a year, or with a season."""
    totals = periods.values
    restarts = np.zeros(len(totals), bool)
    if periods.step == "year":
        return restarts
    known = np.flatnonzero(~np.isnan(totals))
    now, before = totals[known[1:]], totals[known[:-1]]
    after = np.r_[now[1:], np.inf][: len(now)]
    years = _years(periods)
    is_new_year = np.diff(years[known]) > 0
    has_fallen = now < 0.8 * before
    is_yearly = has_fallen[is_new_year].sum() >= max(is_new_year.sum() / 2, 1)
    is_new_season = (now < before / 4) & (after < before / 2) & (before >= _MANY)
    # Few seasons fit in a series; many collapses mean that these are not totals at all.
    if is_new_season.sum() > np.ptp(years) + 1:
        is_new_season[:] = False
    restarts[known[1:]] = (is_new_year & is_yearly) | is_new_season
    return restarts


def _warn_of_pauses(new: Array, periods: Periods, remarks: Remarks) -> None:
    days = periods.starts[:-1][(new[:-1] == 0) & (new[1:] >= _MANY)]
    form = (
        "the running total stands still and then jumps {count}, first after {first}; those zeros "
        f"may be {periods.step}s with no report, whose cases came later"
    )
    remarks.on_days(form, "time", days, map(day_text, days), warn=True)
