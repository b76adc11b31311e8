"""The outputs whose sensitivity can be computed."""

from collections.abc import Iterator
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from denguekit.analysis.r0.batch import equilibrium_values
from denguekit.analysis.r0.single_set import NoValue
from denguekit.analysis.uncertainty import reductions
from denguekit.analysis.uncertainty.reductions import OF, Reduction, compartment_named, reduce_runs
from denguekit.core.arrays import Array, Columns
from denguekit.core.errors import input_error, quote
from denguekit.core.notices import Notice, Option, message_of
from denguekit.engine.arguments import grid
from denguekit.engine.arguments.inputs import input_rows
from denguekit.engine.batch import Tolerance, run_batch
from denguekit.engine.cautions import RELAXED_IN_SOME
from denguekit.engine.drive import check_covers, last_time
from denguekit.engine.executor import Executor
from denguekit.engine.peaks import find_peaks
from denguekit.engine.simulate import SetOutputs, Simulation, map_sets
from denguekit.model.candidates import unnamed_infected
from denguekit.model.model import Model
from denguekit.model.parts import DAYS_IN

OutputKind = Literal["r0", "equilibrium"] | Reduction

TIMES = 73
"""The number of times in an output over time."""
_LABELS: dict[OutputKind, str] = {
    "r0": "R0",
    "total": "the total number of cases",
    "peak": "the peak of {}",
    "peak_time": "the time of the peak of {}",
    "final": "the last value of {}",
    "equilibrium": "{} at equilibrium",
    "over_time": "{}",
}
_FORMS = {kind: f"{kind}:NAME" if "{}" in label else kind for kind, label in _LABELS.items()}
_NOTABLE = 0.05
"""The proportion of the sets above which a peak at either end of the run gets a warning."""


class Output(NamedTuple):
    kind: OutputKind
    name: str | None
    """A compartment. It is None for R0 and for cases."""
    until: float | None
    """The end of each run. It is None if the output needs no run."""

    @property
    def text(self) -> str:
        return _FORMS[self.kind].replace("NAME", self.name or "incidence")

    @property
    def label(self) -> str:
        return _LABELS[self.kind].format(self.name or "incidence")

    @property
    def times(self) -> Array | None:
        if self.kind == "over_time" and self.until:
            return np.linspace(0, self.until, TIMES + 1)[1:]
        return None


def read_output(model: Model, of: str, until: grid.Duration | None) -> Output:
    word, _, spelling = (part.strip() for part in str(of).partition(":"))
    form = word.lower().replace("-", "_") + (":NAME" if spelling else "")
    kind = next((kind for kind in _FORMS if _FORMS[kind] == form), None)
    if kind is None:
        fix = f"choose from {', '.join(_FORMS.values())}"
        raise input_error("unknown-name", f"there is no output {quote(str(of))}", fix, OF)
    is_incidence = (kind, spelling) == ("over_time", "incidence") and spelling not in model.initial
    name = compartment_named(model, spelling) if spelling and not is_incidence else None
    if kind in ("r0", "equilibrium"):
        if until is not None:
            what = f"{kind} does not depend on the length of a run"
            raise input_error("conflict", what, "leave out " + Option("until"))
        return Output(kind, name, None)
    if until is None:
        is_driven = np.isfinite(last_time(model))
        until = last_time(model) if is_driven else float(grid.year_in(model.time_unit))
    end = float(grid.duration(until, "until"))
    check_covers(model, end)
    return Output(kind, name, end)


def compute_output(
    model: Model, output: Output, columns: Columns, tolerance: Tolerance, executor: Executor
) -> SetOutputs:
    """The output, under its kind, as sets x times. It is NaN for the sets that failed."""
    kind, name, end = output.kind, output.name, output.until or 0.0
    notices: list[Notice] = []
    match kind:
        case "r0" | "equilibrium":
            outputs = _at_equilibrium(model, output, columns, executor)
        case "peak" | "peak_time":
            times = _peak_grid(model, end)
            task = partial(_peaks, model, tolerance, times, str(name))
            outputs = map_sets(task, columns, len(times) * len(model.initial), executor)
            notices += _peaks_at_the_ends(outputs.values["peak_time"], str(name), end)
        case "total" | "final" | "over_time":
            if not name:
                model, notices = reductions.with_incidence(model)
            times = np.array([end]) if output.times is None else output.times
            summaries = {str(kind): partial(reduce_runs, kind, name)}
            simulation = Simulation(model, tolerance, times)
            task = partial(reductions.run_and_reduce, simulation, summaries)
            outputs = map_sets(task, columns, max(len(times), 32) * len(model.initial), executor)
            if kind == "over_time" and not name:
                period = f"{times[0]:.4g} {model.time_unit}s"
                text = f"The incidence at each time counts the cases of the {period} before it."
                notices.append(Notice("incidence-period", text, "note", period=float(times[0])))
    values = outputs.values[kind].reshape(len(outputs.values[kind]), -1)
    is_negative = (values < -1e-9 * np.fmax.reduce(abs(values), None)).any(axis=1)
    if name and (count := int(is_negative.sum())):
        text = (
            f"{name} is negative in {count:,} sets. Look for an outflow that does not stop when "
            "its source is empty."
        )
        notices.append(Notice("negative-values", text, compartments=[name], sets=count))
    return SetOutputs({kind: values}, outputs.failures, (*notices, *outputs.notices))


def _at_equilibrium(model: Model, output: Output, sets: Columns, executor: Executor) -> SetOutputs:
    if model.structure.infected is None:
        raise unnamed_infected(model, "R0 and equilibria need to know the infected compartments")
    try:
        batch = equilibrium_values(model, sets, output.name, executor)
    except NoValue as error:
        fix = "ask instead for an output of a simulation, such as " + Option("of", "total")
        raise input_error("unsupported", message_of(error), fix) from None
    return SetOutputs({output.kind: batch.values}, batch.failures, batch.notices)


def _peak_grid(model: Model, end: float) -> Array:
    """Times at most four days apart for up to 45 years, and closer together near t = 0."""
    count = int(np.clip(end * DAYS_IN[model.time_unit] / 4, 96, 4096))
    early = np.geomspace(1e-2, 4, 24, endpoint=False) * end / count
    return np.concatenate([[0], early, np.linspace(0, end, count + 1)[4:]])


def _peaks(
    model: Model, tolerance: Tolerance, times: Array, name: str, columns: Columns
) -> SetOutputs:
    rows, refused = input_rows(model, columns)
    sets = np.setdiff1d(np.arange(len(rows)), list(refused))
    runs = run_batch(model.structure, rows, times, tolerance, sets=sets, start=0.0)
    peaks = find_peaks(runs, [name], zoom=6, rounds=5)
    failures = dict(sorted((refused | runs.failures).items()))
    notices = (RELAXED_IN_SOME,) if runs.relaxed else ()
    return SetOutputs({"peak": peaks.height, "peak_time": peaks.time}, failures, notices)


def _peaks_at_the_ends(peak_times: Array, name: str, end: float) -> Iterator[Notice]:
    peak_times = peak_times[np.isfinite(peak_times)]
    if not len(peak_times):
        return
    if (late := float(np.mean(peak_times == end))) >= _NOTABLE:
        text = (
            f"In {100 * late:.0f} % of the sets {name} is highest at the end, t = {end:g}, so its "
            "peak may come later. Give a later "
        )
        yield Notice("peak-at-end", text + Option("until") + ".", proportion=late)
    if (early := float(np.mean(peak_times == 0))) >= _NOTABLE:
        text = f"In {100 * early:.0f} % of the sets {name} never rises above its initial value."
        yield Notice("peak-at-start", text, proportion=early)
