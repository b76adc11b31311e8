"""Whether a witness rests on a value above 1 for what may be meant as a share."""

import re
from collections.abc import Collection, Sequence

from denguekit.claims.kinds import Claim
from denguekit.expr.nodes import Expr, fold, walk
from denguekit.model.model import Model

_DIMENSION = re.compile(r"/|\bper\b|\^ ?\(?-|⁻|\b(?:hour|day|week|month|year)s?\b")


def doubted(claim: Claim, model: Model) -> list[str]:
    """Those with no stated domain that the search took above 1, unless they can be no shares."""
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
    others = _rate_constants(structure.rates, model.parameters) | _ranged(claim.when)
    return [name for name in raised if name not in others]


def _rate_constants(rates: Sequence[Expr], parameters: Collection[str]) -> set[str]:
    """A parameter that is the only one in a term of a flow carries that flow's 'per time'."""

    def alone(node: Expr, args: list[set[str]]) -> set[str]:
        """Those that have a term to themselves once it is multiplied out; '' for a bare term."""
        if node.symbols.isdisjoint(parameters):
            return {""}
        if node.op == "symbol":
            return {node.name}
        if node.op not in ("add", "mul"):
            return set()
        laden = [own for own in args if "" not in own and node.op == "mul"]
        return set() if laden[1:] else laden[0] if laden else set().union(*args)

    return set().union(*fold(rates, alone))


def _ranged(when: Expr | None) -> set[str]:
    """What the claim's condition itself compares with 1 or more."""
    sides = (node.args[:2] for node in walk([when] if when else []) if node.op == "if")
    return {
        x.name
        for pair in sides
        for x, y in (pair, pair[::-1])
        if x.op == "symbol" and y.is_number and y.value >= 1
    }
