"""Values for many strata: one expression, a list in order, or labels with a value each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from denguekit.core.errors import InputError, ProblemCode, listing, quote, suggest
from denguekit.expr.tokens import ExpressionError, name_key
from denguekit.model.strata.families import Strata, Stratum
from denguekit.model.strata.indices import At, Labels
from denguekit.model.strata.subscripts import read_reference
from denguekit.model.yaml_tree.problems import Problems
from denguekit.model.yaml_tree.repair import is_table
from denguekit.model.yaml_tree.tree import Items, Node, Pairs, Text, read_tree, shown


class TableError(ExpressionError):
    """A mistake in a table, at a line of the file."""

    def __init__(self, line: int, what: str, fix: str, code: ProblemCode = "bad-value") -> None:
        super().__init__(what, fix, code=code)
        self.line = line


def values_for(strata: Sequence[Stratum], node: Node, owner: str) -> list[Text]:
    """Each stratum's value, with the labels of its indices."""
    if isinstance(node, Text):
        return [replace(node, at=stratum.at) for stratum in strata]
    rows: dict[int, dict[str, Node]] = {}
    values = []
    for stratum in strata:
        value: Node = node
        for labels, label in stratum.cell:
            if id(value) not in rows:
                rows[id(value)] = _row(value, labels, owner)
            if label not in rows[id(value)]:
                what = f"the table of {owner} has no value for {quote(label)}"
                raise TableError(value.line, what, "add one", "missing")
            value = rows[id(value)][label]
        if not isinstance(value, Text):
            what = f"{owner} has {shown(value)} in place of one value"
            raise TableError(value.line, what, "give a table one level for each index")
        values.append(replace(value, at=stratum.at))
    return values


def _row(node: Node, labels: Labels, owner: str) -> dict[str, Node]:
    if isinstance(node, Text):
        what = f"the table of {owner} has {shown(node)} in place of a row"
        raise TableError(node.line, what, f"give a list, in [ ], with a value for each of {labels}")
    if isinstance(node, Items):
        items = _rejoined(node.items)
        if len(items) != len(labels):
            what = f"the table of {owner} has {len(items)} entries for {len(labels)} labels"
            fix = f"give one for each of {labels}, with a point in any decimal number"
            raise TableError(node.line, what, fix)
        return dict(zip(labels.words, items, strict=True))
    row: dict[str, Node] = {}
    for key, value in node.pairs:
        if (label := name_key(key.text)) not in labels.positions:
            fix = suggest(label, labels.words, f"choose from {listing(labels.words)}")
            what = f"{quote(label)} is not a label in the table of {owner}"
            raise TableError(key.line, what, fix, "unknown-name")
        if label in row:
            what = f"{quote(label)} is given twice in the table of {owner}"
            raise TableError(key.line, what, "keep one of them", "duplicate")
        row[label] = value
    return row


def _rejoined(items: Iterable[Node]) -> list[Node]:
    """YAML splits ``[min(a, b), c]`` at both commas."""
    joined: list[Node] = []
    for item in items:
        last = joined[-1] if joined else None
        is_open = isinstance(last, Text) and last.text.count("(") > last.text.count(")")
        if is_open and isinstance(last, Text) and isinstance(item, Text):
            joined[-1] = Text(last.line, f"{last.text}, {item.text}")
        else:
            joined.append(item)
    return joined


def _as_table(value: Any, levels: int) -> Node:
    """Python's lists, arrays, mappings and data frames as a tree."""
    if levels >= 0 and not isinstance(value, str) and getattr(value, "shape", True):
        if hasattr(value, "items"):
            pairs = value.iterrows() if hasattr(value, "iterrows") else value.items()
            return Pairs(0, [(Text(0, str(key)), _as_table(x, levels - 1)) for key, x in pairs])
        if hasattr(value, "__len__"):
            return Items(0, [_as_table(item, levels - 1) for item in value])
    return Text(0, str(value))


def assignments(
    strata: Strata | None, spelling: str, value: object
) -> Iterator[tuple[str, object, At]]:
    """Each name that is meant, with its value. Raises ``ExpressionError``."""
    reference = read_reference(spelling) if strata and isinstance(spelling, str) else None
    if not (strata and reference and (family := strata.family(reference.name))):
        yield spelling, value, {}
        return
    chosen = strata.select(spelling, {}) or []
    table = _as_table(value, len(family.axes))
    if isinstance(value, str) and is_table(value.strip()):
        try:
            table, _ = read_tree(value.strip(), Problems(""))
        except InputError:
            raise ExpressionError("this table cannot be read", "write [1, 2, 3]") from None
    if isinstance(table, Text):
        yield from ((stratum.name, value, stratum.at) for stratum in chosen)
        return
    for stratum, cell in zip(chosen, values_for(chosen, table, spelling), strict=True):
        yield stratum.name, cell.text, stratum.at
