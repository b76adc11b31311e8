"""Find a model by name or path, and read it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any, TypedDict, Unpack

from denguekit.core.arguments import as_texts
from denguekit.core.errors import InputError, Place, Problem, bad_input, listing, quote, suggest
from denguekit.core.frozen import FrozenMap
from denguekit.model import limits
from denguekit.model.formats.yaml.assemble import read_model
from denguekit.model.formats.yaml.decode import decode, is_xml
from denguekit.model.model import Model, Provenance

ModelLike = Model | str | os.PathLike[str]


class ModelOptions(TypedDict, total=False):
    """The keyword arguments of ``load``, which every function that takes a model also takes."""

    preset: str | Iterable[str] | None
    infected: str | Iterable[str] | None
    set: Mapping[str, Any] | None
    fit: Any


def load(
    model: str | os.PathLike[str],
    *,
    preset: str | Iterable[str] | None = None,
    infected: str | Iterable[str] | None = None,
    set: Mapping[str, Any] | None = None,
    fit: Any = None,
) -> Model:
    """Read a built-in model by its name, or a model file or an SBML file by its path.

    ``preset`` names one of the file's presets, or several to apply in order. ``infected`` names
    the infected compartments, in place of any that the file names. An ``InputError`` lists every
    mistake in the file.
    """
    if not isinstance(model, str | os.PathLike):
        raise bad_input(f"{quote(repr(model))} is no model", "give a built-in name or a path")
    origin, library, chosen = os.fspath(model), built_in_files(), as_texts(infected)
    raw = read_bytes(model, library, "model")
    if is_xml(raw):
        from denguekit.model.formats.sbml.read import read_sbml

        loaded = read_sbml(raw, origin, chosen)
    else:
        loaded = _from_text(raw, origin, chosen, built_in=model in library)
    if chosen:
        vars(loaded).update(provenance=loaded.provenance._replace(infected=loaded.infected))
    return _with_options(loaded, preset, set, fit)


def _with_options(
    model: Model, preset: str | Iterable[str] | None, values: Mapping[str, Any] | None, fit: Any
) -> Model:
    if fit is not None:
        from denguekit.inference.fit.reuse import at_fit, opened

        saved, path = opened(fit)
        assert saved
        model = at_fit(model, saved, path)
    if preset or values:
        return model.with_changes(as_texts(preset), values or {}, Place.of_option("set"))
    return model


def _from_text(raw: bytes, origin: str, infected: Sequence[str], *, built_in: bool) -> Model:
    text, notes = decode(raw, origin)
    try:
        loaded = read_model(text, origin, notes, infected)
    except InputError as error:
        guesses = (Problem(None, *note.split("; ", 1)) for note in notes)
        raise InputError(*error.problems, *guesses) from None
    vars(loaded).update(provenance=Provenance(text, built_in))
    return loaded


def models() -> Mapping[str, Model]:
    """The built-in models, by name."""
    return FrozenMap((name, load(name)) for name in built_in_files())


def as_model(
    model: ModelLike, *, takes_events: bool = False, **options: Unpack[ModelOptions]
) -> Model:
    if isinstance(model, Model):
        loaded = _with_options(model, options.get("preset"), options.get("set"), options.get("fit"))
    else:
        loaded = load(model, **options)
    if not takes_events:
        loaded.structure.refuse_events()
    return loaded


def built_in_text(name: str, package: str = "denguekit.model") -> str:
    library = built_in_files(package)
    if name not in library:
        fix = suggest(name, library, f"choose from {listing(library)}")
        raise bad_input(f"no built-in model {quote(name)}", fix)
    return library[name].read_text(encoding="utf-8")


def built_in_files(package: str = "denguekit.model") -> dict[str, Traversable]:
    entries = sorted((files(package) / "library").iterdir(), key=lambda e: e.name)
    return {e.name.removesuffix(".yaml"): e for e in entries if e.name.endswith(".yaml")}


def read_bytes(
    name: str | os.PathLike[str], library: Mapping[str, Traversable], kind: str
) -> bytes:
    """A built-in file of this ``kind`` by its name, or else any file by its path."""
    path = os.fspath(name)
    if name in library:
        return library[path].read_bytes()
    place, most = Place(path), limits.FILE_BYTES
    try:
        with Path(path).expanduser().open("rb") as file:
            raw = file.read(most + 1)
            if kind == "model" and is_xml(raw):
                most = limits.SBML_BYTES
                raw += file.read(most + 1 - len(raw))
    except (FileNotFoundError, ValueError):
        # Notepad adds .txt to a name without showing it.
        beside = [path + end for end in (".yaml", ".yml", ".txt") if os.path.isfile(path + end)]
        choices = f"give a path or one of {listing(library)}"
        fix = f"write {beside[0]!r}" if beside else suggest(path, library, choices)
        raise bad_input(f"no such file or built-in {kind}", fix, place) from None
    except OSError as error:
        what = f"cannot be read ({error.strerror})"
        raise bad_input(what, f"give the path of a {kind} file", place) from None
    if len(raw) > most:
        what = f"larger than the limit of {most:,} bytes"
        raise bad_input(what, f"check that it is a {kind} file", place)
    return raw
