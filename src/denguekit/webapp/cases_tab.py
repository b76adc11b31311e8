"""A file of cases: how it is read, its forecast, and a fit to it."""

from collections.abc import Callable
from importlib.resources import files

from shiny import Session, reactive, ui

from denguekit.webapp import limits
from denguekit.webapp.jobs import ButtonJob, PageJob
from denguekit.webapp.uploads import Upload, received
from denguekit.webapp.views import inference, reading
from denguekit.webapp.views.variant import Variant
from denguekit.webapp.workers import Call, ViewWorker

_EXAMPLE, _EXAMPLE_PEOPLE = "simulated-town.csv", "200000"
_OUTDATED = "This fit is of an earlier model or earlier choices. Fit again to follow the new ones."


def cases_tab(
    session: Session, variant: Callable[[], Variant | None], worker: ViewWorker, slow: ViewWorker
) -> ButtonJob:
    """Gives the fit."""
    given = session.input

    def text(name: str) -> str | None:
        return str(given[name]()).strip() or None

    @reactive.calc
    def upload() -> Upload | None:
        if not given.case_file.is_set():
            return None
        is_example = given.case_file() == "example"
        ui.update_text("population", value=_EXAMPLE_PEOPLE if is_example else "")
        ui.update_text("as_of", value="")
        if is_example:
            return Upload(_EXAMPLE, (files(__package__) / _EXAMPLE).read_bytes())
        return received(given.case_file(), limits.CASES_MB)

    def answering() -> Call | None:
        file = upload()
        return file and Call(reading.read, (file, dict(given.reading())))

    read = PageJob(session, worker, answering)
    read.show("series", "Reading the file…", when=upload)

    def forecasting() -> Call | None:
        cases, model = read.value(), variant() if given.own_model() else None
        if not cases or (given.own_model() and not model):
            return None
        choices = text("horizon"), text("as_of")
        return Call(inference.forecast, (cases, model, *choices))

    def fitting() -> Call | None:
        cases, model = read.value(), variant()
        choices = text("population"), text("fit_from"), text("fit_to")
        return Call(inference.fit, (model, cases, *choices), True) if cases and model else None

    forecast = PageJob(session, worker, forecasting, pause=0.2, patience=1.5)
    forecast.show("forecast", "Making the forecast…", when=read.value)
    forecast.offer_download("forecast_file", "dengue-forecast.csv", "text/csv")
    fit = ButtonJob(session, slow, "fit", fitting, _OUTDATED)
    fit.show("fit", "Fitting. It often ends before the bar is full.", when=fit.asked)

    @reactive.effect
    def _start_afresh() -> None:
        if cases := read.value():
            first, last = inference.last_season(cases)
            ui.update_text("fit_from", value=first)
            ui.update_text("fit_to", value=last)
        fit.asked.set(None)

    return fit
