"""The next-generation matrix, R0 and the type reproduction numbers."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.kinks import is_at_kink
from denguekit.analysis.equilibria.stability import blocks
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.core.arrays import Array
from denguekit.core.errors import listing
from denguekit.core.messages import message_of
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import ZERO, Expr, add, number, substitute

Entries = dict[tuple[int, int], Expr]

KINK = "a rate jumps or bends at the disease-free state, so it has no derivative"


class NoR0(Exception):
    """The model has no R0. The ``reason`` completes 'There is no R0: ...'."""

    @property
    def reason(self) -> str:
        """Join it to other text with ``+``, since it may name an option."""
        return message_of(self)


class NextGenerationMatrices(NamedTuple):
    F: Array
    """F: the rate of new infections in each infected compartment, per member of each."""
    V: Array
    """V: every other way out of, and between, the infected compartments."""

    @property
    def generation(self) -> Array:
        return np.asarray(self.F @ np.linalg.inv(self.V))

    def among(self, block: Sequence[int]) -> "NextGenerationMatrices":
        return NextGenerationMatrices(self.F[np.ix_(block, block)], self.V[np.ix_(block, block)])


class NextGeneration:
    """F and V in terms of the parameters and of the uninfected compartments."""

    def __init__(self, system: EquilibriumSystem) -> None:
        structure = system.model.structure
        self.system, self.infected = system, system.model.infected
        index = {name: position for position, name in enumerate(self.infected)}
        new: dict[tuple[int, int], list[Expr]] = {}
        moves: dict[tuple[int, int], list[Expr]] = {}
        for flow, gradient in zip(structure.flows, gradients(system.rates, index), strict=True):
            for name, derivative in gradient.items():
                if flow.source in index:
                    moves.setdefault((index[flow.source], index[name]), []).append(derivative)
                if flow.ends in structure.new_infections:
                    new.setdefault((index[str(flow.target)], index[name]), []).append(derivative)
                elif flow.target in index:
                    moves.setdefault((index[flow.target], index[name]), []).append(-derivative)
        self.F, self.V = self._without_infection(new), self._without_infection(moves)

    def _without_infection(self, terms: Mapping[tuple[int, int], list[Expr]]) -> Entries:
        sums = substitute(
            [add(*parts) for parts in terms.values()], dict.fromkeys(self.infected, ZERO)
        )
        return {
            key: entry
            for key, entry in sorted(zip(terms, sums, strict=True), key=lambda p: p[0])
            if entry is not ZERO
        }

    def at(self, state: State) -> NextGenerationMatrices:
        """The numbers at a disease-free state, if they meet the method's assumptions."""
        self.require_infections()
        if is_at_kink(self.system.numeric_rates, state):
            raise NoR0(KINK)
        point = self.system.values | {name: number(value) for name, value in state.items()}
        matrices = NextGenerationMatrices(
            self._numbers(self.F, point), self._numbers(self.V, point)
        )
        self.check(matrices)
        return matrices

    def require_infections(self) -> None:
        if not self.system.model.structure.new_infections:
            raise NoR0("no flow brings new infections into an infected compartment")

    def _numbers(self, entries: Entries, point: Mapping[str, Expr]) -> Array:
        matrix = np.zeros((len(self.infected),) * 2)
        for key, value in zip(entries, at_values(list(entries.values()), point), strict=True):
            if not value.is_number:
                name = self.infected[key[1]]
                raise NoR0(f"a rate has no finite derivative by {name} at the disease-free state")
            matrix[key] = float(value.value)
        return matrix

    def check_signs(self, matrices: NextGenerationMatrices, largest: float) -> None:
        new, moves = matrices
        crossing = moves - np.diag(np.diag(moves))
        for wrong, what in (
            (new < -1e-12 * largest, "a negative rate of new infections"),
            (crossing > 0, "a negative rate of transfer"),
        ):
            for row, column in np.argwhere(wrong):
                raise NoR0(
                    f"{self.infected[column]} gives {what} into {self.infected[row]}, which the "
                    "next-generation method does not allow"
                )

    def check(self, matrices: NextGenerationMatrices) -> None:
        self.check_signs(matrices, matrices.F.max())
        moves = matrices.V
        for block in blocks(moves):
            part = moves[np.ix_(block, block)]
            if np.linalg.eigvals(part).real.min() <= 1e-13 * np.abs(part).max():
                names = listing(self.infected[i] for i in block)
                raise NoR0(
                    f"an infection in {names} never ends, as on balance nobody leaves; "
                    "add a recovery or a death"
                )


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
    """For each population with infection: new cases in it per case in it, by any path.

    None where infection persists among the others, so that no control of this one is enough.
    """
    found: dict[str, float | None] = {}
    for population, members in populations.items():
        own = np.array([name in members for name in infected])
        if not own.any():
            continue
        others = generation[~own][:, ~own]
        if spectral_radius(others) >= 1 - 1e-12:
            found[population] = None
            continue
        detours = np.linalg.solve(np.eye(len(others)) - others, generation[~own][:, own])
        found[population] = spectral_radius(
            generation[own][:, own] + generation[own][:, ~own] @ detours
        )
    return found
