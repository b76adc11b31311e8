"""Keep a part of the page in step with its inputs, and say so whenever it is not."""

import asyncio
import contextvars
import time
from collections.abc import Callable, Iterator
from typing import Any

from htmltools import HTML, TagChild, TagList, tags
from shiny import Session, reactive, render

from denguekit.webapp.views.parts import View
from denguekit.webapp.workers import Call, ViewWorker

Wanted = Callable[[], Call | None]
_TICK = 0.25
_unsent: dict[str, reactive.Value[dict[str, str]]] = {}
"""By session."""


class PageJob:
    """It makes the call that ``wanted`` gives. Of several that come meanwhile, the last counts.

    It starts when that has held still for ``pause`` seconds. A call that is no longer wanted may
    go on for ``patience`` seconds, as a new worker takes time to start.
    """

    def __init__(
        self,
        session: Session,
        worker: ViewWorker,
        wanted: Wanted,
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
        self, name: str, busy: str = "Updating…", when: Callable[[], object] = lambda: True
    ) -> None:
        """Fill the page's ``panel`` of this name. Its style dims a view that is ``stale``."""
        output(self._session, f"{name}_state", lambda: self.state(busy) if when() else None)
        output(self._session, name, lambda: html(self.good()) if when() else None)

    def send(self, slot: str, kind: str) -> None:
        """Show the view in a slot, and send its value to the page's scripts as a message."""
        output(self._session, slot, lambda: html(self.current()))

        @reactive.effect(priority=-2)  # after the slots that the scripts may fill with it
        async def _send() -> None:
            if message := self.value():
                await self._session.send_custom_message(kind, message)

    def offer_download(self, name: str, filename: str, media_type: str) -> None:
        """The page's download button of this name gives the view's value."""

        @self._session.output(id=name, suspend_when_hidden=False)
        @render.download_button(filename=filename, media_type=media_type)
        def _content() -> Iterator[str]:
            yield self.value() or ""

    def state(self, busy: str) -> TagChild:
        view = self.current()
        if view is None:
            bar = tags.progress(value=self._shown_progress() or None, aria_hidden="true")
            return tags.p(busy, bar, class_="stale busy")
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
    """A job that a button starts, with the inputs of that moment, and another stops.

    ``outdated`` is shown once the inputs differ from those.
    """

    def __init__(
        self, session: Session, worker: ViewWorker, name: str, offered: Wanted, outdated: str
    ) -> None:
        self._outdated = tags.p(outdated, class_="stale caution")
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

    def state(self, busy: str) -> TagChild:
        is_outdated = self.current() and self.asked() != self._offered()
        return self._outdated if is_outdated else super().state(busy)


def html(view: View | None) -> HTML | None:
    return HTML(view.html) if view else None


def output(session: Session, name: str, content: Callable[[], TagChild]) -> None:
    """Fill a slot when its content differs. A hidden tab too, so it never opens on old numbers.

    All slots that change together go in one message. Shiny's own outputs take three more messages
    each, and a slider's redraw would wait for them.
    """
    unsent, shown = _unsent_of(session), ""

    @reactive.effect
    def _compare() -> None:
        nonlocal shown
        if (html := str(TagList(content()))) != shown:
            shown = html
            with reactive.isolate():
                unsent.set({**unsent(), name: html})


def _unsent_of(session: Session) -> reactive.Value[dict[str, str]]:
    if session.id in _unsent:
        return _unsent[session.id]
    unsent = _unsent[session.id] = reactive.Value[dict[str, str]]({})

    @reactive.effect(priority=-1)
    async def _send() -> None:
        if slots := unsent():
            unsent.set({})
            await session.send_custom_message("slots", dict(slots))

    @session.on_ended
    def _forget() -> None:
        del _unsent[session.id]

    return unsent
