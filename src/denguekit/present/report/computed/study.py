"""Everything that a report computes. A part that failed raises its error when it is asked for."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress

from denguekit.analysis.continuation.diagram import bifurcation
from denguekit.analysis.continuation.results import Bifurcation
from denguekit.analysis.thresholds.results import Threshold
from denguekit.analysis.thresholds.threshold import threshold
from denguekit.analysis.uncertainty.results import Sensitivity
from denguekit.analysis.uncertainty.sensitivity import sensitivity
from denguekit.claims.results import Check
from denguekit.control.scenarios.results import Comparison
from denguekit.core.budget import Budget, GaveUp
from denguekit.core.errors import ComputationError, InputError
from denguekit.inference.fit.results import Fit
from denguekit.model.model import Model
from denguekit.present.report.blocks import Missing, Part, Plots
from denguekit.present.report.computed import parameter_choice as levers
from denguekit.present.report.computed.background import BackgroundTasks, reason_for
from denguekit.present.report.computed.critical_value import is_large, outline
from denguekit.present.report.computed.next_generation import next_generation
from denguekit.present.report.computed.runs import ReportRuns, long_horizon, run_both
from denguekit.theorems.analyze import analyze
from denguekit.theorems.results import Analysis

SECONDS = 45.0
"""For the runs, the thresholds, the bifurcation diagram and the sensitivity together."""
_PROBING_SECONDS = 5.0
_SAMPLES = 1024


class Study:
    """Unless ``drawn``, no picture is made. ``close`` it when the sections are written."""

    def __init__(
        self,
        model: Model,
        *,
        drawn: bool = True,
        claims: Check | None = None,
        fit: Fit | None = None,
        scenarios: Comparison | None = None,
        fit_flags: Sequence[str] = (),
    ) -> None:
        self.model, self.drawn, self.claims, self.fit = model, drawn, claims, fit
        self.scenarios, self.fit_flags = scenarios, fit_flags
        self._analysis: Future[Analysis] = Future()
        found = None
        try:
            self._analysis.set_result(found := analyze(model))
        except Exception as error:  # the equations and the runs need no analysis
            self._analysis.set_exception(error)
        self.levers = _levers(found) if found else levers.ThresholdParameters((), ())
        self.generation = next_generation(found) if found else None
        self._errands = BackgroundTasks(SECONDS)
        self._runs = self._errands.start(run_both, model, long_horizon(model, found))
        controls, others = self.levers
        order = (*others[:1], *controls, *others[1:])
        step = outline if is_large(model) else threshold
        self._thresholds = {name: self._errands.start(step, model, name) for name in order}
        self._diagram: Future[Bifurcation] | None = None
        if (
            found
            and found.equilibria
            and (name := order[0] if order else levers.in_new_infections(model))
        ):
            known = self._thresholds.get(name)
            self._diagram = self._errands.start_after(known, _diagram, model, name)
        if found and found.r0:
            self._sensitivity = self._errands.start(_sensitivity, model)

    def close(self) -> None:
        self._errands.close()

    @property
    def analysis(self) -> Analysis:
        return self._analysis.result()

    @property
    def runs(self) -> ReportRuns:
        return self._runs.result()

    def threshold(self, name: str) -> Threshold:
        return self._thresholds[name].result()

    @property
    def thresholds(self) -> list[Threshold]:
        """Those that could be computed, the controls first."""
        names = (*self.levers.controls, *self.levers.others)
        return [self.threshold(name) for name in names if not self._thresholds[name].exception()]

    @property
    def diagram(self) -> Bifurcation | None:
        """None if no parameter suggests itself."""
        return self._diagram.result() if self._diagram else None

    @property
    def sensitivity(self) -> Sensitivity | str:
        """That of R0, which must exist, or why the model allows none."""
        return self._sensitivity.result()

    @property
    def warnings(self) -> list[str]:
        """Those of the model and its analysis. The others stand beside their results."""
        return list(self.model.warnings if self._analysis.exception() else self.analysis.warnings)

    def plots(self, caption: str, draw: Callable[[], Sequence[str]]) -> Iterator[Part]:
        if self.drawn:
            try:
                yield Plots(draw(), caption)
            except Exception as error:  # the numbers beside a plot stand without it
                yield Missing("A plot", reason_for(error))


def _sensitivity(model: Model) -> Sensitivity | str:
    if is_large(model):
        return "the model is too large to wait for here: use “denguekit sensitivity”"
    try:
        return sensitivity(model, samples=_SAMPLES, threads=1)
    except (InputError, ComputationError) as error:
        return reason_for(error)


def _diagram(model: Model, name: str, found: Threshold | None) -> Bifurcation:
    return bifurcation(model, name, *levers.diagram_range(model, name, found))


def _levers(analysis: Analysis) -> levers.ThresholdParameters:
    model, r0 = analysis.model, analysis.r0
    effects: dict[str, float] = {}
    if r0 and r0.value and (idle := levers.idle_parameters(model)):
        with suppress(GaveUp):
            effects = Budget(_PROBING_SECONDS).run(levers.idle_effects, model, idle, r0.value)
    return levers.choose(analysis, effects)
