"""The shapes of a diagram. Lengths are in the SVG's units, and y grows down the page."""

from typing import NamedTuple

from denguekit.expr.nodes import Expr
from denguekit.model.parts import Ends
from denguekit.present.flow_diagram.content import Transmission
from denguekit.present.flow_diagram.text import TypesetText

PITCH = 8
"""Lines and the sides of boxes lie on a square lattice with this spacing."""
ROW_GAP = 7 * PITCH

Point = tuple[int, int]


class Rect(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    def grown(self, margin: float) -> "Rect":
        return Rect(
            self.left - margin, self.top - margin, self.right + margin, self.bottom + margin
        )

    def overlaps(self, other: "Rect") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom

    def points(self) -> list[Point]:
        """The lattice points in it or on its edge."""
        columns, rows = ticks(self.left, self.right), ticks(self.top, self.bottom)
        return [(x, y) for x in columns for y in rows]


def span(a: Point, b: Point) -> Rect:
    return Rect(min(a[0], b[0]), min(a[1], b[1]), max(a[0], b[0]), max(a[1], b[1]))


def ticks(low: float, high: float) -> range:
    """The coordinates of the lattice between two bounds."""
    return range(-int(-low // PITCH) * PITCH, int(high // PITCH) * PITCH + 1, PITCH)


class Label(NamedTuple):
    room: Rect
    content: TypesetText
    align: float = 0.5
    """The position of the text in its room: 0 at the left, 1 at the right."""


class CompartmentBox(NamedTuple):
    name: str
    rect: Rect
    content: TypesetText
    infected: bool


class Panel(NamedTuple):
    """The shaded area of one population."""

    rect: Rect
    title: Label


class FlowLine(NamedTuple):
    ends: Ends
    corners: tuple[Point, ...]
    label: Label


class DashedLine(NamedTuple):
    """One branch of the tree of dashed lines that shows a transmission."""

    transmission: Transmission
    corners: tuple[Point, ...]
    forks: bool
    """Whether it starts on another branch, and not at a box."""
    joins: bool
    """Whether it ends on another branch, and not at a flow."""


class Drawing(NamedTuple):
    frame: Rect
    panels: tuple[Panel, ...]
    boxes: tuple[CompartmentBox, ...]
    flows: tuple[FlowLine, ...]
    dashes: tuple[DashedLine, ...]
    key: tuple[tuple[str, Expr], ...]
    crossings: int
