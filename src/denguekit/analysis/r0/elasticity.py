"""The elasticity of R0 to each parameter, including its effect on the disease-free equilibrium."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from denguekit.analysis.equilibria.field import jacobian_at
from denguekit.analysis.equilibria.stability import blocks
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.disease_free import DiseaseFree
from denguekit.core.arrays import Array, Mask
from denguekit.expr.bulk import Reverse
from denguekit.model.model import Model

Gradient = Mapping[str, float]


def elasticities(disease_free: DiseaseFree) -> tuple[dict[str, float | None], bool]:
    """(p/R0) dR0/dp, largest in size first, and whether several strains tie for R0.

    In a tie it is the effect of an increase in p. It is None if any change in p destroys the
    equilibrium.
    """
    model, uninfected, r0 = disease_free.model, disease_free.uninfected, disease_free.r0
    if not r0:
        return {}, False
    point = {**model.parameters, **disease_free.state}
    values = np.array(list(model.parameters.values()))
    parameter_changes = _parameter_jacobian(model) * values
    state_changes, is_destroyed = _equilibrium_changes(uninfected, point, parameter_changes)
    rows = list(_r0_gradients(disease_free, point))
    direct = _as_matrix(rows, model.parameters) @ parameter_changes
    by_strain = (direct + _as_matrix(rows, uninfected.names) @ state_changes) / r0
    on_increase = np.where(values < 0, by_strain.min(axis=0), by_strain.max(axis=0))
    on_increase[np.abs(on_increase) < 1e-13] = 0
    changes = zip(model.parameters, on_increase.tolist(), is_destroyed, strict=True)
    ranked = sorted(changes, key=lambda item: (item[2], -round(abs(item[1]), 9)))
    result = {n: x if np.isfinite(x) and not destroyed else None for n, x, destroyed in ranked}
    return result, len(rows) > 1


def _equilibrium_changes(
    uninfected: EquilibriumSystem, point: Mapping[str, float], parameter_changes: Array
) -> tuple[Array, Mask]:
    """For each column of changes: how the equilibrium moves, and whether it ceases to exist."""
    model, names = uninfected.model, uninfected.names
    both = jacobian_at(uninfected.symbolic_equations, [*names, *model.parameters], point)
    jacobian, by_parameter = np.hsplit(np.nan_to_num(both), [len(names)])
    forcing = by_parameter @ parameter_changes
    # The rows and the columns are scaled, since the compartments differ greatly in size.
    sizes = np.array([point[name] or 1.0 for name in names])
    weights = 1 / np.maximum(np.abs(jacobian * sizes).sum(axis=1, keepdims=True), 1e-300)
    weights[weights > 1e299] = 1
    relative = np.linalg.lstsq(weights * jacobian * sizes, -weights * forcing, rcond=None)[0]
    changes = relative * sizes[:, None]
    residuals = np.abs(weights * (jacobian @ changes + forcing))
    return changes, np.asarray((residuals > 1e-7).any(axis=0))


def _as_matrix(rows: Sequence[Gradient], names: Collection[str]) -> Array:
    entries = [row.get(name, 0.0) for row in rows for name in names]
    return np.array(entries).reshape(len(rows), len(names))


def _parameter_jacobian(model: Model) -> Array:
    """The derivative of each parameter (a row) by each (a column), from the file's formulas."""
    names = list(model.parameters)
    formulas = [model.settings[name].formula for name in names]
    direct = np.nan_to_num(jacobian_at(formulas, names, model.parameters))
    jacobian = np.eye(len(names))
    for row in (names.index(name) for name in model.exact_values if name in model.parameters):
        for other in np.flatnonzero(direct[row]):
            jacobian[row] += direct[row, other] * jacobian[other]
    return jacobian


def _r0_gradients(disease_free: DiseaseFree, point: Mapping[str, float]) -> Iterator[Gradient]:
    """For each block of K = F V^-1 that attains R0: dR0 = l (dF - K dV) V^-1 r / (l r)."""
    symbolic, numeric = disease_free.next_generation, disease_free.matrices
    generation, r0 = numeric.generation, numeric.r0
    tape = Reverse(symbolic.entries, point)
    for block in blocks(generation):
        part = generation[np.ix_(block, block)]
        if np.abs(np.linalg.eigvals(part)).max() < r0 * (1 - 1e-10):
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
