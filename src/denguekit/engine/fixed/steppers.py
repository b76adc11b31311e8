"""The schemes. Each emits one step; the loop around it is in ``loop``."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from denguekit.engine.codegen import sparse
from denguekit.engine.codegen.equations import TIME_SLOT, Equations
from denguekit.engine.codegen.ir import Code, Vector, Vectors, combine
from denguekit.engine.fixed.splitting import Splitting


@dataclass(frozen=True)
class FixedStep:
    """What a scheme works with."""

    code: Code
    size: int
    given: Vectors
    t: Vector
    h: Vector
    phi: Vector
    """Mickens's denominator function of h, or h itself."""
    y: Vectors
    new: Vectors
    reserve: Callable[[int], Vectors]

    def evaluate(self, function: str, fraction: float, state: Vectors, out: Vectors) -> None:
        self.given[TIME_SLOT] = self.t + self.h * fraction
        self.code.call(function, self.given, state, out)


class Scheme(Protocol):
    def advance(self, step: FixedStep) -> None: ...


class Euler:
    nodes: tuple[float, ...] = (0,)
    """How far each stage goes from the old state, along the slope of the stage before it."""
    weights: tuple[float, ...] = (1,)

    def __init__(self, equations: Equations, splitting: Splitting | None) -> None:
        equations.define("slopes", dict(enumerate(equations.system.rhs)))

    def advance(self, step: FixedStep) -> None:
        k = [step.reserve(step.size) for _ in self.nodes]
        step.evaluate("slopes", 0, step.y, k[0])
        for s, node in enumerate(self.nodes[1:], 1):
            with step.code.loop(step.size) as i:
                step.new[i] = step.y[i] + step.h * node * k[s - 1][i]
            step.evaluate("slopes", node, step.new, k[s])
        with step.code.loop(step.size) as i:
            step.new[i] = step.y[i] + step.h * combine(self.weights, lambda s: k[s][i])


class RungeKutta4(Euler):
    nodes = (0, 0.5, 0.5, 1)
    weights = (1 / 6, 1 / 3, 1 / 3, 1 / 6)


class NonStandard:
    """``(x + phi*inflow)/(1 + phi*outflow rate)``, with everything from the old step."""

    def __init__(self, equations: Equations, splitting: Splitting | None) -> None:
        assert splitting
        size, inflows, matrix = (
            len(equations.system.rhs),
            splitting.inflows(),
            splitting.matrix(),
        )
        sums = {i: inflows.get(i, ()) for i in range(size)}
        equations.define("sides", sums | {size + i: matrix.get((i, i), ()) for i in range(size)})

    def advance(self, step: FixedStep) -> None:
        sides = step.reserve(2 * step.size)
        step.evaluate("sides", 0, step.y, sides)
        with step.code.loop(step.size) as i:
            step.new[i] = (step.y[i] + step.phi * sides[i]) / (step.phi * sides[i + step.size] + 1)


class Patankar:
    """Modified Patankar-Euler: ``(1 + h K) x_next = x + h*explicit``, with K from the old step.

    The matrix is an M-matrix that is diagonally dominant by columns, so it needs no pivoting.
    """

    def __init__(self, equations: Equations, splitting: Splitting | None) -> None:
        assert splitting
        size, matrix = len(equations.system.rhs), splitting.matrix()
        self.plan = sparse.plan(size, matrix)
        # One array holds the right-hand side, then the matrix.
        self.length = size + len(self.plan.slots)
        sums = splitting.explicit() | {self.plan.slots[at]: sum_ for at, sum_ in matrix.items()}
        equations.define("terms", {i: sums.get(i, ()) for i in range(self.length)})
        self.columns = np.array([column for _, column in self.plan.slots], dtype=np.int64)
        with equations.module.function("eliminate", Vectors) as code:
            sparse.emit(code, code.args[0], self.plan.factor)
            sparse.emit(code, code.args[0], self.plan.solve)

    def advance(self, step: FixedStep) -> None:
        terms = step.reserve(self.length)
        step.evaluate("terms", 0, step.y, terms)
        self._solve(step, terms, step.h)

    def _solve(self, step: FixedStep, terms: Vectors, weight: Vector) -> None:
        code, x = step.code, step.reserve(self.length)
        with code.loop(self.length) as i:
            x[i] = weight * terms[i]
        with code.loop(step.size) as i:
            x[i] = x[i] + step.y[i]
            x[i + step.size] = x[i + step.size] + 1
        code.call("eliminate", x)
        with code.loop(step.size) as i:
            step.new[i] = x[i]


class Patankar2(Patankar):
    """MPRK22(1): Heun's rule, each transfer weighted by its source's new over its stage value."""

    def advance(self, step: FixedStep) -> None:
        code, size = step.code, step.size
        first, second, ratios = (step.reserve(n) for n in (self.length, self.length, size))
        step.evaluate("terms", 0, step.y, first)
        self._solve(step, first, step.h)
        step.evaluate("terms", 1, step.new, second)
        with code.loop(size) as i:
            ratio = step.y[i] / step.new[i]  # 0/0 in a compartment that is still empty
            ratios[i] = ((ratio >= 0) & (ratio < np.inf)).select(ratio, 1)
            second[i] = second[i] + first[i]
        columns = code.ints_at(self.columns.ctypes.data)
        with code.loop(len(self.columns)) as i:
            second[i + size] = second[i + size] + first[i + size] * ratios[columns[i]]
        self._solve(step, second, step.h * 0.5)


SCHEMES: Mapping[str, Callable[[Equations, Splitting | None], Scheme]] = {
    "euler": Euler,
    "rk4": RungeKutta4,
    "nsfd": NonStandard,
    "patankar": Patankar,
    "patankar2": Patankar2,
}
EXPLICIT: Mapping[str, type[Euler]] = {"euler": Euler, "rk4": RungeKutta4}
"""The schemes that need the slopes alone. The others need a splitting."""
ORDERS: Mapping[str, int] = {"euler": 1, "rk4": 4, "nsfd": 1, "patankar": 1, "patankar2": 2}
