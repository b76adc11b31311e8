"""Branch switching: points on the other branches through a transcritical bifurcation."""

from collections.abc import Iterator

import numpy as np

from denguekit.analysis.continuation.curve import CurvePoint, EquilibriumCurve
from denguekit.analysis.continuation.family import ParameterFamily
from denguekit.analysis.equilibria.newton import Mask
from denguekit.analysis.equilibria.stability import blocks
from denguekit.core.arrays import Array

InitialPoint = tuple[EquilibriumCurve, CurvePoint]

_PROPORTIONS = (1e-7, 1e-10)
"""The proportions of its population at which an invading group is tried."""
_OFFSET = 0.02


def branches_through(
    curve: EquilibriumCurve, point: CurvePoint, direction: Array
) -> Iterator[InitialPoint]:
    """``direction`` is that of the present branch, whose tangent is unreliable at this point."""
    family, state, value = (
        curve.family,
        curve.state(point.coordinates),
        curve.value(point.coordinates),
    )
    groups = list(_invaders(family, state, value))
    for group in groups + ([np.logical_or.reduce(groups)] if len(groups) > 1 else []):
        attempts = (
            _invaded(family, state, value, group, proportion) for proportion in _PROPORTIONS
        )
        if initial := next(filter(None, attempts), None):
            yield initial
    if groups:
        return
    kernel = curve.null_space(point.coordinates, 1e-6)
    if len(kernel) > 1:
        direction = direction @ kernel.T @ kernel
        across = kernel - np.outer(kernel @ direction, direction) / (direction @ direction)
        for vector in np.linalg.svd(across)[2][: len(kernel) - 1]:
            for normal in (vector, -vector):
                if other := curve.correct(point.coordinates + _OFFSET * normal, normal, 20):
                    yield curve, other


def _invaders(family: ParameterFamily, state: Array, value: float) -> Iterator[Mask]:
    """The groups of empty compartments, such as a strain's, that neither grow nor decline."""
    absent = np.flatnonzero(state == 0)
    jacobian, magnitude = (part[np.ix_(absent, absent)] for part in family.jacobian(state, value))
    for block in blocks(jacobian) if np.isfinite(magnitude).all() else ():
        part = np.ix_(block, block)
        if abs(np.linalg.eigvals(jacobian[part]).real.max()) < 1e-8 * magnitude[part].max():
            yield np.isin(np.arange(len(state)), absent[block])


def _invaded(
    family: ParameterFamily, state: Array, value: float, group: Mask, proportion: float
) -> InitialPoint | None:
    """The equilibrium, at any parameter value, at which a group has this small proportion."""
    state = np.where(group, proportion * family.population_sizes, state)
    while True:  # fill what the invaders flow into
        gains, losses = family.gains_and_losses(state, value)[0][:, : len(state)]
        filled = (state == 0) & (gains > losses)
        if not filled.any():
            break
        leaving = -np.diag(family.jacobian(state, value)[0])[filled]
        if not (leaving > 0).all():
            return None
        state[filled] = (gains - losses)[filled] / leaving
    curve = EquilibriumCurve(family, state > 0)
    normal = np.append(group[curve.present], 0.0) / np.sqrt(group.sum())
    point = curve.correct(curve.coordinates(state, value), normal, 40)
    axis = family.axis
    return (
        (curve, point) if point and axis.low < curve.value(point.coordinates) < axis.high else None
    )
