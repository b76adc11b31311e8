"""Read the events: times at which compartments jump to new values."""

from denguekit.expr.nodes import ZERO
from denguekit.model import limits
from denguekit.model.formats.yaml.quantities import Quantities
from denguekit.model.parts import Event
from denguekit.model.yaml_tree.tree import Items, Node, Pairs, Text

_FORM = "write '- {at: 100, set: {S: S - 10, I: I + 10}}'"


def read_events(node: Node | None, quantities: Quantities) -> tuple[Event, ...]:
    if node is None:
        return ()
    items = node.items if isinstance(node, Items) else [node]
    quantities.reader.problems.check_limit(node.line, len(items), limits.EVENTS, "events")
    return tuple(event for item in items if (event := _event(item, quantities)))


def _event(node: Node, quantities: Quantities) -> Event | None:
    reader, problems = quantities.reader, quantities.reader.problems
    is_record = isinstance(node, Pairs)
    fields = reader.fields(node, "an event", ("at", "after", "set")) if is_record else {}
    if "set" not in fields or ("at" in fields) == ("after" in fields):
        problems.add(node.line, "an event needs one time, and what it sets", _FORM, code="missing")
        return None
    word = "at" if "at" in fields else "after"
    key = Text(node.line, word)
    time = quantities.checked(key, reader.expression(fields[word], key))
    if time and not time.symbols <= quantities.parameters.keys():
        what = "the time of an event depends on a compartment or on t"
        problems.add(fields[word].line, what, "use numbers and parameters", code="unsupported")
    values = {}
    for key, value in reader.entries(fields["set"], "set"):
        if reader.scope.find(key.text) in quantities.parameters:
            fix = "make it a definition, such as if(t < 100, 0.3, 0.1)"
            what = f"an event sets the parameter {key.text}"
            problems.add(key.line, what, fix, code="unsupported")
        elif name := reader.member(key, quantities.compartments, "compartment"):
            values[name] = quantities.checked(key, reader.expression(value, key)) or ZERO
    return Event(time, word == "after", values, problems.place(node.line)) if time else None
