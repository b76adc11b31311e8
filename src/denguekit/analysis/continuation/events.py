"""Where an eigenvalue crosses the imaginary axis along a branch, and what kind of point that is.

The real parts, in order of size, are continuous, and each is watched on its own. Unlike a
determinant, that also sees two eigenvalues which cross together, as those of equal strains do.
"""

import math
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from denguekit.analysis.continuation.curve import Node
from denguekit.analysis.continuation.path import End, Path, Unsettled
from denguekit.analysis.continuation.zeros import brackets, zero_in


class EigenvalueCrossing(NamedTuple):
    kind: str
    """``transcritical``, ``fold`` or ``hopf``; or ``jump``, or ``unlocated``."""
    along: float
    """The fractional index among the nodes of its branch."""
    node: Node
    frequency: float = 0.0


def events_on(path: Path) -> list[EigenvalueCrossing]:
    found: list[EigenvalueCrossing] = []
    if path.is_vertical:
        return found
    for event in sorted(_Watcher(path).events(), key=lambda event: event.along):
        if not any(e.kind == event.kind and event.along - e.along < 1e-6 for e in found):
            found.append(event)
    return found


class _Watcher:
    def __init__(self, path: Path) -> None:
        self.path = path
        known = [spectrum for spectrum in path.spectra if spectrum is not None]
        self.idle = min((spectrum.count(0) for spectrum in known), default=0)
        """How many eigenvalues are zero all along, as on a line of disease-free states."""
        self.count = len(known[0]) - self.idle if known else 0
        self.spectrum = cache(self._spectrum)

    def active(self, spectrum: list[complex] | None) -> list[complex]:
        if spectrum is None:
            return [complex(math.nan)] * self.count
        return sorted(sorted(spectrum, key=abs)[self.idle :], key=lambda z: -z.real)

    def _spectrum(self, index: float) -> list[complex]:
        state, value = self.path.unpack(self.path.at(index))
        return self.active(self.path.curve.family.eigenvalues(state, value, rounded=False))

    def real_part(self, rank: int, index: float) -> float:
        return self.spectrum(index)[rank].real

    def events(self) -> Iterator[EigenvalueCrossing]:
        path = self.path
        table = np.array([self.active(spectrum) for spectrum in path.spectra]).real
        # Where a branch turns on a pitchfork, an eigenvalue touches zero and does not cross.
        turns = np.flatnonzero(path.headings[:-1] * path.headings[1:] < 0).tolist()
        skipped = {*turns, *(index + 1 for index in turns)}
        for rank, values in enumerate(table.T):
            function = partial(self.real_part, rank)
            bracket = (0.0, 0.0)
            try:
                for bracket in brackets(function, values, 0.5, skipped):
                    if (index := zero_in(function, bracket)) is not None:
                        yield self.classify(rank, index, bracket)
            except Unsettled:
                yield EigenvalueCrossing("unlocated", bracket[0], path.nodes[int(bracket[0])])
            for side, (last, inner) in enumerate(((0, 1), (len(values) - 1, -2))):
                if self.is_plain_edge(side) and values[last] == 0 and abs(values[inner]) > 0:
                    frequency = abs(self.active(path.spectra[last])[rank].imag)
                    kind = "hopf" if frequency else "transcritical"
                    yield EigenvalueCrossing(kind, last, path.nodes[last], frequency)

    def is_plain_edge(self, side: int) -> bool:
        """Whether an end is on an edge of the range, other than 0 or 1 where whole rates vanish."""
        path, axis = self.path, self.path.curve.family.axis
        value = path.curve.value(path.outward(side).place)
        is_edge = path.ends[side] is End.EDGE and value in (axis.low, axis.high)
        if not is_edge or axis.focus is not None or len(path.nodes) < 2:
            return False
        return value != 0 and (value != 1 or not path.curve.family.is_share)

    def classify(self, rank: int, index: float, bracket: tuple[float, float]) -> EigenvalueCrossing:
        node, value = self.path.at(index), self.spectrum(index)[rank]
        change = max(abs(self.real_part(rank, end)) for end in bracket)
        turns = self.turns(index, bracket)
        if abs(value.real) > 1e-3 * change:
            return EigenvalueCrossing("fold" if turns else "jump", index, node)
        if abs(value.imag) > 1e3 * abs(value.real) + 1e-4 * change:
            return EigenvalueCrossing("hopf", index, node, abs(value.imag))
        return EigenvalueCrossing("fold" if turns else "transcritical", index, node)

    def turns(self, index: float, bracket: tuple[float, float]) -> bool:
        low, high = bracket
        if self.path.at(low).tangent[-1] * self.path.at(high).tangent[-1] >= 0:
            return False
        before, after = (self.path.at(x) for x in (max(low, index - 0.02), min(high, index + 0.02)))
        return bool(before.tangent[-1] * after.tangent[-1] < 0)
