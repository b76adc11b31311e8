"""The results of forecasts and backtests. They are frozen, and their arrays are read-only."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from denguekit.core.arrays import DAY, Array
from denguekit.core.errors import bad_input, listing, quote
from denguekit.core.results import as_json
from denguekit.engine.adaptive.job import Indices
from denguekit.inference.fit.results import Interval
from denguekit.inference.forecasting.counts import LEVELS
from denguekit.series.cases import Cases, Dates

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMATS = ("mosqlimate", "hubverse")
_COLUMNS = {"pred": 4} | {
    f"{side}_{percent}": 4 + sign * away
    for away, percent in enumerate((50, 80, 90, 95), 1)
    for side, sign in (("lower", -1), ("upper", 1))
}
"""Mosqlimate's, each with its place among the ``LEVELS``."""
FEW_ORIGINS = 12
_STALE_DAYS = 183


class _Shown:
    def _columns(self, format: str = FORMATS[0], place: str | None = None) -> dict[str, Any]:
        raise NotImplementedError

    def to_frame(self, format: str = FORMATS[0]) -> "pd.DataFrame":
        """The table that the command writes as CSV. A forecast has two ``FORMATS``."""
        import pandas as pd

        if format not in FORMATS:
            raise bad_input(f"format is {quote(str(format))}", f"give {' or '.join(FORMATS)}")
        return pd.DataFrame(self._columns(format))

    def plot(self) -> "Figure":
        from denguekit.present.plots.forecasts import plot

        return plot(self)

    def __str__(self) -> str:
        from denguekit.present import terminal
        from denguekit.present.text import forecasts

        return terminal.as_text(forecasts.describe(self, warnings=True))

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import forecasts

        return notebook.as_html(forecasts.describe(self, warnings=True))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast(_Shown):
    cases: Cases
    """The counts that it starts from."""
    method: str
    starts: Dates
    ends: Dates
    quantiles: Array
    """Periods x ``levels``."""
    weights: Mapping[str, float]
    effective: Interval | None
    """The generation number of the first period, in the mechanistic model."""
    host_to_host: Interval | None
    chance_of_growth: float
    threshold: float | None
    above_threshold: Array | None
    channel: Array
    """The upper quartile of each period's season in earlier years, or NaN."""
    above_channel: Array
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _effective: Array
    """As each of the last origins had it: the median, and the ends of 95 %."""

    @property
    def levels(self) -> tuple[float, ...]:
        return tuple(LEVELS.tolist())

    def to_dict(self) -> dict[str, Any]:
        more = {key: getattr(self, key) for key in ("channel", "above_channel", "above_threshold")}
        columns = self._columns() | {"end": self.ends.astype(str)}
        columns |= {
            key: np.full(len(self.ends), np.nan) if x is None else x for key, x in more.items()
        }
        rows = zip(*(as_json(x.tolist()) for x in columns.values()), strict=True)
        keys = ("method", "weights", "effective", "host_to_host", "chance_of_growth", "threshold")
        return {
            "title": self.cases.title,
            "step": self.cases.step,
            "origin": str(self.cases.ends[-1]),
            "periods": [dict(zip(columns, row, strict=True)) for row in rows],
            **as_json({key: getattr(self, key) for key in (*keys, "notes", "warnings")}),
        }

    def _columns(self, format: str = FORMATS[0], place: str | None = None) -> dict[str, Any]:
        if format == FORMATS[0]:
            own = {name: self.quantiles[:, column] for name, column in _COLUMNS.items()}
            return {"date": self.starts.astype(str), **own}
        count, each = self.quantiles.size, len(LEVELS)
        return {
            "reference_date": np.full(count, str(self.cases.ends[-1])),
            "target": np.full(count, f"{self.cases.step}ly cases"),
            "horizon": np.arange(1, len(self.ends) + 1).repeat(each),
            "location": np.full(count, place or self.cases._place or self.cases.title),
            "target_end_date": self.ends.astype(str).repeat(each),
            "output_type": np.full(count, "quantile"),
            "output_type_id": np.tile(LEVELS, len(self.ends)),
            "value": self.quantiles.ravel(),
        }

    def __repr__(self) -> str:
        return f"<Forecast of {self.cases.title!r}: {self.starts[0]} to {self.ends[-1]}>"


@dataclass(frozen=True)
class Range:
    """A mean, and the ends of its 95 % interval."""

    mean: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Scores:
    wis: float
    relative_wis: float
    coverage_50: float
    coverage_90: float


@dataclass(frozen=True)
class Skill(Scores):
    difference: Range
    """Its WIS less that of persistence."""
    by_horizon: tuple[Scores, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backtest(_Shown):
    cases: Cases
    origins: Dates
    """The last day that each forecast knew."""
    methods: Mapping[str, Skill]
    quantiles: Mapping[str, Array]
    """For each method: origins x horizons x levels."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _rows: Indices
    """How many periods each origin knew."""

    @property
    def verdict(self) -> str:
        """The combination against persistence: ``better``, ``worse`` or ``unclear``."""
        gap = self.methods["combination"].difference
        if len(self.origins) < FEW_ORIGINS or gap.lower <= 0 <= gap.upper:
            return "unclear"
        return "better" if gap.upper < 0 else "worse"

    def to_dict(self) -> dict[str, Any]:
        keys = ("methods", "verdict", "notes", "warnings")
        return {
            "title": self.cases.title,
            "step": self.cases.step,
            "origins": self.origins.astype(str).tolist(),
            **as_json({key: getattr(self, key) for key in keys}),
        }

    def _columns(self, format: str = FORMATS[0], place: str | None = None) -> dict[str, Any]:
        rows = [
            {"method": name, "horizon": horizon, **vars(own)}
            for name, skill in self.methods.items()
            for horizon, own in enumerate(skill.by_horizon, 1)
        ]
        return {key: np.array([row[key] for row in rows]) for key in rows[0]}

    def __repr__(self) -> str:
        relative = self.methods["combination"].relative_wis
        return f"<Backtest of {self.cases.title!r}: relative WIS {relative:.3g}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Places(_Shown):
    """A forecast or a backtest for each place in a column."""

    column: str
    places: Mapping[str, Any]
    failures: Mapping[str, str]
    """Why each of the other places has none."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each once, with the places that have it."""
        found: dict[str, list[str]] = {}
        latest = max(own.cases.ends[-1] for own in self.places.values())
        stale = f"the counts end over half a year before {latest}, so the forecast is of the past"
        for name, own in self.places.items():
            is_stale = isinstance(own, Forecast) and own.cases.ends[-1] + _STALE_DAYS * DAY < latest
            for text in (*own.warnings, *[stale] * bool(is_stale)):
                found.setdefault(text, []).append(quote(name)[1:-1])
        return tuple(f"{listing(names, 4)}: {text}" for text, names in found.items())

    def to_dict(self) -> dict[str, Any]:
        places = {name: own.to_dict() for name, own in self.places.items()}
        return {"column": self.column, "places": places, "failures": dict(self.failures)}

    def _columns(self, format: str = FORMATS[0], place: str | None = None) -> dict[str, Any]:
        parts = [own._columns(format, name) for name, own in self.places.items()]
        joined = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        if "location" in joined:
            return joined
        names = np.repeat(list(self.places), [len(next(iter(part.values()))) for part in parts])
        return {self.column + "_" * (self.column in joined): names, **joined}

    def __repr__(self) -> str:
        return f"<Places in {self.column!r}: {len(self.places)} done, {len(self.failures)} failed>"
