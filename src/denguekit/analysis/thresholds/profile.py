"""R0 along a parameter, with the disease-free state moving, and where it is 1."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from denguekit.analysis.continuation.branches import BranchSet
from denguekit.analysis.continuation.curve import Node
from denguekit.analysis.continuation.path import Path, Unsettled
from denguekit.analysis.continuation.tape import Tape
from denguekit.analysis.continuation.zeros import brackets, zero_in
from denguekit.analysis.r0.disease_free import absent_populations
from denguekit.analysis.r0.next_generation import NextGeneration, NextGenerationMatrices
from denguekit.core.arrays import Array

_NOISE = 1e-12
_ONE = 1e-6
"""A change of side that leaves R0 further from 1 than this is a jump."""


class Crossing(NamedTuple):
    value: float
    rising: bool
    """Whether R0 exceeds 1 above the value."""


class Profile:
    """Follows every disease-free branch. At each value, R0 is taken where ``analyze`` takes it."""

    def __init__(self, atlas: BranchSet) -> None:
        family = self.family = atlas.family
        self.paths = [path for path in atlas.paths if not path.curve.endemic]
        self.matrices = matrices = NextGeneration(family.system)
        entries = [*matrices.F.values(), *matrices.V.values()]
        self._tape = Tape(family.along(entries), family.symbols)
        keys = [(0, *key) for key in matrices.F] + [(1, *key) for key in matrices.V]
        self._keys = tuple(np.array(keys, dtype=int).reshape(-1, 3).T)
        self._sizes = {
            path: np.array([self.r0(path, n) for n in path.nodes]) for path in self.paths
        }
        self._lasts: dict[tuple[Path, int], bool] = {}
        self.values, self.sizes = self._chosen_nodes()
        """The parameter, in order, and R0 at each value. It is NaN where there is none."""
        self.crossings = self._crossings()

    def r0(self, path: Path, node: Node) -> float:
        count = len(self.matrices.infected)
        both = np.zeros((2, count, count))
        both[self._keys] = self._tape(self.family.point(*path.unpack(node)))
        new, moves = both
        crossing = moves - np.diag(np.diag(moves))
        if not np.isfinite(both).all() or new.min() < -1e-12 * new.max() or crossing.max() > 0:
            return math.nan
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            if (np.linalg.solve(moves, np.ones(count)) > 0).all():  # every infection ends
                return float(
                    np.abs(np.linalg.eigvals(NextGenerationMatrices(new, moves).generation)).max()
                )
        return math.nan

    def jumps(self) -> Iterator[tuple[float, float]]:
        """Values between which R0 changes sides without being 1."""
        sided = np.flatnonzero(np.abs(self.sizes - 1) > _NOISE)
        for a, b in pairwise(sided.tolist()):
            low, high = self.values[[a, b]].tolist()
            changes = (self.sizes[a] > 1) != (self.sizes[b] > 1)
            if changes and not any(low <= c.value <= high for c in self.crossings):
                yield low, high

    def gaps(self) -> Iterator[tuple[float, float]]:
        """Neighbouring values with an R0 that are further apart than steps are long."""
        axis = self.family.axis
        for low, high in pairwise(self.values[np.isfinite(self.sizes)].tolist()):
            a, b = axis.position(low), axis.position(high)
            if b - a > 2.5 * max(axis.stride(a), axis.stride(b)):
                yield low, high

    def _rank(self, path: Path, index: int) -> tuple[int, bool, float]:
        state, value = path.unpack(path.nodes[index])
        if (path, index) not in self._lasts:
            spectrum = self.family.eigenvalues(state, value, disease=False)
            self._lasts[path, index] = not spectrum or spectrum[0].real <= 0
        return self._absent(path), not self._lasts[path, index], -state.sum()

    def _absent(self, path: Path) -> int:
        present = dict(zip(self.family.names, path.curve.present.tolist(), strict=True))
        return len(absent_populations(self.family.free, present))

    def _is_chosen(self, path: Path, index: float) -> bool:
        """Whether R0 belongs to this state, of all the disease-free ones at its value."""
        position, own = path.at(index).place[-1], round(index)
        rivals = [
            (other, int(i))
            for other in self.paths
            if self._absent(other) <= self._absent(path)
            for i in _nearest_nodes(other, position)
            if other is not path or abs(i - index) > 1
        ]
        if any(self._absent(other) < self._absent(path) for other, _ in rivals):
            return False
        if not rivals and not self._absent(path):
            return True
        rank = self._rank(path, own)
        return not (rank[0] and rank[1]) and all(rank <= self._rank(*rival) for rival in rivals)

    def _chosen_nodes(self) -> tuple[Array, Array]:
        rows = sorted(
            (path.curve.value(node.place), self._sizes[path][index])
            for path in self.paths
            for index, node in enumerate(path.nodes)
            if self._is_chosen(path, index)
        )
        values, sizes = np.array(rows).reshape(-1, 2).T
        return values, sizes

    def _excess(self, path: Path, index: float) -> float:
        try:
            return self.r0(path, path.at(index)) - 1
        except Unsettled:
            return math.nan

    def _crossings(self) -> list[Crossing]:
        found: list[Crossing] = []
        for path in (path for path in self.paths if len(path.nodes) > 1):
            function = partial(self._excess, path)
            excess = self._sizes[path] - 1
            excess[np.abs(excess) < _NOISE] = 0
            zeros = [(zero_in(function, ends), ends) for ends in brackets(function, excess, 1e-9)]
            # At an edge that the domain includes, R0 may reach 1 and have no room to cross.
            for last, inner in ((0, 1), (len(excess) - 1, len(excess) - 2)):
                on_edge = path.curve.value(path.nodes[last].place) in (0, 1)
                if on_edge and excess[last] == 0 and abs(excess[inner]) > 0:
                    zeros.append((last, (last, inner)))
            for index, ends in zeros:
                if index is not None and abs(function(index)) < _ONE:
                    value = path.curve.value(path.at(index).place)
                    run = path.at(ends[1]).place[-1] - path.at(ends[0]).place[-1]
                    if self._is_chosen(path, index):
                        found.append(Crossing(value, bool(function(ends[1]) * run > 0)))
        found.sort()
        return [
            crossing
            for crossing, before in zip(found, [None, *found], strict=False)
            if before is None or not math.isclose(crossing.value, before.value, rel_tol=1e-10)
        ]


def _nearest_nodes(path: Path, position: float) -> list[int]:
    """The nearer node of each step that passes a position."""
    gaps = path.places[:, -1] - position
    steps = np.flatnonzero(gaps[:-1] * gaps[1:] <= 0)
    return [int(i + (abs(gaps[i + 1]) < abs(gaps[i]))) for i in steps]
