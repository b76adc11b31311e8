"""Whether the bifurcation at R0 = 1 is forward or backward (Castillo-Chavez and Song).

With w and v the right and left null vectors of the Jacobian there, the endemic branch
leaves in the direction of -b/a, for a = v . f_xx(w, w) and b = v . f_xp w.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from denguekit.analysis.equilibria.field import jacobian_at
from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.stability import blocks
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.disease_free import DiseaseFree
from denguekit.analysis.r0.elasticity import perron_vector
from denguekit.analysis.r0.next_generation import NextGeneration, NextGenerationMatrices, NoR0
from denguekit.analysis.r0.results import BifurcationDirection
from denguekit.core.arrays import Array
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import ZERO, Expr, number, substitute, symbol
from denguekit.model.graphs import reachable
from denguekit.model.values import is_in_domain

_MOST_TRIED = 3
_SCALE, _ALONG = "<transmission>", "<along>"


def direction_at_threshold(
    disease_free: DiseaseFree, elasticities: Mapping[str, float | None]
) -> BifurcationDirection | None:
    """The bifurcation parameter is the one that affects only transmission, and R0 the most.

    If there is none, it is a factor on all new infections.
    """
    system, model, state = disease_free.system, disease_free.model, disease_free.state
    is_new = [flow.ends in model.structure.new_infections for flow in model.structure.flows]
    rates = list(zip(system.rates, is_new, strict=True))
    others = [rate for rate, is_infection in rates if not is_infection]
    others += [*disease_free.uninfected.rates, *(x.formula for x in model.settings.values())]
    used_elsewhere = {n for x in others for n in x.symbols}
    raising = (n for n, e in elasticities.items() if e and e > 0 and model.parameters[n] > 0)
    outside_domain = None
    for name in [name for name in raising if name not in used_elsewhere][:_MOST_TRIED]:
        if result := _direction_along(system, state, system.rates, name, model.parameters[name]):
            if is_in_domain(model.domains[name], result.at):
                return result
            outside_domain = outside_domain or result
    if outside_domain:
        return outside_domain
    scaled = tuple(rate * symbol(_SCALE) if is_infection else rate for rate, is_infection in rates)
    return _direction_along(system, state, scaled, _SCALE, 1.0)


def _direction_along(
    system: EquilibriumSystem, state: State, rates: tuple[Expr, ...], name: str, value: float
) -> BifurcationDirection | None:
    fixed = {key: exact for key, exact in system.values.items() if key != name}
    system = replace(system, rates=tuple(at_values(rates, fixed)))
    next_generation = NextGeneration(system)
    try:
        critical = _critical_value(lambda x: next_generation.at(state | {name: x}).r0, value)
        if critical is None:
            return None
        matrices = next_generation.at(state | {name: critical})
    except NoR0:
        return None
    point = {**state, name: critical, _ALONG: 0.0}
    if (first_order := _first_order(system, point, matrices)) is None:
        return None
    a_terms, b_terms = jacobian_at(first_order[0], [_ALONG, name], point).T
    a, b = float(a_terms.sum()), float(b_terms.sum())
    if not (np.isfinite(a) and b > 0):
        return None
    parameter = None if name == _SCALE else name
    if abs(a) <= 1e-9 * np.abs(a_terms).sum():
        return BifurcationDirection(None, parameter, critical, a, b)
    return BifurcationDirection("backward" if a > 0 else "forward", parameter, critical, a, b)


def _critical_value(r0_at: Callable[[float], float], value: float) -> float | None:
    """Where R0 = 1. R0 is nearly a power of the parameter, so this is the secant method in logs."""

    def log_r0(x: float) -> float:
        return float(np.log(r0_at(x) or 1e-300))

    points = [(np.log(x), log_r0(x)) for x in (value, value * np.exp(0.1))]
    while abs(points[-1][1]) > 1e-14 and len(points) < 60 and points[-1][1] != points[-2][1]:
        (x0, y0), (x1, y1) = points[-2:]
        x = x1 + np.clip(-y1 * (x1 - x0) / (y1 - y0), -5, 5)
        points.append((x, log_r0(np.exp(x))))
        if len(points) > 4 and abs(points[-1][1]) > 0.9 * abs(points[-4][1]):
            break  # R0 has levelled off
    return float(np.exp(points[-1][0])) if abs(points[-1][1]) <= 1e-11 else None


def backwardness(disease_free: DiseaseFree) -> float | None:
    """The coefficient a divided by the size of its terms, from -1 to 1, with F scaled to R0 = 1.

    It has no unit, so a search can follow it to values at which the bifurcation is backward.
    """
    point, (F, V) = {**disease_free.state, _ALONG: 0.0}, disease_free.matrices
    system = replace(disease_free.system, rates=disease_free.system.numeric_rates)
    matrices = NextGenerationMatrices(F / disease_free.r0, V)
    if (first_order := _first_order(system, point, matrices)) is None:
        return None
    derivatives, w = first_order
    parts = [number(w[n]) * x for row in gradients(derivatives, w) for n, x in row.items()]
    terms = np.array(evaluate(parts, point))
    size = np.abs(terms).sum()
    return float(terms.sum() / size) if 0 < size < np.inf else None


def _first_order(
    system: EquilibriumSystem, point: Mapping[str, float], matrices: NextGenerationMatrices
) -> tuple[list[Expr], dict[str, float]] | None:
    """The terms of v . f_x w on the line through the disease-free equilibrium along w, and w."""
    infected, rhs = system.model.infected, system.symbolic_rhs
    left, right = _null_vectors(matrices.F - matrices.V, matrices.V.max())
    w = dict(zip(infected, right.tolist(), strict=True))
    if (response := _uninfected_response(system, point, w)) is None:
        return None
    w |= response
    line = {n: symbol(n) + number(x) * symbol(_ALONG) for n, x in w.items()}
    terms = [number(v) * term for v, n in zip(left, infected, strict=True) for term in rhs[n].terms]
    return [g.get(_ALONG, ZERO) for g in gradients(substitute(terms, line), [_ALONG])], w


def _null_vectors(matrix: Array, scale: float) -> tuple[Array, Array]:
    """Non-negative, with v . w = 1 and sum(w) = 1. If strains tie, they are those of the first."""

    def growth(block: list[int]) -> float:
        return round(float(np.linalg.eigvals(matrix[np.ix_(block, block)]).real.max()) / scale, 10)

    block = max(blocks(matrix), key=growth)
    vectors = []
    for oriented in (matrix.T, matrix):
        successors = {j: np.flatnonzero(oriented[:, j]).tolist() for j in range(len(matrix))}
        reached = sorted(reachable(successors, block))
        vectors.append(np.zeros(len(matrix)))
        vectors[-1][reached] = perron_vector(oriented[np.ix_(reached, reached)])
    left, right = vectors[0], vectors[1] / vectors[1].sum()
    return left / (left @ right), right


def _uninfected_response(
    system: EquilibriumSystem, point: Mapping[str, float], w: Mapping[str, float]
) -> dict[str, float] | None:
    """The uninfected part of w, which keeps the totals fixed. None if it is not unique."""
    names = [name for name in system.names if name not in w]
    equations = [*(system.symbolic_rhs[name] for name in names), *system.conservation_residuals]
    matrix = jacobian_at(equations, [*names, *w], point)
    if not np.isfinite(matrix).all():
        return None
    matrix /= np.maximum(np.abs(matrix).max(axis=1, keepdims=True), 1e-300)
    forcing = matrix[:, len(names) :] @ list(w.values())
    response, _, rank, _ = np.linalg.lstsq(matrix[:, : len(names)], -forcing, rcond=1e-14)
    return dict(zip(names, response.tolist(), strict=True)) if rank == len(names) else None
