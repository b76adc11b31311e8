"""All non-negative equilibria of one kind: exactly where the algebra can, else by search."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import compress
from typing import NamedTuple

import numpy as np

from denguekit.analysis.algebra.roots import positive_solutions
from denguekit.analysis.equilibria.faces import Face, candidate_faces
from denguekit.analysis.equilibria.pieces import on_sides, pieces, sides_at
from denguekit.analysis.equilibria.search import is_listed, search_face, uninvadable_state
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.core.arrays import Array
from denguekit.core.budget import Budget, GaveUp
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import TIME, ZERO, Expr, number

State = dict[str, float]
Exact = dict[str, Fraction] | None

_SEARCH_SECONDS = 10.0
_TOO_MANY = "the model has too many combinations of strains or places to try them all"


class EquilibriumPoint(NamedTuple):
    state: State
    obstacle: str
    """Why it is no use to look for a formula, if that is known. It completes 'because ...'."""
    exact: Exact = None
    """The state in rational numbers, if it has such a form."""

    @property
    def fractions(self) -> dict[str, Fraction]:
        """The exact state, or one near it."""
        return self.exact or {name: Fraction(f"{x:.6g}") for name, x in self.state.items()}


@dataclass
class EquilibriumList:
    found: list[EquilibriumPoint] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Why the list may be incomplete. Each completes 'because ...'."""
    continuum: bool = False
    undefined: bool = False


def find_equilibria(system: EquilibriumSystem, budget: Budget) -> EquilibriumList:
    """The disease-free states if the balance is without infection, else the endemic ones."""
    infected = set(system.model.infected)
    is_disease_free = not infected.issubset(system.names)
    faces = candidate_faces(system)
    listing = EquilibriumList(undefined=faces.undefined)
    points: list[Array] = []

    def keep(point: Array, obstacle: str, tolerance: float, exact: Exact = None) -> None:
        if not is_listed(point, points, tolerance):
            points.append(point)
            state = _whole_state(system, point)
            if _is_defined(system, state):
                listing.found.append(EquilibriumPoint(state, obstacle, exact))
            else:
                listing.undefined = True

    def is_wanted(face: Face) -> bool:
        return is_disease_free or not infected.isdisjoint(face)

    unsolved: dict[Face, str] = {}
    # R0 needs the fullest disease-free state; of the endemic ones, the small faces are quickest.
    for face in sorted(filter(is_wanted, faces.present), key=len, reverse=is_disease_free):
        try:
            for point, obstacle, exact in _exactly(system, face, budget):
                keep(point, obstacle, 1e-13, exact)
        except GaveUp as reason:
            unsolved[face] = str(reason)
    listing.doubts = list(
        dict.fromkeys([*([] if faces.complete else [_TOO_MANY]), *unsolved.values()])
    )
    # The stable state matters most, so its face goes first, even if it was not among the others.
    guess = uninvadable_state(system) if listing.doubts else None
    home = () if guess is None else tuple(compress(system.names, guess))
    if home and is_wanted(home) and not faces.complete and home not in faces.present:
        unsolved[home] = _TOO_MANY
    deadline = time.monotonic() + _SEARCH_SECONDS
    for face in sorted(unsolved, key=lambda face: face != home):
        if time.monotonic() > deadline:
            listing.doubts.append("the search was cut short")
            break
        result = search_face(system, face, guess if face == home else None)
        listing.continuum |= result.continuum
        for point in result.states:
            keep(point, unsolved[face], 1e-9)
    return listing


def _exactly(
    system: EquilibriumSystem, face: Face, budget: Budget
) -> Iterator[tuple[Array, str, Exact]]:
    budget.check()
    for values, degree in _solutions(system.equations(face), face, budget):
        state = dict.fromkeys(system.names, Fraction(0)) | dict(zip(face, values, strict=True))
        slopes = [system.rhs[name] for name in system.names]
        residuals = at_values(slopes, {name: number(value) for name, value in state.items()})
        exact = state if all(residual is ZERO for residual in residuals) else None
        # Square roots alone can only solve a polynomial whose degree is a power of 2.
        obstacle = f"it is a root of a polynomial of degree {degree}" * (degree.bit_count() > 1)
        yield np.array([float(value) for value in state.values()]), obstacle, exact


def _solutions(
    equations: list[Expr], face: Face, budget: Budget
) -> Iterator[tuple[Sequence[Fraction], int]]:
    """Those of each smooth piece that lie on it."""
    for sides in pieces(equations, face):
        for values, degree in budget.run(positive_solutions, on_sides(equations, sides), face):
            if sides_at(sides, dict(zip(face, map(number, values), strict=True))) == sides:
                yield values, degree


def _is_defined(system: EquilibriumSystem, state: State) -> bool:
    """False where a rate such as I/N was taken for 0 although N is 0 too."""
    point = {**system.model.parameters, **state, TIME.name: 0.0}
    return bool(np.isfinite(evaluate(system.model.structure.rates, point)).all())


def _whole_state(system: EquilibriumSystem, values: Array) -> State:
    """Add the empty compartments, and each tally that has stopped counting."""
    state = dict.fromkeys(system.model.compartments, 0.0)
    state |= zip(system.names, values.tolist(), strict=True)
    point = system.values | {name: number(value) for name, value in state.items()}
    for name in system.tallies:
        slope, start = at_values([system.rhs[name], system.naive_start[name]], point)
        if slope is ZERO:
            state[name] = float(start.value)
        else:
            del state[name]
    return state
