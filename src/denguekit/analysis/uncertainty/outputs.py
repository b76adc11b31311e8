"""The outputs whose sensitivity can be asked for."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from denguekit.analysis.r0.batch import equilibrium_values
from denguekit.analysis.r0.single_set import NoValue
from denguekit.analysis.uncertainty import peaks
from denguekit.analysis.uncertainty.summaries import (
    compartment,
    counting,
    gathered,
    reduce_runs,
    summarized,
)
from denguekit.core.arrays import Array
from denguekit.core.errors import Place, bad_input, input_error, quote
from denguekit.core.messages import Option, message_of
from denguekit.engine import grid, inputs
from denguekit.engine.executor import Executor
from denguekit.model.candidates import unnamed_infected
from denguekit.model.model import Model

TIMES = 73
"""How many an output over time has."""
_LABELS = {
    "r0": "R0",
    "total": "the total of cases",
    "peak": "the peak of {}",
    "peak_time": "the time of the peak of {}",
    "final": "the last value of {}",
    "equilibrium": "{} at equilibrium",
    "over_time": "{}",
}
_MANY = 0.05


class Output(NamedTuple):
    kind: str
    name: str
    """A compartment. It is empty for R0 and for cases."""
    until: float | None

    @property
    def text(self) -> str:
        return self.kind if self.kind in ("r0", "total") else f"{self.kind}:{self._subject}"

    @property
    def label(self) -> str:
        return _LABELS[self.kind].format(self._subject)

    @property
    def times(self) -> Array | None:
        is_curve = self.kind == "over_time" and self.until
        return np.linspace(0, self.until or 0, TIMES + 1)[1:] if is_curve else None

    @property
    def noise(self) -> float:
        """Differences below this share of the output may be numerical error."""
        return 1e-9 if self.until is None else 1e-6

    @property
    def _subject(self) -> str:
        return self.name or "incidence"


def read_output(model: Model, of: str, until: float | str | None) -> Output:
    kind, _, spelling = (part.strip() for part in str(of).partition(":"))
    kind = kind.lower().replace("-", "_")
    if kind not in _LABELS or ("{}" in _LABELS[kind]) != bool(spelling):
        forms = ", ".join(key + ":NAME" * ("{}" in text) for key, text in _LABELS.items())
        raise bad_input(f"no output {quote(str(of))}", f"choose from {forms}", Place("of"))
    is_cases = kind == "over_time" and spelling == "incidence" not in model.compartments
    name = compartment(model, spelling) if spelling and not is_cases else ""
    if kind not in ("r0", "equilibrium"):
        end = grid.year_in(model.time_unit) if until is None else grid.duration(str(until), "until")
        return Output(kind, name, float(end))
    if until is not None:
        raise bad_input(f"{kind} does not depend on the length of a run", "leave until out")
    return Output(kind, name, None)


def compute(
    model: Model, output: Output, columns: Mapping[str, Array], spread: Executor
) -> tuple[Array, Mapping[int, str], list[str]]:
    """The output as sets x times, with NaN for the sets that failed; those; and notes."""
    kind, name, end = output
    how, notes = inputs.checked_tolerance(inputs.DEFAULT_RTOL, 0), list[str]()
    if end is None:
        if model.structure.infected is None:
            what = "R0 and equilibria need to know the infected compartments"
            raise unnamed_infected(model, what)
        try:
            values, failures, said, _ = equilibrium_values(model, columns, name or None, spread)
        except NoValue as error:
            fix = "ask instead for an output of a simulation, such as " + Option("of", "total")
            raise input_error("unsupported", message_of(error), fix) from None
    elif kind in ("peak", "peak_time"):
        times = peaks.first_grid(model, end)
        task = partial(peaks.peaks, peaks.with_clock(model), how, times, name)
        found, failures, said = gathered(task, columns, len(times) * len(model.initial), spread)
        values, notes = found[kind], _edge_notes(found["peak_time"], name, end)
    else:
        model, notes = (model, notes) if name else counting(model)
        times = np.array([end]) if output.times is None else output.times
        task = partial(summarized, model, how, times, {kind: partial(reduce_runs, kind, name)})
        each = max(len(times), 32) * len(model.initial)
        found, failures, said = gathered(task, columns, each, spread)
        values = found[kind]
        if output.times is not None and not name:
            period = f"{times[0]:.4g} {model.time_unit}s"
            notes.append(f"The incidence at each time is the cases of the {period} before it.")
    values = values.reshape(len(values), -1)
    if name and (
        negative := int((values < -1e-9 * np.fmax.reduce(abs(values), None)).any(1).sum())
    ):
        notes.append(
            f"{name} is negative in {negative:,} sets. Look for an outflow that does not stop when "
            "its source is empty."
        )
    return values, failures, [*notes, *said]


def _edge_notes(when: Array, name: str, end: float) -> list[str]:
    when = when[np.isfinite(when)]
    if not len(when):
        return []
    notes = []
    if (late := np.mean(when == end)) >= _MANY:
        notes.append(
            f"In {100 * late:.0f} % of the sets {name} is highest at the end, t = {end:g}, so its "
            "peak may be still to come. Give a later --until."
        )
    if (early := np.mean(when == 0)) >= _MANY:
        notes.append(f"In {100 * early:.0f} % of the sets {name} never rises above its start.")
    return notes
