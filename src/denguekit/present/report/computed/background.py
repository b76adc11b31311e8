"""Computations that run side by side in other processes, and are ended at a deadline."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from denguekit.core.budget import Budget, GaveUp
from denguekit.core.errors import ComputationError, InputError

T = TypeVar("T")

_AT_ONCE = 2


class BackgroundTasks:
    """Each may take two thirds of ``seconds``. A result that is late raises ``GaveUp``."""

    def __init__(self, seconds: float) -> None:
        self._longest, self._deadline = seconds * 2 / 3, time.monotonic() + seconds
        self._pool = ThreadPoolExecutor(_AT_ONCE)

    def start(self, step: Callable[..., T], *args: Any) -> "Future[T]":
        return self._pool.submit(self._run, step, *args)

    def start_after(
        self, earlier: "Future[Any] | None", step: Callable[..., T], *args: Any
    ) -> "Future[T]":
        """The step's last argument is an earlier result, or None if there is none."""

        def run() -> T:
            result = earlier.result() if earlier and not earlier.exception() else None
            return self._run(step, *args, result)

        return self._pool.submit(run)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _run(self, step: Callable[..., T], *args: Any) -> T:
        seconds = min(self._longest, self._deadline - time.monotonic())
        result: T = Budget(seconds).run(_explained, step, *args)
        return result


def _explained(step: Callable[..., T], *args: Any) -> T:
    try:
        return step(*args)
    except Exception as error:
        raise GaveUp(reason_for(error)) from None


def reason_for(error: Exception) -> str:
    """It completes 'because ...'."""
    if isinstance(error, InputError):
        return "; ".join(f"{problem.what}: {problem.fix}" for problem in error.problems)
    if isinstance(error, ComputationError | GaveUp):
        return str(error)
    return f"of a fault in denguekit ({type(error).__name__}: {error})"
