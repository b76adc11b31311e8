"""Draw a model in a few ways, and keep the one that is easiest to read on a narrow page."""

import math
from contextlib import suppress
from itertools import pairwise

from denguekit.core.errors import ComputationError
from denguekit.model.parts import Structure
from denguekit.present.flow_diagram import content
from denguekit.present.flow_diagram.compaction import compacted
from denguekit.present.flow_diagram.drawing import Drawing
from denguekit.present.flow_diagram.lattice import NoRoomError
from denguekit.present.flow_diagram.placement import arrangements
from denguekit.present.flow_diagram.sketch import Sketch

MOST_COMPARTMENTS, MOST_ARROWS, MOST_CROSSINGS = 40, 140, 100
_PHONE_WIDTH = 440
"""A drawing this wide has labels of 12 pixels on a screen of 360."""
_MOST_POINTS = 240_000
"""After searching this many lattice points, the best drawing so far is used."""


def lay_out(structure: Structure) -> Drawing:
    """Raises ``ComputationError`` if the model is too large to draw legibly.

    An arrow that leaves a box shows its rate per capita, and a birth shows its total rate. If that
    is too long, or there is no rate per capita, the arrow shows a number from the drawing's key.
    """
    _check_size(len(structure.compartments), MOST_COMPARTMENTS, "compartments")
    _check_size(len({flow.ends for flow in structure.flows}), MOST_ARROWS, "arrows")
    for slack in (0, 1, 2, 4):
        if drawings := _drawings(structure, slack):
            best = min(drawings, key=_complexity)
            _check_size(best.crossings, MOST_CROSSINGS, "crossings of lines")
            return best
    raise _illegible("too many arrows meet at one compartment")


def _drawings(structure: Structure, slack: int) -> list[Drawing]:
    arrows, transmissions = content.arrows(structure), content.transmissions(structure)
    choices = arrangements(structure, transmissions)
    drawings: list[Drawing] = []
    points_searched = 0
    for arrangement in choices:
        taller = len(arrangement) > len(choices[0])
        has_narrow = any(drawing.frame.right <= _PHONE_WIDTH for drawing in drawings)
        if points_searched > _MOST_POINTS or (taller and has_narrow):
            continue
        sketch = Sketch(structure, arrangement, slack)
        with suppress(NoRoomError):
            drawings.append(compacted(sketch.draw(arrows, transmissions)))
        points_searched += sketch.lattice.points_searched
    return drawings


def _check_size(count: int, most: int, things: str) -> None:
    if count > most:
        raise _illegible(f"it needs {count} {things}, and the limit is {most}")


def _illegible(reason: str) -> ComputationError:
    text = f"the flow diagram would not be legible: {reason}"
    return ComputationError(text, code="diagram-too-large")


def _complexity(drawing: Drawing) -> float:
    """How hard a drawing is to read. One bend in a line counts as 1."""
    lines = [*(flow.corners for flow in drawing.flows), *(dash.corners for dash in drawing.dashes)]
    bends = sum(len(corners) - 2 for corners in lines)
    length = sum(math.dist(a, b) for corners in lines for a, b in pairwise(corners))
    excess = max(0, drawing.frame.right - _PHONE_WIDTH)
    size = length / 150 + drawing.frame.bottom / 60 + excess / 10
    return bends + 3 * drawing.crossings + 2 * len(drawing.key) + size
