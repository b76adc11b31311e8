"""The head that scenario and control files share: the model, its values, and the end of the run."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from pathlib import PurePath
from typing import NamedTuple

from denguekit.control.calendar import is_date
from denguekit.core.errors import InputError, Place, bad_input, quote
from denguekit.engine.grid import duration, year_in
from denguekit.model.formats.yaml.outer import filled, named_model, presets_and_values, read_top
from denguekit.model.formats.yaml.reader import Reader
from denguekit.model.formats.yaml.tree import Node, Text, shown
from denguekit.model.load import read_bytes
from denguekit.model.model import Model

HEAD_KEYS = ("format", "title", "source", "model", "infected", "preset", "set", "until")


class Head(NamedTuple):
    reader: Reader
    """It knows the model's names, and may hold mistakes: end with ``refuse_mistakes``."""
    fields: Mapping[str, Node]
    """The top level of the file, less the keys left blank."""
    model: Model
    until: Fraction
    """A year, if the file does not say."""
    title: str
    source: str
    notes: tuple[str, ...]
    """What was assumed in decoding the file."""

    def refuse_mistakes(self) -> None:
        if self.reader.problems:
            raise InputError(*dict.fromkeys(self.reader.problems.error().problems))


def read_head(
    path: str | os.PathLike[str],
    kind: str,
    keys: Collection[str],
    *,
    presets: Sequence[str] = (),
    values: Mapping[str, float | str] | None = None,
    place: Place | None = None,
    prepare: Callable[[Model], Model] | None = None,
    dated: bool = False,
) -> Head:
    """Open a file of a ``kind``, 'scenario' or 'control', which has these further ``keys``.

    The model takes ``prepare`` first, then the file's presets and settings, then the caller's,
    whose mistakes are reported at ``place``. If ``dated``, ``until`` may be a date, which is left
    for the caller to read.
    """
    if not isinstance(path, str | os.PathLike):
        raise bad_input(f"{quote(repr(path))} is no {kind} file", "give its path")
    origin = os.fspath(path)
    if not os.path.exists(os.path.expanduser(origin)):
        near = [origin + end for end in (".yaml", ".yml", ".txt") if os.path.isfile(origin + end)]
        fix = f"write {near[0]!r}" if near else f"give the path of a {kind} file"
        raise bad_input("no such file", fix, Place(origin))
    example = f"write 'model: NAME', 'until: 365' and '{kind}s:', each on its own line"
    reader, root, notes = read_top(read_bytes(path, {}, kind), origin, f"{kind}s", example)
    fields = filled(reader, root, f"the {kind} file", [*HEAD_KEYS, *keys])
    model = _model(reader, fields, prepare)
    try:
        model = model.with_changes(presets, values or {}, place or Place("set"))
    except InputError as error:
        raise InputError(*reader.problems.error().problems, *error.problems) from None
    reader.scope, reader.strata = model.structure.scope, model.structure.strata
    reader.problems.strata = reader.strata
    title = reader.text(fields.get("title"), "the title") or PurePath(origin).stem
    source = reader.text(fields.get("source"), "the source")
    until = year_in(model.time_unit)
    if not is_date(fields.get("until")):
        until = _until(reader, fields) or until
    elif not dated:
        fix = f"give a number of {model.time_unit}s"
        reader.problems.add(fields["until"].line, "until is a date", fix)
    return Head(reader, fields, model, until, title, source, notes)


def _model(
    reader: Reader, fields: Mapping[str, Node], prepare: Callable[[Model], Model] | None
) -> Model:
    problems, node = reader.problems, fields.get("model")
    if node is None:
        raise problems.fatal(1, "no model is named", "add 'model: NAME' or a path")
    if not isinstance(node, Text):
        fix = "give a built-in name, or a path from this file"
        raise problems.fatal(node.line, f"the model is {shown(node)}", fix)
    model = named_model(reader, node, fields.get("infected"))
    model = prepare(model) if prepare else model
    presets, values = presets_and_values(reader, fields)
    line = fields.get("set", fields.get("preset", node)).line
    try:
        return model.with_changes(presets, values, problems.place(line))
    except InputError as error:
        for problem in error.problems:
            at = fields["preset"].line if problem.what.startswith("no preset") else line
            problems.add(at, problem.what, problem.fix)
        raise problems.error() from None


def _until(reader: Reader, fields: Mapping[str, Node]) -> Fraction | None:
    if text := reader.text(fields.get("until"), "until"):
        try:
            return duration(text, "until")
        except InputError as error:
            (problem,) = error.problems
            reader.problems.add(fields["until"].line, f"until: {problem.what}", problem.fix)
    return None
