"""Checks on arguments that several public functions take."""

import datetime
import numbers
import re
from collections.abc import Iterable

import numpy as np

from denguekit.core.arrays import DAY
from denguekit.core.errors import Place, bad_input, quote

Day = str | datetime.date | np.datetime64 | None


def as_texts(given: object) -> list[str]:
    """None, one name, or several."""
    if given is None:
        return []
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(map(str, given if is_several else [given]))  # type: ignore[call-overload]


def checked_seed(seed: object) -> int:
    if isinstance(seed, numbers.Integral) and 0 <= int(seed) < 2**63:
        return int(seed)
    raise bad_input(f"seed is {quote(str(seed))}", "give a whole number of 0 or more")


def checked_count(count: object, name: str, least: int, most: int) -> int:
    if isinstance(count, numbers.Integral) and least <= int(count) <= most:
        return int(count)
    fix = f"give a whole number from {least:,} to {most:,}"
    raise bad_input(f"{name} is {quote(str(count))}", fix)


def checked_seconds(budget: object) -> float:
    if isinstance(budget, numbers.Real) and 0 <= float(budget) <= 1e6:
        return float(budget)
    raise bad_input(f"budget is {budget!r}", "give a number of seconds, from 0 to 1e6")


def checked_day(given: Day, flag: str, *, last: bool = False) -> np.datetime64 | None:
    """A year or a month stands for its first day, or its last."""
    if given is None:
        return None
    text = str(given).strip()
    try:
        if found := re.fullmatch(r"(\d{4}(?:-\d\d){0,2})(?:[ T][\d:.]+)?", text):
            period = np.datetime64(found[1])
            edge = (period.astype(np.int64) + last).astype(period.dtype)
            day: np.datetime64 = edge.astype("M8[D]") - int(last) * DAY
            return day
    except ValueError:
        pass
    raise bad_input(f"cannot read the date {quote(text)}", "write it as 2015-01-31", Place(flag))
