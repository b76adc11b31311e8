"""The elasticity of R0 to each parameter, including its effect on the disease-free equilibrium."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.newton import Mask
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
from denguekit.model.model import Model

Gradient = Mapping[str, float]


def elasticities(
    uninfected: EquilibriumSystem,
    state: State,
    symbolic: NextGeneration,
    numeric: NextGenerationMatrices,
) -> tuple[dict[str, float | None], bool]:
    """(p/R0) dR0/dp, largest in size first, and whether several strains tie for R0.

    In a tie it is the effect of an increase in p. It is None if any change in p destroys the
    equilibrium.
    """
    model, r0 = uninfected.model, spectral_radius(numeric.generation)
    if not r0:
        return {}, False
    point = {**model.parameters, **state}
    values = np.array(list(model.parameters.values()))
    parameter_changes = _parameter_jacobian(model) * values
    state_changes, is_destroyed = _equilibrium_changes(uninfected, point, parameter_changes)
    rows = list(_r0_gradients(symbolic, numeric, point))
    direct = _as_matrix(rows, model.parameters) @ parameter_changes
    by_strain = (direct + _as_matrix(rows, uninfected.names) @ state_changes) / r0
    on_increase = np.where(values < 0, by_strain.min(axis=0), by_strain.max(axis=0))
    on_increase[np.abs(on_increase) < 1e-13] = 0
    ranked = sorted(
        zip(model.parameters, on_increase.tolist(), is_destroyed, strict=True),
        key=lambda item: (item[2], -round(abs(item[1]), 9)),
    )
    result = {
        name: x if np.isfinite(x) and not destroyed else None for name, x, destroyed in ranked
    }
    return result, len(rows) > 1


def _equilibrium_changes(
    uninfected: EquilibriumSystem, point: Mapping[str, float], parameter_changes: Array
) -> tuple[Array, Mask]:
    """For each column of changes: how the equilibrium moves, and whether it ceases to exist."""
    model, names = uninfected.model, uninfected.names
    totals = [total.expr - total.of(uninfected.initial) for total in uninfected.totals]
    totals = substitute(totals, dict.fromkeys(model.infected, ZERO))
    rows = _gradients_at([*(uninfected.symbolic_rhs[name] for name in names), *totals], point)
    jacobian = _as_matrix(rows, names)
    forcing = _as_matrix(rows, model.parameters) @ parameter_changes
    # The rows and the columns are scaled, since the compartments differ greatly in size.
    sizes = np.array([point[name] or 1.0 for name in names])
    weights = 1 / np.maximum(np.abs(jacobian * sizes).sum(axis=1, keepdims=True), 1e-300)
    weights[weights > 1e299] = 1
    relative = np.linalg.lstsq(weights * jacobian * sizes, -weights * forcing, rcond=None)[0]
    changes = relative * sizes[:, None]
    return changes, np.asarray(
        (np.abs(weights * (jacobian @ changes + forcing)) > 1e-7).any(axis=0)
    )


def _as_matrix(rows: Sequence[Gradient], names: Collection[str]) -> Array:
    entries = [row.get(name, 0.0) for row in rows for name in names]
    return np.array(entries).reshape(len(rows), len(names))


def _gradients_at(exprs: Sequence[Expr], point: Mapping[str, float]) -> list[Gradient]:
    rows = gradients(exprs, point)
    distinct = list({derivative: None for row in rows for derivative in row.values()})
    value = dict(zip(distinct, evaluate(distinct, point), strict=True))
    return [{name: float(np.nan_to_num(value[x])) for name, x in row.items()} for row in rows]


def _parameter_jacobian(model: Model) -> Array:
    """The derivative of each parameter (a row) by each (a column), from the file's formulas."""
    names = [name for name in model.exact_values if name in model.parameters]
    index = {name: position for position, name in enumerate(model.parameters)}
    jacobian = np.eye(len(names))
    formulas = [model.settings[name].formula for name in names]
    for name, row in zip(names, _gradients_at(formulas, model.parameters), strict=True):
        for other, derivative in row.items():
            jacobian[index[name]] += derivative * jacobian[index[other]]
    return jacobian


def _r0_gradients(
    symbolic: NextGeneration, numeric: NextGenerationMatrices, point: Mapping[str, float]
) -> Iterator[Gradient]:
    """For each block of K = F V^-1 that attains R0: dR0 = l (dF - K dV) V^-1 r / (l r)."""
    generation, r0 = numeric.generation, spectral_radius(numeric.generation)
    tape = Reverse([*symbolic.F.values(), *symbolic.V.values()], point)
    for block in blocks(generation):
        part = generation[np.ix_(block, block)]
        if spectral_radius(part) < r0 * (1 - 1e-10):
            continue
        left, right = np.zeros((2, len(generation)))
        left[block], right[block] = perron_vector(part.T), perron_vector(part)
        durations = np.linalg.solve(numeric.V, right) / (left @ right)
        yield tape.gradient(
            (float(weights[i] * durations[j]), entry)
            for entries, weights in ((symbolic.F, left), (symbolic.V, -left @ generation))
            for (i, j), entry in entries.items()
        )


def perron_vector(matrix: Array) -> Array:
    values, vectors = np.linalg.eig(matrix)
    return np.asarray(np.abs(vectors[:, values.real.argmax()]))
