"""Checks on arguments that several public functions take."""

import numbers
from collections.abc import Iterable

from denguekit.errors import bad_input, quote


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
