"""Read the sections that declare names: compartments, parameters, definitions, and presets."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from denguekit.core.errors import quote
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import Expr, substitute
from denguekit.expr.parse import check_size
from denguekit.expr.text import to_text
from denguekit.expr.tokens import ExpressionError, is_name, name_key
from denguekit.model import limits
from denguekit.model.formats.yaml.reader import Entry, Reader
from denguekit.model.formats.yaml.tree import Items, Node, Pairs, Text
from denguekit.model.graphs import dependency_order
from denguekit.model.parts import DOMAINS, PARAMETER_KEYS, Domain, Parameter, Setting, scope_of
from denguekit.model.priors import read_prior
from denguekit.model.values import DOMAIN_WORDS, as_setting, value_problem, within


@dataclass
class Quantities:
    """The names that a file declares, with their values."""

    compartments: dict[str, None] = field(default_factory=dict)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    definitions: dict[str, Expr] = field(default_factory=dict)
    settings: dict[str, Setting] = field(default_factory=dict)
    presets: dict[str, dict[str, Setting]] = field(default_factory=dict)

    def checked(self, reader: Reader, key: Text, expr: Expr | None) -> Expr | None:
        """Like ``expanded``, but an expression beyond the limits is recorded and gives None."""
        with reader.problems.catching(key.line, key.text):
            return expr and self.expanded(expr)
        return None

    def expanded(self, expr: Expr) -> Expr:
        """The expression with the definitions substituted."""
        used = {name: self.definitions[name] for name in expr.symbols if name in self.definitions}
        return check_size(substitute([expr], used)[0]) if used else expr


def read_quantities(reader: Reader, sections: Mapping[str, Node]) -> Quantities:
    compartments, parameters, definitions = _declare(reader, sections)
    quantities = Quantities(compartments=dict.fromkeys(key.text for key, _ in compartments))
    _definitions(reader, definitions, quantities)
    values = list(compartments)
    for key, node in parameters:
        is_record = isinstance(node, Pairs)
        fields = reader.fields(node, key.text, PARAMETER_KEYS) if is_record else {"value": node}
        quantities.parameters[key.text] = _parameter(reader, key, fields)
        values.append((key, fields.get("value", Text(key.line, ""))))
    quantities.settings = _settings(reader, values, quantities)
    for name, node in reader.entries(sections.get("presets"), "presets"):
        quantities.presets[name.text] = _preset(reader, name, node, quantities)
    return quantities


def _declare(reader: Reader, sections: Mapping[str, Node]) -> list[list[Entry]]:
    """The valid entries of the three sections. Their names become the reader's scope."""
    declared: dict[str, tuple[str, int]] = {}
    result = []
    for section in ("compartments", "parameters", "definitions"):
        entries = reader.entries(sections.get(section), section)
        if section == "compartments" and len(entries) > limits.COMPARTMENTS:
            what = f"{len(entries):,} compartments are over the limit of {limits.COMPARTMENTS:,}"
            raise reader.problems.fatal(
                entries[0][0].line, what, "use a smaller model", code="over-limit"
            )
        valid = []
        for key, node in entries:
            if len(key.text) > limits.NAME_LENGTH or not is_name(key.text):
                fix = (
                    f"use up to {limits.NAME_LENGTH} letters, digits and _, and start with a letter"
                )
                reader.problems.add(
                    key.line, f"{quote(key.text)} is not a name", fix, code="syntax"
                )
            elif earlier := declared.get(name_key(key.text)):
                what = f"{quote(key.text)} is already under {earlier[0]}, on line {earlier[1]}"
                reader.problems.add(
                    key.line, what, "rename or remove one of them", code="duplicate"
                )
            else:
                declared[name_key(key.text)] = section, key.line
                valid.append((key, node))
        result.append(valid)
    compartments, parameters, definitions = ([key.text for key, _ in valid] for valid in result)
    reader.scope = scope_of(reader.strata, parameters, compartments + definitions)
    return result


def _definitions(reader: Reader, entries: list[Entry], quantities: Quantities) -> None:
    lines = {key.text: key.line for key, _ in entries}
    nodes = {key.text: node for key, node in entries}
    waiting: dict[str, Expr] = {}

    def define(name: str, expr: Expr) -> None:
        try:
            quantities.definitions[name] = quantities.expanded(expr)
        except ExpressionError as error:
            raise reader.problems.fatal_error(lines[name], error, name) from None
        reader.remember_spelling(name, quantities.definitions[name], nodes[name])

    # Substitute as early as possible, so that a definition beyond the limits ends the reading.
    for key, node in entries:
        if expr := reader.expression(node, key):
            if all(name in quantities.definitions or name not in lines for name in expr.symbols):
                define(key.text, expr)
            else:
                waiting[key.text] = expr
    order, cycles = dependency_order({name: expr.symbols for name, expr in waiting.items()})
    for cycle in cycles:
        what = f"these definitions depend on each other in a cycle: {' -> '.join(cycle)}"
        reader.problems.add(
            lines[cycle[0]], what, "write one of them without the others", code="conflict"
        )
    for name in order:
        define(name, waiting[name])


def _parameter(reader: Reader, key: Text, fields: Mapping[str, Node]) -> Parameter:
    domain = reader.choice(fields.get("domain"), f"the domain of {key.text}", DOMAINS)
    prior, unit, about, source = (
        reader.text(fields.get(name), f"the {name} of {key.text}") for name in PARAMETER_KEYS[3:]
    )
    bounds = _range(reader, key, fields["range"], domain) if "range" in fields else None
    try:
        return Parameter(bounds, domain, read_prior(prior) if prior else None, unit, about, source)
    except ExpressionError as error:
        reader.problems.add_error(fields["prior"].line, error, prior)
        return Parameter(bounds, domain)


def _range(
    reader: Reader, key: Text, node: Node, domain: Domain | None
) -> tuple[float, float] | None:
    what, fix = f"the range of {key.text}", "write two numbers, [low, high], with decimal points"
    if not isinstance(node, Items) or len(node.items) != 2:
        reader.problems.add(node.line, f"{what} is not a pair", fix, code="bad-value")
        return None
    parsed = [expr for item in node.items if (expr := reader.expression(item, key))]
    if len(parsed) < 2:
        return None
    what += f" is [{', '.join(map(to_text, parsed))}]"
    ends = at_values(parsed, {})
    low, high = (float(end.value) for end in ends)
    if not all(end.is_number for end in ends) or low > high:
        reader.problems.add(node.line, what, fix, code="bad-value")
        return None
    # A range may start at the open end of a domain, as [0, 1] does for a positive rate.
    if domain and not (within(domain, high) and (low == 0 or within(domain, low))):
        fix = f"use values {DOMAIN_WORDS[domain]}"
        reader.problems.add(
            node.line, f"{what}, which goes outside its domain ({domain})", fix, code="bad-value"
        )
    return low, high


def _settings(reader: Reader, entries: list[Entry], quantities: Quantities) -> dict[str, Setting]:
    settings = {}
    compartments = frozenset(quantities.compartments)
    for key, node in entries:
        if expr := reader.expression(node, key):
            try:
                formula = as_setting(key.text, expr, quantities.definitions, compartments)
                settings[key.text] = Setting(formula, reader.problems.place(node.line))
            except ExpressionError as error:
                reader.problems.add_error(node.line, error, to_text(expr))
    return settings


def _preset(reader: Reader, name: Text, node: Node, quantities: Quantities) -> dict[str, Setting]:
    names = quantities.parameters | quantities.compartments
    entries = [
        (Text(key.line, member), value)
        for key, value in reader.entries(node, f"the preset {quote(name.text)}")
        if (member := reader.member(key, names, "parameter or compartment"))
    ]
    settings = _settings(reader, entries, quantities)
    for key, setting in settings.items():
        if not setting.formula.symbols:
            (value,) = at_values([setting.formula], {})
            if problem := value_problem(key, setting, value, quantities.parameters):
                reader.problems.append(problem)
    return settings
