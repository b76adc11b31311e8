"""Expand a file's sections for each stratum, into the tree of an ordinary model.

Each value keeps its line and its text, and gains the labels of its indices. So the passes that
follow report a mistake as the user wrote it.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from denguekit.core.errors import Place, quote
from denguekit.core.notices import Notice
from denguekit.expr.tokens import ExpressionError, name_key
from denguekit.model import limits
from denguekit.model.formats.yaml.reader import ARROW, Entry, Reader
from denguekit.model.formats.yaml.stratified.declare import check_count, find_families, read_indices
from denguekit.model.parts import PARAMETER_KEYS
from denguekit.model.strata.arrows import arrows
from denguekit.model.strata.expressions import SUM, IndexedScope, too_long
from denguekit.model.strata.families import Family, Strata, Stratum
from denguekit.model.strata.indices import too_many
from denguekit.model.strata.subscripts import REFERENCE, read_reference
from denguekit.model.strata.tables import TableError, values_for
from denguekit.model.yaml_tree.tree import Items, Node, Pairs, Text

_DECLARING = ("compartments", "parameters", "definitions")
_DERIVATIVE = re.compile(r"d ?\(?(.+?)(?:\(t\))?\)? ?/ ?dt|(.+?) ?['’′](\[.*\])?(?:\(t\))?")


def expand(reader: Reader, sections: dict[str, Node]) -> dict[str, Node]:
    """The sections without indices on the left of a colon. Sets ``reader.strata``."""
    if "indices" not in sections and not any(_has_subscript(sections.get(n)) for n in _DECLARING):
        return sections
    problems, before = reader.problems, len(reader.problems)
    indices = read_indices(reader, sections.get("indices"))
    if len(problems) > before:
        raise problems.error()
    declared = {name: reader.entries(sections.get(name), name) for name in _DECLARING}
    before = len(problems)
    strata = find_families(reader, indices, declared)
    if len(problems) > before:  # each use of the name would give one more message
        raise problems.error()
    expander = _Expander(reader, strata)
    for name in (*_DECLARING, "flows", "equations"):
        for key, node in _pairs(sections.get(name)):
            if isinstance(node, Text):
                place = problems.place(key.line)
                strata.warnings += _index_warnings(strata, key.text, node.text, place)
    written = {name: expander.named(entries, name) for name, entries in declared.items()}
    written["flows"] = expander.flows(sections.get("flows"))
    written["equations"] = expander.equations(sections.get("equations"))
    written["populations"] = expander.populations(sections.get("populations"))
    written["presets"] = expander.presets(sections.get("presets"))
    reader.strata = problems.strata = strata
    return {n: Pairs(x.line, written[n]) if n in written else x for n, x in sections.items()}


def _pairs(node: Node | None) -> list[Entry]:
    items = node.items if isinstance(node, Items) else [node]
    return [pair for item in items if isinstance(item, Pairs) for pair in item.pairs]


def _has_subscript(node: Node | None) -> bool:
    return any("[" in key.text and REFERENCE.fullmatch(key.text) for key, _ in _pairs(node))


class _Expander:
    def __init__(self, reader: Reader, strata: Strata) -> None:
        self.reader, self.strata = reader, strata
        self.scope = IndexedScope(strata, (), ())
        self.combinations = self.symbols = 0

    def count(self, key: Text, values: Sequence[Node] = ()) -> None:
        """Stop at the line that passes a limit, before any expression is built."""
        with suppress(ExpressionError):  # it is reported where the line is read
            if values:
                texts = [value.text for value in values if isinstance(value, Text)]
                sizes = {text: self.scope.expanded_size(text) for text in set(texts)}
                self.symbols += sum(sizes[text] for text in texts)
            else:
                parts = [read_reference(m[0]).subscripts for m in REFERENCE.finditer(key.text)]
                indices, family = self.strata.indices, self.strata.family(key.text)
                running = indices.combinations(indices.unbound(parts, {}))
                self.combinations += len(family.members) if family else running
        if self.combinations > limits.COMBINATIONS or self.symbols > limits.EXPANDED_TEXT:
            error = too_long() if values else too_many(self.combinations)
            raise self.reader.problems.fatal_error(key.line, error, key.text)

    def named(self, entries: Sequence[Entry], section: str) -> list[Entry]:
        """One entry for each name. A line for some strata overrides a line for those and more."""
        groups: dict[Family | int, list[Entry]] = {}
        for position, (key, node) in enumerate(entries):
            self.count(key)
            with self.reader.problems.catching(key.line, key.text):
                family = self.strata.family(read_reference(key.text).name)
                member = self.strata.membership.get(name_key(key.text))
                if member and not family and section not in _DECLARING:
                    family, labels = member
                    key = Text(key.line, family.spelled(labels))
                groups.setdefault(family or position, []).append((key, node))
        result = []
        for group, lines in groups.items():
            if isinstance(group, Family):
                result += self.members(group, lines, section)
            else:
                self.count(lines[0][0], [lines[0][1]])
                result += lines
        return result

    def members(self, family: Family, lines: Sequence[Entry], section: str) -> list[Entry]:
        """One entry for each member of a family, from the most specific line that names it."""
        chosen: list[tuple[Text, Node, list[Stratum]]] = []
        for key, node in lines:
            with self.reader.problems.catching(key.line, key.text):
                chosen.append((key, node, self.strata.select(key.text, {}) or []))
        if len(chosen) < len(lines):
            self.reader.unreadable_names.update(family.members.values())
        fields: dict[str, dict[str, Entry]] = {}
        source_lines: dict[str, tuple[Text, set[str]]] = {}
        for key, node, strata in sorted(chosen, key=lambda line: -len(line[2])):
            names = {stratum.name for stratum in strata}
            overridden = {id(source_lines[n]): source_lines[n] for n in names if n in source_lines}
            for earlier, wider in overridden.values():
                if not names < wider:
                    what = f"{key.text} overlaps {earlier.text}, on line {earlier.line}"
                    fix = "keep them apart with a condition, as in m[i, j != i]"
                    self.reader.report(key, what, fix, "conflict")
            source_lines |= dict.fromkeys(names, (key, names))
            for field, value in self.record(family, key, node, section).items():
                cells = self.values(key, field, value, strata)
                for stratum, cell in zip(strata, cells, strict=True):
                    fields.setdefault(stratum.name, {})[field] = Text(key.line, field), cell
        entries: list[Entry] = []
        for name in filter(fields.__contains__, family.members.values()):
            line, pairs = source_lines[name][0].line, fields[name]
            node = Pairs(line, [*pairs.values()]) if section == "parameters" else pairs["value"][1]
            entries.append((Text(line, name), node))
        return entries

    def record(self, family: Family, key: Text, node: Node, section: str) -> Mapping[str, Node]:
        """A parameter's fields. Pairs with labels for their keys are a table instead."""
        if section == "parameters" and isinstance(node, Pairs):
            keys = {name.text for name, _ in node.pairs}
            keys = keys.difference(*(axis.words for axis in family.axes))
            if not keys.isdisjoint(PARAMETER_KEYS):
                return self.reader.fields(node, key.text, PARAMETER_KEYS)
        return {"value": node}

    def values(self, key: Text, field: str, node: Node, strata: list[Stratum]) -> Sequence[Node]:
        if field != "value":
            return [node] * len(strata)
        try:
            cells = values_for(strata, node, key.text)
        except TableError as error:
            self.reader.problems.add(error.line, error.what, error.fix, error.code)
            self.reader.failed.add((key.line, "?"))
            return [Text(key.line, "?")] * len(strata)
        self.count(key, cells)
        return cells

    def flows(self, section: Node | None) -> list[Entry]:
        result: list[Entry] = []
        for key, node in self.reader.entries(section, "flows", repeats=True):
            self.count(key)
            with self.reader.problems.catching(key.line, key.text):
                expanded = arrows(self.strata, ARROW.split(key.text), bare=False)
                strata = [Stratum(" -> ".join(ends), at) for ends, at in expanded or ()]
                strata = strata or [Stratum(key.text, {})]
                rates = [replace(node, at=s.at) if isinstance(node, Text) else node for s in strata]
                self.count(key, rates)
                result += zip((Text(key.line, s.name, s.at) for s in strata), rates, strict=True)
            check_count(self.reader, key, "flows", len(result))
        return result

    def equations(self, section: Node | None) -> list[Entry]:
        entries = []
        for key, node in self.reader.entries(section, "equations"):
            match = _DERIVATIVE.fullmatch(key.text)
            name = (match[1] or match[2] + (match[3] or "")) if match else key.text
            entries.append((Text(key.line, name), node))
        return self.named(entries, "equations")

    def presets(self, section: Node | None) -> list[Entry]:
        result: list[Entry] = []
        for name, node in self.reader.entries(section, "presets"):
            values = self.reader.entries(node, f"the preset {quote(name.text)}")
            result.append((name, Pairs(node.line, self.named(values, "presets"))))
        return result

    def populations(self, section: Node | None) -> list[Entry]:
        """``humans[p]: [S[p], I[p]]`` is a population for each p."""
        result: list[Entry] = []
        for key, node in self.reader.entries(section, "populations"):
            words = self.reader.words(node, quote(key.text))
            with self.reader.problems.catching(key.line, key.text):
                name, subscripts = read_reference(key.text)
                running = [term.word for term in subscripts.terms]
                for _ in words:
                    self.count(key)
                for at in self.strata.indices.run(running, [subscripts], {}):
                    population = Text(key.line, "_".join((name, *at.values())))
                    members = Items(node.line, [replace(word, at=at) for word in words])
                    result.append((population, members))
        return result


def _index_warnings(strata: Strata, left: str, right: str, place: Place) -> Iterator[Notice]:
    """Valid uses of an index that are usually mistakes, in the two sides of a line's colon."""

    def indices(text: str) -> set[str]:
        return {word for word in re.findall(r"\w+", name_key(text)) if word in strata.indices}

    if max(len(left), len(right)) > limits.EXPRESSION_LENGTH:
        return
    heads = (part for match in SUM.finditer(right) for part in match[1].split(","))
    summed = {name_key(word) for head in heads for word in re.findall(r"\w+", head)[:1]}
    for index in sorted(summed & indices(left)):
        text = (
            f"{place}: a sum runs over {index}, which is also the index of this line. Inside the "
            f"sum, {index} takes every label. If you need both there, sum over another letter."
        )
        yield Notice("sum-hides-index", text, index=index, line=place.line)
    sides = ARROW.split(left)
    if len(sides) != 2 or len({side.partition("[")[0].strip() for side in sides}) == 1:
        return
    source, target = map(indices, sides)
    for index in sorted(target - source - indices(right)):
        if any(strata.indices[other] == strata.indices[index] for other in source - target):
            text = (
                f"{place}: {index} is only in the target of this flow, so every label receives the "
                "whole rate. To keep individuals in one stratum, use the same index at both ends."
            )
            yield Notice("index-only-in-target", text, index=index, line=place.line)
