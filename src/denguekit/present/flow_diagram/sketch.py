"""Draw one arrangement, with spare space that ``compaction`` removes later.

The order is: boxes, short flows, births and deaths, dashed lines, and long flows. Each label is
placed before later lines are routed, so those lines go around it.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, pairwise

from denguekit.expr.nodes import Expr
from denguekit.model.parts import Ends, Structure
from denguekit.present.flow_diagram import drawing, lattice
from denguekit.present.flow_diagram.content import Arrow, Transmission
from denguekit.present.flow_diagram.drawing import DashedLine, Drawing, Label, Panel
from denguekit.present.flow_diagram.geometry import PITCH, ROW_GAP, Point, Rect, span, ticks
from denguekit.present.flow_diagram.lattice import DOWN, UP, NoRoomError, Port, box_ports, corners
from denguekit.present.flow_diagram.placement import Arrangement, PopulationLayout
from denguekit.present.flow_diagram.text import TypesetText, name_text, plain_text, rate_text

_LONGEST_LABEL = 108
_MARGIN = 19
"""Steps beside the boxes of a panel: enough for a death with the longest label."""
_BOX_HEIGHT = 4 * PITCH
_SHORTEST_ARROW = 5
"""The fewest steps in the arrow of a birth or a death."""
_GAP = 5.5
"""Between a line and its label."""


class Sketch:
    """A drawing in progress. ``slack`` widens every gap, for lines that do not fit otherwise."""

    def __init__(self, structure: Structure, arrangement: Arrangement, slack: int) -> None:
        self._structure, self._slack = structure, slack
        self._panels: list[Panel] = []
        self._boxes: dict[str, drawing.CompartmentBox] = {}
        self._groups: dict[str, PopulationLayout] = {}
        self._rows: dict[str, int] = {}
        self._lines: dict[Ends, list[Point]] = {}
        self._labels: dict[Ends, Label] = {}
        self._room_for_number = plain_text("(00)")
        gap, top, width = (4 + 2 * slack) * PITCH, 0.0, 0.0
        for tier in arrangement:
            left = 0.0
            rows = 1 + max(position.row for group in tier for position in group.positions)
            for group in tier:
                rect = self._add_panel(group, left, top, rows)
                left = rect.right + gap
            top, width = rect.bottom + gap, max(width, rect.right)
        self._frame = Rect(0, 0, width, top - gap)
        for last in accumulate(map(len, arrangement)):
            panel = self._panels[last - 1]
            self._panels[last - 1] = panel._replace(rect=panel.rect._replace(right=width))
        self.lattice = lattice.Lattice(self._frame)
        for panel in self._panels:
            self.lattice.add_panel(panel.rect)
            self.lattice.add_label(panel.title.room)
        for box in self._boxes.values():
            self.lattice.add_box(box.rect)

    def draw(self, arrows: Sequence[Arrow], transmissions: Sequence[Transmission]) -> Drawing:
        links = sorted((arrow for arrow in arrows if all(arrow.ends)), key=self._reach)
        self._add_links([arrow for arrow in links if not self._reach(arrow)[0]])
        for arrow in sorted(arrows, key=lambda arrow: arrow.ends[0] is None):
            if not all(arrow.ends):
                self._add_birth_or_death(arrow)
        for arrow in links:
            if arrow.ends in self._structure.new_infections:
                self._add_links([arrow])
        dashes = tuple(chain.from_iterable(map(self._dashes, transmissions)))
        for arrow in links:
            self._add_links([other for other in links if {*other.ends} == {*arrow.ends}])
        key: list[tuple[str, Expr]] = []
        flows = []
        for arrow in arrows:
            label = self._labels[arrow.ends]
            if label.content is self._room_for_number:
                key.append((f"({len(key) + 1})", arrow.rate))
                label = label._replace(content=plain_text(key[-1][0]))
            flows.append(drawing.FlowLine(arrow.ends, corners(self._lines[arrow.ends]), label))
        panels, boxes = tuple(self._panels), tuple(self._boxes.values())
        crossings = self.lattice.crossings
        return Drawing(self._frame, panels, boxes, tuple(flows), dashes, tuple(key), crossings)

    def _add_panel(self, group: PopulationLayout, left: float, top: float, rows: int) -> Rect:
        names = {position.name: name_text(position.name) for position in group.positions}
        widest = max(content.width for content in names.values())
        width = 2 * PITCH * max(3 + self._slack // 2, math.ceil((widest + 10) / (2 * PITCH)))
        height = _BOX_HEIGHT + 2 * PITCH * (self._slack // 2)
        title = plain_text(group.population)
        margin = PITCH * max(_MARGIN + 2 * self._slack, math.ceil(title.width / 2 / PITCH))
        across = width + (14 + 4 * self._slack) * PITCH
        down = height + ROW_GAP + 3 * self._slack * PITCH
        for name, row, column in group.positions:
            x = left + margin + PITCH * round(column * across / PITCH)
            y = top + (11 + self._slack) * PITCH + row * down
            infected = name in (self._structure.infected or ())
            rect = Rect(x, y, x + width, y + height)
            self._boxes[name] = drawing.CompartmentBox(name, rect, names[name], infected)
            self._groups[name], self._rows[name] = group, row
        right = max(self._boxes[name].rect.right for name in names) + margin
        rect = Rect(left, top, right, top + (12 + self._slack) * PITCH + rows * down)
        x = (left + right - title.width) / 2
        room = Rect(x, top + 4, x + title.width, top + 4 + title.height)
        self._panels.append(Panel(rect, Label(room, title)))
        return rect

    def _reach(self, arrow: Arrow) -> tuple[bool, bool, float]:
        """Whether a flow goes beyond the next row, whether it must turn, and how far it goes."""
        source, target = map(str, arrow.ends)
        (x, y), (u, v) = self._boxes[source].rect.centre, self._boxes[target].rect.centre
        apart = self._groups[source] is not self._groups[target]
        far = apart or abs(self._rows[source] - self._rows[target]) > 1
        return far, x != u and y != v, abs(x - u) + abs(y - v)

    def _add_links(self, arrows: Sequence[Arrow]) -> None:
        """Route the new arrows before labelling them, so that opposite arrows stay together."""
        waiting = {arrow.ends: arrow for arrow in arrows if arrow.ends not in self._lines}
        for ends in waiting:
            source, target = map(str, ends)
            lane = 0
            if ends[::-1] in waiting:
                lane = 1 if ends[::-1] in self._lines else -1
            starts, goals = (
                box_ports(self._boxes[name].rect, lane, sideways=len(self._row(name)) - 1)
                for name in (source, target)
            )
            confined = self._groups[source] is self._groups[target]
            self._lines[ends] = self.lattice.route(starts, goals, confined)
            self.lattice.add_line(self._lines[ends])
        for arrow in waiting.values():
            points, choices = self._lines[arrow.ends], self._label_choices(arrow)
            if not any(self._try_label(arrow, points, content) for content in choices):
                raise NoRoomError

    def _label_choices(self, arrow: Arrow) -> list[TypesetText]:
        rate = arrow.shown and rate_text(arrow.shown)
        if rate and rate.width <= _LONGEST_LABEL:
            return [rate, self._room_for_number]
        return [self._room_for_number]

    def _try_label(self, arrow: Arrow, points: Sequence[Point], content: TypesetText) -> bool:
        outward = self._groups[arrow.ends[0] or arrow.ends[1] or ""].outward
        places = [
            (cost + 6 * self.lattice.is_crowded(label.room, points), label)
            for cost, label in _label_places(points, content, outward)
            if self.lattice.has_room(label.room)
        ]
        if places:
            self._labels[arrow.ends] = label = min(places)[1]
            self.lattice.add_label(label.room)
        return bool(places)

    def _add_birth_or_death(self, arrow: Arrow) -> None:
        """A birth or a death: a straight arrow, with empty space beyond its free end."""
        source, target = arrow.ends
        name = source or target or ""
        rect, outward = self._boxes[name].rect, self._outward(name)
        sides = [(outward, 0), DOWN, (-outward, 0), UP]
        if target:
            sides = [UP, (outward, 0), (-outward, 0), DOWN]
        ports = sorted(box_ports(rect), key=lambda p: sides.index(p.direction) + 2 * p.cost)
        for content in self._label_choices(arrow):
            label_steps = math.ceil((content.width + 14) / PITCH)
            for port in ports:
                steps = max(_SHORTEST_ARROW, label_steps if port.direction[0] else 0)
                ray = port.ray(steps + 2)
                points = ray[: steps + 1][:: 1 if source else -1]
                if self.lattice.is_empty(ray[1:]) and self._try_label(arrow, points, content):
                    self._lines[arrow.ends] = points
                    self.lattice.add_line(points)
                    self.lattice.close(span(ray[-2], ray[-2]))
                    return
        raise NoRoomError

    def _row(self, name: str) -> dict[str, float]:
        """The columns of a box and of those beside it."""
        positions = self._groups[name].positions
        return {other: column for other, row, column in positions if row == self._rows[name]}

    def _outward(self, name: str) -> int:
        """The side of a box that is away from the others in its row."""
        side, row = self._groups[name].outward, self._row(name)
        return -side if any((column - row[name]) * side > 0 for column in row.values()) else side

    def _dashes(self, transmission: Transmission) -> Iterator[DashedLine]:
        """A line from one source to one flow. Other sources join it, and it forks to the others."""
        route, junctions = self.lattice.route, self.lattice.junctions
        branches: list[list[Point]] = []
        sources = [box_ports(self._boxes[name].rect, sideways=-5) for name in transmission.sources]
        first, *flows = (self._lines[ends] for ends in transmission.flows)

        def added(points: list[Point], *, forks: bool = False, joins: bool = False) -> DashedLine:
            self.lattice.add_line(points)
            branches.append(points)
            return DashedLine(transmission, corners(points), forks, joins)

        def tree() -> list[Port]:
            return [port for points in branches for port in junctions(points)]

        yield added(route(sources.pop(), junctions(first)))
        for ports in reversed(sources):
            yield added(route(ports, tree()), joins=True)
        for points in flows:
            yield added(route(tree(), junctions(points)), forks=True)


def _label_places(
    points: Sequence[Point], content: TypesetText, outward: int
) -> Iterator[tuple[float, Label]]:
    """Places beside a line, with costs. The best is mid-way along a segment, above or outside."""
    width, height = content.width, content.height
    for a, b in pairwise(corners(points)):
        vertical = a[0] == b[0]
        low, high = sorted((a[vertical], b[vertical]))
        spare = (high - low - (height if vertical else width)) / 2
        for shift in ticks(-min(spare, 12 * PITCH), min(spare, 12 * PITCH)):
            middle = (low + high) / 2 + shift
            cost = abs(shift) / PITCH / 2 + 2 * PITCH / (spare + PITCH)
            for side in (-1, 1):
                if vertical:
                    x, y = a[0] + side * (_GAP + width / 2), middle - 2
                else:
                    x, y = middle, a[1] + side * (_GAP + height / 2)
                room = Rect(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
                label = Label(room, content, (1 - side) / 2 if vertical else 0.5)
                yield cost + (side != (outward if vertical else -1)), label
