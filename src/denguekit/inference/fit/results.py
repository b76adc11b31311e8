"""The result of a fit. Every part is frozen, and its arrays are read-only."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from denguekit import __version__
from denguekit.core.arrays import Array
from denguekit.core.files import save_text
from denguekit.core.frozen import FrozenMap
from denguekit.core.notices import Notice
from denguekit.core.results import Result, as_json, public_fields
from denguekit.expr.text import to_text
from denguekit.inference.fit.unknowns import AddedNames
from denguekit.model.fitted import FittedValues
from denguekit.model.formats.saved_fit import FORMAT, KIND, doubts, read_fitted, saved_notices
from denguekit.model.model import Model
from denguekit.series.cases import Cases, rows_of
from denguekit.series.drivers import Driver

BANDS = {"expected": 50, "lower_50": 25, "upper_50": 75, "lower_95": 2.5, "upper_95": 97.5}
"""The keys of ``Fit.predicted``, and their percentiles."""
INTERVAL = {"median": 50, "lower": 2.5, "upper": 97.5}
"""The same for ``Fit.effective``, and for the fields of an ``Interval``."""
_SAVED_OF_CASES = ("title", "step", "notes", "warnings")
"""Version 0.1 refuses any other field here. The codes of these notices are among the fit's."""


@dataclass(frozen=True)
class Interval:
    """A ``median``, and the ``lower`` and ``upper`` ends of the central 95 % interval."""

    median: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """Whether a fit can be trusted.

    ``converged`` says whether every estimate has a good ``r_hat`` and ``ess`` (effective sample
    size). ``undetermined`` names the estimates whose posterior is much like their prior. ``fits``
    is False if a posterior predictive check failed. ``runs`` counts the runs of the model.
    """

    converged: bool
    r_hat: Mapping[str, float]
    ess: Mapping[str, float]
    undetermined: tuple[str, ...]
    fits: bool
    runs: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Result):
    """A model fitted to case counts. Give it as ``fit=`` to any function that takes a model.

    - ``model`` has the values at the posterior ``mode``, and the seeding as one more parameter.
    - ``cases`` has the periods in the window, ``start`` is the day of t = 0, and ``population`` is
      the number of people.
    - ``estimates`` has a credible ``Interval`` for each unknown, ``priors`` its prior, and
      ``draws`` 2,000 posterior draws. ``diagnostics`` says whether to trust them, and ``seed``
      repeats them.
    - ``r0``, ``host_to_host`` (the reproduction number from person to person) and ``attack_rate``
      are intervals too. The first two are None if the model has no such number.
    - ``predicted`` has, for each period, the median ``expected`` count, and prediction intervals
      from ``lower_50`` to ``upper_50`` and from ``lower_95`` to ``upper_95``.
    - ``effective`` has the ``median``, ``lower`` and ``upper`` effective reproduction number at the
      middle of each period, or is None.

    The table has a row for each period. The figure shows the counts, their prediction intervals
    and the effective reproduction number.
    """

    model: Model
    cases: Cases
    start: np.datetime64
    population: float
    estimates: Mapping[str, Interval]
    priors: Mapping[str, str]
    mode: Mapping[str, float]
    r0: Interval | None
    host_to_host: Interval | None
    attack_rate: Interval
    predicted: Mapping[str, Array]
    effective: Mapping[str, Array] | None
    draws: Mapping[str, Array]
    diagnostics: Diagnostics
    seed: int
    notes: tuple[Notice, ...]
    warnings: tuple[Notice, ...]
    _drivers: Mapping[str, Driver] = field(default_factory=dict)
    _path: str = "the fit"

    @property
    def samples(self) -> Mapping[str, Array]:
        """The draws that ``ensemble`` takes for ``model``."""
        return FrozenMap((n, x) for n, x in self.draws.items() if n in self.model.parameters)

    @property
    def added_names(self) -> AddedNames:
        """What this fit calls the seeding, the reporting probability and the dispersion."""
        return AddedNames.of(self.model)._replace(seeding=list(self.model.parameters)[-1])

    @property
    def doubts(self) -> tuple[Notice, ...]:
        """The warnings that any result gets when it is computed from this fit."""
        return doubts(self.diagnostics.converged, self.diagnostics.fits, self.warnings)

    def _json_fields(self) -> dict[str, Any]:
        as_periods = ("cases", "predicted", "effective", "draws")
        fields = {name: x for name, x in public_fields(self).items() if name not in as_periods}
        return fields | {"periods": rows_of(self._columns())}

    def _columns(self) -> dict[str, Any]:
        periods = {"start": self.cases.starts, "end": self.cases.ends, "cases": self.cases.cases}
        effective = {f"effective_{key}": x for key, x in (self.effective or {}).items()}
        return {**periods, **self.predicted, **effective}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a JSON file for ``load_fit`` and ``fit=``. It includes the model and counts."""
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
            "seeding": self.added_names.seeding,
            "set": {name: to_text(model.settings[name].formula) for name in provenance.changed},
        }
        return {
            "format": FORMAT,
            "kind": KIND,
            "denguekit": __version__,
            **self.to_dict(),
            **saved_notices(self.notes, self.warnings),
            "model_file": model_file,
            "cases": {key: getattr(cases, key) for key in _SAVED_OF_CASES},
            "draws": as_json(self.draws),
            "drives": {name: _saved_series(driver) for name, driver in self._drivers.items()},
        }

    def __repr__(self) -> str:
        r0 = f"R0 = {self.r0.median:.3g}" if self.r0 else "no R0"
        state = "converged" if self.diagnostics.converged else "not converged"
        return f"<Fit of {self.model.title!r} to {self.cases.title!r}: {r0}, {state}>"


def _saved_series(driver: Driver) -> dict[str, Any]:
    return {
        "title": driver.title,
        **saved_notices(driver.notes, driver.warnings),
        "times": driver.times.tolist(),
        "values": driver.values.tolist(),
        "span": driver.span,
        "dated": driver.is_dated,
    }
