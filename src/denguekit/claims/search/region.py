"""The region that solutions end up in, and states drawn from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.core.arrays import Array
from denguekit.core.budget import Budget
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import ZERO, Expr, number
from denguekit.theorems.statements import hints_for, room_factors
from denguekit.theorems.well_posedness import find_bounds

_PASSES = 40
_SLACK = 1e-14


@dataclass(frozen=True)
class AttractingRegion:
    """The states x with ``low <= weights @ x <= high``."""

    weights: Array
    low: Array
    high: Array
    loose: Sequence[str] = ()
    """The compartments for which no bound was found."""
    assumed: Sequence[int] = ()
    """The columns whose caps, which are the last rows, rest on a sample."""

    def pulled_in(self, states: Array) -> Array:
        """Each sum is scaled to its nearest limit, in turn. What stays outside is dropped."""
        states = states.copy()
        with np.errstate(all="ignore"):
            for _ in range(_PASSES):
                for weights, low, high in zip(self.weights, self.low, self.high, strict=True):
                    sums = states @ weights
                    factors = np.where(sums > 0, np.clip(sums, low, high) / sums, 1)
                    states[:, weights > 0] *= factors[:, None]
                if self.holds(states).all():
                    break
        return states[self.holds(states)]

    def capped(self, columns: Sequence[int], caps: Array) -> "AttractingRegion":
        """With these compartments at most at their caps."""
        return AttractingRegion(
            np.vstack([self.weights, np.eye(len(caps))[columns]]),
            np.append(self.low, np.full(len(columns), -np.inf)),
            np.append(self.high, caps[columns]),
            assumed=columns,
        )

    def sums(self, names: Sequence[str]) -> Iterator[str]:
        """What has a limit that is not assumed. Unequal weights vary with the values."""
        for row in range(len(self.weights) - len(self.assumed)):
            used = np.flatnonzero(self.weights[row]).tolist()
            if used and (self.low[row] > 0 or self.high[row] < np.inf):
                own = [names[column] for column in used]
                is_plain = len(set(self.weights[row, used])) == 1
                yield " + ".join(own) if is_plain else f"a weighted sum of {' and '.join(own)}"

    def holds(self, states: Array) -> NDArray[np.bool_]:
        sums = states @ self.weights.T
        inside = (sums >= self.low * (1 - _SLACK)) & (sums <= self.high * (1 + _SLACK))
        return np.asarray(inside.all(axis=1))


def kept_region(case: ModelAtPoint) -> AttractingRegion:
    """Conserved totals keep their values, and no factor such as 1 - x is negative."""
    return _region(case, [], [])


def attracting_region(case: ModelAtPoint, budget: Budget) -> AttractingRegion:
    """With each bound that the prover can check. Raises ``GaveUp``."""
    healthy = case.healthy.found[0].fractions if case.healthy.found else {}
    claim, bounds, loose = find_bounds(case.system, hints_for(case.system, healthy, None), budget)
    walls = [
        number(bound.value) - bound.form if bound.upper else bound.form - number(bound.value)
        for bound in bounds
    ]
    return _region(case, [*claim.limits, *walls], loose)


def _region(case: ModelAtPoint, walls: Sequence[Expr], loose: Sequence[str]) -> AttractingRegion:
    """Each wall is affine in the compartments, and is not negative inside."""
    system, names = case.system, case.system.names
    walls = [*walls, *room_factors(system), *system.gaps, *(-gap for gap in system.gaps)]
    zeros = dict.fromkeys(case.model.compartments, 0.0)
    rows = []
    for wall, slopes in zip(walls, gradients(walls, names), strict=True):
        constant, *own = evaluate([wall, *(slopes.get(name, ZERO) for name in names)], zeros)
        if min(own) >= 0:
            rows.append([-constant, np.inf, *own])
        else:
            rows.append([-np.inf, constant, *(-weight for weight in own)])
    table = np.array(rows, dtype=float).reshape(-1, 2 + len(names))
    return AttractingRegion(table[:, 2:], table[:, 0], table[:, 1], loose)
