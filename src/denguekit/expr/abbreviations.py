"""Put the names of definitions back into expressions in which they were substituted."""

from collections.abc import Mapping

from denguekit.expr.nodes import Expr, fold, rebuild, symbol


class Abbreviations:
    """``bodies`` has each definition in terms of the others, wherever one of them fits."""

    def __init__(self, definitions: Mapping[str, Expr]) -> None:
        self._names = {body: name for name, body in reversed([*definitions.items()]) if body.args}
        results = fold(list(definitions.values()), self._visit)
        self.bodies = {name: body for name, (body, _) in zip(definitions, results, strict=True)}

    def within(self, formulas: Mapping[str, Expr]) -> dict[str, Expr]:
        """The formulas, with a name for each part that is the body of a definition."""
        results = fold(list(formulas.values()), self._visit)
        return {name: short for name, (_, short) in zip(formulas, results, strict=True)}

    def _visit(self, node: Expr, args: list[tuple[Expr, Expr]]) -> tuple[Expr, Expr]:
        """The node with names for its parts, and the same with a name for itself too."""
        body = rebuild(node, [short for _, short in args])
        return body, symbol(self._names[node]) if node in self._names else body
