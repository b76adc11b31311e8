"""Find the parameter that turns imported infection off, so that a message can name it."""

from denguekit.expr.nodes import UNDEFINED, ZERO, Expr, substitute, walk
from denguekit.model.model import Model

_MOST_TRIED = 60
_MOST_NODES = 5000


def switch_off(model: Model, imported: Expr) -> str:
    """A hint at the zero that stops this rate while nobody is infected, and leaves the most.

    One that would end all transmission is no help.
    """
    structure, nobody = model.structure, dict.fromkeys(model.infected, ZERO)
    infections = [flow.rate for flow in structure.flows if flow.ends in structure.new_infections]
    rates = substitute([imported, *infections], structure.definitions)
    names = [n for n, x in model.parameters.items() if x and any(n in r.symbols for r in rates)]
    if len(names) > _MOST_TRIED or len(walk(rates)) > _MOST_NODES:
        return ""
    left = {}
    for name in names:
        rest = substitute(rates, {name: ZERO})
        is_off = UNDEFINED not in rest and substitute(rest[:1], nobody)[0] is ZERO
        if is_off and any(rate is not ZERO for rate in rest[1:]):
            left[name] = len(walk(rest))
    return f" (try --set {max(left, key=left.__getitem__)}=0)" if left else ""
