"""A branch as the nodes that were computed, and the points between them."""

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

import numpy as np

from denguekit.analysis.continuation.curve import EquilibriumCurve, Node
from denguekit.core.arrays import Array

SAME = 1e-6
"""Positions that are closer than this are one place, as far as ends of branches go."""
MOVING = 0.02
"""At an end, a compartment empties if its logarithm falls at this share of the fastest pace."""


class End(Enum):
    EDGE = auto()
    """Of the range."""
    EMPTIES = auto()
    """Compartments reach zero."""
    GROWS = auto()
    """Compartments grow without bound."""
    FILLS = auto()
    """An empty compartment gains an inflow, so the branch goes on in another face."""
    CLOSES = auto()
    LOST = auto()


class Unsettled(Exception):
    """Newton's method failed between two nodes."""


@dataclass(eq=False)
class Path:
    curve: EquilibriumCurve
    nodes: list[Node]
    ends: tuple[End, End]
    _known: dict[float, Node] = field(default_factory=dict)
    _offsets: dict[int, dict[float, Array]] = field(default_factory=dict)

    @cached_property
    def places(self) -> Array:
        return np.array([node.place for node in self.nodes])

    @cached_property
    def headings(self) -> Array:
        """Which way the parameter goes at each node. It is 0 where that is lost in rounding."""
        headings = np.array([node.tangent[-1] for node in self.nodes])
        return np.where(np.abs(headings) > 1e-11, headings, 0.0)

    @property
    def is_vertical(self) -> bool:
        return len(self.nodes) > 2 and bool(np.ptp(self.places[:, -1]) < 1e-10)

    @cached_property
    def spectra(self) -> list[list[complex] | None]:
        return [self.curve.family.eigenvalues(*self.unpack(node)) for node in self.nodes]

    def unpack(self, node: Node) -> tuple[Array, float]:
        return self.curve.state(node.place), self.curve.value(node.place)

    def outward(self, side: int) -> Node:
        """The first (0) or last (1) node, heading away from the rest."""
        return self.nodes[-1] if side else self.nodes[0].reversed()

    def limit(self, side: int) -> tuple[Array, float]:
        """The state and the value that an end approaches, if compartments empty there."""
        place, tangent = self.outward(side)
        tangent = tangent / np.abs(tangent).max()
        state = self.curve.state(place)
        state[np.flatnonzero(self.curve.present)[tangent[:-1] < -MOVING]] = 0.0
        return state, self.curve.value(place + tangent)

    def at(self, index: float) -> Node:
        """The point at a fractional index of the nodes."""
        first, share = int(index), index % 1
        if not share:
            return self.nodes[first]
        if index not in self._known:
            a, b = self.nodes[first : first + 2]
            guess = _between(a, b, share)
            # Earlier corrections sharpen the guess, which keeps it on this branch at a crossing.
            offsets = self._offsets.setdefault(first, dict.fromkeys((0.0, 1.0), 0 * guess))
            left, right = max(x for x in offsets if x < share), min(x for x in offsets if x > share)
            weight = (share - left) / (right - left)
            offset = offsets[left] * (1 - weight) + offsets[right] * weight
            node = self.curve.settle(guess + offset, _unit(b.place - a.place), 30)
            if node is None:
                raise Unsettled
            offsets[share], self._known[index] = node.place - guess, node
        return self._known[index]

    def holds(self, place: Array) -> bool:
        """Whether a point of the same face is on this branch, or in a tail beyond its ends."""
        distances = np.linalg.norm(self.places - place, axis=1)
        lengths = np.linalg.norm(np.diff(self.places, axis=0), axis=1)
        near = np.flatnonzero(distances[:-1] + distances[1:] < 1.2 * lengths)
        if distances.min() < SAME or any(
            passes(self.curve, self.nodes[i], self.nodes[i + 1], place) for i in near
        ):
            return True
        for side in (side for side in (0, 1) if self.ends[side] is End.EMPTIES):
            last, tangent = self.outward(side)
            gap = place - last
            if abs(gap[-1]) < SAME and np.abs(gap - (gap @ tangent) * tangent).max() < 0.01:
                return True
        return False


def passes(curve: EquilibriumCurve, a: Node, b: Node, place: Array) -> bool:
    """Whether the curve goes through a point on its way from one node to the next."""
    chord = b.place - a.place
    share = float((place - a.place) @ chord / (chord @ chord))
    if not -1e-9 <= share <= 1 + 1e-9:
        return False
    guess, normal = _between(a, b, share), _unit(chord)
    if np.linalg.norm(guess - place) > 0.2 * np.linalg.norm(chord):
        return False
    node = curve.settle(guess + ((place - guess) @ normal) * normal, normal)
    return node is not None and bool(np.abs(node.place - place).max() < 1e-4)


def _between(a: Node, b: Node, share: float) -> Array:
    """Hermite's cubic."""
    chord = b.place - a.place
    length = np.linalg.norm(chord)
    bend = (1 - share) * (length * a.tangent - chord) - share * (length * b.tangent - chord)
    return np.asarray(a.place + share * chord + share * (1 - share) * bend)


def _unit(vector: Array) -> Array:
    return np.asarray(vector / np.linalg.norm(vector))
