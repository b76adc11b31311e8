"""Count the parameter sets that failed, and say why."""

from collections.abc import Mapping

from denguekit.core.arrays import Columns
from denguekit.core.errors import ComputationError
from denguekit.core.notices import Notice, Option
from denguekit.engine.arguments.inputs import count_sets
from denguekit.engine.results import failure_notice

_MOST_LISTED = 20


def left_out_warnings(columns: Columns, failures: Mapping[int, str]) -> list[Notice]:
    """The warning for a result that omits the failed sets. Raises if over half of them failed."""
    if not failures:
        return []
    notice = failure_notice(columns, failures)
    if 2 * len(failures) > count_sets(columns):
        text = notice + "\ntoo few sets are left; narrow the ranges with " + Option("vary")
        raise ComputationError(text, code="too-many-sets-failed", **notice.data)
    return [notice.with_text(notice + ". They are left out, which can bias the result.")]


def failure_records(columns: Columns, failures: Mapping[int, str]) -> list[dict[str, object]]:
    """The first few failures, each with the values that reproduce it."""
    return [
        {"values": {n: float(x[index]) for n, x in columns.items()}, "reason": failures[index]}
        for index in sorted(failures)[:_MOST_LISTED]
    ]
