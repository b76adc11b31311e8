"""Read a whole ``Fit`` from its file. ``model/formats/saved_fit.py`` reads the model's part."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from denguekit.core.frozen import FrozenMap
from denguekit.engine.drive import Drives, fitted_drivers
from denguekit.inference.fit.results import BANDS, INTERVAL, Diagnostics, Fit, Interval
from denguekit.model.formats import saved_fit
from denguekit.series.cases import Cases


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
