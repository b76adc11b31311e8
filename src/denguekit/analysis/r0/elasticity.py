"""The elasticity of R0 to each parameter, with the disease-free state moving along."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.stability import blocks
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.next_generation import (
    NextGeneration,
    NextGenerationMatrices,
    spectral_radius,
)
from denguekit.core.arrays import Array
from denguekit.expr.bulk import Reverse
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import ZERO, Expr, substitute

Slopes = Mapping[str, float]


def elasticities(
    free: EquilibriumSystem, state: State, symbolic: NextGeneration, numeric: NextGenerationMatrices
) -> tuple[dict[str, float | None], bool]:
    """(p/R0) dR0/dp, largest in size first, and whether strains tie for R0.

    In a tie it is the effect of a rise in p. It is None where a change in p leaves no such state.
    """
    model, r0 = free.model, spectral_radius(numeric.generation)
    if not r0:
        return {}, False
    point = {**model.parameters, **state}
    zeros = dict.fromkeys(model.infected, ZERO)
    gaps = substitute([total.expr - total.of(free.start) for total in free.totals], zeros)
    rows = _slopes([*(free.symbolic_rhs[name] for name in free.names), *gaps], point)
    by_state, by_value = (
        np.array([[row.get(name, 0.0) for name in names] for row in rows]).reshape(
            len(rows), len(names)
        )
        for names in (free.names, model.parameters)
    )
    chain = _chain(free)
    values = np.array(list(model.parameters.values()))
    pushes = by_value @ chain * values
    sizes = np.array([state[name] or 1.0 for name in free.names])
    weights = 1 / np.maximum(np.abs(by_state * sizes).sum(axis=1, keepdims=True), 1e-300)
    weights[weights > 1e299] = 1
    moves = (
        np.linalg.lstsq(weights * by_state * sizes, -weights * pushes, rcond=None)[0]
        * sizes[:, None]
    )
    is_lost = (np.abs(weights * (by_state @ moves + pushes)) > 1e-7).any(axis=0)
    found = []
    for direct in _root_slopes(symbolic, numeric, point):
        through_state = np.array([direct.get(name, 0.0) for name in free.names]) @ moves
        found.append(
            (
                np.array([direct.get(n, 0.0) for n in model.parameters]) @ chain * values
                + through_state
            )
            / r0
        )
    rising = np.where(values < 0, np.min(found, axis=0), np.max(found, axis=0))
    rising[np.abs(rising) < 1e-13] = 0
    ranked = sorted(
        zip(model.parameters, rising.tolist(), is_lost, strict=True),
        key=lambda x: (x[2], -round(abs(x[1]), 9)),
    )
    return {name: None if lost or not np.isfinite(x) else x for name, x, lost in ranked}, len(
        found
    ) > 1


def _slopes(exprs: Sequence[Expr], point: Mapping[str, float]) -> list[Slopes]:
    rows = gradients(exprs, point)
    distinct = list({slope: None for row in rows for slope in row.values()})
    value = dict(zip(distinct, evaluate(distinct, point), strict=True))
    return [
        {name: float(np.nan_to_num(value[slope])) for name, slope in row.items()} for row in rows
    ]


def _chain(free: EquilibriumSystem) -> Array:
    """How each parameter (a row) follows each (a column), through the formulas in the file."""
    model = free.model
    names = [name for name in model.exact_values if name in model.parameters]
    index = {name: position for position, name in enumerate(model.parameters)}
    chain = np.eye(len(names))
    formulas = [model.settings[name].formula for name in names]
    for name, row in zip(names, _slopes(formulas, model.parameters), strict=True):
        for other, slope in row.items():
            chain[index[name]] += slope * chain[index[other]]
    return chain


def _root_slopes(
    symbolic: NextGeneration, numeric: NextGenerationMatrices, point: Mapping[str, float]
) -> Iterator[Slopes]:
    """For each block of K = F V^-1 that attains R0: dR0 = l (dF - K dV) V^-1 r / (l r)."""
    generation, r0 = numeric.generation, spectral_radius(numeric.generation)
    tape = Reverse([*symbolic.F.values(), *symbolic.V.values()], point)
    for block in blocks(generation):
        part = generation[np.ix_(block, block)]
        if spectral_radius(part) < r0 * (1 - 1e-10):
            continue
        left, right = np.zeros((2, len(generation)))
        left[block], right[block] = perron_vector(part.T), perron_vector(part)
        spread = np.linalg.solve(numeric.V, right) / (left @ right)
        yield tape.gradient(
            (float(weights[i] * spread[j]), entry)
            for entries, weights in ((symbolic.F, left), (symbolic.V, -left @ generation))
            for (i, j), entry in entries.items()
        )


def perron_vector(matrix: Array) -> Array:
    values, vectors = np.linalg.eig(matrix)
    return np.asarray(np.abs(vectors[:, values.real.argmax()]))
