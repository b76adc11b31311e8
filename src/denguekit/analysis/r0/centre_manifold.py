"""Whether the bifurcation at R0 = 1 is forward or backward (Castillo-Chavez and Song).

With w and v the right and left null vectors of the Jacobian there, the branch of endemic states
leaves in the direction of -b/a, for a = v . f_xx(w, w) and b = v . f_xp w.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.stability import blocks
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.elasticity import perron_vector
from denguekit.analysis.r0.next_generation import (
    NextGeneration,
    NextGenerationMatrices,
    NoR0,
    spectral_radius,
)
from denguekit.analysis.r0.results import BifurcationDirection
from denguekit.core.arrays import Array
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import ONE, ZERO, Expr, number, substitute, symbol
from denguekit.model.domains import domain_of
from denguekit.model.graphs import reachable
from denguekit.model.values import within

_MOST_TRIED = 3
_SCALE, _ALONG = "<transmission>", "<along>"


def direction_at_threshold(
    system: EquilibriumSystem,
    free: EquilibriumSystem,
    state: State,
    elasticities: Mapping[str, float | None],
) -> BifurcationDirection | None:
    """Along the parameter of transmission that matters most, or else all new infections alike."""
    model, structure = system.model, system.model.structure
    others = [
        r
        for f, r in zip(structure.flows, system.rates, strict=True)
        if f.ends not in structure.new_infections
    ]
    elsewhere = frozenset().union(
        *(e.symbols for e in (*others, *free.rates, *(s.formula for s in model.settings.values())))
    )
    found = []
    rising = (n for n, e in elasticities.items() if e and e > 0 and model.parameters[n] > 0)
    for name in [name for name in rising if name not in elsewhere][:_MOST_TRIED]:
        if result := _along(system, state, system.rates, name, model.parameters[name]):
            if within(domain_of(model, name), result.at):
                return result
            found.append(result)
    if found:
        return found[0]
    scaled = tuple(
        rate * symbol(_SCALE) if flow.ends in structure.new_infections else rate
        for flow, rate in zip(structure.flows, system.rates, strict=True)
    )
    return _along(system, state, scaled, _SCALE, 1.0)


def _along(
    system: EquilibriumSystem, state: State, rates: tuple[Expr, ...], name: str, today: float
) -> BifurcationDirection | None:
    fixed = {key: value for key, value in system.values.items() if key != name}
    rates = tuple(at_values(rates, fixed))
    matrices = NextGeneration(replace(system, rates=rates))

    def excess(value: float) -> float:
        return float(
            np.log(spectral_radius(matrices.at(state | {name: value}).generation) or 1e-300)
        )

    try:  # R0 is nearly a power of the parameter, so the secant method in logarithms is quick
        points = [(np.log(value), excess(value)) for value in (today, today * np.exp(0.1))]
        while abs(points[-1][1]) > 1e-14 and len(points) < 60 and points[-1][1] != points[-2][1]:
            (x0, y0), (x1, y1) = points[-2:]
            x = x1 + np.clip(-y1 * (x1 - x0) / (y1 - y0), -5, 5)
            points.append((x, excess(np.exp(x))))
            if len(points) > 4 and abs(points[-1][1]) > 0.9 * abs(points[-4][1]):
                break  # R0 has levelled off
        critical = float(np.exp(points[-1][0]))
        new, moves = matrices.at(state | {name: critical})
    except NoR0:
        return None
    if abs(points[-1][1]) > 1e-11:
        return None
    point = {**state, name: critical, _ALONG: 0.0}
    if (found := _first_order(system, rates, point, NextGenerationMatrices(new, moves))) is None:
        return None
    first, _ = found
    second = gradients(first, [_ALONG, name])
    a_terms, b_terms = (
        np.array(evaluate([g.get(key, ZERO) for g in second], point)) for key in (_ALONG, name)
    )
    a, b = float(a_terms.sum()), float(b_terms.sum())
    if not (np.isfinite(a) and b > 0):
        return None
    direction = (
        None if abs(a) <= 1e-9 * np.abs(a_terms).sum() else "backward" if a > 0 else "forward"
    )
    return BifurcationDirection(direction, None if name == _SCALE else name, critical, a, b)


def backwardness(
    system: EquilibriumSystem, state: State, matrices: NextGenerationMatrices
) -> float | None:
    """At values with R0 = 1: the coefficient a over the size of its terms, from -1 to 1.

    It has no unit, so a search can follow it to values at which the bifurcation is backward.
    """
    point = {**state, _ALONG: 0.0}
    if (found := _first_order(system, system.numeric_rates, point, matrices)) is None:
        return None
    first, line = found
    parts = [number(line[n]) * x for row in gradients(first, line) for n, x in row.items()]
    terms = np.array(evaluate(parts, point))
    size = np.abs(terms).sum()
    return float(terms.sum() / size) if 0 < size < np.inf else None


def _first_order(
    system: EquilibriumSystem,
    rates: tuple[Expr, ...],
    point: Mapping[str, float],
    matrices: NextGenerationMatrices,
) -> tuple[list[Expr], dict[str, float]] | None:
    """The terms of v . f_x w along the line through the disease-free state, and w."""
    infected = system.model.infected
    slopes = system.model.structure.balances(rates)
    left, right = _null_vectors(matrices.F - matrices.V, matrices.V.max())
    shift = dict(zip(infected, right.tolist(), strict=True))
    if (response := _uninfected_response(system, slopes, point, shift)) is None:
        return None
    shift |= response
    line = {n: symbol(n) + number(x) * symbol(_ALONG) for n, x in shift.items()}
    terms = [
        number(v) * term for v, n in zip(left, infected, strict=True) for term in slopes[n].terms
    ]
    return [g.get(_ALONG, ZERO) for g in gradients(substitute(terms, line), [_ALONG])], shift


def _null_vectors(matrix: Array, scale: float) -> tuple[Array, Array]:
    """Non-negative, with v . w = 1 and sum(w) = 1. Of strains that tie, the first is taken."""

    def growth(block: list[int]) -> float:
        return round(float(np.linalg.eigvals(matrix[np.ix_(block, block)]).real.max()) / scale, 10)

    block = max(blocks(matrix), key=growth)
    vectors = []
    for oriented in (matrix.T, matrix):
        feeds = {j: np.flatnonzero(oriented[:, j]).tolist() for j in range(len(matrix))}
        own = sorted(reachable(feeds, block))
        vectors.append(np.zeros(len(matrix)))
        vectors[-1][own] = perron_vector(oriented[np.ix_(own, own)])
    left, right = vectors[0], vectors[1] / vectors[1].sum()
    return left / (left @ right), right


def _uninfected_response(
    system: EquilibriumSystem,
    slopes: Mapping[str, Expr],
    point: Mapping[str, float],
    shift: Mapping[str, float],
) -> dict[str, float] | None:
    """How the uninfected move with the infected, at the same totals. None if they cannot rest."""
    names = [name for name in system.names if name not in shift]
    columns = [*names, *shift]
    rows = gradients([*(slopes[name] for name in names), *system.gaps], columns)
    entries = evaluate([row.get(name, ZERO) for row in rows for name in columns] or [ONE], point)
    matrix = np.array(entries[: len(rows) * len(columns)], dtype=float).reshape(
        len(rows), len(columns)
    )
    if not np.isfinite(matrix).all():
        return None
    matrix /= np.maximum(np.abs(matrix).max(axis=1, keepdims=True), 1e-300)
    push = matrix[:, len(names) :] @ list(shift.values())
    response, _, rank, _ = np.linalg.lstsq(matrix[:, : len(names)], -push, rcond=1e-14)
    return dict(zip(names, response.tolist(), strict=True)) if rank == len(names) else None
