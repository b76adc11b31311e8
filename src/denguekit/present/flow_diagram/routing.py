"""The shortest path across a grid, by Dijkstra's algorithm, when turning has a cost.

A state is a cell and the direction in which the line entered it.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

DIRECTIONS = (-1, 0), (0, -1), (1, 0), (0, 1)
"""Left, up, right and down."""
BEND = 5.0
"""The cost of a turn, in steps."""

SearchState = tuple[int, int, int]
"""A row, a column, and a position in ``DIRECTIONS``."""


def shortest_path(
    costs: NDArray[np.float64],
    straight: NDArray[np.bool_],
    starts: Mapping[SearchState, float],
    goals: Mapping[SearchState, float],
) -> list[SearchState]:
    """The states from a start to a goal, each of which has a cost. Empty if there is no path.

    ``costs`` is the cost of entering each state, and must be infinite along the edge of the grid.
    No turn is made in a ``straight`` cell. The line leaves a goal in the goal's direction.
    """
    if not starts or not goals:
        return []
    rows, columns, _ = shape = costs.shape
    successors = _successors(rows, columns)
    weights = costs.take(successors)
    weights[:, 1:] += np.where(straight, math.inf, BEND).repeat(len(DIRECTIONS))[:, None]
    origin = costs.size
    entries = np.ravel_multi_index(tuple(zip(*starts, strict=True)), shape)
    # The graph has one more node, the origin, with an edge to each start.
    lengths = np.append(weights, [1 + cost for cost in starts.values()])
    targets = np.append(successors, entries.astype(np.int32))
    offsets = np.append(np.arange(0, weights.size + 1, 3), lengths.size).astype(np.int32)
    graph = csr_matrix((lengths, targets, offsets), shape=(origin + 1, origin + 1))
    totals, before = dijkstra(graph, indices=origin, return_predecessors=True)
    total, node, goal = min(
        (totals[node] + cost + BEND * abs(turn), node, (row, column, direction))
        for (row, column, direction), cost in goals.items()
        for turn in ((0,) if straight[row, column] else (0, -1, 1))
        for node in [(row * columns + column) * 4 + (direction + turn) % 4]
    )
    if math.isinf(total):
        return []
    path = [node]
    while before[path[-1]] != origin:
        path.append(before[path[-1]])
    states = zip(*(axis.tolist() for axis in np.unravel_index(path[::-1], shape)), strict=True)
    return [*states, goal]


@lru_cache(maxsize=8)
def _successors(rows: int, columns: int) -> NDArray[np.int32]:
    """For each state, the three that follow it: straight on, and after either turn."""
    directions = (np.arange(4)[:, None] + np.array([0, -1, 1])) % 4
    strides = np.array([dy * columns + dx for dx, dy in DIRECTIONS])
    cells = (np.arange(rows * columns)[:, None, None] + strides[directions]) % (rows * columns)
    return np.asarray(4 * cells + directions, dtype=np.int32).reshape(-1, 3)
