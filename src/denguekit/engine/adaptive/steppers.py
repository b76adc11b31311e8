"""The steppers. Each emits one attempt at a step; the loop around it is in ``kernel``."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from denguekit.engine.adaptive.tableaus import RODAS5P, VERNER7
from denguekit.engine.codegen import sparse
from denguekit.engine.codegen.elementary import rough_power
from denguekit.engine.codegen.equations import TIME_SLOT, Equations
from denguekit.engine.codegen.ir import Code, Int, Mask, Vector, Vectors, combine
from denguekit.engine.system import Sum

_STIFF_AT = 2.5
"""A step times the fastest rate. Accuracy alone keeps it lower; stability ends at about 4.6."""
_SMALLEST_PIVOT = 1e-6
"""As a share of the diagonal term 1/(gamma h). A smaller pivot rejects the step."""
_MOST_JACOBIAN_ENTRIES = 60_000


@dataclass(frozen=True)
class Step:
    """What a stepper works with."""

    code: Code
    size: int
    given: Vectors
    t: Vector
    h: Vector
    y: Vectors
    new: Vectors
    """Where the proposed state goes."""
    allowed: Callable[[Vector, Vector], Vector]
    """The error allowed in a component, from its old and its new value."""
    reserve: Callable[[int], Vectors]

    def slope(self, fraction: float, state: Vectors, out: Vectors) -> None:
        self.given[TIME_SLOT] = self.t + self.h * fraction
        self.code.call("slopes", self.given, state, out)

    def squared_error(self, i: Int, new: Vector, error: Vector) -> tuple[Vector, Vector]:
        """Store a component. Give its squared relative error, NaN if not finite, and its weight."""
        self.new[i] = new
        weight = 1 / self.allowed(self.y[i], new)
        relative = error * weight
        return relative * relative + new * 0, weight


class Attempt(NamedTuple):
    squared_error: Vector
    """The mean over the components. At most 1 where the step is good."""
    unsuited: Mask
    """Where this stepper met what it is not made for: stiffness, or a vanishing pivot."""


class Stepper(Protocol):
    def attempt(self, step: Step) -> Attempt: ...

    def growth(self, squared_error: Vector) -> Vector:
        """About error^(-1/order)."""
        ...


class Verner7:
    """Verner's 7(6) pair, with an estimate of the fastest rate from its last two stages."""

    def __init__(self, equations: Equations) -> None:
        self.tableau = VERNER7
        self.read = len(equations.system.compartments)
        """No rate reads the count of cases, so it needs no stages."""

    def attempt(self, step: Step) -> Attempt:
        code, y, h, tableau = step.code, step.y, step.h, self.tableau
        k = [step.reserve(step.size) for _ in tableau.c]
        stages = [step.reserve(step.size) for _ in range(2)]

        def weighted(weights: tuple[float, ...], i: Int) -> Vector:
            return h * combine(weights, lambda j: k[j][i])

        for stage in stages if self.read < step.size else ():
            stage[self.read] = 0
        step.slope(0, y, k[0])
        last = len(k) - 1
        # The last stage needs none of the two before it, so it shares their reading of k.
        ready = max(j for j, weight in enumerate(tableau.a[last]) if weight) + 1
        for s in range(1, last):
            with code.loop(self.read) as i:
                slopes = [k[j][i] for j in range(s)]
                for own in (s, last) if s == ready else (s,):
                    stages[own == last][i] = y[i] + h * combine(tableau.a[own], slopes.__getitem__)
            step.slope(tableau.c[s], stages[0], k[s])
        step.slope(tableau.c[last], stages[1], k[last])
        sums = code.local(0, 0, 0)
        with code.loop(step.size) as i:
            new = y[i] + weighted(tableau.b, i)
            square, weight = step.squared_error(i, new, weighted(tableau.error, i))
            sums[0] = sums[0] + square
            sums[1] = sums[1].max(abs(k[-1][i] - k[-2][i]) * weight)
            sums[2] = sums[2].max(abs(stages[1][i] - stages[0][i]) * weight)
        return Attempt(sums[0] * (1 / step.size), h * sums[1] > _STIFF_AT * sums[2])

    def growth(self, squared_error: Vector) -> Vector:
        return rough_power(squared_error, 4, 7)


class Rodas5P:
    """Rodas5P, with the symbolic Jacobian and a sparse LU."""

    def __init__(self, equations: Equations) -> None:
        self.tableau = RODAS5P
        size = len(equations.system.rhs)
        jacobian, by_time = equations.system.derivatives()
        if len(jacobian) > _MOST_JACOBIAN_ENTRIES:
            raise sparse.TooDense
        self.plan = sparse.plan(size, jacobian)
        self.timed = bool(by_time)
        # One array holds the right-hand side, then minus the Jacobian, then df/dt.
        self.drift = size + len(self.plan.slots)
        sums: dict[int, Sum] = {
            self.plan.slots[entry]: tuple((-sign, term) for sign, term in total)
            for entry, total in jacobian.items()
        }
        sums |= {self.drift + row: total for row, total in by_time.items()}
        # An infinite slope, as of sqrt(I) at 0, is left out; error control makes up for it.
        equations.define("linearise", sums, finite=True)
        for name, operations in (("factor", self.plan.factor), ("solve", self.plan.solve)):
            with equations.module.function(name, Vectors) as code:
                sparse.emit(code, code.args[0], operations)

    def attempt(self, step: Step) -> Attempt:
        code, y, h, tableau = step.code, step.y, step.h, self.tableau
        k = [step.reserve(step.size) for _ in tableau.c]
        stage, x = step.reserve(step.size), step.reserve(self.drift + step.size)
        per_h = 1 / h
        singular = self._factor(step, x, per_h * (1 / tableau.gamma))

        def weighted(weights: tuple[float, ...], i: Int) -> Vector:
            return combine(weights, lambda j: k[j][i])

        for s in range(len(k)):
            step.slope(tableau.c[s], stage if s else y, x)
            with code.loop(step.size) as i:
                right = x[i] + per_h * weighted(tableau.coupling[s], i) if s else x[i]
                drifts = self.timed and tableau.d[s]
                x[i] = right + h * tableau.d[s] * x[i + self.drift] if drifts else right
            code.call("solve", x)
            if s + 1 < len(k):
                with code.loop(step.size) as i:
                    k[s][i] = x[i]
                    stage[i] = y[i] + weighted(tableau.a[s + 1], i)
        total = code.local(singular.select(1e10, 0))
        with code.loop(step.size) as i:
            total[0] = total[0] + step.squared_error(i, stage[i] + x[i], x[i])[0]
        return Attempt(total[0] * (1 / step.size), singular)

    def _factor(self, step: Step, x: Vectors, diagonal: Vector) -> Mask:
        """Factor diagonal - J, and tell where a pivot all but vanished."""
        code = step.code
        with code.loop(self.drift + step.size) as i:
            x[i] = 0
        step.given[TIME_SLOT] = step.t
        code.call("linearise", step.given, step.y, x)
        pivots = x.starting_at(step.size)
        with code.loop(step.size) as i:
            pivots[i] = pivots[i] + diagonal
        code.call("factor", x)
        largest = code.local(0)
        with code.loop(step.size) as i:
            largest[0] = abs(pivots[i]).max(largest[0])
        return largest[0] * diagonal > 1 / _SMALLEST_PIVOT

    def growth(self, squared_error: Vector) -> Vector:
        return rough_power(squared_error, 4, 5, 7)
