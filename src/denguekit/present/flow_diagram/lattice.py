"""A lattice that records what is drawn on it, and finds paths for new lines.

Lines run along the lattice. They may cross at right angles, but never share a segment, and never
touch a box or a label.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from denguekit.core.arrays import Array, Mask
from denguekit.present.flow_diagram.geometry import PITCH, Point, Rect, span, ticks

DIRECTIONS = LEFT, UP, RIGHT, DOWN = (-1, 0), (0, -1), (1, 0), (0, 1)
_BEND, _CROSSING, _CROWDING, _LEAVING_PANEL = 5.0, 18.0, 1.0, 30.0
"""Costs, in steps along the lattice."""
_LEAD = 2
"""Steps that a line runs straight at each end, to leave room for an arrowhead."""
_DETOUR = 24
"""Rows above and below its ends that a line may use."""
_CLEARANCE = 4.75
"""The space around a label: more than half the width of an arrowhead."""
_HORIZONTAL, _VERTICAL = slice(0, None, 2), slice(1, None, 2)
"""The directions across the page, and those up and down it."""

SearchState = tuple[int, int, int]
"""A row, a column, and the position in ``DIRECTIONS`` of the way in which the line entered."""
_StateCosts = Mapping[SearchState, float]


class NoRoomError(Exception):
    """A line or a label has nowhere to go."""


class Port(NamedTuple):
    """Where a line may start or end, and the direction that leads away from there."""

    point: Point
    direction: Point
    cost: float = 0.0

    def ray(self, steps: int) -> list[Point]:
        (x, y), (dx, dy) = self.point, self.direction
        return [(x + dx * PITCH * step, y + dy * PITCH * step) for step in range(steps + 1)]


class Lattice:
    def __init__(self, frame: Rect) -> None:
        self.crossings = 0
        self.points_searched = 0
        """The number of points that all searches have covered."""
        shape = len(ticks(-PITCH, frame.bottom)), len(ticks(-PITCH, frame.right))
        self._costs = np.ones((*shape, len(DIRECTIONS)))
        """The cost of stepping on each point, in each direction."""
        self._straight = np.zeros(shape, dtype=bool)
        self._borders = np.zeros(shape, dtype=bool)
        self._rects: list[Rect] = []
        self._taken: set[Point] = set()
        """The points that are closed, on a line, or on the edge of a panel."""
        self._closed: set[Point] = set()
        self._on_lines: set[Point] = set()

    def add_panel(self, rect: Rect) -> None:
        """Lines may cross its edges, but not follow them."""
        left, top, right, bottom = rect
        edges = [(rect._replace(left=x, right=x), _VERTICAL) for x in (left, right)]
        edges += [(rect._replace(top=y, bottom=y), _HORIZONTAL) for y in (top, bottom)]
        for edge, along in edges:
            self._costs[*_cells(edge), along] = math.inf
            self._borders[_cells(edge)] = True
            self._taken.update(edge.points())

    def add_box(self, rect: Rect) -> None:
        """The points next to it are left to the lines that start or end there."""
        self._rects.append(rect)
        self.close(rect)
        self._costs[_cells(rect.grown(PITCH))] = math.inf
        self._costs[_cells(rect.grown(3 * PITCH))] += _CROWDING / 4

    def add_label(self, rect: Rect) -> None:
        self._rects.append(rect)
        self.close(rect.grown(_CLEARANCE))
        self._costs[_cells(rect.grown(_CLEARANCE + PITCH))] += _CROWDING

    def add_line(self, points: Sequence[Point]) -> None:
        turns = corners(points)
        crossed = self._on_lines.intersection(points[1:-1])
        self.crossings += len(crossed)
        for a, b in pairwise(turns):
            segment = span(a, b)
            along, across = (_VERTICAL, _HORIZONTAL) if a[0] == b[0] else (_HORIZONTAL, _VERTICAL)
            self._costs[*_cells(segment.grown(PITCH)), along] += _CROWDING
            self._costs[*_cells(segment), along] = math.inf
            self._costs[*_cells(segment), across] += _CROSSING
            self._straight[_cells(segment)] = True
        for point in turns[1:-1]:  # two corners that nearly touch look like a crossing
            self._costs[_cells(span(point, point).grown(PITCH))] += 2 * _CROWDING
        for point in (*turns, *crossed, points[1], points[-2]):
            self.close(span(point, point))
        self._on_lines.update(points)
        self._taken.update(points)

    def close(self, rect: Rect) -> None:
        """Keep later lines and labels out of this area."""
        self._costs[_cells(rect)] = math.inf
        self._closed.update(points := rect.points())
        self._taken.update(points)

    def is_empty(self, points: Iterable[Point]) -> bool:
        return self._taken.isdisjoint(points)

    def has_room(self, rect: Rect) -> bool:
        padded = rect.grown(_CLEARANCE)
        return self.is_empty(padded.points()) and not any(map(padded.overlaps, self._rects))

    def is_crowded(self, rect: Rect, line: Iterable[Point]) -> bool:
        """Whether a label here would be cramped, or could seem to belong to another line."""
        if any(map(rect.grown(PITCH).overlaps, self._rects)):
            return True
        return bool(self._on_lines.intersection(rect.grown(1.5 * PITCH).points()).difference(line))

    def junctions(self, points: Sequence[Point]) -> list[Port]:
        """Where another line may meet this one: not at its arrowhead, and best near its middle."""
        middle = (len(points) - 2) / 2
        ports = []
        for step, point in enumerate(points[2:-2], 2):
            if point not in self._closed:
                cramped = not self._closed.isdisjoint(points[step - 1 : step + 2])
                cost = 3 * abs(step - middle) / middle + 12 * cramped
                directions = (LEFT, RIGHT) if points[step - 1][0] == point[0] else (UP, DOWN)
                ports += [Port(point, direction, cost) for direction in directions]
        return ports

    def route(self, starts: list[Port], goals: list[Port], confined: bool = False) -> list[Point]:
        """The cheapest line between two ports. With ``confined``, leaving a panel has a cost."""
        sources, targets = self._open(starts, outward=True), self._open(goals, outward=False)
        rows = [row for row, _, _ in (*sources, *targets)] or [0]
        top = max(0, min(rows) - _DETOUR)
        window = slice(top, max(rows) + _DETOUR)
        costs = self._costs[window] + _LEAVING_PANEL * confined * self._borders[window, :, None]
        costs[[0, -1]] = costs[:, [0, -1]] = math.inf
        self.points_searched += costs.size // len(DIRECTIONS)
        entries = {
            (y - top, x, way): port.cost + self._costs[y, x, way]
            for (y, x, way), port in sources.items()
        }
        exits = {(y - top, x, way): port.cost for (y, x, way), port in targets.items()}
        states = _shortest_path(costs, self._straight[window], entries, exits)
        path = [(y + top, x, direction) for y, x, direction in states]
        points = [
            *sources[path[0]].ray(_LEAD - 1),
            *((PITCH * x, PITCH * y) for y, x, _ in path[:-1]),
            *targets[path[-1]].ray(_LEAD - 1)[::-1],
        ]
        if len(set(points)) < len(points):  # it looped through the lead of one of its own ends
            raise NoRoomError
        return points

    def _open(self, ports: Iterable[Port], outward: bool) -> dict[SearchState, Port]:
        """The ports that nothing blocks, by the state of a line at the far end of their lead."""
        usable = {}
        for port in ports:
            _, first, (x, y) = port.ray(_LEAD)
            turn = 0 if outward else 2
            state = y // PITCH, x // PITCH, (DIRECTIONS.index(port.direction) + turn) % 4
            is_clear = first not in self._closed and first not in self._on_lines
            inside = all(0 < state[axis] < self._costs.shape[axis] - 1 for axis in (0, 1))
            if is_clear and inside and math.isfinite(self._costs[state]):
                usable[state] = port
        return usable


def _cells(rect: Rect) -> tuple[slice, slice]:
    """The rows and columns of the lattice points in a rectangle."""
    return _indices(ticks(rect.top, rect.bottom)), _indices(ticks(rect.left, rect.right))


def _indices(coordinates: range) -> slice:
    return slice(max(0, coordinates.start // PITCH), (coordinates.stop - 1) // PITCH + 1)


def box_ports(rect: Rect, lane: int = 0, sideways: float = 0) -> list[Port]:
    """The ports around a box. The cheapest on each side is ``lane`` steps from its middle.

    ``sideways`` is how much more the left and right sides cost than the top and the bottom.
    """
    x, y = map(int, rect.centre)
    sides = {LEFT: rect.left, RIGHT: rect.right, UP: rect.top, DOWN: rect.bottom}
    ports = []
    for direction, edge in sides.items():
        reach = int((rect.bottom - y if direction[0] else rect.right - x) // PITCH) - 1
        for step in range(-reach, reach + 1):
            point = (int(edge), y + PITCH * step) if direction[0] else (x + PITCH * step, int(edge))
            side_cost = max(0, sideways if direction[0] else -sideways)
            ports.append(Port(point, direction, 1.5 * abs(step - lane) + side_cost))
    return ports


def corners(points: Sequence[Point]) -> tuple[Point, ...]:
    """A line's ends and the points at which it turns."""
    turns = zip(points, points[1:], points[2:], strict=False)
    return points[0], *(b for a, b, c in turns if a[0] != c[0] and a[1] != c[1]), points[-1]


def _shortest_path(
    costs: Array, straight: Mask, starts: _StateCosts, goals: _StateCosts
) -> list[SearchState]:
    """The states from a start to a goal, each of which has a cost, by Dijkstra's algorithm.

    ``costs`` is the cost of entering each state, and must be infinite along the edge of the grid.
    No turn is made in a ``straight`` cell. The line leaves a goal in the goal's direction.
    """
    if not starts or not goals:
        raise NoRoomError
    rows, columns, _ = shape = costs.shape
    successors = _successors(rows, columns)
    weights = costs.take(successors)
    weights[:, 1:] += np.where(straight, math.inf, _BEND).repeat(len(DIRECTIONS))[:, None]
    origin = costs.size
    entries = np.ravel_multi_index(tuple(zip(*starts, strict=True)), shape)
    # The graph has one more node, the origin, with an edge to each start.
    lengths = np.append(weights, [1 + cost for cost in starts.values()])
    targets = np.append(successors, entries.astype(np.int32))
    offsets = np.append(np.arange(0, weights.size + 1, 3), lengths.size).astype(np.int32)
    graph = csr_matrix((lengths, targets, offsets), shape=(origin + 1, origin + 1))
    totals, before = dijkstra(graph, indices=origin, return_predecessors=True)
    total, node, goal = min(
        (totals[node] + cost + _BEND * abs(turn), node, (row, column, direction))
        for (row, column, direction), cost in goals.items()
        for turn in ((0,) if straight[row, column] else (0, -1, 1))
        for node in [(row * columns + column) * 4 + (direction + turn) % 4]
    )
    if math.isinf(total):
        raise NoRoomError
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
