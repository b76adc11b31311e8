"""The clock, as a last resort.

Work is limited by counting it (steps, trials, or a ``Budget``), so that the same input gives the
same answer on any machine. A ``TimeLimit`` only stops work that takes far longer than its count
should allow. When it does, the result says so.
"""

import functools
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from denguekit.core.notices import Notice
from denguekit.core.results import Result

P = ParamSpec("P")
R = TypeVar("R", bound=Result)

_COLLECTORS: ContextVar[tuple[list[Notice], ...]] = ContextVar("collectors", default=())
"""A list for each call in progress that reports time limits. A thread needs ``copy_context``."""


class TimeLimit:
    """A limit on the clock for one task, which is named as in 'the search for equilibria'."""

    def __init__(self, seconds: float, task: str) -> None:
        self._task, self._end = task, time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    def is_reached(self) -> bool:
        """Whether to stop. If so, the result that is being computed gets a warning."""
        if self.seconds_left:
            return False
        text = (
            f"A time limit stopped {self._task}, so the result may be incomplete. "
            "A faster or less busy machine may give more."
        )
        report_time_limit(Notice("time-limit", text, task=self._task))
        return True


def report_time_limit(notice: Notice) -> None:
    for collector in _COLLECTORS.get():
        collector.append(notice)


@contextmanager
def collecting_time_limits() -> Iterator[list[Notice]]:
    """Gives a list, which gains a notice for each time limit that is reached inside the block."""
    collector: list[Notice] = []
    token = _COLLECTORS.set((*_COLLECTORS.get(), collector))
    try:
        yield collector
    finally:
        _COLLECTORS.reset(token)


def reports_time_limits(function: Callable[P, R]) -> Callable[P, R]:
    """Make a public function add to its result a warning for each time limit that was reached."""

    @functools.wraps(function)
    def reporting(*args: P.args, **kwargs: P.kwargs) -> R:
        with collecting_time_limits() as notices:
            result = function(*args, **kwargs)
        return result.with_warnings(notices) if notices else result

    return reporting
