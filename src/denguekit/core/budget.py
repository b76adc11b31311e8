"""Limit the exact algebra. Its steps run in a worker process, since FLINT cannot be interrupted."""

import time
from collections.abc import Callable
from typing import Any, Literal, TypeVar

from denguekit.core.worker import WorkerError, run_in_worker

T = TypeVar("T")

GaveUpCode = Literal[
    "no-formula",  # the method does not apply, so more work would not help
    "too-large",  # the problem or its answer is beyond a fixed limit on size
    "out-of-work",  # the budget was used up, so a larger one may help
    "time-limit",  # the watchdog ended the step
    "failed",  # the step raised an unexpected exception, or its process ended
]

_OUT_OF_WORK = "the time budget ran out"


class GaveUp(Exception):
    """A symbolic step has no answer. The message completes 'because ...', and ``code`` says why."""

    def __init__(self, reason: str, code: GaveUpCode = "no-formula") -> None:
        super().__init__(reason)
        self.code = code

    @property
    def is_out_of_work(self) -> bool:
        """Whether a larger budget might give an answer."""
        return self.code in ("out-of-work", "time-limit")


class Budget:
    """Seconds that several steps share. Only the time inside steps counts."""

    def __init__(self, seconds: float, parent: "Budget | None" = None) -> None:
        self._left, self._parent = seconds, parent

    def share(self, fraction: float) -> "Budget":
        """A part of what is left. What it does not use stays with this budget."""
        return Budget(self._left * fraction, self)

    def check(self) -> None:
        """Give up if nothing is left, before the work of preparing a step."""
        if self._left < 0.01:
            raise GaveUp(_OUT_OF_WORK, "out-of-work")

    def run(self, step: Callable[..., T], *args: Any) -> T:
        self.check()
        run_in_worker(int, time_limit=None)
        start = time.monotonic()
        try:
            return run_in_worker(step, *args, time_limit=self._left, task="the exact algebra")
        except WorkerError as error:
            if error.code == "time-limit":
                raise GaveUp(_OUT_OF_WORK, "time-limit") from None
            raise GaveUp(str(error), "failed") from None
        except GaveUp:
            raise
        except Exception as error:  # the numbers must arrive whatever the algebra does
            reason = f"the algebra failed ({type(error).__name__}: {error})"
            raise GaveUp(reason, "failed") from error
        finally:
            self._spend(time.monotonic() - start)

    def _spend(self, seconds: float) -> None:
        self._left -= seconds
        if self._parent:
            self._parent._spend(seconds)
