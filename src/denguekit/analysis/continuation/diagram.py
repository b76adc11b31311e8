"""The bifurcation diagram: the branches of an atlas, and each of its points once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from denguekit.analysis.continuation.axis import Axis
from denguekit.analysis.continuation.branches import BranchSet
from denguekit.analysis.continuation.family import ParameterFamily, Timed
from denguekit.analysis.continuation.inputs import checked_range, parameter_named
from denguekit.analysis.continuation.path import SAME, End, Path
from denguekit.analysis.continuation.results import Bifurcation, Branch, Point
from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import listing
from denguekit.core.frozen import FrozenMap
from denguekit.model.load import ModelLike, as_model

_KINDS = ("transcritical", "fold", "hopf")


def bifurcation(model: ModelLike, parameter: str, start: float, end: float) -> Bifurcation:
    """The branches of equilibria as a parameter goes from ``start`` to ``end``, with stability.

    Its ``points`` are where branches cross (transcritical), turn back (fold) or begin to
    oscillate (Hopf). Parameters and initial values computed from the varied one follow it.
    """
    model = as_model(model)
    name, warnings = parameter_named(model, parameter), list(model.warnings)
    low, high = checked_range(model, name, start, end, warnings)
    try:
        family = ParameterFamily(
            model, name, Axis.between(low, high, model.parameters[name]), warnings
        )
    except Timed as reason:
        return Bifurcation(model, name, low, high, (), (), (), (*warnings, str(reason)))
    atlas = BranchSet(family)
    atlas.paths.sort(key=lambda path: (path.curve.endemic, -path.curve.present.sum()))
    points = _points(atlas)
    branches = tuple(_branch(atlas, path, points) for path in atlas.paths)
    warnings += [*_remarks(atlas, points), *atlas.cautions()]
    sampled = tuple(sorted(atlas.sampled))
    return Bifurcation(
        model, name, low, high, tuple(points), branches, sampled, tuple(dict.fromkeys(warnings))
    )


def _points(atlas: BranchSet) -> list[Point]:
    family, axis = atlas.family, atlas.family.axis
    events = [
        (n, path, event)
        for kind in _KINDS
        for n, path in enumerate(atlas.paths)
        for event in atlas.events[path]
        if event.kind == kind
    ]
    points: list[Point] = []
    for n, path, event in events:
        state, value = path.unpack(event.node)
        for i, point in enumerate(points):
            if point.kind == event.kind and _is_at(axis, point, value, 0.1 * SAME):
                points[i] = replace(point, branches=(*point.branches, n))
                break
        else:
            period = 2 * np.pi / event.frequency if event.kind == "hopf" else None
            named = FrozenMap(zip(family.names, state.tolist(), strict=True))
            points.append(Point(event.kind, value, named, (n,), period))
    for i, point in enumerate(points):
        ending = (
            n
            for n, path in enumerate(atlas.paths)
            for side in (0, 1)
            if path.ends[side] is End.EMPTIES
            and _meeting(axis, [point], path.limit(side)[1]) is point
        )
        points[i] = replace(point, branches=tuple(sorted({*point.branches, *ending})))
    return sorted(points, key=lambda point: point.at)


def _is_at(axis: Axis, point: Point, value: float, tolerance: float) -> bool:
    return abs(axis.position(point.at) - axis.position(value)) < tolerance


def _meeting(axis: Axis, points: Sequence[Point], value: float) -> Point | None:
    """The transcritical point at which a branch ends, if its limit is this value."""
    crossings = (point for point in points if point.kind == "transcritical")
    return next((point for point in crossings if _is_at(axis, point, value, SAME)), None)


def _branch(atlas: BranchSet, path: Path, points: Sequence[Point]) -> Branch:
    family = atlas.family
    rows: dict[float, tuple[Array, float, bool | None]] = {}
    for index, (node, spectrum) in enumerate(zip(path.nodes, path.spectra, strict=True)):
        state, value = path.unpack(node)
        rows[index] = state, value, None if family.is_at_kink(state, value) else _verdict(spectrum)
    for event in (event for event in atlas.events[path] if event.kind in _KINDS):
        first = int(event.along)
        stays_unstable = all(rows.get(i, rows[first])[2] is False for i in (first, first + 1))
        rows[event.along] = *path.unpack(event.node), False if stays_unstable else None
    for side, index in enumerate((-1, len(path.nodes))):
        if path.ends[side] is End.EMPTIES:
            state, value = path.limit(side)
            point = _meeting(family.axis, points, value)
            rows[index] = state, point.at if point else value, None
    ordered = [rows[index] for index in sorted(rows)]
    if ordered[0][1] > ordered[-1][1]:
        ordered.reverse()
    states, values, stable = zip(*ordered, strict=True)
    return Branch(
        kind="endemic" if path.curve.endemic else "disease-free",
        at=read_only(np.array(values)),
        states=FrozenMap(zip(family.names, read_only(np.array(states)).T, strict=True)),
        stable=stable,
    )


def _verdict(spectrum: Sequence[complex] | None) -> bool | None:
    if spectrum is None:
        return None
    leading = spectrum[0].real if spectrum else -1.0
    return None if leading == 0 else leading < 0


def _remarks(atlas: BranchSet, points: Sequence[Point]) -> Iterator[str]:
    family, name = atlas.family, atlas.family.name
    if not atlas.paths:
        yield "No equilibrium was found. A population may grow or shrink without end."
    if family.continuum:
        yield (
            "The disease-free states form a line or more at each value. The fully susceptible one "
            "is followed, and a zero eigenvalue leaves it undecided where it is not unstable."
        )
    if family.system.tallies:
        yield f"The running count {listing(family.system.tallies)} is left out of the states."
    for n, path in enumerate(atlas.paths):
        if path.is_vertical:
            value = path.curve.value(path.places[0])
            yield f"Branch {n} is a whole line of states, all at {name} = {value:.7g}."
        for side, end in enumerate(path.ends):
            node = path.outward(side)
            where = f"{name} = {path.curve.value(node.place):.7g}"
            if end is End.LOST:
                yield f"Branch {n} could not be followed beyond {where}. It may go on."
            elif end is End.GROWS:
                yield f"Branch {n} grows without bound as it nears {where}."
            elif end is End.EMPTIES and not _meeting(family.axis, points, path.limit(side)[1]):
                emptied = compress(family.names, path.curve.present & (path.limit(side)[0] == 0))
                yield f"Branch {n} ends at {where}, where nobody is left in {listing(emptied)}."
        for event in atlas.events[path]:
            where = f"{name} = {path.curve.value(event.node.place):.7g}"
            if event.kind == "jump":
                yield f"On branch {n}, an eigenvalue jumps across zero at a kink, at {where}."
            elif event.kind == "unlocated":
                yield f"On branch {n}, a point may be missing after {where}: it was not located."
        if None in path.spectra[1:-1]:
            yield f"On branch {n} a rate has no finite derivative, so stability is undecided."
