"""The models that a claims file speaks of: named, in other files, or written in it."""

from collections.abc import Mapping

from denguekit.expr.tokens import name_key
from denguekit.model.formats.yaml.assemble import assemble
from denguekit.model.formats.yaml.outer import as_written, named_model
from denguekit.model.formats.yaml.problems import Problems
from denguekit.model.formats.yaml.reader import Reader
from denguekit.model.formats.yaml.tree import (
    Node,
    Pairs,
    Text,
    is_blank,
    read_tree,
    renumbered,
    shown,
)
from denguekit.model.load import as_model
from denguekit.model.model import Model

_MERGED = ("compartments", "parameters", "definitions", "presets")
_DYNAMICS = ("flows", "equations")


class Subjects:
    def __init__(self, reader: Reader, named: Mapping[str, Node]) -> None:
        self.reader, self.named = reader, named
        self.loaded: dict[tuple[str | int, str], Model] = {}

    def find(self, node: Node, infected: Node | None) -> Model:
        """A mistake in a model ends the reading, as every claim about it would repeat it."""
        if isinstance(node, Text):
            node = self.named.get(node.text, node)
        key = node.text if isinstance(node, Text) else id(node), as_written(infected or Text(0, ""))
        if key not in self.loaded:
            self.loaded[key] = (
                self.written(node, infected)
                if isinstance(node, Pairs)
                else self.opened(node, infected)
            )
        return self.loaded[key]

    def opened(self, node: Node, infected: Node | None = None) -> Model:
        problems = self.reader.problems
        if not isinstance(node, Text) or is_blank(node):
            fix = "give a built-in name, a path, or a model's own keys"
            raise problems.fatal(node.line, f"the model is {shown(node)}", fix)
        return named_model(self.reader, node, infected)

    def written(self, node: Pairs, infected: Node | None) -> Model:
        reader = Reader(Problems(self.reader.problems.origin), self.reader.lost)
        own = [pair for pair in node.pairs if pair[0].text != "based_on"]
        if infected and all(key.text != "infected" for key, _ in own):
            own.append((Text(infected.line, "infected"), infected))
        for base in (value for key, value in node.pairs if key.text == "based_on"):
            own = _changed(reader, reader.entries(self.tree(base, own), "the model"), own)
        return as_model(assemble(Pairs(node.line, own), reader))

    def tree(self, base: Node, own: list[tuple[Text, Node]]) -> Node:
        """A model's file, whose mistakes are reported at the line that brought it in."""
        model = self.opened(base)
        if model.provenance.imported:  # its flows can depend on which compartments are infected
            infected = (value for key, value in own if key.text == "infected")
            model = self.opened(base, next(infected, None))
        return renumbered(read_tree(model.provenance.text, Problems(""))[0], lambda _: base.line)


def _changed(
    reader: Reader, base: list[tuple[Text, Node]], own: list[tuple[Text, Node]]
) -> list[tuple[Text, Node]]:
    """Named entries replace their namesakes, and any other section the whole of its own."""
    old = {key.text: node for key, node in base}
    replaced = {key.text for key, _ in own}
    if not replaced.isdisjoint(_DYNAMICS):
        replaced.update(_DYNAMICS)
    sections = [pair for pair in base if pair[0].text not in replaced]
    for key, node in own:
        if key.text in _MERGED:
            entries = (
                *reader.entries(old.get(key.text), key.text),
                *reader.entries(node, key.text),
            )
            node = Pairs(node.line, list({name_key(e[0].text): e for e in entries}.values()))
        sections.append((key, node))
    return sections
