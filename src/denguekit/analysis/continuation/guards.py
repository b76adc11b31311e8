"""Guards such as ``max(0, r*I)``, which may act at some values of a parameter only."""

from collections.abc import Callable, Sequence

from denguekit.analysis.equilibria.kinks import as_choice, without_idle_guards
from denguekit.expr.nodes import ONE, Expr, branch, fold, rebuild, substitute
from denguekit.model.model import Model


def guards_on_parameters(
    rates: Sequence[Expr], models: Callable[[], Sequence[Model]]
) -> tuple[Expr, ...]:
    """``if(r > 0, r*I, 0)`` for a guard that the parameters alone decide in all these models.

    That form is valid along the whole range, and has the right derivative at an empty compartment.
    """

    def visit(node: Expr, args: list[Expr]) -> Expr:
        node = rebuild(node, args)
        choice = as_choice(node)
        if choice is None or choice.op != "if":
            return node
        outcomes = {without_idle_guards([node], model)[0] for model in models()}
        if node in outcomes:
            return node
        left, right = substitute(choice.args[:2], dict.fromkeys(models()[0].compartments, ONE))
        return branch(choice.name, left, right, *choice.args[2:])

    return tuple(fold(rates, visit))
