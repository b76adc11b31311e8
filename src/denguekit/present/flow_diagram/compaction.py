"""Remove the strips of a drawing that hold only straight lines. This creates no overlaps."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from denguekit.present.flow_diagram.drawing import Drawing, Label, Panel
from denguekit.present.flow_diagram.geometry import PITCH, ROW_GAP, Point, Rect, span, ticks


def compacted(drawing: Drawing) -> Drawing:
    needed = list(_needed(drawing))
    across = _scale([(rect.left, rect.right) for rect in needed])
    down = _scale([(rect.top, rect.bottom) for rect in needed])

    def rect(old: Rect) -> Rect:
        return Rect(across(old.left), down(old.top), across(old.right), down(old.bottom))

    def line(corners: tuple[Point, ...]) -> tuple[Point, ...]:
        return tuple((int(across(x)), int(down(y))) for x, y in corners)

    def label(old: Label) -> Label:
        return old._replace(room=rect(old.room))

    flows = tuple(x._replace(corners=line(x.corners), label=label(x.label)) for x in drawing.flows)
    dashes = tuple(dash._replace(corners=line(dash.corners)) for dash in drawing.dashes)
    boxes = tuple(box._replace(rect=rect(box.rect)) for box in drawing.boxes)
    lines = [*(flow.corners for flow in flows), *(dash.corners for dash in dashes)]
    panels = tuple(_centred(Panel(rect(x.rect), label(x.title)), lines) for x in drawing.panels)
    frame = rect(drawing.frame)
    return drawing._replace(frame=frame, panels=panels, boxes=boxes, flows=flows, dashes=dashes)


def _needed(drawing: Drawing) -> Iterator[Rect]:
    """The areas that must keep their size."""
    for panel in drawing.panels:
        left, top, right, bottom = panel.rect
        yield Rect(left, top, left + PITCH, panel.title.room.bottom)
        yield Rect(right - PITCH, bottom - PITCH, right + PITCH, bottom + PITCH)
        yield panel.title.room.grown(2)
    for box in drawing.boxes:
        yield box.rect.grown(PITCH)
    for flow in drawing.flows:
        yield flow.label.room.grown(1)
        yield from _joints(flow.corners)
        whole = span(flow.corners[0], flow.corners[-1])
        if not all(flow.ends):
            yield whole
            tip = flow.corners[-1 if flow.ends[0] else 0]
            level = [box.rect for box in drawing.boxes if box.rect.top <= tip[1] <= box.rect.bottom]
            if any(rect.left > tip[0] for rect in level) and any(r.right < tip[0] for r in level):
                yield span(tip, tip).grown(2 * PITCH)  # or it would seem to link two boxes
        elif whole.left == whole.right and whole.bottom - whole.top <= ROW_GAP:
            yield whole
    for dash in drawing.dashes:
        yield from _joints(dash.corners)
        yield from (span(end, end).grown(PITCH) for end in (dash.corners[0], dash.corners[-1]))


def _joints(corners: Sequence[Point]) -> Iterator[Rect]:
    """The room for a line's turns and its arrowhead."""
    yield from (span(corner, corner).grown(PITCH) for corner in corners[1:-1])
    (x, y), (u, v) = corners[-2:]
    back = u + 2 * PITCH * ((x > u) - (x < u)), v + 2 * PITCH * ((y > v) - (y < v))
    yield span((u, v), back)


def _centred(panel: Panel, lines: Sequence[tuple[Point, ...]]) -> Panel:
    """The panel with its title in the middle, unless a line is in the way."""
    room = panel.title.room._replace(left=panel.rect.left, right=panel.rect.right)
    if any(room.overlaps(span(a, b)) for corners in lines for a, b in pairwise(corners)):
        return panel
    return panel._replace(title=panel.title._replace(room=room))


def _scale(spans: list[tuple[float, float]]) -> Callable[[float], float]:
    """Keep only the strips, each named by its lower edge, that the spans reach into."""
    strips = {edge for low, high in spans for edge in ticks(low - PITCH + 0.01, high - 0.01)}
    kept = sorted(strips)

    def moved(at: float) -> float:
        edge = at // PITCH * PITCH
        return PITCH * bisect_left(kept, edge) + (at - edge if edge in strips else 0)

    return moved
