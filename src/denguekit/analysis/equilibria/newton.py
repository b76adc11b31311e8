"""The damped Newton method that every numerical search for equilibria uses.

It solves many systems at once, with a row for each. The unknowns are logarithms, so the length of
a step has no unit, and one limit on it suits every model.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array, Indices, Mask

Equations = Callable[[Array, Indices], tuple[Array, Array]]
"""From points and the numbers of their systems: the residuals and the Jacobians.

They are points x equations, and points x equations x unknowns. NaN means 'undefined here'.
"""
StepRule = Callable[[Array, Array], tuple[Array, Mask]]
"""From residuals and Jacobians: the steps to subtract, and which systems are then solved."""

_LONGEST_STEP, _SHORTEST_STEP = 3.0, 1e-6
_PROGRESS = 0.95
"""An iteration makes progress if it brings the residual below this multiple of the best so far."""


class NewtonResult(NamedTuple):
    points: Array
    """The solution of each system that converged, and the initial guess of each other one."""
    converged: Mask
    iterations: Indices
    """How many iterations each solution took."""


def levenberg_marquardt(
    residual: Array, jacobian: Array, tolerance: float | None = None
) -> tuple[Array, Mask]:
    """A step rule that works far from a solution, and with a singular Jacobian.

    By default the tolerance is the rounding error, which is larger where an equation is steep.
    """
    limit = tolerance or 1e-13 * np.clip(np.abs(jacobian).sum(axis=2) / 10, 1, 1e5)
    solved = np.asarray((np.abs(residual) < limit).all(axis=1))
    steps = np.zeros((len(residual), jacobian.shape[2]))
    residual, jacobian = residual[~solved], jacobian[~solved]
    transposed = jacobian.transpose(0, 2, 1)
    normal = transposed @ jacobian
    damping = 1e-4 * np.minimum((residual**2).sum(axis=1), 1)
    damping += 1e-15 * (1 + np.abs(normal).max(axis=(1, 2), initial=0))
    normal += damping[:, None, None] * np.eye(jacobian.shape[2])
    steps[~solved] = np.linalg.solve(normal, transposed @ residual[..., None])[..., 0]
    return steps, solved


@np.errstate(all="ignore")
def newton_solve(
    equations: Equations,
    guesses: Array,
    rule: StepRule = levenberg_marquardt,
    *,
    iterations: int,
    patience: float = math.inf,
    admits: Callable[[Array], Mask] | None = None,
    backtrack: bool = False,
) -> NewtonResult:
    """Solve one system from each row of ``guesses``.

    A system is abandoned after ``patience`` iterations without progress, at a point that
    ``admits`` rejects, or where its equations are undefined. With ``backtrack``, a step to an
    undefined point is halved instead.

    Near a solution, as in continuation, pass a ``rule`` that takes the least-squares step, which
    is more accurate than the default. The rule sees only finite numbers.
    """
    count = len(guesses)
    result = NewtonResult(guesses.copy(), np.zeros(count, dtype=bool), np.zeros(count, np.int64))
    systems, points, previous = np.arange(count), guesses, guesses
    best, stalled = np.full(count, np.inf), np.zeros(count)
    for iteration in range(1, iterations + 1):
        residual, jacobian = equations(points, systems)
        error = np.sqrt((residual * residual).sum(axis=1))
        defined = np.isfinite(error + jacobian.sum(axis=(1, 2)))
        if defined.all():
            steps, solved = rule(residual, jacobian)
            active = ~solved
        else:
            steps, solved = (points - previous) / 2, np.zeros(len(points), dtype=bool)
            can_halve = backtrack & (2 * np.abs(steps).max(axis=1, initial=0) > _SHORTEST_STEP)
            if defined.any():
                steps[defined], solved[defined] = rule(residual[defined], jacobian[defined])
            active = np.where(defined, ~solved, can_halve)
        if patience < math.inf:
            stalled = np.where(error < _PROGRESS * best, 0, stalled + defined)
            best = np.fmin(best, error)
            active &= stalled < patience
        if admits:
            active &= admits(points) | ~defined
        if backtrack:
            previous = np.where(defined[:, None], points, previous)
        length = np.abs(steps).max(axis=1, initial=0, keepdims=True)
        points = points - steps / np.maximum(length / _LONGEST_STEP, 1)
        if active.all():
            continue
        done = systems[solved]
        result.points[done] = points[solved]
        result.converged[done], result.iterations[done] = True, iteration
        if not active.any():
            break
        systems, points, previous = systems[active], points[active], previous[active]
        best, stalled = best[active], stalled[active]
    return result
