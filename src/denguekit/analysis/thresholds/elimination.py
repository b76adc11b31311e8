"""The values of a parameter at which an endemic state exists, and where the last one is gone."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from denguekit.analysis.continuation.branches import BranchSet
from denguekit.analysis.continuation.path import SAME, End, Path, Unsettled
from denguekit.analysis.continuation.zeros import brackets, zero_in
from denguekit.analysis.thresholds.profile import Crossing


class EliminationBound(NamedTuple):
    value: float
    end: End | None
    """None at a fold."""


Stretch = tuple[EliminationBound, EliminationBound]


def endemic_stretches(atlas: BranchSet) -> list[Stretch]:
    """The intervals that the endemic branches cover between them, in order."""
    position = atlas.family.axis.position
    extents = []
    for path in (path for path in atlas.paths if path.curve.endemic):
        bounds = sorted(_bounds(path), key=lambda bound: bound.value)
        extents.append((bounds[0], bounds[-1]))
    merged: list[Stretch] = []
    for low, high in sorted(extents, key=lambda extent: extent[0].value):
        if merged and position(low.value) <= position(merged[-1][1].value) + SAME:
            merged[-1] = merged[-1][0], max(merged[-1][1], high, key=lambda bound: bound.value)
        else:
            merged.append((low, high))
    return merged


def elimination(
    atlas: BranchSet, stretches: list[Stretch], critical: Crossing | None
) -> tuple[float | None, str | None]:
    """The end of the endemic states on the side where R0 < 1, or else why there is none."""
    family = atlas.family
    name, today, position = family.name, family.model.parameters[family.name], family.axis.position
    if not stretches:
        return None, f"no endemic state was found at any value of {name}"

    def around(value: float) -> Stretch | None:
        at = position(value)
        holding = (s for s in stretches if position(s[0].value) - SAME <= at)
        return next((s for s in holding if at <= position(s[1].value) + SAME), None)

    if critical and (stretch := around(critical.value)):
        side = 0 if critical.rising else 1
        beyond = (today < critical.value) == critical.rising
        bounds = [((around(today) if beyond else None) or stretch)[side]]
        if abs(position(bounds[0].value) - position(critical.value)) < 0.1 * SAME:
            return critical.value, None
    else:
        bounds = [bound for s in filter(None, [around(today)]) for bound in s]
        bounds = bounds or [bound for s in stretches for bound in s]
    ends = [bound.value for bound in bounds if bound.end not in (End.EDGE, End.FILLS, End.LOST)]
    if ends:
        return min(ends, key=lambda value: abs(value - today)), None
    if all(bound.end is End.EDGE for bound in bounds):
        return None, f"an endemic state remains as far as {name} can go"
    reach = " to ".join(f"{bound.value:.4g}" for bound in bounds)
    return None, f"an endemic state remains as far as it could be followed ({name} = {reach})"


def _bounds(path: Path) -> Iterator[EliminationBound]:
    """The ends of a branch, and where it turns."""
    for side, end in enumerate(path.ends):
        if end is End.EMPTIES:
            state, value = path.limit(side)
            family = path.curve.family
            persists = any(
                x for n, x in zip(family.names, state, strict=True) if n in family.model.infected
            )
            # A branch that ends because no susceptibles are left is no elimination.
            yield EliminationBound(value, End.FILLS if persists else end)
        else:
            yield EliminationBound(path.curve.value(path.outward(side).place), end)
    heading = partial(_heading, path)
    for bracket in brackets(heading, path.headings, None):
        if (index := zero_in(heading, bracket)) is None:
            yield EliminationBound(path.curve.value(path.at(bracket[0]).place), End.LOST)
        else:
            yield EliminationBound(path.curve.value(path.at(index).place), None)


def _heading(path: Path, index: float) -> float:
    try:
        return float(path.at(index).tangent[-1])
    except Unsettled:
        return np.nan
