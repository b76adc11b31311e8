"""Local stability from the Jacobian, with the conserved totals held fixed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.kinks import is_at_kink
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.core.arrays import Array
from denguekit.model.graphs import components

_ROUNDING = 1e-13


class Linearisation(NamedTuple):
    jacobian: Array
    eigenvalues: tuple[complex, ...]
    """Largest real part first. A real part within rounding of zero is zero."""

    @property
    def is_smooth(self) -> bool:
        return bool(np.isfinite(self.jacobian).all())

    @property
    def stable(self) -> bool | None:
        if not self.is_smooth:
            return None
        leading = max((value.real for value in self.eigenvalues), default=-1.0)
        return None if leading == 0 else leading < 0


def linearise(system: EquilibriumSystem, state: State) -> Linearisation:
    names = system.names
    derivatives = system.field(np.array([[state[name] for name in names]]))[1][0, :, : len(names)]
    with np.errstate(invalid="ignore"):
        jacobian = derivatives[0] - derivatives[1]
    if is_at_kink(system.numeric_rates, state):
        jacobian[:] = np.nan
    if not np.isfinite(jacobian).all():
        return Linearisation(jacobian, ())
    independent, basis = within_totals(system)
    magnitudes = np.abs(derivatives).sum(axis=0)[independent] @ np.abs(basis)
    values = rounded_eigenvalues(jacobian[independent] @ basis, magnitudes)
    return Linearisation(jacobian, tuple(sorted(values, key=lambda z: (-z.real, -z.imag))))


def within_totals(system: EquilibriumSystem) -> tuple[list[int], Array]:
    """The positions of the independent unknowns, and a basis of the changes that keep the totals.

    Each total fixes its first compartment, so only the others are independent.
    """
    names = system.names
    fixed = {total.first: total for total in system.totals if total.first in names}
    independent = [index for index, name in enumerate(names) if name not in fixed]
    basis = np.eye(len(names))[:, independent]
    for name, total in fixed.items():
        basis[names.index(name)] = [-float(total.weights.get(names[j], 0)) for j in independent]
    return independent, basis


def blocks(matrix: Array) -> list[list[int]]:
    """The irreducible diagonal blocks. They give the matrix's eigenvalues more accurately."""
    graph = {row: np.flatnonzero(matrix[row]).tolist() for row in range(len(matrix))}
    return components(range(len(matrix)), graph)


def rounded_eigenvalues(matrix: Array, magnitudes: Array) -> Sequence[complex]:
    """``magnitudes`` has the sum of the sizes of each entry's terms, which bounds its error."""
    matrix = np.where(np.abs(matrix) > 1e-15 * magnitudes, matrix, 0.0)
    eigenvalues = []
    for block in blocks(matrix):
        part = np.ix_(block, block)
        values, right = np.linalg.eig(matrix[part])
        scale = np.abs(np.linalg.eigvals(magnitudes[part])).max()
        try:
            left = np.linalg.inv(right)
            with np.errstate(all="ignore"):
                factors = np.abs(left), magnitudes[part], np.abs(right)
                sensitivity = np.einsum("ij,jk,ki->i", *factors, optimize=True)
        except np.linalg.LinAlgError:
            sensitivity = np.full(len(block), np.inf)
        # First-order bounds fail for a repeated eigenvalue, which moves by about a square root.
        errors = np.fmin(_ROUNDING * (sensitivity + 0.01 * scale), 1e-7 * scale)
        for value, error in zip(values.astype(complex).tolist(), errors, strict=True):
            real, imaginary = (x if abs(x) > error else 0.0 for x in (value.real, value.imag))
            eigenvalues.append(complex(real, imaginary))
    return eigenvalues
