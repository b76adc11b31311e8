"""Pseudo-arclength continuation: follow a curve both ways from one point, round its folds."""

import time

import numpy as np

from denguekit.analysis.continuation.curve import EquilibriumCurve, Node
from denguekit.analysis.continuation.path import MOVING, SAME, End, Path, passes
from denguekit.core.arrays import Array

_MOST_STEPS = 3000
_SHORTEST = 1e-9
_STRAIGHT = 0.985
"""The least cosine between one tangent and the next."""
_VERTICAL = 1e-8
"""A branch has ended once the parameter moves this little while a compartment changes e-fold."""
_STILL = 1e-5
_HUGE = 10.0
_FARTHEST = 150.0
"""The logarithm of the largest ratio between a compartment and its population at the start."""


def follow(curve: EquilibriumCurve, start: Node, typical: Array, deadline: float) -> Path:
    """``typical`` has a size for each compartment, near which steps are short enough to draw."""
    walker = _Walker(curve, typical, deadline)
    ahead, last = walker.walk(start)
    if last is End.CLOSES:
        return Path(curve, ahead, (last, last))
    behind, first = walker.walk(start.reversed())
    return Path(curve, [node.reversed() for node in behind[:0:-1]] + ahead, (first, last))


class _Walker:
    def __init__(self, curve: EquilibriumCurve, typical: Array, deadline: float) -> None:
        self.curve, self.axis, self.deadline = curve, curve.family.axis, deadline
        self.edges = self.axis.position(self.axis.low), self.axis.position(self.axis.high)
        self.typical = np.log(typical[curve.present])
        self.sizes = np.log(curve.family.sizes[curve.present])

    def walk(self, start: Node) -> tuple[list[Node], End]:
        nodes, length = [start], 0.05
        while len(nodes) < _MOST_STEPS and time.monotonic() < self.deadline:
            here = nodes[-1]
            if end := self.end(nodes, stalled=False):
                return nodes, end
            length = min(1.7 * length, self.longest(here))
            while (node := self.step(here, length)) is None and length > _SHORTEST:
                length /= 2.5
            if node is None:
                if min(abs(here.place[-1] - edge) for edge in self.edges) < SAME:
                    return nodes, End.EDGE
                node, length = self.round_corner(here), 1e-4
                if node is None:
                    fills = self.curve.fills_at(here.place + SAME * here.tangent)
                    return nodes, End.FILLS if fills else self.end(nodes, stalled=True) or End.LOST
            if len(nodes) > 3 and passes(self.curve, here, node, start.place):
                return [*nodes, start], End.CLOSES
            nodes.append(node)
        return nodes, End.LOST

    def end(self, nodes: list[Node], *, stalled: bool) -> End | None:
        place, tangent = nodes[-1]
        if place[-1] == self.edges[int(tangent[-1] > 0)]:
            return End.EDGE
        if np.abs(place[:-1] - self.sizes).max(initial=0) > _FARTHEST:
            return End.LOST
        if len(nodes) < 3 or (not stalled and np.abs(place - nodes[-2].place).max() < 0.01):
            return None
        before, now = (node.tangent / np.abs(node.tangent).max() for node in nodes[-2:])
        if max(abs(before[-1]), abs(now[-1])) > (SAME if stalled else _VERTICAL):
            return None
        if min(abs(place[-1] - edge) for edge in self.edges) < SAME:
            return End.EDGE
        # The parameter also stands still on a line of states that exists at one value only.
        growth = now[:-1]
        if ((growth > MOVING) & (place[:-1] > np.maximum(self.sizes, self.typical) + _HUGE)).any():
            return End.GROWS
        return End.EMPTIES if ((growth < -MOVING) | (np.abs(growth) < _STILL)).all() else None

    def longest(self, node: Node) -> float:
        logs, position = node.place[:-1], float(node.place[-1])
        if self.axis.focus is None:
            limits = np.clip(0.06 * np.exp(np.minimum(self.typical - logs, 9)), 0.1, 1.5)
            limits[logs > self.typical + 1] = 0.5
        else:
            limits = np.full(len(logs), 1.5)
        return float(1 / np.abs(node.tangent / np.append(limits, self.axis.stride(position))).max())

    def step(self, here: Node, length: float) -> Node | None:
        guess, normal = here.place + length * here.tangent, here.tangent
        low, high = self.edges
        if not low <= guess[-1] <= high:
            edge = high if guess[-1] > high else low
            length = (edge - here.place[-1]) / here.tangent[-1]
            guess, normal = here.place + length * here.tangent, self.curve.forward
            guess[-1] = edge
        node = self.curve.settle(guess, normal, 6)
        if node is None or not low <= node.place[-1] <= high:
            return None
        if normal is self.curve.forward and here.tangent[-1] < 0:
            node = node.reversed()
        is_near = np.linalg.norm(node.place - guess) <= 0.15 * length + 1e-12
        return node if is_near and node.tangent @ here.tangent > _STRAIGHT else None

    def round_corner(self, here: Node) -> Node | None:
        """Go on beyond a kink, as ``min``, ``max`` and ``if`` make. It may turn the branch back."""
        beyond = here.place + 1e-6 * here.tangent
        for direction in self.curve.flat_directions(beyond, 1e-9)[-1:]:
            for heading in sorted((direction, -direction), key=lambda d: -d @ here.tangent):
                node = self.curve.settle(beyond + 1e-4 * heading, heading)
                if (
                    node is not None
                    and node.tangent @ heading > 1 - 1e-4
                    and node.tangent @ here.tangent > -1 + 1e-4
                    and np.linalg.norm(node.place - here.place) < 1e-3
                    and self.edges[0] < node.place[-1] < self.edges[1]
                ):
                    return node
        return None
