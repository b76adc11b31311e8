"""Draw one plan with room to spare: boxes, short flows, births and deaths, dashes, long flows.

Each label takes its place before later lines are routed, so they go round it.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from denguekit.expr.nodes import Expr
from denguekit.model.parts import Ends, Structure
from denguekit.present.flow_diagram.board import (
    Board,
    NoRoomError,
    Port,
    box_ports,
    corners,
)
from denguekit.present.flow_diagram.content import Arrow, Contagion
from denguekit.present.flow_diagram.drawing import (
    PITCH,
    ROW_GAP,
    Band,
    CompartmentBox,
    Dashes,
    Drawing,
    FlowLine,
    Label,
    Point,
    Rect,
    span,
    ticks,
)
from denguekit.present.flow_diagram.lettering import (
    Lettering,
    name_lettering,
    rate_lettering,
    words,
)
from denguekit.present.flow_diagram.placement import Block, Plan
from denguekit.present.flow_diagram.routing import DOWN, UP

_LONGEST_LABEL = 108
_MARGIN = 19
"""Steps beside the boxes of a band: enough for a death with the longest label."""
_BOX_HEIGHT = 4 * PITCH
_STUB = 5
"""The fewest steps in the arrow of a birth or a death."""
_GAP = 5.5
"""Between a line and its label."""


class Sketch:
    """``slack`` widens every gap, for a model whose lines do not fit otherwise."""

    def __init__(self, structure: Structure, plan: Plan, slack: int) -> None:
        self._structure, self._slack = structure, slack
        self._bands: list[Band] = []
        self._boxes: dict[str, CompartmentBox] = {}
        self._homes: dict[str, Block] = {}
        self._rows: dict[str, int] = {}
        self._lines: dict[Ends, list[Point]] = {}
        self._labels: dict[Ends, Label] = {}
        self._numbered: set[Ends] = set()
        self._room_for_number = words("(00)")
        gap, top, width = (4 + 2 * slack) * PITCH, 0.0, 0.0
        for shelf in plan:
            left, rows = 0.0, 1 + max(seat.row for block in shelf for seat in block.seats)
            for block in shelf:
                rect = self._add_band(block, left, top, rows)
                left = rect.right + gap
            top, width = rect.bottom + gap, max(width, rect.right)
        self._frame = Rect(0, 0, width, top - gap)
        for last in accumulate(map(len, plan)):
            band = self._bands[last - 1]
            self._bands[last - 1] = band._replace(rect=band.rect._replace(right=width))
        self._board = Board(self._frame)
        for band in self._bands:
            self._board.add_band(band.rect)
            self._board.add_label(band.title.room)
        for box in self._boxes.values():
            self._board.add_box(box.rect)

    @property
    def effort(self) -> int:
        return self._board.effort

    def draw(self, arrows: Sequence[Arrow], contagions: Sequence[Contagion]) -> Drawing:
        links = sorted((arrow for arrow in arrows if all(arrow.ends)), key=self._reach)
        self._add_links([arrow for arrow in links if not self._reach(arrow)[0]])
        for arrow in sorted(arrows, key=lambda arrow: arrow.ends[0] is None):
            if not all(arrow.ends):
                self._add_stub(arrow)
        for arrow in links:
            if arrow.ends in self._structure.new_infections:
                self._add_links([arrow])
        dashes = tuple(branch for contagion in contagions for branch in self._dashes(contagion))
        for arrow in links:
            self._add_links([other for other in links if {*other.ends} == {*arrow.ends}])
        key: list[tuple[str, Expr]] = []
        flows = []
        for arrow in arrows:
            label = self._labels[arrow.ends]
            if arrow.ends in self._numbered:
                key.append((f"({len(key) + 1})", arrow.rate))
                label = label._replace(lettering=words(key[-1][0]))
            flows.append(FlowLine(arrow.ends, corners(self._lines[arrow.ends]), label))
        bands, boxes = tuple(self._bands), tuple(self._boxes.values())
        crossings = self._board.crossings
        return Drawing(self._frame, bands, boxes, tuple(flows), dashes, tuple(key), crossings)

    def _add_band(self, block: Block, left: float, top: float, rows: int) -> Rect:
        names = {seat.name: name_lettering(seat.name) for seat in block.seats}
        widest = max(lettering.width for lettering in names.values())
        width = 2 * PITCH * max(3 + self._slack // 2, math.ceil((widest + 10) / (2 * PITCH)))
        height = _BOX_HEIGHT + 2 * PITCH * (self._slack // 2)
        title = words(block.population)
        margin = PITCH * max(_MARGIN + 2 * self._slack, math.ceil(title.width / 2 / PITCH))
        across = width + (14 + 4 * self._slack) * PITCH
        down = height + ROW_GAP + 3 * self._slack * PITCH
        for seat in block.seats:
            x = left + margin + PITCH * round(seat.column * across / PITCH)
            y = top + (11 + self._slack) * PITCH + seat.row * down
            infected = seat.name in (self._structure.infected or ())
            rect = Rect(x, y, x + width, y + height)
            self._boxes[seat.name] = CompartmentBox(seat.name, rect, names[seat.name], infected)
            self._homes[seat.name], self._rows[seat.name] = block, seat.row
        right = max(self._boxes[name].rect.right for name in names) + margin
        rect = Rect(left, top, right, top + (12 + self._slack) * PITCH + rows * down)
        x = (left + right - title.width) / 2
        room = Rect(x, top + 4, x + title.width, top + 4 + title.height)
        self._bands.append(Band(rect, Label(room, title)))
        return rect

    def _reach(self, arrow: Arrow) -> tuple[bool, bool, float]:
        """Whether a flow goes beyond the next row, whether it must turn, and how far it goes."""
        source, target = map(str, arrow.ends)
        (x, y), (u, v) = self._boxes[source].rect.centre, self._boxes[target].rect.centre
        apart = self._homes[source] is not self._homes[target]
        far = apart or abs(self._rows[source] - self._rows[target]) > 1
        return far, x != u and y != v, abs(x - u) + abs(y - v)

    def _add_links(self, arrows: Sequence[Arrow]) -> None:
        """Route those not yet drawn, then label them, so that no label parts a two-way pair."""
        waiting = {arrow.ends: arrow for arrow in arrows if arrow.ends not in self._lines}
        for ends in waiting:
            source, target = map(str, ends)
            lane = (1 if ends[::-1] in self._lines else -1) * (ends[::-1] in waiting)
            starts, goals = (
                box_ports(self._boxes[name].rect, lane, sideways=len(self._row(name)) - 1)
                for name in (source, target)
            )
            fenced = self._homes[source] is self._homes[target]
            self._lines[ends] = self._board.route(starts, goals, fenced)
            self._board.add_line(self._lines[ends])
        for arrow in waiting.values():
            self._add_label(arrow)

    def _letterings(self, arrow: Arrow) -> list[Lettering]:
        rate = arrow.shown and rate_lettering(arrow.shown)
        return [*([rate] if rate and rate.width <= _LONGEST_LABEL else []), self._room_for_number]

    def _add_label(self, arrow: Arrow) -> None:
        for lettering in self._letterings(arrow):
            if self._try_label(arrow, self._lines[arrow.ends], lettering):
                return
        raise NoRoomError

    def _try_label(self, arrow: Arrow, points: Sequence[Point], lettering: Lettering) -> bool:
        outward = self._homes[arrow.ends[0] or arrow.ends[1] or ""].outward
        spots = [
            (cost + 6 * self._board.is_hemmed_in(label.room, points), label)
            for cost, label in _spots(points, lettering, outward)
            if self._board.has_room(label.room)
        ]
        if spots:
            self._labels[arrow.ends] = label = min(spots)[1]
            self._board.add_label(label.room)
            if lettering is self._room_for_number:
                self._numbered.add(arrow.ends)
        return bool(spots)

    def _add_stub(self, arrow: Arrow) -> None:
        """A birth or a death: a straight arrow, with nothing beyond it that it could point to."""
        source, target = arrow.ends
        name = source or target or ""
        rect, outward = self._boxes[name].rect, self._outward(name)
        sides = [(outward, 0), DOWN, (-outward, 0), UP]
        if target:
            sides = [UP, (outward, 0), (-outward, 0), DOWN]
        ports = sorted(box_ports(rect), key=lambda port: sides.index(port.way) + 2 * port.cost)
        for lettering in self._letterings(arrow):
            for port in ports:
                steps = max(_STUB, math.ceil((lettering.width + 14) / PITCH) * abs(port.way[0]))
                ray = port.ray(steps + 2)
                points = ray[: steps + 1][:: 1 if source else -1]
                if self._board.is_empty(ray[1:]) and self._try_label(arrow, points, lettering):
                    self._lines[arrow.ends] = points
                    self._board.add_line(points)
                    self._board.close(span(ray[-2], ray[-2]))
                    return
        raise NoRoomError

    def _row(self, name: str) -> dict[str, float]:
        """The columns of a box and of those beside it."""
        seats = self._homes[name].seats
        return {seat.name: seat.column for seat in seats if seat.row == self._rows[name]}

    def _outward(self, name: str) -> int:
        """The side of a box that is away from the others in its row."""
        side, row = self._homes[name].outward, self._row(name)
        return -side if any((column - row[name]) * side > 0 for column in row.values()) else side

    def _dashes(self, contagion: Contagion) -> Iterator[Dashes]:
        """A trunk from one source to one flow, which the other sources join and flows fork from."""
        board = self._board
        sources = [box_ports(self._boxes[name].rect, sideways=-5) for name in contagion.sources]
        first, *flows = (self._lines[ends] for ends in contagion.flows)
        branches = [board.route(sources.pop(), board.taps(first), False)]

        def added(points: list[Point], forks: bool, joins: bool) -> Dashes:
            board.add_line(points)
            branches.append(points)
            return Dashes(contagion, corners(points), forks, joins)

        def tree() -> list[Port]:
            return [port for points in branches for port in board.taps(points)]

        yield added(branches.pop(), False, False)
        for ports in reversed(sources):
            yield added(board.route(ports, tree(), False), False, True)
        for points in flows:
            yield added(board.route(tree(), board.taps(points), False), True, False)


def _spots(
    points: Sequence[Point], lettering: Lettering, outward: int
) -> Iterator[tuple[float, Label]]:
    """The places beside a line, the cheapest by the middle of a long stretch, above or outside."""
    width, height = lettering.width, lettering.height
    for a, b in pairwise(corners(points)):
        upright = a[0] == b[0]
        low, high = sorted((a[upright], b[upright]))
        spare = (high - low - (height if upright else width)) / 2
        for shift in ticks(-min(spare, 12 * PITCH), min(spare, 12 * PITCH)):
            middle = (low + high) / 2 + shift
            cost = abs(shift) / PITCH / 2 + 2 * PITCH / (spare + PITCH)
            for side in (-1, 1):
                if upright:
                    x, y = a[0] + side * (_GAP + width / 2), middle - 2
                else:
                    x, y = middle, a[1] + side * (_GAP + height / 2)
                room = Rect(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
                label = Label(room, lettering, (1 - side) / 2 if upright else 0.5)
                yield cost + (side != (outward if upright else -1)), label
