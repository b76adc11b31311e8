"""The equations as IPOPT takes them: smooth in the unknowns, with the rest worked out before."""

import operator
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from denguekit.control.optimal.problem import ControlProblem, table
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.engine.system import MIDSTEP, System
from denguekit.expr import nodes
from denguekit.expr.nodes import HALF, ONE, ZERO, Expr, add, call, mul, number, power

_BLUR = nodes.symbol("<blur>")
_TINY = number(1e-100)
_FUNCTIONS = {"abs": "fabs", "min": "fmin", "max": "fmax", "pow": "power"}
_FUNCTIONS |= {name: name for name in ("exp", "log", "sin", "cos", "tanh")}


class Smooth:
    """A condition on an unknown becomes a gradual step. ``blur`` is its relative width.

    Parts without unknowns, such as seasons and switches in time, stay exact. They are computed
    for each point, and reach the solver as numbers.
    """

    def __init__(self, problem: ControlProblem) -> None:
        self._problem, self._unknowns = problem, frozenset(problem.unknowns)
        self.steps: list[Expr] = []
        """Each goes from 0 to 1 as its condition comes true."""
        costs = problem.costs
        exact = [*problem.slopes, costs.running, costs.spending, costs.terminal]
        self._exprs = nodes.fold(System(problem.unknowns, (), ()).settled(exact), self._blurred)
        self.integrands = self._exprs[-3:-1]
        parts = nodes.walk(self._exprs, stop=self._is_known)
        self._known = [part for part in parts if self._is_known(part) and not part.is_number]

    def _is_known(self, node: Expr) -> bool:
        return node.symbols.isdisjoint(self._unknowns)

    def _blurred(self, node: Expr, args: list[Expr]) -> Expr:
        if node.op == "if" and node.name not in ("==", "!="):
            lead = args[0] - args[1] if ">" in node.name else args[1] - args[0]
            then, otherwise = args[2:]
        elif node.op in ("min", "max"):
            lead = args[0] - args[1] if node.op == "max" else args[1] - args[0]
            then, otherwise = args
        elif node.op == "abs":
            lead, then, otherwise = args[0], args[0], -args[0]
        elif node.op == "pow" and args[1].is_number and not args[1].is_integer:
            # A trial step, or rounding at a switch, may take the base of a root below zero.
            return power(call("max", args[0], _TINY), args[1])
        else:
            return nodes.rebuild(node, args)
        # Without a sum, as in if(N > 0, ...), there is nothing to measure a width against.
        if self._is_known(lead) or all(factor.op != "add" for factor in lead.factors):
            return nodes.rebuild(node, args)
        width = _BLUR * power(_square_size(lead) + _TINY, HALF)
        self.steps.append(step := HALF * (ONE + call("tanh", lead / width)))
        if (
            node.op != "if"
        ):  # softplus, which keeps a maximum convex and is exact away from its kink
            bulge = width * call("log", ONE + call("exp", -call("abs", lead) / width))
            return nodes.rebuild(node, args) + (-bulge if node.op == "min" else bulge)
        sides = (step, then), (ONE - step, otherwise)
        return add(*(nodes.branch(">", share, ZERO, share * side, ZERO) for share, side in sides))

    def point(
        self, times: Array, middles: Array, states: Array, controls: Array, blur: float
    ) -> dict[str, Any]:
        """``middles`` are those of the intervals that the times belong to."""
        extra = {MIDSTEP.name: middles, _BLUR.name: blur}
        return self._problem.point(times, states, controls) | extra

    def known(self, point: dict[str, Any]) -> Array:
        """The known parts at each time. What is undefined lies in a branch not taken."""
        return np.nan_to_num(table(self._known, point), nan=0, posinf=0, neginf=0)

    def translated(self, casadi: Any, unknowns: Sequence[Any]) -> tuple[Any, list[Any]]:
        """Symbols for the known parts; then each slope, and the three costs."""
        known = casadi.SX.sym("known", len(self._known))
        done = dict(zip(map(nodes.symbol, self._problem.unknowns), unknowns, strict=True))
        done |= {part: known[i] for i, part in enumerate(self._known)}
        for node in nodes.walk(self._exprs, stop=self._is_known):
            if node.is_number:
                done[node] = casadi.SX(float(node.value))
            elif node not in done:
                done[node] = _translated(casadi, node, [done[arg] for arg in node.args])
        return known, [done[expr] for expr in self._exprs]


def _square_size(node: Expr) -> Expr:
    """The square of what an expression would come to if none of its terms cancelled."""
    if node.op in ("add", "mul"):
        return (add if node.op == "add" else mul)(*map(_square_size, node.args))
    return node * node


def _translated(casadi: Any, node: Expr, args: Sequence[Any]) -> Any:
    if node.op in ("add", "mul"):
        return reduce(operator.add if node.op == "add" else operator.mul, args)
    if node.op == "if":
        return casadi.if_else(nodes.COMPARISONS[node.name](*args[:2]), *args[2:])
    if node.op not in _FUNCTIONS:
        raise ComputationError(
            f"optimize cannot differentiate {node.op}() of a compartment or a control; let it "
            "depend on time alone"
        )
    return getattr(casadi, _FUNCTIONS[node.op])(*args)
