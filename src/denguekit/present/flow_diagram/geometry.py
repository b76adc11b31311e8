"""Points and rectangles. Lengths are in the SVG's units, and y increases down the page."""

from typing import NamedTuple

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
        left, top, right, bottom = self
        return Rect(left - margin, top - margin, right + margin, bottom + margin)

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
