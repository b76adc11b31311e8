"""The result of a fit. Every part is frozen, and its arrays are read-only."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from denguekit import __version__
from denguekit.core.arrays import Array
from denguekit.core.files import save_text
from denguekit.core.frozen import FrozenMap
from denguekit.core.results import as_json
from denguekit.expr.text import to_text
from denguekit.inference.fit.unknowns import Observed
from denguekit.model.fitted import FittedValues
from denguekit.model.formats.saved_fit import FORMAT, KIND, read_fitted, saved_notices
from denguekit.model.model import Model
from denguekit.series.cases import Cases
from denguekit.series.drivers import Driver

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

BANDS = {"expected": 50, "lower_50": 25, "upper_50": 75, "lower_95": 2.5, "upper_95": 97.5}


@dataclass(frozen=True)
class Interval:
    """The posterior median, and the ends of the central 95 %."""

    median: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Diagnostics:
    converged: bool
    r_hat: Mapping[str, float]
    ess: Mapping[str, float]
    undetermined: tuple[str, ...]
    fits: bool
    """False if a check against replicated data found that the model misses the counts."""
    runs: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    model: Model
    """At the posterior mode. The seeding is one more parameter."""
    cases: Cases
    """The periods in the window."""
    start: np.datetime64
    """The day at whose beginning t = 0."""
    population: float
    estimates: Mapping[str, Interval]
    priors: Mapping[str, str]
    mode: Mapping[str, float]
    r0: Interval | None
    host_to_host: Interval | None
    attack_rate: Interval
    predicted: Mapping[str, Array]
    """For each period: the median expected count, and bands for the count itself."""
    effective: Mapping[str, Array] | None
    """For the middle of each period: ``median``, ``lower`` and ``upper``."""
    draws: Mapping[str, Array]
    """From the posterior, for each estimate."""
    diagnostics: Diagnostics
    seed: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _drivers: Mapping[str, Driver] = field(default_factory=dict)
    _path: str = "the fit"

    @property
    def samples(self) -> Mapping[str, Array]:
        """The draws that ``ensemble`` takes for ``model``."""
        return FrozenMap((n, x) for n, x in self.draws.items() if n in self.model.parameters)

    @property
    def _own(self) -> Observed:
        """The model's last parameter is the seeding, which ``Observed.of`` would avoid."""
        return Observed.of(self.model)._replace(seeding=list(self.model.parameters)[-1])

    def to_dict(self) -> dict[str, Any]:
        keys = ("population", "estimates", "priors", "mode", "r0", "host_to_host", "attack_rate")
        columns = self._columns()
        return {
            "start": str(self.start),
            **as_json({key: getattr(self, key) for key in (*keys, "diagnostics", "seed")}),
            "periods": [
                dict(zip(columns, row, strict=True))
                for row in zip(*as_json(columns).values(), strict=True)
            ],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "model": self.model.to_dict(),
        }

    def _columns(self) -> dict[str, Any]:
        cases = self.cases
        effective = {f"effective_{key}": x for key, x in (self.effective or {}).items()}
        dates = {"start": list(map(str, cases.starts)), "end": list(map(str, cases.ends))}
        return {**dates, "cases": cases.cases, **self.predicted, **effective}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each period: its count, the prediction and the effective number."""
        import pandas as pd

        return pd.DataFrame(self._columns() | {"start": self.cases.starts, "end": self.cases.ends})

    def plot(self) -> "Figure":
        """The counts with the predictive bands, and the effective reproduction number."""
        from denguekit.present.plots.fit import plot_fit

        return plot_fit(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON that ``load_fit`` and ``--fit`` read, whole or not at all."""
        save_text(json.dumps(self._document(), allow_nan=False) + "\n", path)

    @cached_property
    def fitted_values(self) -> FittedValues:
        """What this fit gives to a model when it is passed as ``fit=``."""
        return read_fitted(self._document(), self._path)[0]

    def _document(self) -> dict[str, Any]:
        """The JSON of a saved fit."""
        model, provenance, cases = self.model, self.model.provenance, self.cases
        model_file = {
            "origin": Path(model.structure.origin).name,
            "built_in": provenance.built_in,
            "text": provenance.text,
            "presets": provenance.presets,
            "infected": provenance.infected,
            "seeding": self._own.seeding,
            "set": {name: to_text(model.settings[name].formula) for name in provenance.changed},
        }
        counts = {"title": cases.title, "step": cases.step}
        return {
            "format": FORMAT,
            "kind": KIND,
            "denguekit": __version__,
            **self.to_dict(),
            **saved_notices(self.notes, self.warnings),
            "model_file": model_file,
            "cases": counts | saved_notices(cases.notes, cases.warnings),
            "draws": as_json(self.draws),
            "drives": {name: _saved_series(driver) for name, driver in self._drivers.items()},
        }

    def __repr__(self) -> str:
        r0 = f"R0 = {self.r0.median:.3g}" if self.r0 else "no R0"
        state = "converged" if self.diagnostics.converged else "not converged"
        return f"<Fit of {self.model.title!r} to {self.cases.title!r}: {r0}, {state}>"

    def __str__(self) -> str:
        from denguekit.present import terminal
        from denguekit.present.text import fit as fits

        return terminal.as_text(fits.describe(self, warnings=True))

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import fit as fits

        return notebook.as_html(fits.describe(self, warnings=True))


def _saved_series(driver: Driver) -> dict[str, Any]:
    return {
        "title": driver.title,
        **saved_notices(driver.notes, driver.warnings),
        "times": driver._times.tolist(),
        "values": driver.values.tolist(),
        "span": driver._span,
        "dated": driver._is_dated,
    }
