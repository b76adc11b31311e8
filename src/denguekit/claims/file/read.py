"""From a claims file's name to its checked claims."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import PurePath
from typing import NamedTuple

from denguekit.claims.file.bodies import KINDS, Bodies
from denguekit.claims.file.subjects import Subjects
from denguekit.claims.file.values import Values, read_shorthand
from denguekit.claims.kinds import Claim, Claims
from denguekit.claims.names import R0, ClaimNames
from denguekit.claims.search.conditions import equated
from denguekit.core.errors import InputError, Place, listing, quote
from denguekit.expr.nodes import Expr
from denguekit.expr.text import to_text
from denguekit.model.formats.yaml.outer import (
    Mistake,
    as_written,
    filled,
    mistake,
    presets_and_values,
    read_top,
)
from denguekit.model.formats.yaml.reader import Reader
from denguekit.model.formats.yaml.tree import Items, Node, Pairs, shown
from denguekit.model.load import built_in_files, built_in_text, read_bytes
from denguekit.model.model import Model

PACKAGE = "denguekit.claims"
MOST_CLAIMS = 1_000
_SHARED = ("model", "infected", "preset", "set", "convention", "values")
"""At the top of the file, these apply to every claim."""
_FILE_KEYS = ("format", "title", "source", "models", "definitions", "claims", *_SHARED)
_OPTIONAL = ("when", "at", "time")
_CLAIM_KEYS = ("id", "about", *KINDS, *_OPTIONAL, *_SHARED)
_CONVENTIONS = {"generation": R0, "host-to-host": R0 * R0}
_EXAMPLE = "'denguekit models rabiu --claims' prints a file to start from"


class Overrides(NamedTuple):
    """What the caller applies after each claim's own presets and settings."""

    presets: Sequence[str]
    values: Mapping[str, float | str]
    place: Place
    only: Sequence[str]
    """If there are any, the ids of the claims that they apply to."""


def claims_text(name: str) -> str:
    """The claims file of a built-in model's paper, to copy and edit.

    ``name`` is the name of the model.

    >>> import denguekit as dk
    >>> "model: rabiu" in dk.claims_text("rabiu")
    True
    """
    return built_in_text(name, PACKAGE)


def read_claims(name: str | os.PathLike[str], overrides: Overrides) -> Claims:
    origin = os.fspath(name)
    raw = read_bytes(name, built_in_files(PACKAGE), "claims")
    reader, root, notes = read_top(raw, origin, "claims", _EXAMPLE)
    problems, top = reader.problems, filled(reader, root, "the claims file", _FILE_KEYS)
    listed = top.get("claims", root)
    if not isinstance(listed, Items) or not 0 < len(listed.items) <= MOST_CLAIMS:
        what = f"the file needs a list of 1 to {MOST_CLAIMS:,} claims"
        raise problems.fatal(listed.line, what, "put each under 'claims:', as '- {id: a, r0: 1.5}'")
    file = _File(reader, top, overrides)
    claims = []
    for position, node in enumerate(listed.items, 1):
        with suppress(Mistake):
            claims.append(file.claim(node, position))
    title = reader.text(top.get("title"), "the title") or PurePath(origin).stem
    source = reader.text(top.get("source"), "the source")
    if problems:
        raise InputError(*dict.fromkeys(problems.error().problems))
    shorthand = tuple((key.text, as_written(node)) for key, node in file.definitions)
    return Claims(title, source, tuple(claims), notes, shorthand)


class _File:
    def __init__(self, reader: Reader, top: Mapping[str, Node], overrides: Overrides) -> None:
        self.reader, self.top, self.overrides = reader, top, overrides
        named = {key.text: node for key, node in reader.entries(top.get("models"), "models")}
        self.subjects = Subjects(reader, named)
        self.definitions = reader.entries(top.get("definitions"), "definitions")
        self.shorthand: dict[Model, dict[str, Expr]] = {}
        self.lines: dict[str, int] = {}

    def claim(self, node: Node, position: int) -> Claim:
        reader = self.reader
        if not isinstance(node, Pairs):
            raise mistake(reader, node, f"a claim is {shown(node)}", "write '- {id: a, r0: 1.5}'")
        own = filled(reader, node, "a claim", _CLAIM_KEYS)
        name, kind = self.identify(own, node, position), self.kind(own, node)
        fields = {key: self.top[key] for key in _SHARED if key in self.top} | own
        if "model" not in fields:
            raise reader.problems.fatal(1, "no model is named", "add 'model: NAME' or a path")
        plain = self.subjects.find(fields["model"], self.infected(own))
        if plain not in self.shorthand:
            self.shorthand[plain] = read_shorthand(reader, self.definitions, plain)
        model, pinned = self.changed(plain, own, name)

        def bodies(model: Model, r0: Expr) -> Bodies:
            return Bodies(Values(reader, ClaimNames(model, self.shorthand[plain], r0)), fields)

        read, r0 = bodies(model, R0), R0
        if "convention" in fields:
            r0 = _CONVENTIONS[read.choice(fields["convention"], "convention", _CONVENTIONS)]
        if (
            "values" in fields
            and read.choice(fields["values"], "values", ("all", "given")) != "all"
        ):
            pinned = frozenset(model.parameters)
        when = bodies(model, r0).condition(own["when"]) if "when" in own else None
        for parameter, value in equated(when) if when else ():
            is_open = parameter in model.parameters and parameter not in pinned
            if is_open and not model.settings[parameter].formula.symbols:
                with suppress(InputError):  # outside its domain, so nothing meets the condition
                    place = reader.problems.place(own["when"].line)
                    model = model.with_changes((), {parameter: to_text(value)}, place)
                    pinned |= {parameter}
        read = bodies(model, r0)
        return Claim(
            id=name,
            text=_in_words(kind, own),
            about=reader.text(own.get("about"), "about"),
            origin=reader.problems.origin,
            model=model,
            pinned=pinned,
            names=read.values.names,
            when=when,
            body=KINDS[kind][0](read, own[kind]),
        )

    def infected(self, own: Mapping[str, Node]) -> Node | None:
        """The file's list is for the file's model, or for all if it names none."""
        is_other = "model" in own and "model" in self.top
        return own.get("infected", None if is_other else self.top.get("infected"))

    def identify(self, own: Mapping[str, Node], node: Node, position: int) -> str:
        name = self.reader.text(own.get("id"), "the id") or str(position)
        if name in self.lines:
            what = f"the id {quote(name)} is given twice, first on line {self.lines[name]}"
            self.reader.problems.add(node.line, what, "give each claim its own")
        self.lines[name] = node.line
        return name

    def kind(self, own: Mapping[str, Node], node: Node) -> str:
        found = [key for key in own if key in KINDS]
        if len(found) != 1:
            what = f"a claim has {' and '.join(found) or 'nothing to check'}"
            raise mistake(self.reader, node, what, f"give it one of {listing(KINDS)}")
        for key in (key for key in _OPTIONAL if key in own and key not in KINDS[found[0]][1]):
            raise mistake(self.reader, own[key], f"{found[0]} takes no '{key}:'", "remove it")
        return found[0]

    def changed(
        self, model: Model, own: Mapping[str, Node], claim: str
    ) -> tuple[Model, frozenset[str]]:
        """The file's presets and settings, then the claim's, then the caller's."""
        reader, pinned = self.reader, set[str]()
        for fields in (self.top, own):
            presets, values = presets_and_values(reader, fields)
            if node := fields.get("set") or fields.get("preset"):
                try:
                    model = model.with_changes(presets, values, reader.problems.place(node.line))
                except InputError as error:
                    first = error.problems[0]
                    raise mistake(reader, node, first.what, first.fix) from None
            pinned.update(values)
        given = self.overrides
        if not given.only or claim in given.only:
            model = model.with_changes(given.presets, given.values, given.place)
            pinned.update(given.values)
        find = model.structure.scope.find
        return model, frozenset(str(find(name)) for name in pinned)


def _in_words(kind: str, own: Mapping[str, Node]) -> str:
    parts = [as_written(own[kind]) if kind == "statement" else f"{kind}: {as_written(own[kind])}"]
    others = (key for key in (*_OPTIONAL, *_SHARED) if key in own)
    return "; ".join([*parts, *(f"{key}: {as_written(own[key])}" for key in others)])
