"""The equations in the form that IPOPT needs: smooth functions of the unknowns."""

import operator
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from denguekit.control.optimal.problem import ControlProblem, Point, table
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.engine.codegen.system import MIDSTEP, System
from denguekit.expr import nodes
from denguekit.expr.nodes import HALF, ONE, ZERO, Expr, add, call, mul, number, power

_SMOOTHING = nodes.symbol("<blur>")
_TINY = number(1e-100)
_FUNCTIONS = {"abs": "fabs", "min": "fmin", "max": "fmax", "pow": "power"}
_FUNCTIONS |= {name: name for name in ("exp", "log", "sin", "cos", "tanh")}


class SmoothEquations:
    """A condition on an unknown becomes a gradual step. ``smoothing`` is its relative width.

    Parts without unknowns, such as seasons and switches in time, stay exact. These fixed parts
    are computed for each point, and reach the solver as numbers.
    """

    def __init__(self, problem: ControlProblem) -> None:
        self.problem, self._unknowns = problem, frozenset(problem.unknowns)
        self.steps: list[Expr] = []
        """Each goes from 0 to 1 as its condition comes true."""
        costs = problem.costs
        exact = [*problem.rhs, costs.running, costs.spending, costs.terminal]
        exact = System(problem.unknowns, (), ()).with_conditions_at_midstep(exact)
        self._exprs = nodes.fold(exact, self._smoothed)
        self.integrands = self._exprs[-3:-1]
        parts = nodes.walk(self._exprs, stop=self._is_fixed)
        self._fixed = [part for part in parts if self._is_fixed(part) and not part.is_number]

    def _is_fixed(self, node: Expr) -> bool:
        return node.symbols.isdisjoint(self._unknowns)

    def _smoothed(self, node: Expr, args: list[Expr]) -> Expr:
        if node.op == "if" and node.name not in ("==", "!="):
            margin = args[0] - args[1] if ">" in node.name else args[1] - args[0]
            then, otherwise = args[2:]
        elif node.op in ("min", "max"):
            margin = args[0] - args[1] if node.op == "max" else args[1] - args[0]
            then, otherwise = args
        elif node.op == "abs":
            margin, then, otherwise = args[0], args[0], -args[0]
        elif node.op == "pow" and args[1].is_number and not args[1].is_integer:
            # A trial step, or rounding at a switch, may take the base of a root below zero.
            return power(call("max", args[0], _TINY), args[1])
        else:
            return nodes.rebuild(node, args)
        # Without a sum, as in if(N > 0, ...), there is nothing to measure a width against.
        if self._is_fixed(margin) or all(factor.op != "add" for factor in margin.factors):
            return nodes.rebuild(node, args)
        width = _SMOOTHING * power(_square_size(margin) + _TINY, HALF)
        self.steps.append(step := HALF * (ONE + call("tanh", margin / width)))
        if node.op != "if":
            # Softplus keeps a maximum convex, and is exact away from the kink.
            bulge = width * call("log", ONE + call("exp", -call("abs", margin) / width))
            return nodes.rebuild(node, args) + (-bulge if node.op == "min" else bulge)
        sides = (step, then), (ONE - step, otherwise)
        terms = (nodes.branch(">", weight, ZERO, weight * side, ZERO) for weight, side in sides)
        return add(*terms)

    def point(
        self, times: Array, middles: Array, states: Array, controls: Array, smoothing: float
    ) -> Point:
        """``middles`` are those of the intervals that the times belong to."""
        extra = {MIDSTEP.name: middles, _SMOOTHING.name: smoothing}
        return self.problem.point(times, states, controls) | extra

    def fixed_values(self, point: Point) -> Array:
        """The fixed parts at each time. An undefined value is in a branch that is not taken."""
        return np.nan_to_num(table(self._fixed, point), nan=0, posinf=0, neginf=0)

    def translated(self, casadi: Any, unknowns: Sequence[Any]) -> tuple[Any, list[Any]]:
        """CasADi's symbols for the fixed parts, and its right-hand sides and three costs."""
        fixed = casadi.SX.sym("fixed", len(self._fixed))
        done = dict(zip(map(nodes.symbol, self.problem.unknowns), unknowns, strict=True))
        done |= {part: fixed[i] for i, part in enumerate(self._fixed)}
        for node in nodes.walk(self._exprs, stop=self._is_fixed):
            if node.is_number:
                done[node] = casadi.SX(float(node.value))
            elif node not in done:
                done[node] = _translated(casadi, node, [done[arg] for arg in node.args])
        return fixed, [done[expr] for expr in self._exprs]


def _square_size(node: Expr) -> Expr:
    """The square of the value that an expression would have if none of its terms cancelled."""
    if node.op in ("add", "mul"):
        return (add if node.op == "add" else mul)(*map(_square_size, node.args))
    return node * node


def _translated(casadi: Any, node: Expr, args: Sequence[Any]) -> Any:
    if node.op in ("add", "mul"):
        return reduce(operator.add if node.op == "add" else operator.mul, args)
    if node.op == "if":
        return casadi.if_else(nodes.COMPARISONS[node.name](*args[:2]), *args[2:])
    if node.op not in _FUNCTIONS:
        text = f"optimize cannot differentiate {node.op}() of a compartment or a control"
        raise ComputationError(f"{text}; let it depend only on time", code="not-differentiable")
    return getattr(casadi, _FUNCTIONS[node.op])(*args)
