"""Read the section ``indices``, and find the families that the other sections declare."""

import re
from collections.abc import Mapping, Sequence

from denguekit.core.errors import quote
from denguekit.expr.tokens import ExpressionError, is_name, name_key
from denguekit.model import limits
from denguekit.model.formats.yaml.reader import Entry, Reader
from denguekit.model.strata.families import Family, Strata
from denguekit.model.strata.indices import ENDS, Indices, Labels, too_many
from denguekit.model.strata.subscripts import Subscripts, read_reference
from denguekit.model.yaml_tree.tree import Node, Text

_RUN = re.compile(r"([0-9]{1,9}) ?(?:\.\.\.?|…) ?([0-9]{1,9})")
_FORMS = "write a list such as [north, south], or numbers such as 1..4"

Line = tuple[Text, Subscripts]


def read_indices(reader: Reader, node: Node | None) -> Indices:
    indices = Indices()
    distinct_labels: dict[tuple[str, ...], Labels] = {}
    lines: dict[str, int] = {}
    waiting: list[str] = []
    entries = reader.entries(node, "indices")
    for key, value in entries:
        waiting += (name_key(name.strip()) for name in key.text.split(","))
        words = [name_key(word.text) for word in reader.words(value, f"the index {key.text}")]
        if not words and key is not entries[-1][0] and key is entries[0][0]:
            continue  # YAML splits {i, j: 1..4} at the comma
        try:
            labels = _labels(words)
            for name in waiting:
                if name in ENDS or name in indices or not is_name(name):
                    what = f"{quote(name)} cannot name an index"
                    raise ExpressionError(what, "use a new letter", code="bad-value")
                indices[name] = distinct_labels.setdefault(labels, Labels(labels))
                lines[name] = key.line
            reader.problems.check_limit(key.line, len(indices), limits.INDICES, "indices")
        except ExpressionError as error:
            reader.report(key, error.what, error.fix, error.code)
        waiting = []
    for name, line in lines.items():
        if any(name in labels.positions for labels in distinct_labels.values()):
            fix = "rename one of them"
            reader.problems.add(line, f"{name} is both an index and a label", fix, "conflict")
    return indices


def _labels(words: list[str]) -> tuple[str, ...]:
    run = _RUN.fullmatch(words[0]) if len(words) == 1 else None
    if (count := int(run[2]) - int(run[1]) + 1 if run else len(words)) > limits.LABELS:
        what = f"{count:,} labels, over the limit of {limits.LABELS:,}"
        raise ExpressionError(what, "use fewer strata", code="over-limit")
    if count < 1:
        raise ExpressionError("an index has no labels", _FORMS, code="missing")
    if run:
        return tuple(map(str, range(int(run[1]), int(run[2]) + 1)))
    if len(words) == 1 and words[0].isdecimal():
        what = f"{quote(words[0])} could be a count or a label"
        raise ExpressionError(what, f"write 1..{words[0]}", code="ambiguous")
    for position, word in enumerate(words):
        if ".." in word:
            fix = "write two whole numbers, as in 1..4; in a rate, count(k) is how many there are"
            raise ExpressionError(f"cannot read {quote(word)}", fix)
        if len(word) > limits.NAME_LENGTH or not is_name(f"x_{word}"):
            plain = re.sub(r"\W+", "_", word.replace("+", "plus")).strip("_")
            fix = f"use letters, digits and _, as in {quote(plain[:20] or 'north')}"
            raise ExpressionError(f"{quote(word)} cannot be a label", fix, code="bad-value")
        if word in ENDS:
            what = f"{quote(word)} always means the {word} label"
            raise ExpressionError(what, "rename this one", code="bad-value")
        if word in words[:position]:
            fix = "keep one of them"
            raise ExpressionError(f"the label {quote(word)} is given twice", fix, code="duplicate")
    return tuple(words)


def find_families(reader: Reader, indices: Indices, sections: Mapping[str, list[Entry]]) -> Strata:
    """Also refuses two things that would have one name, and a model beyond the limits."""
    strata, problems = Strata(indices), reader.problems
    owners = {index: f"the index {index}" for index in indices}
    grouped: dict[tuple[str, str], list[Line]] = {}
    combinations = 0
    for section, entries in sections.items():
        for key, _ in entries:
            with problems.catching(key.line, key.text):
                name, subscripts = read_reference(key.text)
                count = indices.combinations(indices.unbound([subscripts], {}))
                combinations += count
                if combinations > limits.COMBINATIONS:
                    raise problems.fatal_error(key.line, too_many(combinations), key.text)
                if not subscripts.conditions and not any(term.shift for term in subscripts.terms):
                    check_count(reader, key, section, count)
                if subscripts.terms:
                    grouped.setdefault((section, name_key(name)), []).append((key, subscripts))
                elif name_key(name) in indices:
                    reader.report(key, f"{name} is also an index", "rename one of them", "conflict")
                else:
                    owners.setdefault(name_key(name), f"{name} on line {key.line}")
    sizes = {name: sum("[" not in key.text for key, _ in x) for name, x in sections.items()}
    for (section, _), lines in grouped.items():
        key = lines[0][0]
        try:
            family = _family(indices, section, lines)
            _reserve(owners, family.name, f"{family} on line {key.line}", str(family))
            for key, subscripts in lines:  # noqa: B007
                for labels, _, _ in strata.label_combinations(family, subscripts, {}):
                    family.members[labels] = "_".join((family.name, *labels))
            key = lines[0][0]
            _sort_and_reserve(family, owners, key.line)
        except ExpressionError as error:
            problems.add_error(key.line, error, key.text)
            continue
        strata.families[name_key(family.name)] = family
        sizes[section] += len(family.members)
        check_count(reader, key, section, sizes[section])
    return strata


def check_count(reader: Reader, key: Text, section: str, size: int) -> None:
    """End the reading if this line takes its section beyond the limit."""
    most = limits.COMPARTMENTS if section == "compartments" else limits.ENTRIES
    if size > most:
        what = f"{key.text} makes {size:,} {section}, over the limit of {most:,}"
        raise reader.problems.fatal(key.line, what, "use fewer strata", "over-limit")


def _family(indices: Indices, section: str, lines: Sequence[Line]) -> Family:
    """Each subscript runs over the widest index that a line has in its place."""
    chosen = []
    for position in range(len(lines[0][1].terms)):
        words = [x.terms[position].word for _, x in lines if position < len(x.terms)]
        fitting = [word for word in words if word in indices]
        if not fitting:
            fitting = [n for n, labels in indices.items() if {*words} <= {*labels.words, *ENDS}]
            if len({indices[name] for name in fitting}) > 1:
                fix = f"add a line with {' or '.join(fitting[:4])} in its place"
                what = f"{quote(words[0])} could belong to several indices"
                raise ExpressionError(what, fix, code="ambiguous")
        if not fitting:
            indices.labels(words[0])
        chosen.append(max(fitting, key=lambda name: len(indices[name])))
    name = read_reference(lines[0][0].text).name
    return Family(name, section, tuple(chosen), tuple(indices[index] for index in chosen))


def _sort_and_reserve(family: Family, owners: dict[str, str], line: int) -> None:
    def positions(labels: tuple[str, ...]) -> list[int]:
        return [axis.positions[label] for axis, label in zip(family.axes, labels, strict=True)]

    if not family.members:
        fix = "change it, or remove the line"
        raise ExpressionError("no stratum meets the condition", fix, code="bad-value")
    family.members = dict(sorted(family.members.items(), key=lambda member: positions(member[0])))
    for labels, name in family.members.items():
        if len(name) > limits.NAME_LENGTH:
            what = f"the name {quote(name, 30)} is over {limits.NAME_LENGTH} characters long"
            raise ExpressionError(what, "use shorter labels", code="over-limit")
        _reserve(owners, name, f"{family.spelled(labels)} on line {line}", family.spelled(labels))


def _reserve(owners: dict[str, str], name: str, owner: str, spelled: str) -> None:
    if earlier := owners.get(name_key(name)):
        what = f"{spelled} and {earlier} would both be called {name},"
        fix = "rename one of them, or give both the same subscripts"
        raise ExpressionError(what, fix, code="conflict")
    owners[name_key(name)] = owner
