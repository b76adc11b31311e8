"""The equilibria on one face, as a curve through the logarithms of its compartments.

In logarithms a branch never meets the one that it springs from, but runs off to minus infinity.
So Newton's method cannot jump between the two, and the thinnest backward region is wide.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from denguekit.analysis.continuation.family import ParameterFamily
from denguekit.core.arrays import Array

Mask = NDArray[np.bool_]

_SINGULAR = 1e-12
_LONGEST_STEP = 3.0


class Node(NamedTuple):
    place: Array
    """The logarithm of each compartment that is not empty, then the parameter's position."""
    tangent: Array

    def reversed(self) -> "Node":
        return Node(self.place, -self.tangent)


class EquilibriumCurve:
    def __init__(self, family: ParameterFamily, present: Mask) -> None:
        self.family, self.present = family, present
        self.endemic = bool((present & family.infected).any())
        self._inside, self._outside = np.flatnonzero(present), np.flatnonzero(~present)
        self._rows = np.concatenate([self._inside, family.total_rows[self.endemic]])
        self.forward = np.eye(len(self._inside) + 1)[-1]
        """The direction in which the parameter alone grows."""

    def place(self, state: Array, value: float) -> Array:
        return np.append(np.log(state[self._inside]), self.family.axis.position(value))

    def state(self, place: Array) -> Array:
        state = np.zeros(len(self.present))
        state[self._inside] = np.exp(place[:-1])
        return state

    def value(self, place: Array) -> float:
        return self.family.axis.value(float(place[-1]))

    @np.errstate(all="ignore")
    def equations(self, place: Array) -> tuple[Array, Array] | None:
        """log(gains/losses) and its derivatives. None if undefined, or the face does not hold."""
        family, state, value = self.family, self.state(place), self.value(place)
        sides, slopes = family.field.at(family.point(state, value))
        if self._fills(sides):
            return None
        below = value < 0 and family.axis.low < 0
        columns = np.append(self._inside, len(state) + below)
        sides, slopes = sides[:, self._rows], slopes[:, self._rows][..., columns]
        idle = (sides == 0).all(axis=0)
        sides[:, idle], slopes[:, idle] = 1.0, 0.0
        slopes /= sides[..., None]
        speed = family.axis.slope(float(place[-1])) * (-1 if below else 1)
        jacobian = (slopes[0] - slopes[1]) * np.append(state[self._inside], speed)
        residual = np.log(sides[0] / sides[1])
        return (residual, jacobian) if np.isfinite(residual.sum() + jacobian.sum()) else None

    def fills_at(self, place: Array) -> bool:
        family = self.family
        return self._fills(family.field.at(family.point(self.state(place), self.value(place)))[0])

    @np.errstate(all="ignore")
    def _fills(self, sides: Array) -> bool:
        gain, loss = sides[:, self._outside]
        return not (np.abs(gain - loss) <= 1e-14 * gain).all()

    def settle(self, guess: Array, normal: Array, iterations: int = 8) -> Node | None:
        """The point of the curve in the plane through ``guess``, heading along its ``normal``.

        Least squares copes with the balance that a total makes redundant, and with a crossing.
        """
        place = guess.copy()
        for _ in range(iterations):
            if (found := self.equations(place)) is None:
                return None
            residual, jacobian = found
            targets = np.zeros((len(residual) + 1, 2))
            targets[:-1, 0], targets[-1, 1] = residual, 1.0
            step, tangent = np.linalg.lstsq(np.vstack([jacobian, normal]), targets, _SINGULAR)[0].T
            error, length = np.abs(residual).max(initial=0), np.abs(step).max()
            if error > 1e-14:
                place -= step / max(1.0, length / _LONGEST_STEP)
                if normal is self.forward:
                    place[-1] = guess[-1]
            if error <= 1e-14 or (error < 1e-8 and length < 1e-8 and _is_solved(found, step)):
                return Node(place, tangent / np.linalg.norm(tangent))
        return None

    def flat_directions(self, place: Array, tolerance: float) -> Array:
        """Rows that span the directions in which the equations hardly change."""
        if (found := self.equations(place)) is None:
            return np.zeros((0, len(place)))
        _, sizes, directions = np.linalg.svd(np.vstack([found[1], np.zeros(len(place))]))
        return np.asarray(directions[sizes < tolerance])


def _is_solved(equations: tuple[Array, Array], step: Array) -> bool:
    """False where a step is short only because least squares can do no better."""
    residual, jacobian = equations
    return bool(np.abs(residual - jacobian @ step).max() < 1e-13)
