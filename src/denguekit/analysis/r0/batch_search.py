"""The numerical search behind ``batch``: equilibria and R0 as functions of arrays of values."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from denguekit.analysis.equilibria.autonomous import autonomous_rates
from denguekit.analysis.equilibria.batch import TRACE, BatchFace, BatchPlan, batch_equilibria
from denguekit.analysis.equilibria.faces import candidate_faces
from denguekit.analysis.equilibria.field import VectorField
from denguekit.analysis.equilibria.kinks import on_sides, pieces
from denguekit.analysis.equilibria.search import population_sizes
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.parameter_sets import Columns, SetOutputs, with_dependents
from denguekit.analysis.r0.disease_free import absent_populations
from denguekit.analysis.r0.next_generation import NextGeneration, stacked_matrices
from denguekit.analysis.r0.single_set import SetSolution
from denguekit.core.arrays import Array
from denguekit.engine.arguments.inputs import input_rows
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import ZERO, call, symbol

_MOST_GUESSES = 3


class BatchSearch:
    """Collects faces and initial guesses, and searches from them when it is called on some sets.

    It can be sent to a cluster. It gives NaN for each set that it cannot solve reliably.

    ``typical`` is the system of any one set. At random values it has the structure of them all.
    """

    def __init__(
        self,
        typical: EquilibriumSystem,
        columns: Columns,
        compartment: str | None,
        keeps_states: bool,
    ) -> None:
        self.model = model = typical.model
        self.compartment, self.keeps_states = compartment, keeps_states
        moving = with_dependents(model, columns)
        rates = autonomous_rates(model) or typical.rates
        has_guards = rates != typical.rates
        self.empty = TRACE if has_guards else 0.0
        initial = {name: symbol(_initial(name)) for name in model.compartments}
        whole = replace(typical, rates=rates, initial=initial)
        self.uninfected = whole.without_infection()
        system = whole if compartment else self.uninfected
        self.names = system.names
        fixed = {name: value for name, value in whole.values.items() if name not in moving}
        fixed |= {_initial(n): model.exact_values[n] for n in initial if n not in moving}
        # A VectorField assumes that no symbol is negative, so those that are get split in two.
        rows = input_rows(model, {name: column[:4096] for name, column in columns.items()})[0]
        signed = {
            name: call("max", symbol(name), ZERO) - call("max", -symbol(name), ZERO)
            for name, column in zip(model.parameters, rows.T, strict=False)
            if name in moving and (column < 0).any()
        }
        absent = {name: ZERO for name in model.compartments if name not in system.names}
        equations = at_values(system.symbolic_equations, fixed | signed | absent)
        self.field = VectorField(equations, self.names)
        smooth = (on_sides(equations, sides) for sides in pieces(equations, self.names) if sides)
        self.pieces = [VectorField(piece, self.names) for piece in smooth]
        self.needed = sorted({name for eq in equations for name in eq.symbols} - set(self.names))
        # A guard on a rate may act in one set and not in another.
        formulas = NextGeneration(whole, at_any_state=has_guards)
        self.F, self.V = (
            dict(zip(entries, at_values(list(entries.values()), fixed), strict=True))
            for entries in (formulas.F, formulas.V)
        )
        self.guesses: dict[tuple[str, ...], list[Array]] = {}
        """For each face, the equilibria that some set has on it."""
        self.thorough = False

    def learn(self, solution: SetSolution) -> None:
        """Add the faces of a set that was solved exactly, and its equilibria as guesses."""
        system, uninfected = solution.disease_free.system, solution.disease_free.uninfected
        for each in (system, uninfected) if self.compartment else (uninfected,):
            for face in candidate_faces(each).present:
                self.guesses.setdefault(face, [])
        faces = [tuple(name for name in self.names if state.get(name)) for state in solution.states]
        self.thorough |= len(set(faces)) < len(faces)
        for face, state in zip(faces, solution.states, strict=True):
            point = np.array([state.get(name, 0.0) for name in self.names])
            self.guesses.setdefault(face, []).append(point)

    def _plan(self) -> BatchPlan:
        sizes = population_sizes(self.model, self.names)
        faces = []
        for face, points in self.guesses.items():
            guesses = points[::-1][: _MOST_GUESSES if self.thorough else 1]
            guesses += [100 * np.max([sizes, *points], axis=0), sizes / 10]
            faces.append(BatchFace(np.isin(self.names, face), self._tier(face), guesses))
        faces.sort(key=lambda face: (face.tier, -face.inside.sum()))
        weights = np.isin(self.names, self.model.infected).astype(float)
        only_stable = bool(self.compartment)
        return BatchPlan(
            self.field, self.pieces, faces, weights, only_stable, self.thorough, self.empty
        )

    def _tier(self, face: Collection[str]) -> int:
        """An endemic face comes first. The others are ranked by the rule of ``DiseaseFree``."""
        state = {name: float(name in face) for name in self.model.compartments}
        if any(state[name] for name in self.model.infected):
            return -1
        return len(absent_populations(self.uninfected, state))

    @np.errstate(all="ignore")
    def __call__(self, columns: Columns) -> SetOutputs:
        model, names, plan = self.model, self.names, self._plan()
        rows, failures = input_rows(model, columns)
        symbols = [*model.parameters, *map(_initial, model.compartments)]
        inputs = dict(zip(symbols, rows.T, strict=True))
        # Sets that differ only in values that the equilibrium does not depend on are solved once.
        keys = np.column_stack([np.zeros(len(rows)), *(inputs[name] for name in self.needed)])
        keys = np.ascontiguousarray(keys).view(f"V{8 * keys.shape[1]}").ravel()
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        distinct = {name: inputs[name][first] for name in self.needed}
        solved = batch_equilibria(plan, distinct, len(first))
        states, faces = solved.states[inverse], solved.faces[inverse]
        if self.compartment:
            values = states[:, names.index(self.compartment)]
        else:
            point = dict.fromkeys(model.compartments, self.empty) | inputs
            values = self._r0(point | dict(zip(names, states.T, strict=True)), len(rows))
        lacks_population = np.array([face.tier > 0 for face in plan.faces])[faces]
        is_unreliable = (faces < 0) | (solved.unstable[inverse] & lacks_population)
        outputs = {
            "value": np.where(is_unreliable, np.nan, values),
            "face": faces.astype(float),
            "lacks_population": lacks_population.astype(float),
        }
        if self.keeps_states:
            outputs["states"] = states
        return SetOutputs(outputs, failures)

    def _r0(self, point: Mapping[str, object], count: int) -> Array:
        """NaN for a set whose F and V break an assumption of the next-generation method."""
        size = len(self.model.infected)
        F, V = (stacked_matrices(entries, point, count, size) for entries in (self.F, self.V))
        identity = np.eye(size)
        has_right_sign = np.isfinite(F + V) & (V * (1 - identity) <= 1e6 * self.empty)
        has_right_sign &= -1e-12 * F.max(axis=(1, 2), keepdims=True) <= F
        valid = has_right_sign.all(axis=(1, 2))
        V[~valid], F[~valid] = identity, 0.0
        valid &= np.linalg.slogdet(V)[0] > 0
        V[~valid] = identity
        # Only the compartments that new infections enter matter. The last column of the durations
        # is positive if every infection ends.
        entered = sorted({row for row, _ in self.F})
        durations = np.linalg.solve(V, np.column_stack([identity[:, entered], np.ones(size)])[None])
        valid &= (durations[:, :, -1] > 0).all(axis=1) & np.isfinite(durations).all(axis=(1, 2))
        generation = np.where(valid[:, None, None], F[:, entered] @ durations[:, :, :-1], 0.0)
        radii = np.abs(np.linalg.eigvals(generation)).max(axis=1, initial=0)
        return np.where(valid, np.where(radii > self.empty**0.2, radii, 0.0), np.nan)


def _initial(name: str) -> str:
    return f"<{name} at 0>"
