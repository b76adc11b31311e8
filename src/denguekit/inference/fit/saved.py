"""A fit as a JSON file, which holds its model, its counts and its draws."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from denguekit import __version__
from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import InputError, Place, bad_input, quote
from denguekit.core.frozen import FrozenMap
from denguekit.engine.drive import Drives
from denguekit.expr.text import to_text
from denguekit.inference.fit.results import BANDS, Diagnostics, Fit, Interval
from denguekit.inference.fit.seeding import with_parameter
from denguekit.model.formats.yaml.assemble import read_model
from denguekit.model.model import Model, Provenance
from denguekit.series.cases import Cases
from denguekit.series.drivers import Driver

FORMAT = 1
MOST_BYTES = 50_000_000
_KIND = "denguekit fit"
_AGAIN = "give a file that 'denguekit fit --out' wrote"


def as_saved(fit: Fit) -> str:
    model, recipe = fit.model, fit.model.provenance
    source = {
        "origin": Path(model.structure.origin).name,
        "built_in": recipe.built_in,
        "text": recipe.text,
        "presets": recipe.presets,
        "infected": recipe.infected,
        "seeding": fit._own.seeding,
        "set": {name: to_text(model.settings[name].formula) for name in recipe.changed},
    }
    cases = {key: getattr(fit.cases, key) for key in ("title", "step", "notes", "warnings")}
    arrays = {"draws": {name: column.tolist() for name, column in fit.draws.items()}}
    head = {"format": FORMAT, "kind": _KIND, "denguekit": __version__}
    whole = head | fit.to_dict() | {"model_file": source, "cases": cases} | arrays
    whole["drives"] = {name: _driver_saved(own) for name, own in fit._drivers.items()}
    return json.dumps(whole, allow_nan=False) + "\n"


def _driver_saved(own: Driver) -> dict[str, Any]:
    words = {"title": own.title, "notes": own.notes, "warnings": own.warnings}
    points = {"times": own._times.tolist(), "values": own.values.tolist()}
    return words | points | {"span": own._span, "dated": own._is_dated}


def _driver_restored(saved: Mapping[str, Any]) -> Driver:
    times, values = _arrays({key: saved[key] for key in ("times", "values")}).values()
    if not (1 < len(times) == len(values) and (np.diff(times) > 0).all()):
        raise ValueError("a series is out of order")
    return Driver(
        title=str(saved["title"]),
        values=values,
        notes=tuple(map(str, saved["notes"])),
        warnings=tuple(map(str, saved["warnings"])),
        _times=times,
        _span=(float(saved["span"][0]), float(saved["span"][1])),
        _is_dated=bool(saved["dated"]),
    )


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """Read a fit that ``Fit.save`` or ``fit --out`` wrote."""
    if not isinstance(path, str | os.PathLike):
        raise bad_input(f"{quote(repr(path))} is no saved fit", "give its path")
    place = Place(os.fspath(path))
    try:
        with Path(path).expanduser().open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise bad_input(
            f"cannot be read ({getattr(error, 'strerror', error)})", _AGAIN, place
        ) from None
    if len(raw) > MOST_BYTES:
        raise bad_input(f"larger than the limit of {MOST_BYTES:,} bytes", _AGAIN, place)
    try:
        saved = json.loads(raw)
    except (ValueError, RecursionError) as error:
        line = Place(place.origin, getattr(error, "lineno", None))
        raise bad_input("this is not JSON, or is cut short", _AGAIN, line) from None
    if not isinstance(saved, dict) or saved.get("kind") != _KIND:
        raise bad_input("this is not a saved fit", _AGAIN, place)
    if (version := saved.get("format")) != FORMAT:
        what = f"the fit has format {quote(str(version))}, and this denguekit reads format {FORMAT}"
        raise bad_input(what, "upgrade denguekit", place)
    try:
        return _restored(saved, place)
    except InputError as error:
        raise bad_input(f"the fit is damaged ({error.problems[0].what})", _AGAIN, place) from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise bad_input(f"the fit is damaged ({quote(repr(error))})", _AGAIN, place) from None


def _restored(saved: Mapping[str, Any], place: Place) -> Fit:
    source, periods, found = saved["model_file"], saved["periods"], saved["diagnostics"]
    infected = tuple(source.get("infected", ()))
    model = read_model(source["text"], str(source["origin"]), infected=infected)
    recipe = Provenance(source["text"], source["built_in"], infected=infected)
    model = Model(model.structure, model.settings, recipe)
    column: dict[str, Any] = {key: [period[key] for period in periods] for key in periods[0]}
    effective = {
        k: column[f"effective_{k}"] for k in vars(Interval(0, 0, 0)) if f"effective_{k}" in column
    }
    draws, model = _arrays(saved["draws"]), with_parameter(model, str(source["seeding"]))
    if len({len(x) for x in draws.values()}) != 1:
        raise ValueError("its draws differ in number")
    model = model.with_changes(source["presets"], source["set"], place)
    drivers = {name: _driver_restored(own) for name, own in saved.get("drives", {}).items()}
    return Fit(
        model=Drives.of(model, drivers, saved["start"]).applied(model),
        _drivers=FrozenMap(drivers),
        cases=Cases(
            starts=column["start"], ends=column["end"], cases=column["cases"], **saved["cases"]
        ),
        start=np.datetime64(saved["start"], "D"),
        population=float(saved["population"]),
        estimates=FrozenMap((name, _interval(x)) for name, x in saved["estimates"].items()),
        priors=FrozenMap((name, str(saved["priors"][name])) for name in saved["estimates"]),
        mode=_numbers(saved["mode"]),
        r0=saved["r0"] and _interval(saved["r0"]),
        host_to_host=saved["host_to_host"] and _interval(saved["host_to_host"]),
        attack_rate=_interval(saved["attack_rate"]),
        predicted=_arrays({key: column[key] for key in BANDS}),
        effective=_arrays(effective) if effective else None,
        draws=draws,
        diagnostics=Diagnostics(
            converged=bool(found["converged"]),
            r_hat=_numbers({name: found["r_hat"][name] for name in saved["estimates"]}),
            ess=_numbers({name: found["ess"][name] for name in saved["estimates"]}),
            undetermined=tuple(map(str, found["undetermined"])),
            fits=bool(found["fits"]),
            runs=int(found["runs"]),
        ),
        seed=int(saved["seed"]),
        notes=tuple(map(str, saved["notes"])),
        warnings=tuple(map(str, saved["warnings"])),
    )


def _interval(given: Mapping[str, Any]) -> Interval:
    return Interval(**_numbers(given))


def _numbers(given: Mapping[str, Any]) -> Mapping[str, float]:
    """JSON has null for an infinite R-hat."""
    return FrozenMap((name, np.inf if x is None else float(x)) for name, x in given.items())


def _arrays(given: Mapping[str, Any]) -> Mapping[str, Array]:
    return FrozenMap(
        (name, read_only(np.array(x, dtype=float).reshape(len(x)))) for name, x in given.items()
    )
