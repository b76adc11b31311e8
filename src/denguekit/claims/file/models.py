"""The models that a claims file refers to: built in, in other files, or written in it."""

from collections.abc import Mapping

from denguekit.expr.tokens import name_key
from denguekit.model.formats.yaml.assemble import assemble
from denguekit.model.formats.yaml.reader import Reader
from denguekit.model.load import as_model
from denguekit.model.model import Model
from denguekit.model.related_files import as_written, named_model
from denguekit.model.yaml_tree.problems import Problems
from denguekit.model.yaml_tree.tree import Node, Pairs, Text, is_blank, read_tree, renumbered, shown

_MERGED = ("compartments", "parameters", "definitions", "presets")
_DYNAMICS = ("flows", "equations")


class ClaimModels:
    def __init__(self, reader: Reader, named: Mapping[str, Node]) -> None:
        self.reader, self.named = reader, named
        self.loaded: dict[tuple[str | int, str], Model] = {}

    def find(self, node: Node, infected: Node | None) -> Model:
        """A mistake in a model ends the reading, or every claim about it would repeat it."""
        if isinstance(node, Text):
            node = self.named.get(node.text, node)
        key = node.text if isinstance(node, Text) else id(node), as_written(infected or Text(0, ""))
        if key not in self.loaded:
            if isinstance(node, Pairs):
                self.loaded[key] = self.inline_model(node, infected)
            else:
                self.loaded[key] = self.external_model(node, infected)
        return self.loaded[key]

    def external_model(self, node: Node, infected: Node | None = None) -> Model:
        problems = self.reader.problems
        if not isinstance(node, Text) or is_blank(node):
            fix = "give a built-in name, a path, or the sections of a model file"
            raise problems.fatal(node.line, f"the model is {shown(node)}", fix, code="bad-value")
        return named_model(self.reader, node, infected)

    def inline_model(self, node: Pairs, infected: Node | None) -> Model:
        reader = Reader(Problems(self.reader.problems.origin), self.reader.unreadable_names)
        changes = [pair for pair in node.pairs if pair[0].text != "based_on"]
        if infected and all(key.text != "infected" for key, _ in changes):
            changes.append((Text(infected.line, "infected"), infected))
        for base in (value for key, value in node.pairs if key.text == "based_on"):
            sections = reader.entries(self.base_tree(base, changes), "the model")
            changes = _merged(reader, sections, changes)
        return as_model(assemble(Pairs(node.line, changes), reader))

    def base_tree(self, base: Node, changes: list[tuple[Text, Node]]) -> Node:
        """The YAML of the model in ``based_on``. Its mistakes are reported at that line."""
        model = self.external_model(base)
        if model.provenance.imported:  # its flows can depend on which compartments are infected
            infected = (value for key, value in changes if key.text == "infected")
            model = self.external_model(base, next(infected, None))
        return renumbered(read_tree(model.provenance.text, Problems(""))[0], lambda _: base.line)


def _merged(
    reader: Reader, base: list[tuple[Text, Node]], changes: list[tuple[Text, Node]]
) -> list[tuple[Text, Node]]:
    """In the ``_MERGED`` sections, entries are replaced by name. Others are replaced whole."""
    old = {key.text: node for key, node in base}
    replaced = {key.text for key, _ in changes}
    if not replaced.isdisjoint(_DYNAMICS):
        replaced.update(_DYNAMICS)
    sections = [pair for pair in base if pair[0].text not in replaced]
    for key, node in changes:
        if key.text in _MERGED:
            entries = reader.entries(old.get(key.text), key.text) + reader.entries(node, key.text)
            node = Pairs(node.line, list({name_key(e[0].text): e for e in entries}.values()))
        sections.append((key, node))
    return sections
