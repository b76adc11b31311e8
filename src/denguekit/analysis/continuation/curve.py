"""The equilibria on one face of the orthant, as a curve in the logarithms of its compartments.

In logarithms, a branch never meets the branch that it bifurcates from, but goes to minus infinity.
So Newton's method cannot jump between the two, and even a thin backward region is wide.
"""

from typing import NamedTuple

import numpy as np

from denguekit.analysis.continuation.family import ParameterFamily
from denguekit.analysis.equilibria.newton import Mask, newton_solve
from denguekit.core.arrays import Array

_SINGULAR = 1e-12


class CurvePoint(NamedTuple):
    coordinates: Array
    """The logarithm of each positive compartment, and then the position of the parameter."""
    tangent: Array

    def reversed(self) -> "CurvePoint":
        return CurvePoint(self.coordinates, -self.tangent)


class EquilibriumCurve:
    """``present`` says which compartments are positive."""

    def __init__(self, family: ParameterFamily, present: Mask) -> None:
        self.family, self.present = family, present
        self.endemic = bool((present & family.infected).any())
        self._positive, self._empty = np.flatnonzero(present), np.flatnonzero(~present)
        self._rows = np.concatenate([self._positive, family.total_rows[self.endemic]])
        self._columns = [np.append(self._positive, len(present) + sign) for sign in (0, 1)]
        """The symbols that vary, for a positive value of the parameter and for a negative one."""
        self.forward = np.eye(len(self._positive) + 1)[-1]
        """The direction in which only the parameter increases."""

    def coordinates(self, state: Array, value: float) -> Array:
        return np.append(np.log(state[self._positive]), self.family.axis.position(value))

    def state(self, coordinates: Array) -> Array:
        state = np.zeros(len(self.present))
        state[self._positive] = np.exp(coordinates[:-1])
        return state

    def value(self, coordinates: Array) -> float:
        return self.family.axis.value(float(coordinates[-1]))

    def _equations(self, coordinates: Array) -> tuple[Array, Array]:
        """The residuals log(gains/losses) and their Jacobian. NaN if an empty compartment fills."""
        family, state, value = self.family, self.state(coordinates), self.value(coordinates)
        sides, derivatives = family.gains_and_losses(state, value)
        if self._fills(sides):
            return np.full(1, np.nan), np.zeros((1, len(coordinates)))
        is_negative = bool(value < 0 and family.axis.low < 0)
        sides = sides.take(self._rows, axis=1)
        derivatives = derivatives.take(self._rows, axis=1).take(self._columns[is_negative], axis=2)
        if not sides.all():
            no_flows = (sides == 0).all(axis=0)
            sides[:, no_flows], derivatives[:, no_flows] = 1.0, 0.0
        derivatives /= sides[..., None]
        speed = family.axis.derivative(float(coordinates[-1])) * (-1 if is_negative else 1)
        scales = np.concatenate([state[self._positive], [speed]])
        return np.log(sides[0] / sides[1]), (derivatives[0] - derivatives[1]) * scales

    @np.errstate(all="ignore")
    def fills_at(self, coordinates: Array) -> bool:
        """Whether an empty compartment has an inflow there."""
        sides, _ = self.family.gains_and_losses(self.state(coordinates), self.value(coordinates))
        return self._fills(sides)

    def _fills(self, sides: Array) -> bool:
        gain, loss = sides.take(self._empty, axis=1)
        return bool(len(gain)) and not (np.abs(gain - loss) <= 1e-14 * gain).all()

    def correct(self, guess: Array, normal: Array, iterations: int = 8) -> CurvePoint | None:
        """The point of the curve in the plane through ``guess``. Its tangent follows ``normal``."""
        tangent = normal

        def equations(points: Array, _: object) -> tuple[Array, Array]:
            residual, jacobian = self._equations(points[0])
            return residual[None], jacobian[None]

        def least_squares(residuals: Array, jacobians: Array) -> tuple[Array, Mask]:
            """This also works where a conserved total makes an equation redundant."""
            nonlocal tangent
            residual, jacobian = residuals[0], jacobians[0]
            targets = np.zeros((len(residual) + 1, 2))
            targets[:-1, 0], targets[-1, 1] = residual, 1.0
            bordered = np.concatenate([jacobian, normal[None]])
            step, tangent = np.linalg.lstsq(bordered, targets, _SINGULAR)[0].T
            error = np.abs(residual).max(initial=0)
            if error <= 1e-14:
                return np.zeros((1, len(step))), np.array([True])
            is_solved = error < 1e-8 and np.abs(step).max() < 1e-8
            # A step is also short if there is no solution, and least squares can do no better.
            is_solved = is_solved and np.abs(residual - jacobian @ step).max() < 1e-13
            if normal is self.forward:
                step[-1] = 0.0
            return step[None], np.array([is_solved])

        result = newton_solve(equations, guess[None], least_squares, iterations=iterations)
        if not result.converged[0]:
            return None
        return CurvePoint(result.points[0], tangent / np.linalg.norm(tangent))

    @np.errstate(all="ignore")
    def null_space(self, coordinates: Array, tolerance: float) -> Array:
        """Rows that span the directions in which the equations hardly change."""
        residual, jacobian = self._equations(coordinates)
        if not np.isfinite(residual.sum() + jacobian.sum()):
            return np.zeros((0, len(coordinates)))
        _, singular, directions = np.linalg.svd(np.vstack([jacobian, np.zeros(len(coordinates))]))
        return np.asarray(directions[singular < tolerance])
