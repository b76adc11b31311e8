"""The admissible values of a parameter, as stated or as its use and value imply."""

from collections.abc import Sequence
from functools import lru_cache

from denguekit.expr.nodes import ONE, Expr, replace, symbol, walk
from denguekit.expr.signs import ANY, NONNEGATIVE, POSITIVE, possible_signs
from denguekit.model.model import Model
from denguekit.model.values import within

_SIGNS = {"positive": POSITIVE, "nonnegative": NONNEGATIVE, "share": NONNEGATIVE, "real": ANY}


def domain_of(model: Model, name: str) -> str:
    """Unstated, it is ``share`` if used as ``1 - p``, else the narrowest that holds the value."""
    if stated := model.structure.parameters[name].domain:
        return stated
    choices = ["share"] * is_subtracted(model, name) + ["positive", "nonnegative", "real"]
    return next(domain for domain in choices if within(domain, model.parameters[name]))


def is_subtracted(model: Model, name: str) -> bool:
    """Whether a rate or a value has ``1 - name`` in it."""
    return name in _subtracted(model)


@lru_cache(maxsize=8)
def _subtracted(model: Model) -> frozenset[str]:
    formulas = [*model.structure.rates, *(setting.formula for setting in model.settings.values())]
    sums = (node.args for node in walk(formulas) if node.op == "add")
    taken = (-term for terms in sums if ONE in terms for term in terms)
    return frozenset(term.name for term in taken if term.op == "symbol")


def admissible_signs(model: Model, exprs: Sequence[Expr]) -> list[int]:
    """The signs that each can take, at any admissible values and any state that is not negative."""
    domains = {name: domain_of(model, name) for name in model.parameters}
    shares = {
        ONE - symbol(n): symbol(f"<1 - {n}>") for n, domain in domains.items() if domain == "share"
    }
    signs = {name: _SIGNS[domain] for name, domain in domains.items()}
    return [
        possible_signs(walk([expr]), dict.fromkeys(expr.symbols, NONNEGATIVE) | signs)
        for expr in replace(exprs, shares)
    ]
