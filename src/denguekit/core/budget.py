"""Run a symbolic step with a deadline that holds on every system and in a notebook.

Nothing can interrupt a call into FLINT, so the steps run in a second interpreter. That process
arms a watchdog which ends it at the deadline, even if its parent is gone by then.
"""

import atexit
import faulthandler
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)
_OUT_OF_TIME = "the time budget ran out"


class GaveUp(Exception):
    """A symbolic step has no answer. The message completes 'because ...'."""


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
            raise GaveUp(_OUT_OF_TIME)

    def run(self, step: Callable[..., T], *args: Any) -> T:
        self.check()
        worker = _Worker.take()
        start = time.monotonic()
        try:
            succeeded, outcome = worker.ask((self._left, step, args))
        except (EOFError, OSError, pickle.UnpicklingError):
            worker.close()
            late = time.monotonic() - start >= self._left * 0.99
            raise GaveUp(_OUT_OF_TIME if late else "the algebra process ended early") from None
        except BaseException:
            worker.close()
            raise
        finally:
            self._spend(time.monotonic() - start)
        _IDLE.append(worker)
        if not succeeded:
            raise GaveUp(outcome)
        return outcome  # type: ignore[no-any-return]

    def _spend(self, seconds: float) -> None:
        self._left -= seconds
        if self._parent:
            self._parent._spend(seconds)


class _Worker:
    def __init__(self) -> None:
        self.owner = os.getpid()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.ask([str(entry) for entry in sys.path])

    @staticmethod
    def take() -> "_Worker":
        with suppress(IndexError):
            while worker := _IDLE.pop():
                if worker.owner == os.getpid() and worker.process.poll() is None:
                    return worker
        try:
            return _Worker()
        except (EOFError, OSError, pickle.UnpicklingError):
            raise GaveUp("a second Python process could not be started") from None

    def ask(self, message: object) -> Any:
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write(pickle.dumps(message))
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def close(self) -> None:
        if self.owner == os.getpid():
            with suppress(OSError), self.process:
                self.process.kill()


_IDLE: list[_Worker] = []


@atexit.register
def _close_idle() -> None:
    while _IDLE:
        _IDLE.pop().close()


def serve() -> None:
    """The worker's side: say that it is ready, then answer each step until the input ends."""
    answer: tuple[bool, object] = True, None
    while True:
        sys.stdout.buffer.write(pickle.dumps(answer))
        sys.stdout.buffer.flush()
        seconds, step, args = pickle.load(sys.stdin.buffer)
        faulthandler.dump_traceback_later(seconds, exit=True)
        try:
            answer = True, step(*args)
        except GaveUp as reason:
            answer = False, str(reason)
        except Exception as error:  # the numbers must arrive whatever the algebra does
            answer = False, f"the algebra failed ({type(error).__name__}: {error})"
        faulthandler.cancel_dump_traceback_later()
