"""When a trigger fires. It may depend on time and on constants, and on nothing else."""

from collections.abc import Iterator
from typing import NamedTuple

from denguekit.expr import nodes
from denguekit.expr.calculus import gradients
from denguekit.expr.functions import choose
from denguekit.expr.nodes import COMPARISONS, ONE, TIME, ZERO, Expr, branch, substitute, walk
from denguekit.expr.parse import check_size
from denguekit.expr.tokens import ExpressionError
from denguekit.model.formats.sbml.operators import both, negation

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_BEFORE, _AT, _AFTER = -1, 0, 1


class Firing(NamedTuple):
    time: Expr
    is_late: bool
    """Whether the trigger is true only after that time, as ``t > 4`` is."""
    condition: Expr
    """Whether it fires at all, as a formula of constants."""


def firings(trigger: Expr, was_true: bool) -> Iterator[Firing]:
    """Each time at which the trigger may turn true. Raises ``ExpressionError``."""
    tests = {node: _as_test(node) for node in walk([trigger]) if _compares_time(node)}

    def truth(time: Expr, phase: int) -> Expr:
        def visit(node: Expr, args: list[Expr]) -> Expr:
            if node not in tests:
                return nodes.rebuild(node, args)
            sign, threshold = tests[node]
            at_threshold = args[2] if COMPARISONS[sign](phase, 0) else args[3]
            if threshold is time:
                return at_threshold
            elsewhere = branch(sign, time, threshold, *args[2:])
            return branch("==", time, threshold, at_threshold, elsewhere)

        return check_size(nodes.fold([trigger], visit)[0])

    if TIME.name in truth(ZERO, _AT).symbols:
        raise _not_a_time()
    candidates = [] if was_true else [Firing(ZERO, False, truth(ZERO, _AT))]
    for time in dict.fromkeys(threshold for _, threshold in tests.values()):
        before, at, after = (truth(time, phase) for phase in (_BEFORE, _AT, _AFTER))
        for is_late, old, new in ((False, before, at), (True, at, after)):
            is_due = branch(">=" if is_late else ">", time, ZERO, ONE, ZERO)
            turns = ZERO if old is new else both(negation(old), new)
            candidates.append(Firing(time, is_late, choose(is_due, turns, ZERO)))
    return (firing for firing in candidates if firing.condition is not ZERO)


def _compares_time(node: Expr) -> bool:
    return node.op == "if" and any(TIME.name in side.symbols for side in node.args[:2])


def _as_test(node: Expr) -> tuple[str, Expr]:
    """A comparison as ``t <sign> threshold``."""
    difference = node.args[0] - node.args[1]
    slope = gradients([difference], [TIME.name])[0].get(TIME.name, ZERO)
    if not slope.is_number or slope is ZERO or any(map(_compares_time, walk([difference]))):
        raise _not_a_time()
    left, right = substitute(node.args[:2], {TIME.name: ZERO})
    if slope.value > 0:
        return node.name, (right - left) / slope
    return _MIRRORED[node.name], (left - right) / -slope


def _not_a_time() -> ExpressionError:
    what = "a trigger that is not a plain comparison of time"
    return ExpressionError(what, "write it as time >= a constant", code="unsupported")
