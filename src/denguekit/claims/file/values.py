"""Read the shorthand of a claims file, and the numbers and formulas in a claim."""

import re
from decimal import Decimal

from denguekit.claims.names import ClaimedValue, ClaimNames
from denguekit.core.errors import quote, suggest
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import TIME, ZERO, Expr
from denguekit.expr.parse import Scope, check_size, parse
from denguekit.expr.tokens import ExpressionError, is_name, tokenize
from denguekit.model import limits
from denguekit.model.formats.yaml.outer import Mistake, mistake
from denguekit.model.formats.yaml.reader import Entry, Reader
from denguekit.model.formats.yaml.tree import Items, Node, Text, shown
from denguekit.model.graphs import dependency_order
from denguekit.model.model import Model
from denguekit.model.parts import scope_of

_DECIMAL = re.compile(r"[-+]?([\d.]+(?:[eE][-+]?\d+)?)(\*10\^\(?[-+]?\d+\)?)?")


def read_shorthand(reader: Reader, entries: list[Entry], model: Model) -> dict[str, Expr]:
    """A name that nothing defines is no mistake here: the claims that use it fail."""
    fatal, own = reader.problems.fatal, model.structure.scope
    for key, _ in entries:
        if len(key.text) > limits.NAME_LENGTH or not is_name(key.text):
            raise fatal(key.line, f"{quote(key.text)} is not a name", "use letters, digits and _")
        if own.find(key.text) in model.settings:
            what = f"{quote(key.text)} is a parameter or compartment of the model"
            raise fatal(key.line, what, "choose another name, or give it a value under 'set:'")
    lines = {key.text: key.line for key, _ in entries}
    known = [
        *ClaimNames(model, {}).scope.names.values(),
        *lines,
        *(f"{name}_star" for name in lines),
    ]
    scope = scope_of(model.structure.strata, (), known)
    try:
        found = {key.text: _parsed(reader, node, scope) for key, node in entries}
    except Mistake:
        raise reader.problems.error() from None
    needs = {
        name: {n if n in lines else n.removesuffix("_star") for n in body.symbols}
        for name, body in found.items()
    }
    order, circles = dependency_order(needs)
    for circle in circles:
        what = f"definitions depend on each other in a circle: {' -> '.join(circle)}"
        raise fatal(lines[circle[0]], what, "write one of them without the others")
    shorthand = {name: found[name] for name in order}
    try:
        ClaimNames(model, shorthand).bodies  # noqa: B018
    except ExpressionError as error:
        raise fatal(entries[0][0].line, error.within("definitions"), error.fix) from None
    return shorthand


def _parsed(reader: Reader, node: Node, scope: Scope) -> Expr:
    if not isinstance(node, Text) or not node.text:
        raise mistake(reader, node, f"a value is {shown(node)}", "give a number or a formula")
    try:
        return parse(node.text, scope)[0]
    except ExpressionError as error:
        raise mistake(reader, node, error.within(node.text), error.fix) from None


class Values:
    def __init__(self, reader: Reader, names: ClaimNames) -> None:
        self.reader, self.names = reader, names

    def formula(self, node: Node) -> ClaimedValue:
        expr = _parsed(self.reader, node, self.names.scope)
        text = self.reader.text(node, "a value")
        try:
            check_size(self.names.written_out(expr))
        except ExpressionError as error:
            raise mistake(self.reader, node, error.within(text), error.fix) from None
        return ClaimedValue(text, expr)

    def value(self, node: Node) -> ClaimedValue:
        """A formula, a number, or ``[low, high]``."""
        if isinstance(node, Items):
            ends = [self.number(item) for item in node.items]
            if len(ends) != 2 or ends[0] > ends[1]:
                raise mistake(self.reader, node, "this is not a range", "write [low, high]")
            return ClaimedValue(f"from {ends[0]:.12g} to {ends[1]:.12g}", ZERO, (ends[0], ends[1]))
        found = self.formula(node)
        if found.written.symbols:
            return found
        size = self.number(node)
        decimal = _DECIMAL.fullmatch("".join(token.text for token in tokenize(found.text)))
        if not size and not (decimal and ".00" in decimal[1]):
            return found  # an exact zero, where 0.000 is a rounded one
        half = (
            _half_unit(decimal[1]) * (abs(size) / float(decimal[1]) if size else 1)
            if decimal
            else 0
        )
        return ClaimedValue(found.text, found.written, (size - half, size + half))

    def measured(self, node: Node) -> ClaimedValue:
        found = self.value(node)
        if found.written.symbols:
            raise mistake(self.reader, node, f"{shown(node)} is a formula", "give a number here")
        return found

    def number(self, node: Node) -> float:
        (found,) = at_values([_parsed(self.reader, node, Scope())], {})
        if not found.is_number:
            raise mistake(self.reader, node, f"{shown(node)} is not a number", "give a number")
        return float(found.value)

    def known(self, node: Node, *, varying: bool) -> Expr:
        """Written out, for what is ours to evaluate: a condition, or the quantity claimed about."""
        names, expr = self.names, self.formula(node).written
        for name in names.unknown(expr):
            fix = suggest(name, names.scope.names.values(), "define it under 'definitions:'")
            raise mistake(self.reader, node, f"unknown name {quote(name)}", fix)
        full = names.written_out(expr)
        if not varying and (names.varies(expr) or TIME.name in full.symbols):
            what = f"{shown(node)} depends on the state or on time"
            raise mistake(self.reader, node, what, "use parameters and R0")
        return full


def _half_unit(digits: str) -> float:
    return 0.5 * 10.0 ** max(min(int(Decimal(digits).as_tuple().exponent), 300), -300)
