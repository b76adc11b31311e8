"""The result of a comparison. Every part is frozen, and its arrays are read-only."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.files import csv_chunks, write_text
from denguekit.core.notices import Notice
from denguekit.core.results import Result, as_json, public_fields
from denguekit.inference.fit.results import Interval
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_ARRAYS = ("values", "cumulative", "draws")
_COLUMNS = (
    *("cases", "averted", "averted_share", "peak", "peak_time", "peak_date", "peak_reduction"),
    *("doses", "cost", "cost_per_case_averted", "later_cases", "later_averted"),
)


@dataclass(frozen=True)
class Rebound:
    """A new wave of infection: its peak, and the time ``after`` which control had stopped."""

    after: float
    peak: float
    peak_time: float
    peak_date: str | None


@dataclass(frozen=True, eq=False, kw_only=True)
class ScenarioOutcome:
    """What one scenario gives up to the horizon, at the model's values. None means undefined.

    Attributes:
        cases: The number of new cases.
        averted: The cases of the baseline minus those of this scenario.
        averted_share: The cases averted, as a proportion of the baseline's cases.
        peak: The largest total of the compartments in ``Comparison.peak_of``.
        peak_time: The time of the peak. ``peak_date`` is its date, if the run has dates.
        peak_reduction: The peak of the baseline minus that of this scenario.
        final: The value of each compartment at the horizon.
        doses: The number of vaccine doses used.
        moved: The number of individuals that the campaigns moved, for each move.
        cost: The total cost, if any step has a price.
        cost_per_case_averted: The cost above that of the baseline, divided by the cases averted.
        later_cases: The cases from the start to ``look_until``. ``later_averted`` is likewise.
        rebound: A wave of infection after control has stopped, if there is one.
        intervals: The median and the central 95 % of these numbers, over the draws.
        chance_averts: The proportion of draws in which the scenario averts any cases.
        chance_best: The proportion of draws in which it has the fewest cases. Ties are split.
        steps: The steps, as they are written in the file.
        values: The compartments at ``Comparison.times``, as times x compartments.
        cumulative: The cases up to each of those times.
        draws: The numbers for each draw that did not fail, in the same order in every scenario.
    """

    cases: float | None
    averted: float | None
    averted_share: float | None
    peak: float
    peak_time: float
    peak_date: str | None
    peak_reduction: float
    final: Mapping[str, float]
    doses: float
    moved: Mapping[str, float]
    cost: float | None
    cost_per_case_averted: float | None
    later_cases: float | None
    later_averted: float | None
    rebound: Rebound | None
    intervals: Mapping[str, Interval]
    chance_averts: float | None
    chance_best: float | None
    steps: tuple[str, ...]
    values: Array
    cumulative: Array | None
    draws: Mapping[str, Array]
    _others_moved: float
    """The individuals that were moved without using a dose, such as mosquitoes."""
    _infected_curve: tuple[Array, Array]
    """The times, including those of the scenario's events, and the infected at each."""
    _bands: Mapping[str, Array]
    """For ``infected`` and ``averted``: the times, and the quartiles over the draws."""
    _active_periods: tuple[tuple[float, float], ...]
    """The start and the end of each round of each step."""

    def to_dict(self) -> dict[str, Any]:
        return {name: as_json(x) for name, x in public_fields(self).items() if name not in _ARRAYS}

    def __repr__(self) -> str:
        return f"<Outcome: cases {self.cases}, averted {self.averted}, peak {self.peak}>"


Outcomes = Mapping[str, ScenarioOutcome]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """The outcome of each scenario in a file, and of the baseline without intervention.

    Attributes:
        title: The title in the scenario file. ``source`` is its citation.
        model: The model of the baseline.
        scenarios: The ``ScenarioOutcome`` of each scenario by name, with ``baseline`` first.
        until: The horizon, up to which cases and costs are counted.
        look_until: The time to which the runs continue, to show rebounds and delayed cases.
        start: The day at whose beginning t = 0, if the run has dates.
        times: The times at which the runs are recorded, from 0 to ``look_until``.
        incidence: The flows that count as cases.
        peak_of: The compartments whose total gives the peak.
        samples: The number of parameter sets that were drawn, with the random ``seed``.
        failed: The number of draws that failed. ``failures`` describes the first few.
        path: The scenario file.
    """

    title: str
    source: str
    model: Model
    scenarios: Mapping[str, ScenarioOutcome]
    until: float
    look_until: float
    start: np.datetime64 | None
    times: Array
    incidence: tuple[str, ...]
    peak_of: tuple[str, ...]
    samples: int
    seed: int
    failed: int
    failures: tuple[Mapping[str, object], ...]
    notes: tuple[Notice, ...]
    warnings: tuple[Notice, ...]
    path: str
    _basis: str
    """Which values the single runs used, in words. It is empty if there are no draws and no fit."""

    @property
    def aftermath(self) -> tuple[Notice, ...]:
        """Those of the warnings that tell of a rebound, or of cases that are only delayed."""
        return tuple(x for x in self.notices if x.code in ("rebound", "cases-delayed"))

    def _json_fields(self) -> dict[str, Any]:
        fields = public_fields(self)
        del fields["times"], fields["path"]
        scenarios = {name: outcome.to_dict() for name, outcome in self.scenarios.items()}
        return fields | {"scenarios": scenarios, "time_unit": self.model.time_unit}

    def _columns(self) -> dict[str, np.ndarray]:
        outcomes = self.scenarios.values()
        columns: dict[str, list[Any]] = {"scenario": list(self.scenarios)}
        for key in _COLUMNS:
            columns[key] = [getattr(outcome, key) for outcome in outcomes]
            intervals = [outcome.intervals.get(key) for outcome in outcomes]
            for end in ("median", "lower", "upper") if any(intervals) else ():
                columns[f"{key}_{end}"] = as_json([getattr(x, end, None) for x in intervals])
        for key in ("peak", "peak_time"):
            columns[f"rebound_{key}"] = [getattr(x.rebound, key, None) for x in outcomes]
        return {key: np.array(column, dtype=object) for key, column in columns.items()}

    def _curve_columns(self) -> dict[str, np.ndarray]:
        kept, outcomes = self.times <= self.until, self.scenarios.values()
        names = np.array(list(self.scenarios), dtype=object)
        columns = {"scenario": names.repeat(kept.sum()), "t": np.tile(self.times[kept], len(names))}
        if cases := [x.cumulative[kept] for x in outcomes if x.cumulative is not None]:
            columns["cumulative_cases"] = np.concatenate(cases)
        values = np.concatenate([outcome.values[kept] for outcome in outcomes])
        states = dict(zip(self.model.compartments, values.T, strict=True))
        return {f"{key}_" if key in states else key: x for key, x in columns.items()} | states

    def to_frame(self, *, curves: bool = False) -> "pd.DataFrame":
        """A row for each scenario. With ``curves``, a row for each time of each, to the horizon."""
        import pandas as pd

        if curves:
            return pd.DataFrame(self._curve_columns())
        columns = {key: column.tolist() for key, column in self._columns().items()}
        return pd.DataFrame(columns).set_index("scenario")

    def to_csv(self, target: str | os.PathLike[str] | TextIO, *, curves: bool = False) -> None:
        """Write the table of ``to_frame`` to a path or to an open file."""
        write_text(csv_chunks(self._curve_columns() if curves else self._columns()), target)

    def plot(self, *, log: bool = False) -> "Figure":
        """The infected and the cases averted over time. ``log`` gives a logarithmic axis."""
        return self._plot(log=log)

    def __repr__(self) -> str:
        return f"<Comparison {self.title!r}: {', '.join(self.scenarios)}>"
