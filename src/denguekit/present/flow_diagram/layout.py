"""Draw a model in a few ways, and keep the one that reads best on a narrow page."""

import math
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

from denguekit.core.errors import ComputationError
from denguekit.model.parts import Structure
from denguekit.present.flow_diagram import content
from denguekit.present.flow_diagram.board import NoRoomError
from denguekit.present.flow_diagram.drawing import Drawing
from denguekit.present.flow_diagram.placement import plans
from denguekit.present.flow_diagram.sketch import Sketch
from denguekit.present.flow_diagram.squeeze import squeezed

MOST_COMPARTMENTS, MOST_ARROWS, MOST_CROSSINGS = 40, 140, 100
_ILLEGIBLE = "the flow diagram would not be legible"
_PHONE_WIDTH = 440
"""A drawing this wide has labels of 12 pixels on a screen of 360."""
_EFFORT = 240_000
"""Lattice points searched, after which the best drawing so far will do."""


@lru_cache(maxsize=4)
def lay_out(structure: Structure) -> Drawing:
    _check_size(len(structure.compartments), MOST_COMPARTMENTS, "compartments")
    _check_size(len({flow.ends for flow in structure.flows}), MOST_ARROWS, "arrows")
    for slack in (0, 1, 2, 4):
        if drawings := _drawings(structure, slack):
            best = min(drawings, key=_clutter)
            _check_size(best.crossings, MOST_CROSSINGS, "crossings of lines")
            return best
    raise ComputationError(f"{_ILLEGIBLE}: too many arrows meet at one compartment")


def _drawings(structure: Structure, slack: int) -> list[Drawing]:
    arrows, contagions = content.arrows(structure), content.contagions(structure)
    choices = plans(structure, contagions)
    drawings: list[Drawing] = []
    effort = 0
    for plan in choices:
        taller = len(plan) > len(choices[0])
        if effort > _EFFORT or (taller and any(d.frame.right <= _PHONE_WIDTH for d in drawings)):
            continue
        sketch = Sketch(structure, plan, slack)
        with suppress(NoRoomError):
            drawings.append(squeezed(sketch.draw(arrows, contagions)))
        effort += sketch.effort
    return drawings


def _check_size(count: int, most: int, things: str) -> None:
    if count > most:
        raise ComputationError(f"{_ILLEGIBLE}: it needs {count} {things}, and the limit is {most}")


def _clutter(drawing: Drawing) -> float:
    """What a reader has to work through, counted in bends of a line."""
    lines = [*(flow.corners for flow in drawing.flows), *(dash.corners for dash in drawing.dashes)]
    bends = sum(len(corners) - 2 for corners in lines)
    length = sum(math.dist(a, b) for corners in lines for a, b in pairwise(corners))
    excess = max(0, drawing.frame.right - _PHONE_WIDTH)
    size = length / 150 + drawing.frame.bottom / 60 + excess / 10
    return bends + 3 * drawing.crossings + 2 * len(drawing.key) + size
