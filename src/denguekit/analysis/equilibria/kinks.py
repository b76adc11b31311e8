"""Kinks and jumps: points where a condition switches, so that a rate has no derivative."""

from collections.abc import Mapping, Sequence

from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import ONE, UNDEFINED, ZERO, Expr, branch, fold, rebuild, substitute, walk
from denguekit.expr.signs import NIL, POSITIVE, possible_signs
from denguekit.model.model import Model


def as_choice(node: Expr) -> Expr | None:
    """``min``, ``max`` and ``abs`` as the ``if`` that they stand for."""
    if node.op in ("min", "max"):
        return branch("<=" if node.op == "min" else ">=", node.args[0], node.args[1], *node.args)
    if node.op == "abs":
        return branch(">=", node.args[0], ZERO, node.args[0], -node.args[0])
    return node if node.op == "if" else None


def without_idle_guards(rates: Sequence[Expr], model: Model) -> list[Expr]:
    """Remove each guard that never acts while the compartments are positive, as in max(0, r*I).

    If it stayed, it would give the derivative from the wrong side at an empty compartment.
    """
    positive = dict.fromkeys(model.compartments, POSITIVE)
    values = model.exact_parameters

    def visit(node: Expr, args: list[Expr]) -> Expr:
        node = rebuild(node, args)
        choice = as_choice(node)
        if choice is None or choice.op != "if":
            return node
        left, right, then, otherwise = choice.args
        tested = (left.symbols | right.symbols) & positive.keys()
        (test,) = at_values([branch(choice.name, left, right, ONE, ZERO)], values)
        outcome = possible_signs(walk([test]), positive)
        if not tested or outcome not in (NIL, POSITIVE):
            return node
        (jump,) = substitute([then - otherwise], dict.fromkeys(tested, ZERO))
        is_continuous = node.op != "if" or jump in (ZERO, UNDEFINED)
        return (then if outcome == POSITIVE else otherwise) if is_continuous else node

    return fold(rates, visit)


def is_at_kink(rates: Sequence[Expr], state: Mapping[str, float]) -> bool:
    """Whether a condition switches exactly at this point."""
    choices = (as_choice(node) for node in walk(rates))
    sides = [c.args[:2] for c in choices if c and c.op == "if"]
    values = (evaluate(pair, state) for pair in sides)
    return any(abs(left - right) <= 1e-12 * abs(left) for left, right in values)
