"""Read the definitions of a claims file."""

from denguekit.claims.file.fields import parsed
from denguekit.claims.names import ClaimNames
from denguekit.core.errors import quote
from denguekit.expr.nodes import Expr
from denguekit.expr.tokens import ExpressionError, is_name
from denguekit.model import limits
from denguekit.model.formats.yaml.reader import Reader
from denguekit.model.graphs import dependency_order
from denguekit.model.model import Model
from denguekit.model.parts import scope_of
from denguekit.model.related_files import Mistake
from denguekit.model.yaml_tree.tree import Node, Text


def read_definitions(
    reader: Reader, entries: list[tuple[Text, Node]], model: Model
) -> dict[str, Expr]:
    """An undefined name is not an error here. The claims that use it fail instead."""
    fatal = reader.problems.fatal
    for key, _ in entries:
        if len(key.text) > limits.NAME_LENGTH or not is_name(key.text):
            what = f"{quote(key.text)} is not a name"
            raise fatal(key.line, what, "use letters, digits and _", code="syntax")
        if model.structure.scope.find(key.text) in model.settings:
            what = f"{quote(key.text)} is a parameter or compartment of the model"
            fix = "choose another name, or give it a value under 'set:'"
            raise fatal(key.line, what, fix, code="duplicate")
    lines = {key.text: key.line for key, _ in entries}
    model_names = ClaimNames(model, {}).scope.names.values()
    starred = (f"{name}_star" for name in lines)
    scope = scope_of(model.structure.strata, (), [*model_names, *lines, *starred])
    try:
        bodies = {key.text: parsed(reader, node, scope) for key, node in entries}
    except Mistake:
        raise reader.problems.error() from None
    needs = {
        name: {n if n in lines else n.removesuffix("_star") for n in body.symbols}
        for name, body in bodies.items()
    }
    order, cycles = dependency_order(needs)
    if cycles:
        what = f"definitions depend on each other in a cycle: {' -> '.join(cycles[0])}"
        fix = "write one of them without the others"
        raise fatal(lines[cycles[0][0]], what, fix, code="conflict")
    definitions = {name: bodies[name] for name in order}
    try:
        ClaimNames(model, definitions).expansions  # noqa: B018
    except ExpressionError as error:
        what = error.within("definitions")
        raise fatal(entries[0][0].line, what, error.fix, code=error.code) from None
    return definitions
