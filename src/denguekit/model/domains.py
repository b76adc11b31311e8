"""What the domains of the parameters imply for the sign of an expression."""

from collections.abc import Sequence

from denguekit.expr.nodes import ONE, Expr, replace, symbol, walk
from denguekit.expr.signs import ANY, NONNEGATIVE, POSITIVE, possible_signs
from denguekit.model.model import Model

_SIGNS = {"positive": POSITIVE, "nonnegative": NONNEGATIVE, "share": NONNEGATIVE, "real": ANY}


def admissible_signs(model: Model, exprs: Sequence[Expr]) -> list[int]:
    """The signs that each can take, at admissible parameters and non-negative compartments."""
    domains = model.domains
    proportions = (name for name, domain in domains.items() if domain == "share")
    complements = {ONE - symbol(name): symbol(f"<1 - {name}>") for name in proportions}
    signs = {name: _SIGNS[domain] for name, domain in domains.items()}
    return [
        possible_signs(walk([expr]), dict.fromkeys(expr.symbols, NONNEGATIVE) | signs)
        for expr in replace(exprs, complements)
    ]
