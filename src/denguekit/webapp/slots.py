"""Fill the page's slots, with one message for all that change together.

Shiny's own outputs take three more messages each, and a slider's redraw would wait for them.
"""

from collections.abc import Callable

from htmltools import TagChild, TagList
from shiny import Session, reactive

_unsent: dict[str, reactive.Value[dict[str, str]]] = {}
"""By session."""


def output(session: Session, name: str, content: Callable[[], TagChild]) -> None:
    """Drawn only when it differs, and in a hidden tab too, which so never opens on old numbers."""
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
