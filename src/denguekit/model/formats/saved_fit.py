"""Read a saved fit: the file, its notices, and the part that other work starts from.

``inference/fit/results.py`` reads the rest, and ``Fit.save`` writes the file.
"""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import InputError, Place, input_error, quote
from denguekit.core.files import check_length, read_up_to
from denguekit.core.frozen import FrozenMap
from denguekit.core.notices import Message, Notice, Option, Severity, as_notice
from denguekit.core.numbers import percent
from denguekit.core.results import as_json
from denguekit.expr.nodes import ONE, number
from denguekit.model.fitted import FittedSeries, FittedValues, Provenance
from denguekit.model.formats.yaml.assemble import read_model
from denguekit.model.model import Model
from denguekit.model.parts import Parameter, Setting

FORMAT, KIND = 1, "denguekit fit"
MOST_BYTES = 50_000_000
SLIGHT_FAILURE = "predictive-check-slight"
"""The code of a fit's warning that a posterior predictive check failed, but only in detail."""

_CODES_OF_VERSION_0_1 = {
    "The sampler has not converged": "not-converged",
    "The model follows the outbreak to about": SLIGHT_FAILURE,
    "The model does not fit the data": "predictive-check-failed",
    "There are more cases": "more-cases-than-people",
    "The window starts with the outbreak under way": "window-starts-late",
    "The data do not determine": "undetermined",
    "The data leave more than": "wide-interval",
    "These trade off": "correlated-estimates",
    "The data push": "prior-conflict",
    "No parameter of the model is estimated": "nothing-estimated",
    "The data narrow R0 only a little": "r0-from-priors",
    "The effective number starts at": "effective-above-r0",
    "No --population is given": "default-population",
    "Bridged ": "gaps-interpolated",
    "Took the mean of each day": "daily-mean",
}
"""Version 0.1 saved each notice as text alone. These are the words that each one began with."""
_FIX = "give a file that 'denguekit fit' or Fit.save wrote"

Document = Mapping[str, Any]


def read_document(path: str | os.PathLike[str]) -> Document:
    """The JSON of a saved fit, of a format that this version can read."""
    raw = read_up_to(path, MOST_BYTES, "saved fit")
    check_length(raw, MOST_BYTES, "saved fit", path)
    place = Place(os.fspath(path))
    try:
        document = json.loads(raw)
    except (ValueError, RecursionError) as error:
        line = Place(place.origin, getattr(error, "lineno", None))
        raise input_error("unreadable", "this is not JSON, or is cut short", _FIX, line) from None
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise input_error("unreadable", "this is not a saved fit", _FIX, place)
    if (version := document.get("format")) != FORMAT:
        what = f"the fit has format {quote(str(version))}, and this denguekit reads format {FORMAT}"
        raise input_error("unsupported", what, "upgrade denguekit", place)
    return document


@contextmanager
def refusing_damage(path: str) -> Iterator[None]:
    """Turn any failure to read a document's fields into one ``InputError``."""
    try:
        yield
    except (InputError, LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        fault = error.problems[0].what if isinstance(error, InputError) else quote(repr(error))
        what = "the fit is damaged (" + fault + ")"
        raise input_error("unreadable", what, _FIX, Place(path)) from None


def read_fitted(document: Document, path: str) -> tuple[FittedValues, Model]:
    """What the fit gives to a model, and the fitted model before it follows any series."""
    source, diagnostics = document["model_file"], document["diagnostics"]
    infected, seeding = tuple(source.get("infected", ())), str(source["seeding"])
    plain = read_model(source["text"], str(source["origin"]), infected=infected)
    file = Provenance(source["text"], bool(source["built_in"]), infected=infected)
    plain = with_seeding(plain.with_provenance(file), seeding)
    model = plain.with_changes(source["presets"], source["set"], Place(path))
    draws = read_arrays(document["draws"])
    if len(set(map(len, draws.values()))) != 1:
        raise ValueError("its draws differ in number")
    series = {name: _read_series(saved) for name, saved in document.get("drives", {}).items()}
    first = {name: number(float(document["model"]["parameters"][name])) for name in series}
    _, warnings = read_notices(document)
    values = FittedValues(
        path=path,
        file=file,
        presets=model.provenance.presets,
        structure=model.structure,
        seeding=seeding,
        settings={**model.settings, **{name: Setting(x, Place(path)) for name, x in first.items()}},
        defaults=plain.settings,
        draws=draws,
        series=FrozenMap(series),
        start=np.datetime64(document["start"], "D"),
        population=float(document["population"]),
        warnings=doubts(bool(diagnostics["converged"]), bool(diagnostics["fits"]), warnings),
        notes=_reporting_notes(document, unused_name(plain, "reporting")),
    )
    return values, model


def unused_name(model: Model, name: str) -> str:
    """The name of an unknown that a fit adds. It gains a ``_`` if the model uses it already."""
    while model.structure.scope.find(name):
        name += "_"
    return name


def with_seeding(model: Model, name: str) -> Model:
    """The model with the fit's one extra parameter, which nothing uses yet."""
    parameter = Parameter(domain="nonnegative", unit="people", about="infected at the start")
    structure = replace(model.structure, parameters={**model.structure.parameters, name: parameter})
    settings = {**model.settings, name: Setting(ONE, Place("the seeding"))}
    return Model(structure, settings, model.provenance)


def doubts(converged: bool, fits: bool, warnings: Sequence[Notice]) -> tuple[Notice, ...]:
    """The warning, if any, for a result that is computed from a fit with these diagnostics."""
    is_slight = any(warning.code == SLIGHT_FAILURE for warning in warnings)
    faults = []
    if not converged:
        faults.append("has not converged")
    if not fits and not is_slight:
        faults.append("does not match the counts that it was fitted to")
    if faults:
        text = f"The fit {' and '.join(faults)}, so do not rely on numbers that come from it."
        return (Notice("fit-unreliable", text, converged=converged, fits=fits),)
    if not fits:
        text = (
            "The fit does not match the counts in detail, so its credible intervals are probably "
            "too narrow."
        )
        return (Notice("fit-overconfident", text),)
    return ()


def _reporting_notes(document: Document, name: str) -> tuple[Notice, ...]:
    if name in document["estimates"]:
        interval = {key: float(x) for key, x in document["estimates"][name].items()}
        median, lower, upper = (percent(interval[key], 4) for key in ("median", "lower", "upper"))
        text = (
            f"The fit estimates that {median} of cases are reported "
            f"(95 % credible interval {lower} to {upper})."
        )
        if name in document["diagnostics"]["undetermined"]:
            text += " The data do not determine this proportion."
        return (Notice("reporting-estimated", text, "note", **interval),)
    if proportion := document["mode"].get(name):
        text = f"The fit assumes that {percent(proportion, 4)} of cases are reported."
        return (Notice("reporting-fixed", text, "note", proportion=proportion),)
    return ()


def _read_series(saved: Document) -> FittedSeries:
    times, values = read_arrays({key: saved[key] for key in ("times", "values")}).values()
    if not (1 < len(times) == len(values) and (np.diff(times) > 0).all()):
        raise ValueError("a series is out of order")
    span = float(saved["span"][0]), float(saved["span"][1])
    title, is_dated = str(saved["title"]), bool(saved["dated"])
    return FittedSeries(title, times, values, span, is_dated, *read_notices(saved))


def read_arrays(columns: Document) -> Mapping[str, Array]:
    arrays = {name: np.array(x, dtype=float).reshape(len(x)) for name, x in columns.items()}
    return FrozenMap((name, read_only(array)) for name, array in arrays.items())


def saved_notices(notes: Sequence[str], warnings: Sequence[str]) -> dict[str, Any]:
    """The fields that ``read_notices`` reads. Version 0.1 reads only the two lists of text."""
    notices = [*map(as_notice, warnings), *(as_notice(note, "note") for note in notes)]
    return {"notes": notes, "warnings": warnings, "notices": list(map(_saved_notice, notices))}


def _saved_notice(notice: Notice) -> dict[str, Any]:
    saved: dict[str, Any] = {"code": notice.code, "severity": notice.severity}
    saved |= {"message": str(notice), "data": as_json(notice.data)}
    if any(isinstance(part, Option) for part in notice.parts):  # each front end words these itself
        saved["parts"] = as_json(notice.parts)
    return saved


def read_notices(saved: Document) -> tuple[tuple[Notice, ...], tuple[Notice, ...]]:
    """The notes and the warnings of a fit, of its counts, or of a series."""
    notices = {entry["message"]: _read_notice(entry) for entry in saved.get("notices", ())}

    def read(texts: Sequence[str], severity: Severity) -> tuple[Notice, ...]:
        return tuple(notices.get(text) or _migrated(str(text), severity) for text in texts)

    return read(saved["notes"], "note"), read(saved["warnings"], "warning")


def _read_notice(entry: Document) -> Notice:
    parts = entry.get("parts", [entry["message"]])
    text = Message(*(part if isinstance(part, str) else Option(**part) for part in parts))
    return Notice(str(entry["code"]), text, entry["severity"], **entry["data"])


def _migrated(text: str, severity: Severity) -> Notice:
    """A notice from version 0.1, with the code that it would have today."""
    for beginning, code in _CODES_OF_VERSION_0_1.items():
        if text.startswith(beginning):
            return Notice(code, text, severity)
    return as_notice(text, severity)
