"""Whether a counterexample has a value above 1 for what may be meant as a proportion."""

import re
from collections.abc import Collection, Sequence

from denguekit.claims.file.claim import Claim
from denguekit.expr.nodes import Expr, fold, walk
from denguekit.model.model import Model

_DIMENSION = re.compile(r"/|\bper\b|\^ ?\(?-|⁻|\b(?:hour|day|week|month|year)s?\b")


def possible_proportions(claim: Claim, model: Model) -> list[str]:
    """The parameters that the search raised above 1, and that might be proportions."""
    structure = model.structure
    raised = [
        name
        for name, given in claim.model.parameters.items()
        if name in model.provenance.changed and 0 <= given <= 1 < model.parameters[name]
        if not structure.parameters[name].domain
        and not _DIMENSION.search(structure.parameters[name].unit)
    ]
    if not raised:
        return []
    others = _rate_constants(structure.rates, model.parameters) | _compared_with_one_or_more(
        claim.when
    )
    return [name for name in raised if name not in others]


def _rate_constants(rates: Sequence[Expr], parameters: Collection[str]) -> set[str]:
    """A parameter that is the only one in a term of a flow is a rate, so it has a unit."""

    def alone(node: Expr, args: list[set[str]]) -> set[str]:
        """The parameters that are alone in a term of the expansion; '' if a term has none."""
        if node.symbols.isdisjoint(parameters):
            return {""}
        if node.op == "symbol":
            return {node.name}
        if node.op not in ("add", "mul"):
            return set()
        with_parameters = [names for names in args if "" not in names]
        if node.op == "add" or not with_parameters:
            return set().union(*args)
        return with_parameters[0] if len(with_parameters) == 1 else set()

    return set().union(*fold(rates, alone))


def _compared_with_one_or_more(when: Expr | None) -> set[str]:
    """The parameters that the claim's condition expects to reach 1 or more."""
    sides = (node.args[:2] for node in walk([when] if when else []) if node.op == "if")
    return {
        x.name
        for pair in sides
        for x, y in (pair, pair[::-1])
        if x.op == "symbol" and y.is_number and y.value >= 1
    }
