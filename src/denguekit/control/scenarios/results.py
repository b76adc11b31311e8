"""The result of a comparison. Every part is frozen, and its arrays are read-only."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.results import as_json
from denguekit.inference.fit.results import Fit, Interval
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
    after: float
    """When control stopped."""
    peak: float
    peak_time: float
    peak_date: str | None


@dataclass(frozen=True, eq=False, kw_only=True)
class ScenarioOutcome:
    """One scenario at the model's own values. None stands for a number that does not exist."""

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
    """By each arrow of its campaigns."""
    cost: float | None
    cost_per_case_averted: float | None
    later_cases: float | None
    """From the start to ``look_until``."""
    later_averted: float | None
    rebound: Rebound | None
    intervals: Mapping[str, Interval]
    """Of the numbers above, over the draws."""
    chance_averts: float | None
    chance_best: float | None
    """The share of the draws in which it has the fewest cases. Ties are split."""
    steps: tuple[str, ...]
    values: Array
    """The comparison's times x compartments."""
    cumulative: Array | None
    """The cases up to each of those times."""
    draws: Mapping[str, Array]
    """The numbers for each draw that did not fail, in the same order in every scenario."""
    _others: float
    """Those moved who are no doses, such as mosquitoes."""
    _trace: tuple[Array, Array]
    """Times, with those of its own events, and the infected at each."""
    _bands: Mapping[str, Array]
    """For ``infected`` and ``averted``: times, and the ends of the central 50 %."""
    _spans: tuple[tuple[float, float], ...]
    """When its steps act."""

    def to_dict(self) -> dict[str, Any]:
        names = (f.name for f in fields(self) if f.name[0] != "_" and f.name not in _ARRAYS)
        return {name: as_json(getattr(self, name)) for name in names}

    def __repr__(self) -> str:
        return f"<Outcome: cases {self.cases}, averted {self.averted}, peak {self.peak}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    title: str
    source: str
    model: Model
    """The baseline's."""
    scenarios: Mapping[str, ScenarioOutcome]
    """``baseline`` first."""
    until: float
    look_until: float
    start: np.datetime64 | None
    """The day at whose beginning t = 0."""
    times: Array
    """From 0 to ``look_until``."""
    incidence: tuple[str, ...]
    peak_of: tuple[str, ...]
    samples: int
    seed: int
    failed: int
    failures: tuple[Mapping[str, object], ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _origin: str
    _findings: tuple[str, ...]
    """The warnings on what follows control, which a page shows beside the numbers."""
    _basis: str
    """The values of the single runs, in words, where there are others to confuse them with."""
    _fit: Fit | None

    def to_dict(self) -> dict[str, Any]:
        keys = ("title", "source", "until", "look_until", "incidence", "peak_of", "samples", "seed")
        return {
            "scenarios": {name: own.to_dict() for name, own in self.scenarios.items()},
            "time_unit": self.model.time_unit,
            "start": None if self.start is None else str(self.start),
            **{k: as_json(getattr(self, k)) for k in (*keys, "failed", "failures", "notes")},
            "warnings": list(self.warnings),
            "model": self.model.to_dict(),
        }

    def _columns(self) -> dict[str, list[Any]]:
        outcomes = self.scenarios.values()
        columns: dict[str, list[Any]] = {"scenario": list(self.scenarios)}
        for key in _COLUMNS:
            columns[key] = [getattr(own, key) for own in outcomes]
            if any(key in own.intervals for own in outcomes):
                for end in ("median", "lower", "upper"):
                    found = (getattr(own.intervals.get(key), end, None) for own in outcomes)
                    columns[f"{key}_{end}"] = as_json(list(found))
        for key in ("peak", "peak_time"):
            columns[f"rebound_{key}"] = [getattr(own.rebound, key, None) for own in outcomes]
        return columns

    def to_frame(self) -> "pd.DataFrame":
        """A row for each scenario."""
        import pandas as pd

        return pd.DataFrame(self._columns()).set_index("scenario")

    def plot(self, *, log: bool = False) -> "Figure":
        """Infection and the cases averted over time, with what follows the horizon."""
        from denguekit.present.plots.comparison import plot_comparison

        return plot_comparison(self, log=log)

    def __repr__(self) -> str:
        return f"<Comparison {self.title!r}: {', '.join(self.scenarios)}>"

    def __str__(self) -> str:
        from denguekit.present import terminal
        from denguekit.present.text import comparison as scenarios

        return terminal.as_text(scenarios.describe(self, warnings=True))

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import comparison as scenarios

        return notebook.as_html(scenarios.describe(self, warnings=True))
