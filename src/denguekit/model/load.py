"""Find a model by name or path, and read it."""

import os
from collections.abc import Iterable, Mapping
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from denguekit.errors import InputError, Place, Problem, bad_input, listing, quote, suggest
from denguekit.frozen import FrozenMap
from denguekit.model import limits
from denguekit.model.file.assemble import read_model
from denguekit.model.file.decode import decode
from denguekit.model.model import Model, Recipe

ModelLike = Model | str | os.PathLike[str]


def load(model: str | os.PathLike[str], *, preset: str | Iterable[str] | None = None) -> Model:
    """Read a built-in model by its name, or a model file by its path.

    ``preset`` names one of the file's presets, or several to apply in order. An ``InputError``
    lists every mistake in the file.
    """
    if not isinstance(model, str | os.PathLike):
        raise bad_input(f"{quote(repr(model))} is no model", "give a built-in name or a path")
    origin = os.fspath(model)
    library = _library()
    raw = library[origin].read_bytes() if model in library else _read(origin)
    text, notes = decode(raw, origin)
    try:
        loaded = read_model(text, origin, notes)
    except InputError as error:
        guesses = (Problem(None, *note.split("; ", 1)) for note in notes)
        raise InputError(*error._problems, *guesses) from None
    vars(loaded).update(_recipe=Recipe(text, model in library))
    several = isinstance(preset, Iterable) and not isinstance(preset, str)
    presets = [] if preset is None else list(map(str, preset if several else [preset]))
    return loaded._changed(presets, {}, Place(origin)) if presets else loaded


def models() -> Mapping[str, Model]:
    """The built-in models, by name."""
    return FrozenMap((name, load(name)) for name in _library())


def as_model(model: ModelLike) -> Model:
    return model if isinstance(model, Model) else load(model)


def built_in_text(name: str) -> str:
    library = _library()
    if name not in library:
        fix = suggest(name, library, f"choose from {listing(library)}")
        raise bad_input(f"no built-in model {quote(name)}", fix)
    return library[name].read_text(encoding="utf-8")


def _library() -> dict[str, Traversable]:
    entries = sorted((files("denguekit.model") / "library").iterdir(), key=lambda e: e.name)
    return {e.name.removesuffix(".yaml"): e for e in entries if e.name.endswith(".yaml")}


def _read(path: str) -> bytes:
    place = Place(path)
    try:
        with Path(path).expanduser().open("rb") as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except (FileNotFoundError, ValueError):
        # Notepad adds .txt to a name without showing it.
        beside = [path + end for end in (".yaml", ".yml", ".txt") if os.path.isfile(path + end)]
        choices = f"give a path or one of {listing(_library())}"
        fix = f"write {beside[0]!r}" if beside else suggest(path, _library(), choices)
        raise bad_input("no such file or built-in model", fix, place) from None
    except OSError as error:
        what = f"cannot be read ({error.strerror})"
        raise bad_input(what, "give the path of a model file", place) from None
    if len(raw) > limits.FILE_BYTES:
        what = f"larger than the limit of {limits.FILE_BYTES:,} bytes"
        raise bad_input(what, "check that it is a model file", place)
    return raw
