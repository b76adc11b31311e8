"""Find the parameter that turns a term off, so that a message can name it."""

from collections.abc import Callable, Sequence

from denguekit.model.expr.nodes import UNDEFINED, ZERO, Expr, substitute, walk
from denguekit.model.model import Model

_MOST_TRIED = 60
_MOST_NODES = 5000


def switch_off(model: Model, rates: Sequence[Expr], is_off: Callable[[list[Expr]], bool]) -> str:
    """A hint at the zero that does it and leaves the most of the rates, if there is one."""
    names = [n for n, x in model.parameters.items() if x and any(n in r.symbols for r in rates)]
    if len(names) > _MOST_TRIED or len(walk(rates)) > _MOST_NODES:
        return ""
    left = {}
    for name in names:
        rest = substitute(rates, {name: ZERO})
        if UNDEFINED not in rest and is_off(rest):
            left[name] = len(walk(rest))
    best = [name for name in left if left[name] == max(left.values())]
    return f" (try --set {best[0]}=0)" if best else ""
