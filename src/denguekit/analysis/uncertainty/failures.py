"""Count the sets that failed, and say why."""

from collections.abc import Mapping

from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError, listing

MOST_LISTED = 20


def label(columns: Mapping[str, Array], index: int) -> str:
    return listing((f"{name} = {column[index]:g}" for name, column in columns.items()), 4)


def failure_note(columns: Mapping[str, Array], failures: Mapping[int, str]) -> str:
    first, count = min(failures), len(next(iter(columns.values())))
    counted = f"{len(failures):,} of {count:,} sets failed"
    return f"{counted}; the first with {label(columns, first)}: {failures[first]}"


def left_out(columns: Mapping[str, Array], failures: Mapping[int, str]) -> list[str]:
    """The warning for a result that rests on the other sets. Raises if those are under half."""
    if not failures:
        return []
    note = failure_note(columns, failures)
    if 2 * len(failures) > len(next(iter(columns.values()))):
        raise ComputationError(f"{note}\ntoo few sets are left; narrow the ranges with --vary")
    return [f"{note}. They are left out, which can bias the result."]


def listed(columns: Mapping[str, Array], failures: Mapping[int, str]) -> list[dict[str, object]]:
    """The first few, with the values that repeat them."""
    return [
        {"values": {n: float(x[index]) for n, x in columns.items()}, "reason": failures[index]}
        for index in sorted(failures)[:MOST_LISTED]
    ]
