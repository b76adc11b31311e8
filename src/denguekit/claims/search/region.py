"""An attracting region of the model, in which a Lyapunov function is tested."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.core.arrays import Array, Mask
from denguekit.core.budget import Budget
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import ZERO, Expr, number
from denguekit.theorems.statements import capacity_factors, hints_for
from denguekit.theorems.well_posedness import find_bounds

_PASSES = 40
_TOLERANCE = 1e-14


@dataclass(frozen=True)
class AttractingRegion:
    """The states x with ``low <= weights @ x <= high``."""

    weights: Array
    low: Array
    high: Array
    unbounded: Sequence[str] = ()
    """The compartments for which no bound was found."""
    assumed: Sequence[int] = ()
    """The columns whose upper bounds were only tested on a sample. They are the last rows."""

    def projected(self, states: Array) -> Array:
        """Scale each sum in turn to its nearest bound. States that stay outside are dropped."""
        states = states.copy()
        with np.errstate(all="ignore"):
            for _ in range(_PASSES):
                for weights, low, high in zip(self.weights, self.low, self.high, strict=True):
                    sums = states @ weights
                    factors = np.where(sums > 0, np.clip(sums, low, high) / sums, 1)
                    states[:, weights > 0] *= factors[:, None]
                if self.contains(states).all():
                    break
        return states[self.contains(states)]

    def bounded_above(self, columns: Sequence[int], upper: Array) -> "AttractingRegion":
        """The region with these compartments assumed to be at most ``upper``."""
        weights = np.vstack([self.weights, np.eye(len(upper))[columns]])
        low = np.append(self.low, np.full(len(columns), -np.inf))
        return AttractingRegion(weights, low, np.append(self.high, upper[columns]), assumed=columns)

    def bounded_sums(self, names: Sequence[str]) -> Iterator[str]:
        """The sums that have a proved bound. Unequal weights depend on the parameters."""
        for row in range(len(self.weights) - len(self.assumed)):
            used = np.flatnonzero(self.weights[row]).tolist()
            if used and (self.low[row] > 0 or self.high[row] < np.inf):
                terms = [names[column] for column in used]
                is_plain = len(set(self.weights[row, used])) == 1
                yield " + ".join(terms) if is_plain else f"a weighted sum of {' and '.join(terms)}"

    def contains(self, states: Array) -> Mask:
        sums = states @ self.weights.T
        inside = (sums >= self.low * (1 - _TOLERANCE)) & (sums <= self.high * (1 + _TOLERANCE))
        return np.asarray(inside.all(axis=1))


def attracting_region(sample: ModelAtPoint, budget: Budget) -> AttractingRegion:
    """With each bound that the prover can check. Raises ``GaveUp``."""
    hints = hints_for(sample.system, sample.disease_free.equilibria, None)
    claim, bounds, unbounded = find_bounds(sample.system, hints, budget)
    constraints = [
        number(bound.value) - bound.form if bound.upper else bound.form - number(bound.value)
        for bound in bounds
    ]
    return replace(feasible_region(sample, *claim.constraints, *constraints), unbounded=unbounded)


def feasible_region(sample: ModelAtPoint, *more: Expr) -> AttractingRegion:
    """Conserved totals keep their values, and no factor such as 1 - x is negative.

    Each of the ``more`` constraints is affine in the compartments, and is not negative inside.
    """
    system, names = sample.system, sample.system.names
    totals = [*system.conservation_residuals, *(-gap for gap in system.conservation_residuals)]
    constraints = [*more, *capacity_factors(system), *totals]
    zeros = dict.fromkeys(sample.model.compartments, 0.0)
    rows = []
    for constraint, gradient in zip(constraints, gradients(constraints, names), strict=True):
        coefficients = [gradient.get(name, ZERO) for name in names]
        constant, *weights = evaluate([constraint, *coefficients], zeros)
        if min(weights) >= 0:
            rows.append([-constant, np.inf, *weights])
        else:
            rows.append([-np.inf, constant, *(-weight for weight in weights)])
    table = np.array(rows, dtype=float).reshape(-1, 2 + len(names))
    return AttractingRegion(table[:, 2:], table[:, 0], table[:, 1])
