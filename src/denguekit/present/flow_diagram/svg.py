"""A drawing as SVG. It has no ids, scripts or style sheet, so a page can hold any number."""

import math
from collections.abc import Iterator, Sequence
from html import escape

from denguekit.core.errors import printable
from denguekit.model.parts import Ends
from denguekit.present.flow_diagram.drawing import DashedLine, Drawing, Label
from denguekit.present.flow_diagram.geometry import Point, Rect

_INK, _DASHES = "#1a1a1a", "#B34700"
_BAND = 'fill="#F4F6F8" stroke="#C9D0D6"'
_UNINFECTED, _INFECTED = 'fill="#fff" stroke-width="1.1"', 'fill="#F6C9A8" stroke-width="2"'
_FONTS = "'Times New Roman', Times, 'Liberation Serif', 'STIX Two Text', 'Noto Serif', serif"
_HEAD_LENGTH, _HEAD_WIDTH, _RADIUS = 8, 3.4, 6
_ZOOM = 1.2
"""Pixels to a unit, where the page is wide enough."""


def to_svg(drawing: Drawing, title: str) -> str:
    width, height = drawing.frame.right + 2, drawing.frame.bottom + 2
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" class="flow-diagram" role="img" '
        f'viewBox="-1 -1 {width:g} {height:g}" width="{_ZOOM * width:.0f}" '
        f'height="{_ZOOM * height:.0f}" style="max-width:100%;height:auto" '
        f'font-family="{_FONTS}" fill="{_INK}" direction="ltr">',
        f"<title>Flow diagram: {escape(printable(title))}</title>",
        f"<desc>{escape(' '.join(_description(drawing)))}</desc>",
    ]
    for panel in drawing.panels:
        parts.append(_group("band", _rect(panel.rect, 8, _BAND), _text(panel.title)))
    parts += [_group("infection", *_dashes(dash)) for dash in drawing.dashes]
    for flow in drawing.flows:
        line = _line(flow.corners, _INK, _HEAD_LENGTH - 1)
        parts.append(_group("flow", line, _head(flow.corners, _INK), _text(flow.label)))
    for box in drawing.boxes:
        paint = _INFECTED if box.infected else _UNINFECTED
        outline = _rect(box.rect, 4, f'stroke="{_INK}" {paint}')
        parts.append(_group("box", outline, _text(Label(box.rect, box.content))))
    return "\n".join([*parts, "</svg>"])


def _description(drawing: Drawing) -> Iterator[str]:
    for panel in drawing.panels:
        names = [box.name for box in drawing.boxes if box.rect.overlaps(panel.rect)]
        yield f"{panel.title.content.runs[0].text}: {', '.join(names)}."
    if infected := [box.name for box in drawing.boxes if box.infected]:
        yield f"Infected, and shaded: {', '.join(infected)}."
    if drawing.flows:
        yield f"Solid arrows: {', '.join(_in_words(flow.ends) for flow in drawing.flows)}."
    for sources, flows in dict.fromkeys(dash.transmission for dash in drawing.dashes):
        driven = " and ".join(map(_in_words, flows))
        yield f"Dashed arrow: infection by {' and '.join(sources)} drives the flow {driven}."


def _in_words(ends: Ends) -> str:
    source, target = ends
    if source and target:
        return f"from {source} to {target}"
    return f"out of {source}" if source else f"into {target}"


def _group(kind: str, *parts: str) -> str:
    return f'<g class="flow-diagram-{kind}">{"".join(parts)}</g>'


def _rect(rect: Rect, radius: int, paint: str) -> str:
    size = f'width="{rect.right - rect.left:g}" height="{rect.bottom - rect.top:g}"'
    return f'<rect x="{rect.left:g}" y="{rect.top:g}" {size} rx="{radius}" {paint}/>'


def _text(label: Label) -> str:
    """An element for each run, because browsers disagree on ``textLength`` around a ``tspan``."""
    room, content, align = label
    x = room.left + align * (room.right - room.left - content.width)
    baseline = room.centre[1] + 0.21 * content.size
    parts = []
    for run in content.runs:
        if run.text.strip():
            slant = ' font-style="italic"' if run.italic else ""
            parts.append(
                f'<text x="{x:.1f}" y="{baseline + run.drop:.1f}" font-size="{run.size:.3g}"{slant}'
                f' textLength="{run.width:.1f}" lengthAdjust="spacingAndGlyphs">'
                f"{escape(run.text)}</text>"
            )
        x += run.width
    return "".join(parts)


def _dashes(dash: DashedLine) -> Iterator[str]:
    corners = dash.corners
    yield _line(corners, _DASHES, 0 if dash.joins else _HEAD_LENGTH, ' stroke-dasharray="4 3"')
    if not dash.joins:
        yield _head(corners, _DASHES)
    if dash.joins or dash.forks:
        x, y = corners[-1 if dash.joins else 0]
        yield f'<circle cx="{x}" cy="{y}" r="2.4" fill="{_DASHES}"/>'


def _line(corners: Sequence[Point], colour: str, short_by: float, pattern: str = "") -> str:
    steps = [f"M{corners[0][0]} {corners[0][1]}"]
    for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
        radius = min(_RADIUS, math.dist(before, corner) / 2, math.dist(corner, after) / 2)
        steps.append(f"L{_toward(corner, before, radius)}")
        steps.append(f"Q{corner[0]} {corner[1]} {_toward(corner, after, radius)}")
    steps.append(f"L{_toward(corners[-1], corners[-2], short_by)}")
    return f'<path d="{"".join(steps)}" fill="none" stroke="{colour}" stroke-width="1.3"{pattern}/>'


def _head(corners: Sequence[Point], colour: str) -> str:
    before, tip = corners[-2:]
    barbs = [_toward(tip, before, _HEAD_LENGTH + 0.5, side * _HEAD_WIDTH) for side in (-1, 1)]
    return f'<polygon points="{_toward(tip, before, 0.5)} {" ".join(barbs)}" fill="{colour}"/>'


def _toward(start: Point, goal: Point, along: float, aside: float = 0) -> str:
    dx, dy = ((b - a) / math.dist(start, goal) for a, b in zip(start, goal, strict=True))
    return f"{start[0] + along * dx - aside * dy:g} {start[1] + along * dy + aside * dx:g}"
