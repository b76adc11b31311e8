"""The model's text and sliders, and the results that follow them."""

from collections.abc import Callable, Mapping
from typing import Any

from htmltools import TagChild
from shiny import Session, reactive, ui

from denguekit.webapp import limits
from denguekit.webapp.jobs import PageJob, html, output
from denguekit.webapp.uploads import received
from denguekit.webapp.views import analysis, curves, opening
from denguekit.webapp.views.opening import Outline
from denguekit.webapp.views.parts import View, caution
from denguekit.webapp.views.variant import Variant
from denguekit.webapp.workers import Call, ViewWorker

_STILL = 0.3
"""Seconds without a move, after which the slow results are sought."""
_LAST_GOOD = (
    "The model's text has a mistake. Its last valid version is used until that is corrected."
)


def model_tab(
    session: Session,
    names: Mapping[str, str],
    runs: ViewWorker,
    quick: ViewWorker,
    slow: ViewWorker,
) -> Callable[[], Variant | None]:
    """Gives the model on the page, or None while it is read. ``names`` has built-ins by text."""
    given = session.input

    def reading() -> Call:
        text = str(given.text())
        return Call(opening.opened, (Variant(text, names.get(text), str(given.preset() or "")),))

    opened = PageJob(session, runs, reading)

    @reactive.calc
    def outline() -> Outline | None:
        good = opened.good()
        return good.value if good else None

    @reactive.calc
    def variant() -> Variant | None:
        current = outline()
        if not (current and opened.current()):
            return None
        moved = given.moved() if given.moved.is_set() else {}
        is_current = moved.get("key") == current.key  # else they are the last model's sliders
        values = moved["values"].items() if is_current else ()
        return current.variant._replace(values=tuple((str(n), str(x)) for n, x in values))

    def of(view: Callable[..., View], *more: Any) -> Call | None:
        now = variant()
        return Call(view, (now, *more)) if now else None

    def chosen(name: str) -> str:
        current, choice = outline(), given[name]()
        return str(choice) if current and choice in current.choices[name] else ""

    def drawing() -> Call | None:
        return of(curves.curves, str(given.span()), chosen("curve"), bool(given.log()))

    def seeking() -> Call | None:
        view = equilibria.current()
        return view and of(analysis.threshold, chosen("parameter") or view.value)

    PageJob(session, runs, drawing).show("curves")
    PageJob(session, quick, lambda: of(analysis.r0)).show("r0")
    PageJob(session, runs, lambda: of(opening.checked)).send("refused", "values")
    equilibria = PageJob(session, slow, lambda: of(analysis.equilibria), pause=_STILL, patience=1.5)
    equilibria.show("states")
    PageJob(session, slow, seeking, patience=1.5).show("threshold", "Looking for the threshold…")

    def mistakes() -> TagChild:
        view = opened.current()
        return html(view) if view and not view.ok else None

    output(session, "sliders", lambda: html(opened.good()))
    output(session, "mistakes", mistakes)
    for name in ("broken", "broken_cases", "broken_report"):
        output(session, name, lambda: caution(_LAST_GOOD) if mistakes() else None)

    _offer_choices(session, outline)
    files = _take_files(session, runs)

    def question() -> TagChild:
        current = outline()
        return opening.question(current.unnamed) if current and current.unnamed else None

    def answering() -> Call | None:
        sent = given.infected() if given.infected.is_set() else None
        if not sent or sent["text"] != given.text():
            return None
        text = str(sent["text"])
        return Call(opening.named, (text, files.get(text), tuple(map(str, sent["names"]))))

    output(session, "naming", question)
    PageJob(session, runs, answering).send("naming_state", "edited")
    return variant


def _offer_choices(session: Session, outline: Callable[[], Outline | None]) -> None:
    offered: dict[str, Mapping[str, str]] = {}

    @reactive.effect
    def _update() -> None:
        current = outline()
        for name, choices in current.choices.items() if current else ():
            if choices != offered.get(name):
                offered[name] = choices
                with reactive.isolate():
                    kept = session.input[name]()
                ui.update_select(name, choices=choices, selected=kept if kept in choices else "")


def _take_files(session: Session, worker: ViewWorker) -> Mapping[str, bytes]:
    """Gives the file that each text came from, as they are opened."""
    files: dict[str, bytes] = {}

    def decoding() -> Call | None:
        sent = session.input.model_file() if session.input.model_file.is_set() else None
        return Call(opening.uploaded, (received(sent, limits.MODEL_MB),)) if sent else None

    job = PageJob(session, worker, decoding)
    job.send("model_file_state", "opened")

    @reactive.effect
    def _keep() -> None:
        if (message := job.value()) and (call := job.wanted()):
            as_edited = message["text"].replace("\r\n", "\n")  # as the browser gives it back
            files[as_edited] = call.args[0].content

    return files
