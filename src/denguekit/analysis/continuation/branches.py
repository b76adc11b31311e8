"""All the branches that can be found: from listed equilibria, and from each other."""

import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from denguekit.analysis.continuation.curve import EquilibriumCurve, Node
from denguekit.analysis.continuation.events import EigenvalueCrossing, events_on
from denguekit.analysis.continuation.family import ParameterFamily
from denguekit.analysis.continuation.follow import follow
from denguekit.analysis.continuation.path import End, Path
from denguekit.analysis.continuation.switch import Start, branches_through
from denguekit.analysis.equilibria.find import find_equilibria
from denguekit.core.arrays import Array
from denguekit.core.budget import Budget
from denguekit.core.errors import InputError, listing

_LEAST_SAMPLES = 4
_ALGEBRA_SECONDS = 0.6
"""For the states of one kind at one value."""
_SEEDING_SECONDS = 1.2
_MOST_LOOKS = 6
_FOLLOWING_SECONDS = 40.0
_MOST_PATHS = 64


class BranchSet:
    """Unless ``endemic``, it has the disease-free branches alone, and none of their events."""

    def __init__(self, family: ParameterFamily, *, endemic: bool = True) -> None:
        self.family, self.endemic = family, endemic
        self.paths: list[Path] = []
        self.events: dict[Path, list[EigenvalueCrossing]] = {}
        self.sampled: list[float] = []
        """The values at which the equilibria were listed."""
        self.doubts: dict[str, None] = {}
        """Why such a list may be incomplete. Each completes 'because ...'."""
        self.refused: list[float] = []
        self.continuum = self.cut_short = False
        self._flat: set[bytes] = set()
        self._typical = np.zeros(len(family.names))
        self._pending: deque[Start] = deque()
        self._hopeless: set[bool] = set()
        """Whether the algebra ran out of time with the disease, or without."""
        self._looks_left = _MOST_LOOKS
        self._seed(None if endemic else _LEAST_SAMPLES)
        self._explore()

    def _seed(self, most: int | None) -> None:
        """List the equilibria at as many values as time allows."""
        deadline = time.monotonic() + _SEEDING_SECONDS
        for value in self.family.axis.samples():
            count = len(self.sampled)
            if count == most or (count >= _LEAST_SAMPLES and time.monotonic() > deadline):
                break
            self._list_at(value)

    def _list_at(self, value: float) -> None:
        family = self.family
        try:
            system = family.balance_at(value)
        except InputError:
            self.refused.append(value)
            return
        if len(system.totals) != len(family.system.totals):
            return  # a special case, whose states lie on no branch
        for disease in (False, True) if self.endemic else (False,):
            began = time.monotonic()
            budget = Budget(0 if disease in self._hopeless else _ALGEBRA_SECONDS)
            found = find_equilibria(system if disease else system.without_infection()[0], budget)
            if found.doubts and time.monotonic() - began > _ALGEBRA_SECONDS:
                self._hopeless.add(disease)
            self.doubts |= dict.fromkeys(found.doubts)
            self.continuum |= found.continuum
            for located in found.found:
                self._add(family.vector(located.state), value)
        self.sampled.append(value)

    def _look_beyond(self, path: Path, side: int) -> None:
        """Where a branch breaks off, another may begin."""
        axis, (place, tangent) = self.family.axis, path.outward(side)
        value = axis.value(place[-1] + np.copysign(0.1 * axis.stride(place[-1]), tangent[-1]))
        if self._looks_left and axis.low < value < axis.high:
            self._looks_left -= 1
            self._list_at(value)

    def _add(self, state: Array, value: float) -> None:
        curve = EquilibriumCurve(self.family, state > 0)
        if node := curve.settle(curve.place(state, value), curve.forward):
            self._typical = np.maximum(self._typical, state)
            self._pending.append((curve, node))

    def _explore(self) -> None:
        """Follow each start, find its events, and start the branches that spring there."""
        deadline = time.monotonic() + _FOLLOWING_SECONDS
        while self._pending:
            curve, node = self._pending.popleft()
            if self._is_known(curve, node):
                continue
            if len(self.paths) == _MOST_PATHS or time.monotonic() > deadline:
                self.cut_short = True
                break
            typical = np.where(self._typical > 0, self._typical, 1e-3 * self.family.sizes)
            self.paths.append(path := follow(curve, node, typical, deadline))
            for side, end in enumerate(path.ends):
                if end is End.EMPTIES:
                    self._add(*path.limit(side))
                elif end in (End.FILLS, End.LOST):
                    self._look_beyond(path, side)
            self.events[path] = events_on(path) if self.endemic else []
            for event in self.events[path]:
                if event.kind == "transcritical":
                    heading = path.nodes[int(event.along)].tangent
                    self._pending += branches_through(curve, event.node, heading)

    def _is_known(self, curve: EquilibriumCurve, node: Node) -> bool:
        face = curve.present.tobytes()
        if any(p.curve.present.tobytes() == face and p.holds(node.place) for p in self.paths):
            return True
        if len(curve.flat_directions(node.place, 1e-13)) > 1:  # one branch stands for a sheet
            self.continuum = True
            if face in self._flat:
                return True
            self._flat.add(face)
        return False

    def cautions(self) -> Iterator[str]:
        """What may be missing, beyond what always may."""
        name = self.family.name
        if self.doubts:
            yield (
                "Branches may be missing: the equilibria to start from needed a numerical search, "
                f"because {' and '.join(list(self.doubts)[:2])}."
            )
        if self.continuum:
            yield "Some states form a continuum at each value. One branch stands for them all."
        if self.cut_short:
            yield "Branches are missing: there were too many to follow in the time allowed."
        if self.refused and self.family.axis.focus is None:
            values = listing(f"{value:g}" for value in sorted(self.refused))
            yield (
                f"The model is not valid at {name} = {values}, as a value computed from it is out "
                "of bounds. Branches are followed there, but none is looked for."
            )
