"""The fixed-step schemes. Each emits one step, and ``loop`` calls it."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from denguekit.engine.codegen import sparse
from denguekit.engine.codegen.equations import Equations
from denguekit.engine.codegen.ir import Vector, Vectors, combine
from denguekit.engine.fixed.splitting import Splitting
from denguekit.engine.kernel.loop import StepContext


@dataclass(frozen=True)
class FixedStep(StepContext):
    phi: Vector
    """Mickens's denominator function of h, or h itself."""


class Scheme(ABC):
    """The base class of the fixed-step schemes."""

    order: ClassVar[int]
    needs_splitting: ClassVar[bool] = False
    """Whether it treats gains and losses differently, so as to keep the compartments positive."""
    takes_denominator: ClassVar[bool] = False
    """Whether it uses ``step.phi``."""

    @abstractmethod
    def __init__(self, equations: Equations, splitting: Splitting | None) -> None:
        """Define the functions that ``advance`` will evaluate."""

    @abstractmethod
    def advance(self, step: FixedStep) -> None:
        """Emit the code that fills in ``step.new``."""


class RungeKutta(Scheme):
    """An explicit Runge-Kutta method, from its tableau. Row i of the matrix has i entries."""

    nodes: ClassVar[tuple[float, ...]]
    matrix: ClassVar[tuple[tuple[float, ...], ...]]
    weights: ClassVar[tuple[float, ...]]

    def __init__(self, equations: Equations, splitting: Splitting | None) -> None:
        equations.define("rhs", dict(enumerate(equations.system.rhs)))

    @classmethod
    def stability_polynomial(cls) -> list[float]:
        """The coefficients, from z^0 up, of the factor R(z) by which a step multiplies y.

        This is for y' = ky, with z = kh. They are those of exp(z) up to the method's order.
        """
        coefficients, stages = [1.0], [1.0] * len(cls.nodes)
        for _ in cls.nodes:
            coefficients.append(math.fsum(map(operator.mul, cls.weights, stages)))
            stages = [math.fsum(map(operator.mul, row, stages)) for row in cls.matrix]
        return coefficients

    def advance(self, step: FixedStep) -> None:
        k = [step.reserve(step.size) for _ in self.nodes]
        step.evaluate("rhs", 0, step.y, k[0])
        for s in range(1, len(k)):
            with step.code.loop(step.size) as i:
                terms = (step.h * a * k[j][i] for j, a in enumerate(self.matrix[s]) if a)
                step.new[i] = sum(terms, step.y[i])
            step.evaluate("rhs", self.nodes[s], step.new, k[s])
        with step.code.loop(step.size) as i:
            step.new[i] = step.y[i] + step.h * combine(self.weights, lambda s: k[s][i])


class Euler(RungeKutta):
    order = 1
    nodes = (0,)
    matrix = ((),)
    weights = (1,)


class RungeKutta4(RungeKutta):
    order = 4
    nodes = (0, 0.5, 0.5, 1)
    matrix = ((), (0.5,), (0, 0.5), (0, 0, 1))
    weights = (1 / 6, 1 / 3, 1 / 3, 1 / 6)


class NonStandard(Scheme):
    """``(x + phi*inflow)/(1 + phi*outflow rate)``, with everything from the old step."""

    order = 1
    needs_splitting = takes_denominator = True

    def __init__(self, equations: Equations, splitting: Splitting | None) -> None:
        assert splitting
        size = len(equations.system.rhs)
        inflows, matrix = splitting.explicit(arrivals=True), splitting.matrix()
        # One array holds the inflows, and then the outflow rates.
        sums = {i: inflows.get(i, ()) for i in range(size)}
        equations.define("sides", sums | {size + i: matrix.get((i, i), ()) for i in range(size)})

    def advance(self, step: FixedStep) -> None:
        sides = step.reserve(2 * step.size)
        step.evaluate("sides", 0, step.y, sides)
        with step.code.loop(step.size) as i:
            step.new[i] = (step.y[i] + step.phi * sides[i]) / (step.phi * sides[i + step.size] + 1)


class Patankar(Scheme):
    """Modified Patankar-Euler: ``(1 + h K) x_next = x + h*explicit``, with K from the old step.

    The matrix is an M-matrix that is diagonally dominant by columns, so it needs no pivoting.
    """

    order = 1
    needs_splitting = True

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
    """The modified Patankar-Runge-Kutta scheme MPRK22(1).

    It is Heun's method, with each transfer weighted by the ratio of its source's new value to its
    stage value.
    """

    order = 2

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


SCHEMES: Mapping[str, type[Scheme]] = {
    "euler": Euler,
    "rk4": RungeKutta4,
    "nsfd": NonStandard,
    "patankar": Patankar,
    "patankar2": Patankar2,
}
"""The scheme of each fixed-step ``method``. This is the only list of them."""
