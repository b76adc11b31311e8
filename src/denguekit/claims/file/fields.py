"""The tools with which each kind of claim reads its YAML."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TypeVar, get_args

from denguekit.analysis.continuation.results import EquilibriumKind
from denguekit.claims.names import ClaimedEquality, ClaimedValue, ClaimNames, Equalities
from denguekit.core.errors import listing, quote, suggest
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import TIME, ZERO, Expr
from denguekit.expr.parse import Scope, check_size, parse
from denguekit.expr.tokens import tokenize
from denguekit.model.formats.yaml.reader import Entry, Mistake, Reader
from denguekit.model.yaml_tree.tree import Items, Node, Pairs, Text, shown

_DECIMAL = re.compile(r"[-+]?([\d.]+(?:[eE][-+]?\d+)?)(\*10\^\(?[-+]?\d+\)?)?")
Word = TypeVar("Word", bound=str)


def parsed(reader: Reader, node: Node, scope: Scope) -> Expr:
    if not isinstance(node, Text) or not node.text:
        raise reader.report(node, f"a value is {shown(node)}", "give a number or a formula")
    with reader.problems.catching(node.line, node.text):
        return parse(node.text, scope)[0]
    raise Mistake


class ClaimFields:
    """One claim's ``nodes``, by key. A method that meets a mistake records it and raises."""

    def __init__(self, reader: Reader, names: ClaimNames, nodes: Mapping[str, Node]) -> None:
        self.reader, self.names, self.nodes = reader, names, nodes
        self.model, self.mistake = names.model, reader.report

    @cached_property
    def rhs(self) -> dict[str, Expr]:
        return self.model.structure.rhs_from(self.model.structure.rates)

    def formula(self, node: Node) -> ClaimedValue:
        expr = parsed(self.reader, node, self.names.scope)
        text = self.reader.text(node, "a value")
        with self.reader.problems.catching(node.line, text):
            check_size(self.names.expand(expr))
            return ClaimedValue(text, expr)
        raise Mistake

    def value(self, node: Node) -> ClaimedValue:
        """A formula, a number, or ``[low, high]``."""
        if isinstance(node, Items):
            ends = [self.number(item) for item in node.items]
            if len(ends) != 2 or ends[0] > ends[1]:
                raise self.mistake(node, "this is not a range", "write [low, high]")
            low, high = ends
            return ClaimedValue(f"in [{low:.12g}, {high:.12g}]", ZERO, (low, high), is_range=True)
        claimed = self.formula(node)
        if claimed.is_formula:
            return claimed
        number = self.number(node)
        decimal = _DECIMAL.fullmatch("".join(token.text for token in tokenize(claimed.text)))
        if not number and not (decimal and ".00" in decimal[1]):
            return claimed  # 0 is exact, whereas 0.000 is rounded
        margin = 0.0
        if decimal:
            power_of_ten = abs(number) / float(decimal[1]) if number else 1
            margin = _half_of_last_digit(decimal[1]) * power_of_ten
        return ClaimedValue(claimed.text, claimed.written, (number - margin, number + margin))

    def numeric(self, node: Node) -> ClaimedValue:
        """A number or ``[low, high]``."""
        claimed = self.value(node)
        if claimed.is_formula:
            raise self.mistake(node, f"{shown(node)} is a formula", "give a number here")
        return claimed

    def number(self, node: Node) -> float:
        (expr,) = at_values([parsed(self.reader, node, Scope())], {})
        if not expr.is_number:
            raise self.mistake(node, f"{shown(node)} is not a number", "give a number")
        return float(expr.value)

    def expanded(self, node: Node, *, may_vary: bool) -> Expr:
        """A condition, or the quantity that a claim is about. All its names must be defined."""
        names, expr = self.names, self.formula(node).written
        if undefined := names.undefined(expr):
            name, defined = undefined[0], names.scope.names.values()
            fix = suggest(name, defined, "define it under 'definitions:'")
            raise self.mistake(node, f"unknown name {quote(name)}", fix, "unknown-name")
        expanded = names.expand(expr)
        if not may_vary and (names.depends_on_state(expr) or TIME.name in expanded.symbols):
            what = f"{shown(node)} depends on the state or on time"
            raise self.mistake(node, what, "use only parameters and R0")
        return expanded

    def at(self) -> EquilibriumKind | None:
        return self.setting("at", get_args(EquilibriumKind))

    def condition(self, node: Node) -> Expr:
        """A condition on the parameters and R0, expanded."""
        expr = self.expanded(node, may_vary=False)
        if expr.op != "if" and not (expr.is_number and expr.value in (0, 1)):
            what = f"{shown(node)} is not a condition"
            raise self.mistake(node, what, "write one such as R0 < 1")
        return expr

    def quantity(self, node: Node) -> Expr:
        """A function of the compartments, expanded."""
        expr = self.expanded(node, may_vary=True)
        if expr.symbols.isdisjoint(self.model.compartments):
            what = f"{shown(node)} does not depend on the state"
            fix = f"name a compartment, or a definition that uses some of {listing(self.rhs)}"
            raise self.mistake(node, what, fix)
        return expr

    def pairs(self, node: Node, what: str, form: str = "{name: value}") -> list[Entry]:
        """The entries of a mapping that is not empty."""
        parts = node.items if isinstance(node, Items) else [node]
        is_mapping = all(isinstance(part, Pairs) for part in parts)
        if not is_mapping or not (entries := self.reader.entries(node, what)):
            raise self.mistake(node, f"{what} is {shown(node)}", f"write {form}")
        return entries

    def equalities(self, node: Node, what: str, read: Callable[[Node], ClaimedValue]) -> Equalities:
        """A mapping from quantities to their values, each of which is ``read``."""
        pairs = self.pairs(node, what)
        return [ClaimedEquality(key.text, self.quantity(key), read(value)) for key, value in pairs]

    def record(self, node: Node, what: str, keys: Sequence[str], *required: str) -> dict[str, Node]:
        """The entries of a mapping with fixed keys."""
        self.pairs(node, what)
        given = self.reader.fields(node, what, keys)
        for key in required:
            if key not in given:
                fix = f"add it (the keys are {listing(keys)})"
                raise self.mistake(node, f"{what} lacks '{key}:'", fix, "missing")
        return given

    def name(self, word: Text, names: Collection[str], kind: str) -> str:
        """One of ``names``, in the model's spelling."""
        self.reader.scope = self.model.structure.scope
        if name := self.reader.member(word, names, kind):
            return name
        raise Mistake

    def choice(self, node: Node, what: str, choices: Collection[Word]) -> Word:
        text = self.reader.text(node, what)
        by_spelling = {choice.replace("-", " "): choice for choice in choices}
        if choice := by_spelling.get(text.lower().replace("-", " ")):
            return choice
        fix = suggest(text, choices, f"choose from {listing(choices)}")
        raise self.mistake(node, f"{what} is {shown(node)}", fix, "unknown-name")

    def setting(self, key: str, choices: Collection[Word]) -> Word | None:
        """The choice under an optional key."""
        return self.choice(self.nodes[key], key, choices) if key in self.nodes else None

    def time(self, node: Node) -> float:
        if not 0 <= (time := self.number(node)) < 1e15:
            what = f"{shown(node)} is not a valid time"
            raise self.mistake(node, what, "give a number from 0 to 1e15")
        return time


def _half_of_last_digit(digits: str) -> float:
    return 0.5 * 10.0 ** max(min(int(Decimal(digits).as_tuple().exponent), 300), -300)
