"""The result of a fit, and its file. Every part is frozen, and its arrays are read-only."""

import json
import os
from collections.abc import Callable, Mapping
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
from denguekit.core.numbers import amount
from denguekit.core.results import Result, as_json, public_fields
from denguekit.engine.drive import Drives, fitted_drivers
from denguekit.expr.text import to_text
from denguekit.inference.fit.unknowns import AddedNames
from denguekit.model.fitted import FittedValues
from denguekit.model.formats import saved_fit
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

    @staticmethod
    def of(draws: Array) -> "Interval":
        """If a draw is infinite, the percentiles are not interpolated."""
        method: Any = "linear" if np.isfinite(draws).all() else "nearest"
        return Interval(*np.percentile(draws, list(INTERVAL.values()), method=method).tolist())

    def text(self, number: Callable[[float], str] = amount) -> str:
        """As in ``1.5 (1.2 to 1.9)``. ``number`` formats each of the three."""
        return f"{number(self.median)} ({number(self.lower)} to {number(self.upper)})"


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
    def meanings(self) -> Mapping[str, str]:
        """What each unknown and each parameter stands for, in words."""
        added, parameters = self.added_names, self.model.structure.parameters
        return {name: parameter.about for name, parameter in parameters.items()} | {
            added.seeding: "people infected at t = 0",
            added.reporting: "probability that a case is reported",
            added.dispersion: "k in variance = mean + mean squared / k; low means noisy counts",
        }

    @property
    def doubts(self) -> tuple[Notice, ...]:
        """The warnings that any result gets when it is computed from this fit."""
        return saved_fit.doubts(self.diagnostics.converged, self.diagnostics.fits, self.warnings)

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
        return saved_fit.read_fitted(self._document(), self._path)[0]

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
            "format": saved_fit.FORMAT,
            "kind": saved_fit.KIND,
            "denguekit": __version__,
            **self.to_dict(),
            **saved_fit.saved_notices(self.notes, self.warnings),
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
        **saved_fit.saved_notices(driver.notes, driver.warnings),
        "times": driver.times.tolist(),
        "values": driver.values.tolist(),
        "span": driver.span,
        "dated": driver.is_dated,
    }


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """Read a fit that ``Fit.save`` or the command ``fit`` wrote.

    >>> import denguekit as dk
    >>> import pandas as pd
    >>> weeks = pd.date_range("2024-01-07", periods=8, freq="7D")
    >>> cases = pd.DataFrame({"date": weeks, "cases": [4, 6, 9, 11, 17, 22, 31, 44]})
    >>> dk.fit("dengue", cases, 50_000, estimate="m", priors={"reporting": 0.2}).save("fit.json")
    >>> list(dk.load_fit("fit.json").estimates)
    ['m', 'seeding', 'dispersion']
    """
    document = saved_fit.read_document(path)
    with saved_fit.refusing_damage(os.fspath(path)):
        return _read_fit(document, os.fspath(path))


def _read_fit(document: saved_fit.Document, path: str) -> Fit:
    fitted, model = saved_fit.read_fitted(document, path)
    drivers = fitted_drivers(fitted)
    periods, counts, diagnostics = document["periods"], document["cases"], document["diagnostics"]
    columns: dict[str, Any] = {key: [period[key] for period in periods] for key in periods[0]}
    has_effective = "effective_median" in columns
    effective = {key: columns[f"effective_{key}"] for key in INTERVAL if has_effective}
    notes, warnings = saved_fit.read_notices(document)
    case_notes, case_warnings = saved_fit.read_notices({**document, **counts})
    names = list(document["estimates"])
    return Fit(
        model=Drives.of(model, drivers, fitted.start).applied(model),
        cases=Cases(
            starts=columns["start"],
            ends=columns["end"],
            cases=columns["cases"],
            title=counts["title"],
            step=counts["step"],
            notes=case_notes,
            warnings=case_warnings,
        ),
        start=fitted.start,
        population=fitted.population,
        estimates=FrozenMap((name, _interval(document["estimates"][name])) for name in names),
        priors=FrozenMap((name, str(document["priors"][name])) for name in names),
        mode=_numbers(document["mode"]),
        r0=document["r0"] and _interval(document["r0"]),
        host_to_host=document["host_to_host"] and _interval(document["host_to_host"]),
        attack_rate=_interval(document["attack_rate"]),
        predicted=saved_fit.read_arrays({key: columns[key] for key in BANDS}),
        effective=saved_fit.read_arrays(effective) if effective else None,
        draws=fitted.draws,
        diagnostics=Diagnostics(
            converged=bool(diagnostics["converged"]),
            r_hat=_numbers({name: diagnostics["r_hat"][name] for name in names}),
            ess=_numbers({name: diagnostics["ess"][name] for name in names}),
            undetermined=tuple(map(str, diagnostics["undetermined"])),
            fits=bool(diagnostics["fits"]),
            runs=int(diagnostics["runs"]),
        ),
        seed=int(document["seed"]),
        notes=notes,
        warnings=warnings,
        _drivers=FrozenMap(drivers),
        _path=path,
    )


def _interval(given: Mapping[str, Any]) -> Interval:
    return Interval(**_numbers(given))


def _numbers(given: Mapping[str, Any]) -> Mapping[str, float]:
    """JSON has null for an infinite R-hat."""
    return FrozenMap((name, np.inf if x is None else float(x)) for name, x in given.items())
