"""Points on the other branches that pass through a point at which a real eigenvalue is zero."""

from collections.abc import Iterator

import numpy as np

from denguekit.analysis.continuation.curve import EquilibriumCurve, Mask, Node
from denguekit.analysis.continuation.family import ParameterFamily
from denguekit.analysis.equilibria.stability import blocks
from denguekit.core.arrays import Array

Start = tuple[EquilibriumCurve, Node]

_TRACES = (1e-7, 1e-10)
"""The shares of its population at which an invader is tried."""
_ASIDE = 0.02


def branches_through(curve: EquilibriumCurve, node: Node, heading: Array) -> Iterator[Start]:
    """``heading`` is the direction of the known branch, whose own tangent is unsure here."""
    family, state, value = curve.family, curve.state(node.place), curve.value(node.place)
    groups = list(_invaders(family, state, value))
    for group in groups + ([np.logical_or.reduce(groups)] if len(groups) > 1 else []):
        starts = (_invaded(family, state, value, group, trace) for trace in _TRACES)
        if start := next(filter(None, starts), None):
            yield start
    if groups:
        return
    flat = curve.flat_directions(node.place, 1e-6)
    if len(flat) > 1:
        heading = heading @ flat.T @ flat
        across = flat - np.outer(flat @ heading, heading) / (heading @ heading)
        for direction in np.linalg.svd(across)[2][: len(flat) - 1]:
            for normal in (direction, -direction):
                if found := curve.settle(node.place + _ASIDE * normal, normal, 20):
                    yield curve, found


def _invaders(family: ParameterFamily, state: Array, value: float) -> Iterator[Mask]:
    """The groups of empty compartments, such as a strain's, that neither grow nor decline."""
    absent = np.flatnonzero(state == 0)
    jacobian, gross = (part[np.ix_(absent, absent)] for part in family.jacobian(state, value))
    for block in blocks(jacobian) if np.isfinite(gross).all() else ():
        part = np.ix_(block, block)
        if abs(np.linalg.eigvals(jacobian[part]).real.max()) < 1e-8 * gross[part].max():
            yield np.isin(np.arange(len(state)), absent[block])


def _invaded(
    family: ParameterFamily, state: Array, value: float, group: Mask, trace: float
) -> Start | None:
    """The equilibrium at which a group has a trace of its population, at whatever value."""
    state = np.where(group, trace * family.sizes, state)
    while True:  # fill what the invaders flow into
        gains, losses = family.field.at(family.point(state, value))[0][:, : len(state)]
        filled = (state == 0) & (gains > losses)
        if not filled.any():
            break
        leaving = -np.diag(family.jacobian(state, value)[0])[filled]
        if not (leaving > 0).all():
            return None
        state[filled] = (gains - losses)[filled] / leaving
    curve = EquilibriumCurve(family, state > 0)
    normal = np.append(group[curve.present], 0.0) / np.sqrt(group.sum())
    node = curve.settle(curve.place(state, value), normal, 40)
    axis = family.axis
    return (curve, node) if node and axis.low < curve.value(node.place) < axis.high else None
