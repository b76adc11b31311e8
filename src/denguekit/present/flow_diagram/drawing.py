"""The parts of a finished diagram."""

from typing import NamedTuple

from denguekit.expr.nodes import Expr
from denguekit.model.parts import Ends
from denguekit.present.flow_diagram.content import Transmission
from denguekit.present.flow_diagram.geometry import Point, Rect
from denguekit.present.flow_diagram.text import TypesetText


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
    """Each number in the diagram, such as ``(1)``, with the total rate of its arrow."""
    crossings: int
