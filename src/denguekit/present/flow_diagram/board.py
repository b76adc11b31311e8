"""A lattice that knows what is drawn on it, and finds the way for a line between those things.

Lines run along the lattice. They may cross at right angles, but never share a stretch, and never
touch a box or a label.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from denguekit.present.flow_diagram.drawing import PITCH, Point, Rect, span, ticks
from denguekit.present.flow_diagram.routing import DOWN, LEFT, RIGHT, UP, WAYS, State, cheapest_way

_CROSSING, _CROWDING, _TRESPASS = 18.0, 1.0, 30.0
"""Costs, in steps along the lattice."""
_LEAD = 2
"""Steps that a line runs straight at each end, to leave room for an arrowhead."""
_DETOUR = 24
"""Rows above and below its ends into which a line may stray."""
_CLEARANCE = 4.75
"""Round a label: more than half the width of an arrowhead."""
_LEVEL, _UPRIGHT = slice(0, None, 2), slice(1, None, 2)
"""The ways across the page, and those up and down it."""


class NoRoomError(Exception):
    """A line or a label has nowhere to go."""


class Port(NamedTuple):
    """Where a line may start or end, and the way that leads away from there."""

    point: Point
    way: Point
    cost: float = 0.0

    def ray(self, steps: int) -> list[Point]:
        (x, y), (dx, dy) = self.point, self.way
        return [(x + dx * PITCH * step, y + dy * PITCH * step) for step in range(steps + 1)]


class Board:
    def __init__(self, frame: Rect) -> None:
        self.crossings = 0
        self.effort = 0
        """The points that all searches have covered."""
        shape = len(ticks(-PITCH, frame.bottom)), len(ticks(-PITCH, frame.right))
        self._tolls = np.ones((*shape, len(WAYS)))
        """The cost of stepping on each point, in each way."""
        self._straight = np.zeros(shape, dtype=bool)
        self._fences = np.zeros(shape, dtype=bool)
        self._rects: list[Rect] = []
        self._taken: set[Point] = set()
        """What is closed, inked, or on the edge of a band."""
        self._closed: set[Point] = set()
        self._inked: set[Point] = set()

    def add_band(self, rect: Rect) -> None:
        """Lines may cross its edges, but not follow them."""
        left, top, right, bottom = rect
        edges = [(rect._replace(left=x, right=x), _UPRIGHT) for x in (left, right)]
        edges += [(rect._replace(top=y, bottom=y), _LEVEL) for y in (top, bottom)]
        for edge, along in edges:
            self._tolls[*_cells(edge), along] = math.inf
            self._fences[_cells(edge)] = True
            self._taken.update(edge.points())

    def add_box(self, rect: Rect) -> None:
        """The points next to it are left to the lines that start or end there."""
        self._rects.append(rect)
        self.close(rect)
        self._tolls[_cells(rect.grown(PITCH))] = math.inf
        self._tolls[_cells(rect.grown(3 * PITCH))] += _CROWDING / 4

    def add_label(self, rect: Rect) -> None:
        self._rects.append(rect)
        self.close(rect.grown(_CLEARANCE))
        self._tolls[_cells(rect.grown(_CLEARANCE + PITCH))] += _CROWDING

    def add_line(self, points: Sequence[Point]) -> None:
        turns = corners(points)
        crossed = self._inked.intersection(points[1:-1])
        self.crossings += len(crossed)
        for a, b in pairwise(turns):
            stretch = span(a, b)
            along, across = (_UPRIGHT, _LEVEL) if a[0] == b[0] else (_LEVEL, _UPRIGHT)
            self._tolls[*_cells(stretch.grown(PITCH)), along] += _CROWDING
            self._tolls[*_cells(stretch), along] = math.inf
            self._tolls[*_cells(stretch), across] += _CROSSING
            self._straight[_cells(stretch)] = True
        for point in turns[1:-1]:  # two corners that nearly touch look like a crossing
            self._tolls[_cells(span(point, point).grown(PITCH))] += 2 * _CROWDING
        for point in (*turns, *crossed, points[1], points[-2]):
            self.close(span(point, point))
        self._inked.update(points)
        self._taken.update(points)

    def close(self, rect: Rect) -> None:
        """Let no later line or label in."""
        self._tolls[_cells(rect)] = math.inf
        self._closed.update(points := rect.points())
        self._taken.update(points)

    def is_empty(self, points: Iterable[Point]) -> bool:
        return self._taken.isdisjoint(points)

    def has_room(self, rect: Rect) -> bool:
        padded = rect.grown(_CLEARANCE)
        return self.is_empty(padded.points()) and not any(map(padded.meets, self._rects))

    def is_hemmed_in(self, rect: Rect, own: Iterable[Point]) -> bool:
        """Whether a label here would be squeezed, or could be taken for another line's."""
        if any(map(rect.grown(PITCH).meets, self._rects)):
            return True
        return bool(self._inked.intersection(rect.grown(1.5 * PITCH).points()).difference(own))

    def taps(self, points: Sequence[Point]) -> list[Port]:
        """Where another line may meet this one: clear of its head, and best near its middle."""
        middle = (len(points) - 2) / 2
        ports = []
        for step, point in enumerate(points[2:-2], 2):
            if point not in self._closed:
                cramped = not self._closed.isdisjoint(points[step - 1 : step + 2])
                cost = 3 * abs(step - middle) / middle + 12 * cramped
                ways = (LEFT, RIGHT) if points[step - 1][0] == point[0] else (UP, DOWN)
                ports += [Port(point, way, cost) for way in ways]
        return ports

    def route(self, starts: Iterable[Port], goals: Iterable[Port], fenced: bool) -> list[Point]:
        """The cheapest line between two ports. If ``fenced``, it would rather stay in its band."""
        sources, targets = self._open(starts, outward=True), self._open(goals, outward=False)
        rows = [row for row, _, _ in (*sources, *targets)] or [0]
        top = max(0, min(rows) - _DETOUR)
        window = slice(top, max(rows) + _DETOUR)
        tolls = self._tolls[window] + _TRESPASS * fenced * self._fences[window, :, None]
        tolls[[0, -1]] = tolls[:, [0, -1]] = math.inf
        self.effort += tolls.size // len(WAYS)
        found = cheapest_way(
            tolls,
            self._straight[window],
            {
                (y - top, x, way): p.cost + self._tolls[y, x, way]
                for (y, x, way), p in sources.items()
            },
            {(y - top, x, way): port.cost for (y, x, way), port in targets.items()},
        )
        if not found:
            raise NoRoomError
        trail = [(y + top, x, way) for y, x, way in found]
        points = [
            *sources[trail[0]].ray(_LEAD - 1),
            *((PITCH * x, PITCH * y) for y, x, _ in trail[:-1]),
            *targets[trail[-1]].ray(_LEAD - 1)[::-1],
        ]
        if len(set(points)) < len(points):  # it looped through the lead of one of its own ends
            raise NoRoomError
        return points

    def _open(self, ports: Iterable[Port], outward: bool) -> dict[State, Port]:
        """The ports that nothing blocks, by the state of a line at the far end of their lead."""
        found = {}
        for port in ports:
            _, first, (x, y) = port.ray(_LEAD)
            state = y // PITCH, x // PITCH, (WAYS.index(port.way) + 2 * (not outward)) % 4
            free = first not in self._closed and first not in self._inked
            inside = all(0 < state[axis] < self._tolls.shape[axis] - 1 for axis in (0, 1))
            if free and inside and math.isfinite(self._tolls[state]):
                found[state] = port
        return found


def _cells(rect: Rect) -> tuple[slice, slice]:
    """The rows and columns of the lattice points in a rectangle."""
    rows, columns = ticks(rect.top, rect.bottom), ticks(rect.left, rect.right)
    return (
        slice(max(0, rows.start // PITCH), (rows.stop - 1) // PITCH + 1),
        slice(max(0, columns.start // PITCH), (columns.stop - 1) // PITCH + 1),
    )


def box_ports(rect: Rect, lane: int = 0, sideways: float = 0) -> list[Port]:
    """Round a box. The cheapest on each side is ``lane`` steps from its middle.

    ``sideways`` is how much more the left and right sides cost than the top and the bottom.
    """
    x, y = map(int, rect.centre)
    sides = {LEFT: rect.left, RIGHT: rect.right, UP: rect.top, DOWN: rect.bottom}
    ports = []
    for way, edge in sides.items():
        reach = int((rect.bottom - y if way[0] else rect.right - x) // PITCH) - 1
        for step in range(-reach, reach + 1):
            point = (int(edge), y + PITCH * step) if way[0] else (x + PITCH * step, int(edge))
            toll = max(0, sideways if way[0] else -sideways)
            ports.append(Port(point, way, 1.5 * abs(step - lane) + toll))
    return ports


def corners(points: Sequence[Point]) -> tuple[Point, ...]:
    """A line's ends and the points at which it turns."""
    turns = zip(points, points[1:], points[2:], strict=False)
    return points[0], *(b for a, b, c in turns if a[0] != c[0] and a[1] != c[1]), points[-1]
