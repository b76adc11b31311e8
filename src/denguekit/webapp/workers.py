"""Run views in another process, so that long work neither slows the page nor outlasts its use."""

import asyncio
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

from denguekit.core.worker import Worker
from denguekit.webapp.views.parts import EXPECTED, View, failed


class Call(NamedTuple):
    view: Callable[..., View]
    args: tuple[Any, ...]
    has_progress: bool = False
    """Whether the view takes ``progress``."""


class ViewWorker:
    """A worker process that computes one view at a time, and is started again when needed."""

    def __init__(self, *, low_priority: bool = False) -> None:
        self._low_priority, self._turn = low_priority, asyncio.Lock()
        self._worker: Worker | None = None

    async def run(self, call: Call, progress: Callable[[int, int], None]) -> View:
        """Cancelling this ends the process."""
        async with self._turn:
            try:
                reporter = progress if call.has_progress else None
                return await asyncio.to_thread(
                    self.start().call, call.view, *call.args, progress=reporter
                )
            except asyncio.CancelledError:
                self.stop()
                raise
            except EXPECTED as error:
                return failed(error)
            except Exception as error:  # the page must hear of it, whatever it is
                traceback.print_exc()
                return failed(f"This is a fault in denguekit ({type(error).__name__}: {error})")

    def start(self) -> Worker:
        if not (self._worker and self._worker.is_running):
            self.stop()
            self._worker = Worker(isolated=True, low_priority=self._low_priority)
        return self._worker

    def stop(self) -> None:
        worker, self._worker = self._worker, None
        if worker:
            worker.stop()
