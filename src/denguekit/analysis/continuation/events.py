"""Where an eigenvalue crosses the imaginary axis along a branch, and what kind of point that is.

The real parts, in order of size, are continuous, and each is tested separately. Unlike a
determinant, this also detects two eigenvalues that cross together, as those of equal strains do.
"""

import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from denguekit.analysis.continuation.curve import NotConverged
from denguekit.analysis.continuation.path import BranchEnd, BranchPath, EigenvalueCrossing
from denguekit.analysis.continuation.zeros import brackets, zero_in


def crossings_on(path: BranchPath) -> list[EigenvalueCrossing]:
    crossings: list[EigenvalueCrossing] = []
    if path.is_vertical:
        return crossings
    for crossing in sorted(_CrossingFinder(path).crossings(), key=lambda x: x.position):
        same_kind = (other for other in crossings if other.kind == crossing.kind)
        if not any(crossing.position - other.position < 1e-6 for other in same_kind):
            crossings.append(crossing)
    return crossings


class _CrossingFinder:
    def __init__(self, path: BranchPath) -> None:
        self.path = path
        spectra = [spectrum for spectrum in path.spectra if spectrum is not None]
        self.zero_count = min((spectrum.count(0) for spectrum in spectra), default=0)
        """How many eigenvalues are zero on the whole branch, as on a line of equilibria."""
        self.count = len(spectra[0]) - self.zero_count if spectra else 0
        self.spectrum = cache(self._spectrum)

    def nonzero(self, spectrum: list[complex] | None) -> list[complex]:
        if spectrum is None:
            return [complex(math.nan)] * self.count
        return sorted(sorted(spectrum, key=abs)[self.zero_count :], key=lambda z: -z.real)

    def _spectrum(self, index: float) -> list[complex]:
        state, value = self.path.curve.state_and_value(self.path.at(index))
        return self.nonzero(self.path.curve.family.eigenvalues(state, value, rounded=False))

    def real_part(self, rank: int, index: float) -> float:
        return self.spectrum(index)[rank].real

    def crossings(self) -> Iterator[EigenvalueCrossing]:
        path = self.path
        table = np.array([self.nonzero(spectrum) for spectrum in path.spectra]).real
        # Where a branch turns on a pitchfork, an eigenvalue touches zero and does not cross.
        tangents = path.parameter_tangents
        turns = np.flatnonzero(tangents[:-1] * tangents[1:] < 0).tolist()
        skipped = {*turns, *(index + 1 for index in turns)}
        for rank, values in enumerate(table.T):
            function = partial(self.real_part, rank)
            bracket = (0.0, 0.0)
            try:
                for bracket in brackets(function, values, 0.5, skipped):
                    if (index := zero_in(function, bracket)) is not None:
                        yield self.classify(rank, index, bracket)
            except NotConverged:
                yield EigenvalueCrossing("unlocated", bracket[0], path.points[int(bracket[0])])
            for side, (last, inner) in enumerate(((0, 1), (len(values) - 1, -2))):
                if self.is_generic_edge(side) and values[last] == 0 and abs(values[inner]) > 0:
                    frequency = abs(self.nonzero(path.spectra[last])[rank].imag)
                    yield EigenvalueCrossing(
                        "hopf" if frequency else "transcritical", last, path.points[last], frequency
                    )

    def is_generic_edge(self, side: int) -> bool:
        """Whether an end is on an edge of the range, other than 0 or 1, where rates vanish."""
        path, axis = self.path, self.path.curve.family.axis
        value = path.curve.value(path.outward(side).coordinates)
        is_edge = path.ends[side] is BranchEnd.EDGE and value in (axis.low, axis.high)
        if not is_edge or axis.focus is not None or len(path.points) < 2:
            return False
        return value != 0 and (value != 1 or not path.curve.family.is_proportion)

    def classify(self, rank: int, index: float, bracket: tuple[float, float]) -> EigenvalueCrossing:
        point, value = self.path.at(index), self.spectrum(index)[rank]
        change = max(abs(self.real_part(rank, end)) for end in bracket)
        turns = self.turns_back(index, bracket)
        if abs(value.real) > 1e-3 * change:
            return EigenvalueCrossing("fold" if turns else "jump", index, point)
        if abs(value.imag) > 1e3 * abs(value.real) + 1e-4 * change:
            return EigenvalueCrossing("hopf", index, point, abs(value.imag))
        return EigenvalueCrossing("fold" if turns else "transcritical", index, point)

    def turns_back(self, index: float, bracket: tuple[float, float]) -> bool:
        low, high = bracket
        if self.path.at(low).tangent[-1] * self.path.at(high).tangent[-1] >= 0:
            return False
        before, after = (self.path.at(x) for x in (max(low, index - 0.02), min(high, index + 0.02)))
        return bool(before.tangent[-1] * after.tangent[-1] < 0)
