"""The cheapest way across a grid, when turning has a cost.

A state is a cell and the way that the line was heading when it got there.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

WAYS = LEFT, UP, RIGHT, DOWN = (-1, 0), (0, -1), (1, 0), (0, 1)
BEND = 5.0
"""The cost of a turn, in steps."""

State = tuple[int, int, int]
"""A row, a column, and a position in ``WAYS``."""


def cheapest_way(
    tolls: NDArray[np.float64],
    straight: NDArray[np.bool_],
    starts: Mapping[State, float],
    goals: Mapping[State, float],
) -> list[State]:
    """The states from a start to a goal, each of which has its own cost. Empty if there is no way.

    ``tolls`` is the cost of entering each state, and must be infinite round the edge of the grid.
    No turn is made in a ``straight`` cell. A goal's way is the one in which the line leaves it.
    """
    if not starts or not goals:
        return []
    rows, columns, _ = shape = tolls.shape
    onward = _onward(rows, columns)
    costs = tolls.take(onward)
    costs[:, 1:] += np.where(straight, math.inf, BEND).repeat(len(WAYS))[:, None]
    origin = tolls.size
    entries = np.ravel_multi_index(tuple(zip(*starts, strict=True)), shape)
    graph = csr_matrix(
        (
            np.append(costs, [1 + cost for cost in starts.values()]),
            np.append(onward, entries.astype(np.int32)),
            np.append(np.arange(0, costs.size + 1, 3), costs.size + len(starts)).astype(np.int32),
        ),
        shape=(origin + 1, origin + 1),
    )
    totals, before = dijkstra(graph, indices=origin, return_predecessors=True)
    total, node, goal = min(
        (totals[node] + cost + BEND * abs(turn), node, (row, column, way))
        for (row, column, way), cost in goals.items()
        for turn in ((0,) if straight[row, column] else (0, -1, 1))
        for node in [(row * columns + column) * 4 + (way + turn) % 4]
    )
    if math.isinf(total):
        return []
    trail = [node]
    while before[trail[-1]] != origin:
        trail.append(before[trail[-1]])
    states = zip(*(axis.tolist() for axis in np.unravel_index(trail[::-1], shape)), strict=True)
    return [*states, goal]


@lru_cache(maxsize=8)
def _onward(rows: int, columns: int) -> NDArray[np.int32]:
    """For each state, the three that follow it: straight on, and after either turn."""
    ways = np.array([[(way + turn) % 4 for turn in (0, -1, 1)] for way in range(4)])
    strides = np.array([dy * columns + dx for dx, dy in WAYS])
    cells = (np.arange(rows * columns)[:, None, None] + strides[ways]) % (rows * columns)
    return np.asarray(4 * cells + ways, dtype=np.int32).reshape(-1, 3)
