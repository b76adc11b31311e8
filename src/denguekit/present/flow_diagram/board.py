"""A lattice that knows what is drawn on it, and finds the way for a line between those things.

Lines run along the lattice. They may cross at right angles, but never share a stretch, and never
touch a box or a label.
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from denguekit.present.flow_diagram.drawing import PITCH, Point, Rect

LEFT, RIGHT, UP, DOWN = (-1, 0), (1, 0), (0, -1), (0, 1)
_TURNS = {way: (way, (way[1], way[0]), (-way[1], -way[0])) for way in (LEFT, RIGHT, UP, DOWN)}
_BEND, _CROSSING, _CROWDING, _TRESPASS = 5.0, 18.0, 1.4, 30.0
"""Costs, in steps along the lattice."""
_HASTE = 1.35
"""Overrating the distance left makes the search far shorter, and a line seldom longer."""
_LEAD = 2
"""Steps that a line runs straight at each end, to leave room for an arrowhead."""
_CLEARANCE = 4.75
"""Round a label: more than half the width of an arrowhead."""

_State = tuple[Point, Point]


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
        """The steps that all searches have tried."""
        self._frame = frame
        self._rects: list[Rect] = []
        self._closed: set[Point] = set()
        self._moat: set[Point] = set()
        """Next to a box: open only to lines that start or end there."""
        self._lines: dict[Point, bool] = {}
        """Where one line runs straight through, and whether it is upright."""
        self._fences: dict[Point, bool] = {}
        """The same for the edges of bands."""
        self._inked: set[Point] = set()
        self._crowded: set[_State] = set()

    def add_band(self, rect: Rect) -> None:
        for x, y in rect.points():
            if x in (rect.left, rect.right) or y in (rect.top, rect.bottom):
                self._fences[x, y] = x in (rect.left, rect.right)

    def add_box(self, rect: Rect) -> None:
        self._rects.append(rect)
        self._closed.update(rect.points())
        self._moat.update(rect.grown(PITCH).points())

    def add_label(self, rect: Rect) -> None:
        self._rects.append(rect)
        self._closed.update(rect.grown(_CLEARANCE).points())
        near = rect.grown(_CLEARANCE + PITCH).points()
        self._crowded.update((point, way) for point in near for way in _TURNS)

    def add_line(self, points: Sequence[Point]) -> None:
        for before, point, after in zip(points, points[1:], points[2:], strict=False):
            upright = before[0] == after[0]
            self.crossings += point in self._lines
            if point in self._lines or not (upright or before[1] == after[1]):
                self._closed.add(point)
            self._lines[point] = upright
        for a, b in pairwise(points):
            along, across = ((UP, DOWN), (LEFT, RIGHT))[:: 1 if a[0] == b[0] else -1]
            beside = [Port(b, way).ray(1)[1] for way in across]
            self._crowded.update((point, way) for point in beside for way in along)
        self._closed.update([*points[:2], *points[-2:]])
        self._inked.update(points)

    def keep_clear(self, points: Iterable[Point]) -> None:
        self._closed.update(points)

    def is_empty(self, points: Iterable[Point]) -> bool:
        return not any(p in self._closed or p in self._inked or p in self._fences for p in points)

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
                ways = (LEFT, RIGHT) if self._lines[point] else (UP, DOWN)
                ports += [Port(point, way, cost) for way in ways]
        return ports

    def route(self, starts: Iterable[Port], goals: Iterable[Port], fenced: bool) -> list[Point]:
        """The cheapest way, by A*. A ``fenced`` line would rather not leave its band."""
        sources = {(port.ray(_LEAD)[-1], port.way): port for port in starts if self._is_open(port)}
        exits = {
            (port.ray(_LEAD - 1)[-1], (-port.way[0], -port.way[1])): port
            for port in goals
            if self._is_open(port)
        }
        if not exits:
            raise NoRoomError
        xs, ys = zip(*(point for point, _ in exits), strict=True)
        left, top, right, bottom = min(xs), min(ys), max(xs), max(ys)
        queue: list[tuple[float, float, _State, _State | None]] = [
            (0.0, port.cost + _CROSSING * (state[0] in self._lines), state, None)
            for state, port in sources.items()
        ]
        heapq.heapify(queue)
        cheapest: dict[_State, float] = {}
        came: dict[_State, _State | None] = {}
        while queue:
            _, cost, state, before = heapq.heappop(queue)
            if state in came:
                continue
            came[state] = before
            self.effort += 1
            if state in exits and before:
                trail = [state]
                while previous := came[trail[-1]]:
                    trail.append(previous)
                lead = sources[trail[-1]].ray(_LEAD - 1)
                return [*lead, *(point for point, _ in reversed(trail)), exits[state].point]
            point, heading = state
            for way in (heading,) if point in self._lines else _TURNS[heading]:
                x, y = point[0] + PITCH * way[0], point[1] + PITCH * way[1]
                after = (x, y), way
                if after in came:
                    continue
                step = exits[after].cost + 1 if after in exits else self._toll(after, fenced)
                if step is None:
                    continue
                total = cost + step + _BEND * (way != heading)
                if total < cheapest.get(after, math.inf):
                    cheapest[after] = total
                    dx, dy = max(left - x, 0, x - right), max(top - y, 0, y - bottom)
                    rest = _HASTE * (dx + dy) / PITCH + _BEND * bool(dy if way[0] else dx)
                    heapq.heappush(queue, (total + rest, total, after, state))
        raise NoRoomError

    def _is_open(self, port: Port) -> bool:
        _, first, second = port.ray(_LEAD)
        taken = first in self._closed or first in self._inked
        return not taken and self._toll((second, port.way), False) is not None

    def _toll(self, state: _State, fenced: bool) -> float | None:
        """The cost of a step to this point, or None if it is barred."""
        point, way = state
        frame, upright = self._frame, not way[0]
        if not (frame.left <= point[0] <= frame.right and frame.top <= point[1] <= frame.bottom):
            return None
        if point in self._closed or point in self._moat:
            return None
        line, fence = self._lines.get(point), self._fences.get(point)
        if line is upright or fence is upright:
            return None
        toll = 1 + _CROSSING * (line is not None) + _CROWDING * (state in self._crowded)
        return toll + _TRESPASS * (fenced and fence is not None)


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
