"""A model's flow diagram, as SVG that needs no drawing program.

``content`` says what to draw, and ``placement`` where the boxes go. ``sketch`` adds arrows and
labels on a ``lattice`` that prevents overlaps, and ``routing`` finds the path of each line.
``compaction`` removes unused space. ``layout`` chooses among a few such drawings, and ``svg``
writes the best one.
"""

from collections.abc import Sequence

from denguekit.expr.nodes import Expr
from denguekit.model.model import Model
from denguekit.present.flow_diagram.layout import lay_out
from denguekit.present.flow_diagram.svg import to_svg

__all__ = ["flow_key", "flow_svg"]


def flow_svg(model: Model) -> str:
    """An inline ``<svg>``. A model too large to draw legibly raises ``ComputationError``.

    An arrow that leaves a box shows its rate per capita, and a birth its total rate. If that
    is too long, or there is no rate per capita, the arrow shows a number from ``flow_key``.
    """
    return to_svg(lay_out(model.structure), model.title)


def flow_key(model: Model) -> Sequence[tuple[str, Expr]]:
    """Each number in the diagram, such as ``(1)``, with the total rate of its arrow."""
    return lay_out(model.structure).key
