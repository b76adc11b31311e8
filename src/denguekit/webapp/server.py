"""What a visit does: each tab's inputs become jobs."""

from typing import Self

from shiny import Inputs, Outputs, Session

import denguekit as dk
from denguekit.webapp.cases_tab import cases_tab
from denguekit.webapp.jobs import ButtonJob, output
from denguekit.webapp.model_tab import model_tab
from denguekit.webapp.views import report
from denguekit.webapp.workers import Call, ViewWorker


class AppServer:
    """What all visits share. A worker keeps its compiled models, so each has one kind of work."""

    def __init__(self) -> None:
        self._runs, self._r0, self._cases, self._long_jobs = (ViewWorker() for _ in range(4))
        self._analysis = ViewWorker(low_priority=True)
        self.built_in = dk.models()

    def __enter__(self) -> Self:
        self._runs.start()
        self._r0.start()
        return self

    def __exit__(self, *_: object) -> None:
        for worker in (self._runs, self._r0, self._analysis, self._cases, self._long_jobs):
            worker.stop()

    def visit(self, input: Inputs, _: Outputs, session: Session) -> None:
        names = {model.text: name for name, model in self.built_in.items()}
        variant = model_tab(session, names, self._runs, self._r0, self._analysis)
        fit = cases_tab(session, variant, self._cases, self._long_jobs)

        def offered() -> Call | None:
            now, fitted = variant(), fit.asked()
            is_same_model = now and fitted and fitted.args[0].text == now.text
            return now and Call(report.written, (now, fit.value() if is_same_model else None))

        changed = "The model or the fit has changed since. Write the report again."
        writing = ButtonJob(session, self._long_jobs, "report", offered, changed)
        writing.show("report", "Writing the report. This can take a minute.", when=writing.asked)
        writing.offer_download("report_file", "dengue-report.html", "text/html")
        output(session, "report_plan", lambda: (call := offered()) and report.plan(*call.args))
