"""Keep a part of the page in step with its inputs, and say so whenever it is not."""

import asyncio
import contextvars
import time
from collections.abc import Callable
from typing import Any

from htmltools import HTML, TagChild, tags
from shiny import Session, reactive

from denguekit.webapp.slots import output
from denguekit.webapp.views.parts import View
from denguekit.webapp.workers import Call, ViewWorker

_TICK = 0.25


class PageJob:
    """It makes the call that ``wanted`` gives. Of several that come meanwhile, the last counts.

    It starts when that has held still for ``pause`` seconds. A call that is no longer wanted may
    go on for ``patience`` seconds, as a new worker takes time to start.
    """

    def __init__(
        self,
        session: Session,
        worker: ViewWorker,
        wanted: Callable[[], Call | None],
        *,
        pause: float = 0.0,
        patience: float = 3.0,
    ) -> None:
        self.wanted = reactive.calc(wanted)
        self.good = reactive.Value[View | None](None)
        """The last view that did not fail, current or not."""
        self._done = reactive.Value[tuple[Call, View] | None](None)
        self._shown_progress = reactive.Value(0.0)
        self._session, self._worker = session, worker
        self._pause, self._patience = pause, patience
        self._target: Call | None = None
        self._changed, self._progress = asyncio.Event(), 0.0

        @reactive.effect
        def _aim() -> None:
            self._target = self.wanted()
            self._changed.set()

        task = asyncio.create_task(self._follow(), context=contextvars.Context())

        @session.on_ended
        def _end() -> None:
            task.cancel()

    def current(self) -> View | None:
        """The view of the inputs as they are now, once it has come."""
        done = self._done()
        return done[1] if done and done[0] == self.wanted() else None

    def value(self) -> Any:
        """What the current view carries, or None."""
        view = self.current()
        return view and view.value

    def show(
        self,
        name: str,
        busy: str = "Updating…",
        *,
        when: Callable[[], object] = lambda: True,
        outdated: Callable[[], str] = str,
    ) -> None:
        """Fill the page's ``panel`` of this name. Its style dims a view that is ``stale``."""
        output(
            self._session, f"{name}_state", lambda: self._state(busy, outdated) if when() else None
        )
        output(self._session, name, lambda: html(self.good()) if when() else None)

    def _state(self, busy: str, outdated: Callable[[], str]) -> TagChild:
        view = self.current()
        if view is None:
            bar = tags.progress(value=self._shown_progress() or None, aria_hidden="true")
            return tags.p(busy, bar, class_="stale busy")
        if why := outdated():
            return tags.p(why, class_="stale caution")
        return None if view.ok else tags.div(HTML(view.html), class_="stale")

    async def _follow(self) -> None:
        settled: Call | None = None
        while True:
            await self._changed.wait()
            self._changed.clear()
            if self._pause:
                await asyncio.sleep(self._pause)
            call = self._target
            if self._changed.is_set() or call is None or call == settled:
                continue
            if view := await self._attempt(call):
                settled = call if view.ok else None
                async with reactive.lock():
                    self._done.set((call, view))
                    self._shown_progress.set(0.0)
                    if view.ok:
                        self.good.set(view)
                    await reactive.flush()

    async def _attempt(self, call: Call) -> View | None:
        self._progress, last_wanted = 0.0, time.monotonic()
        running = asyncio.create_task(self._worker.run(call, self._advance))
        try:
            while not (await asyncio.wait([running], timeout=_TICK))[0]:
                if self._target == call:
                    last_wanted = time.monotonic()
                elif time.monotonic() > last_wanted + self._patience:
                    return None
                if call.has_progress:
                    async with reactive.lock():
                        self._shown_progress.set(self._progress)
                        await reactive.flush()
            return running.result()
        finally:
            running.cancel()

    def _advance(self, done: int, total: int) -> None:
        self._progress = done / total


class ButtonJob(PageJob):
    """A job that a button starts, with the inputs of that moment, and another stops."""

    def __init__(
        self, session: Session, worker: ViewWorker, name: str, offered: Callable[[], Call | None]
    ) -> None:
        self.asked, self._offered = reactive.Value[Call | None](None), reactive.calc(offered)
        super().__init__(session, worker, lambda: self.asked(), patience=0)

        @reactive.effect
        @reactive.event(session.input[f"{name}_start"])
        def _start() -> None:
            self.asked.set(self._offered())

        @reactive.effect
        @reactive.event(session.input[f"{name}_stop"])
        def _stop() -> None:
            self.asked.set(None)

    def is_outdated(self) -> bool:
        return self.asked() != self._offered()


def html(view: View | None) -> HTML | None:
    return HTML(view.html) if view else None
