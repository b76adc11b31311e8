"""The next-generation matrix, R0 and the type reproduction numbers."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.kinks import is_at_kink
from denguekit.analysis.equilibria.stability import blocks
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.core.arrays import Array
from denguekit.core.errors import listing
from denguekit.core.notices import Notice, message_of
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import ZERO, Expr, add, number, substitute

Entries = dict[tuple[int, int], Expr]

KINK = "a rate jumps or bends at the disease-free equilibrium, so it has no derivative"


class NoR0(Exception):
    """The model has no R0. The ``reason`` completes 'There is no R0: ...'."""

    @property
    def reason(self) -> str:
        """Join it to other text with ``+``, since it may name an option."""
        return message_of(self)

    @property
    def notice(self) -> Notice:
        return Notice("no-r0", "There is no R0: " + self.reason + ".")


class NextGenerationMatrices(NamedTuple):
    F: Array
    """The rate of new infections in each row's compartment, per member of each column's."""
    V: Array
    """The rates of all other flows out of the infected compartments, and between them."""

    @property
    def generation(self) -> Array:
        return np.asarray(self.F @ np.linalg.inv(self.V))

    @property
    def r0(self) -> float:
        return spectral_radius(self.generation)

    @property
    def r0_or_nan(self) -> float:
        """For matrices that were not checked. It is NaN if an infection never ends."""
        with suppress(np.linalg.LinAlgError):
            if (np.linalg.solve(self.V, np.ones(len(self.V))) > 0).all():
                return float(np.abs(np.linalg.eigvals(self.generation)).max())
        return np.nan

    def among(self, block: Sequence[int]) -> "NextGenerationMatrices":
        return NextGenerationMatrices(self.F[np.ix_(block, block)], self.V[np.ix_(block, block)])


class NextGeneration:
    """F and V in terms of the parameters and of the uninfected compartments.

    ``at_any_state`` keeps the infected compartments too, so that a guard on a rate can act.
    """

    def __init__(self, system: EquilibriumSystem, *, at_any_state: bool = False) -> None:
        structure = system.model.structure
        self.system, self.infected = system, system.model.infected
        index = {name: position for position, name in enumerate(self.infected)}
        F: dict[tuple[int, int], list[Expr]] = {}
        V: dict[tuple[int, int], list[Expr]] = {}
        for flow, gradient in zip(structure.flows, gradients(system.rates, index), strict=True):
            for name, derivative in gradient.items():
                if flow.source in index:
                    V.setdefault((index[flow.source], index[name]), []).append(derivative)
                if flow.ends in structure.new_infections:
                    F.setdefault((index[str(flow.target)], index[name]), []).append(derivative)
                elif flow.target in index:
                    V.setdefault((index[flow.target], index[name]), []).append(-derivative)
        zeros = {} if at_any_state else dict.fromkeys(self.infected, ZERO)
        self.F, self.V = _summed(F, zeros), _summed(V, zeros)
        self.entries = [*self.F.values(), *self.V.values()]
        self.keys = np.array([*self.F, *self.V], dtype=int).reshape(-1, 2)
        """The row and the column of each of the ``entries``."""
        self.is_new = np.arange(len(self.entries)) < len(self.F)

    def as_matrices(self, values: Array) -> NextGenerationMatrices:
        """F and V from a number for each of the ``entries``."""
        both = np.zeros((2, len(self.infected), len(self.infected)))
        both[(~self.is_new).astype(int), *self.keys.T] = values
        return NextGenerationMatrices(*both)

    def at(self, state: State) -> NextGenerationMatrices:
        """F and V at a disease-free equilibrium. Raises ``NoR0`` if the method does not apply."""
        self.require_infections()
        if is_at_kink(self.system.numeric_rates, state):
            raise NoR0(KINK)
        point = self.system.values | {name: number(value) for name, value in state.items()}
        values = at_values(self.entries, point)
        for (_, column), value in zip(self.keys, values, strict=True):
            if not value.is_number:
                raise NoR0(
                    f"a rate has no finite derivative with respect to {self.infected[column]} at "
                    "the disease-free equilibrium"
                )
        matrices = self.as_matrices(np.array([float(value.value) for value in values]))
        self.check(matrices)
        return matrices

    def require_infections(self) -> None:
        if not self.system.model.structure.new_infections:
            raise NoR0("no flow brings new infections into an infected compartment")

    def check_signs(self, matrices: NextGenerationMatrices, largest: float) -> None:
        off_diagonal = matrices.V - np.diag(np.diag(matrices.V))
        for wrong, what in (
            (-1e-12 * largest > matrices.F, "a negative rate of new infections"),
            (off_diagonal > 0, "a negative rate of transfer"),
        ):
            if wrong.any():
                row, column = np.argwhere(wrong)[0]
                raise NoR0(
                    f"{self.infected[column]} gives {what} into {self.infected[row]}, which the "
                    "next-generation method does not allow"
                )

    def check(self, matrices: NextGenerationMatrices) -> None:
        self.check_signs(matrices, matrices.F.max())
        for block in blocks(matrices.V):
            part = matrices.among(block).V
            if np.linalg.eigvals(part).real.min() <= 1e-13 * np.abs(part).max():
                names = listing(self.infected[i] for i in block)
                raise NoR0(
                    f"an infection in {names} never ends, because there is no net outflow; "
                    "add a recovery or a death"
                )


def _summed(terms: Mapping[tuple[int, int], list[Expr]], values: Mapping[str, Expr]) -> Entries:
    sums = substitute([add(*terms[key]) for key in sorted(terms)], values)
    return {key: entry for key, entry in zip(sorted(terms), sums, strict=True) if entry is not ZERO}


def stacked_matrices(entries: Entries, point: Mapping[str, Any], count: int, size: int) -> Array:
    """F or V for each of ``count`` sets, where ``point`` has a number or an array for each name."""
    matrices = np.zeros((count, size, size))
    for (row, column), value in zip(entries, evaluate(list(entries.values()), point), strict=True):
        matrices[:, row, column] = value
    return matrices


def spectral_radius(matrix: Array) -> float:
    sizes = (np.abs(np.linalg.eigvals(matrix[np.ix_(b, b)])).max() for b in blocks(matrix))
    return float(max(sizes, default=0.0))


def type_numbers(
    generation: Array, infected: Sequence[str], populations: Mapping[str, Sequence[str]]
) -> dict[str, float | None]:
    """For each population that can be infected: the new cases in it per case in it, by any path.

    It is None if infection persists in the others, so that control of this one is not enough.
    """
    numbers: dict[str, float | None] = {}
    for population, members in populations.items():
        inside = np.array([name in members for name in infected])
        if not inside.any():
            continue
        among_others = generation[~inside][:, ~inside]
        if spectral_radius(among_others) >= 1 - 1e-12:
            numbers[population] = None
            continue
        identity = np.eye(len(among_others))
        in_others = np.linalg.solve(identity - among_others, generation[~inside][:, inside])
        direct, returning = generation[inside][:, inside], generation[inside][:, ~inside]
        numbers[population] = spectral_radius(direct + returning @ in_others)
    return numbers
