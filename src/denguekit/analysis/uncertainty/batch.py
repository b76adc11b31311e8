"""R0, or a compartment at equilibrium, as a function of arrays of the values that vary."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from denguekit.analysis.equilibria.autonomous import autonomous_rates
from denguekit.analysis.equilibria.batch import TRACE, BatchFace, BatchPlan, batch_equilibria
from denguekit.analysis.equilibria.faces import candidate_faces
from denguekit.analysis.equilibria.field import VectorField
from denguekit.analysis.equilibria.find import State
from denguekit.analysis.equilibria.pieces import on_sides, pieces
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.disease_free import absent_populations
from denguekit.analysis.r0.next_generation import Entries, NextGeneration
from denguekit.analysis.uncertainty.ranges import following
from denguekit.analysis.uncertainty.summaries import Part
from denguekit.core.arrays import Array
from denguekit.engine.inputs import input_rows
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import ZERO, Expr, add, call, symbol

_MOST_STARTS = 3


class _Linearised(NextGeneration):
    """F and V at any state, so that a guard on a rate can act in one set and not in another."""

    def _without_infection(self, terms: Mapping[tuple[int, int], list[Expr]]) -> Entries:
        return {key: add(*parts) for key, parts in terms.items()}


class BatchOutput:
    """``typical`` is the balance of any one set, as no chance equality holds at random values."""

    def __init__(
        self, typical: EquilibriumSystem, columns: Mapping[str, Array], name: str | None
    ) -> None:
        self.model, self.name = typical.model, name
        model, moving = self.model, following(self.model, columns)
        rates = autonomous_rates(model, []) or typical.rates
        self.empty = 0.0 if rates == typical.rates else TRACE
        starts = {own: symbol(_initial(own)) for own in model.compartments}
        whole = replace(typical, rates=rates, start=starts)
        self.free = whole.without_infection()[0]
        self.system = system = whole if name else self.free
        fixed = {own: value for own, value in whole.values.items() if own not in moving}
        fixed |= {_initial(own): model.exact_values[own] for own in starts if own not in moving}
        # A field takes every symbol to be 0 or more.
        rows = input_rows(model, {own: column[:4096] for own, column in columns.items()})[0]
        signed = {
            own: call("max", symbol(own), ZERO) - call("max", -symbol(own), ZERO)
            for own, column in zip(model.parameters, rows.T, strict=False)
            if own in moving and (column < 0).any()
        }
        absent = {own: ZERO for own in model.compartments if own not in system.names}
        gaps = [total.expr - total.of(system.start) for total in system.totals]
        slopes = [system.symbolic_rhs[own] for own in system.names]
        self.equations = at_values([*slopes, *gaps], fixed | signed | absent)
        self.needed = sorted({s for e in self.equations for s in e.symbols} - set(system.names))
        matrices = (_Linearised if self.empty else NextGeneration)(whole)
        self.new, self.moves = (
            dict(zip(entries, at_values(list(entries.values()), fixed), strict=True))
            for entries in (matrices.F, matrices.V)
        )
        self.known: dict[tuple[str, ...], list[Array]] = {}
        self.thorough = False

    def learn(self, system: EquilibriumSystem, states: Sequence[State]) -> None:
        """Take the faces of one set's balance, and its states as starts."""
        free = system.without_infection()[0]
        for own in (system, free) if self.name else (free,):
            empty = [own.rhs[name] for name in self.model.infected if name not in own.names]
            slopes = {name: own.rhs[name] for name in own.names}
            for face in candidate_faces(slopes, [*empty, *own.gaps]).present:
                self.known.setdefault(face, [])
        faces = [tuple(name for name in self.system.names if state.get(name)) for state in states]
        self.thorough |= len(set(faces)) < len(faces)
        for face, state in zip(faces, states, strict=True):
            point = np.array([state.get(name, 0.0) for name in self.system.names])
            self.known.setdefault(face, []).append(point)

    def task(self) -> "_Task":
        names, model = self.system.names, self.model
        size = {
            name: sum(model.initial[member] for member in members) or 1.0
            for members in model.populations.values()
            for name in members
        }
        sizes = np.array([size.get(name, 1.0) for name in names])
        faces = []
        for face, points in self.known.items():
            starts = points[::-1][: _MOST_STARTS if self.thorough else 1]
            starts += [100 * np.max([sizes, *points], axis=0), sizes / 10]
            faces.append(BatchFace(np.isin(names, face), self._tier(face), starts))
        faces.sort(key=lambda face: (face.tier, -face.inside.sum()))
        weights = np.isin(names, model.infected).astype(float)
        return _Task(self, BatchPlan(faces, weights, bool(self.name), self.thorough, self.empty))

    def _tier(self, face: Collection[str]) -> int:
        state = {name: float(name in face) for name in self.model.compartments}
        if any(state[name] for name in self.model.infected):
            return -1
        return len(absent_populations(self.free, state))


class _Task:
    """Gives NaN for a set whose state it cannot vouch for."""

    def __init__(self, batch: BatchOutput, plan: BatchPlan) -> None:
        self.model, self.name, self.plan = batch.model, batch.name, plan
        self.field = VectorField(batch.equations, batch.system.names)
        names, equations = batch.system.names, batch.equations
        self.pieces = [
            VectorField(on_sides(equations, s), names) for s in pieces(equations, names) if s
        ]
        self.needed, self.new, self.moves = batch.needed, batch.new, batch.moves

    @np.errstate(all="ignore")
    def __call__(self, columns: Mapping[str, Array]) -> Part:
        model, names = self.model, self.field.names
        rows, refused = input_rows(model, columns)
        symbols = [*model.parameters, *map(_initial, model.compartments)]
        given = dict(zip(symbols, rows.T, strict=True))
        # Sets that differ only in what the state does not depend on share one search.
        keys = np.column_stack([np.zeros(len(rows)), *(given[name] for name in self.needed)])
        keys = np.ascontiguousarray(keys).view(f"V{8 * keys.shape[1]}").ravel()
        _, first, back = np.unique(keys, return_index=True, return_inverse=True)
        distinct = {name: given[name][first] for name in self.needed}
        found = batch_equilibria(self.field, self.pieces, self.plan, distinct, len(first))
        states, homes, unstable = found.states[back], found.faces[back], found.unstable[back]
        if self.name:
            values = states[:, names.index(self.name)]
        else:
            point = dict.fromkeys(model.compartments, self.plan.empty) | given
            values = self._r0(point | dict(zip(names, states.T, strict=True)), len(rows))
        lacks = np.array([face.tier > 0 for face in self.plan.faces])[homes]
        values = np.where((homes < 0) | (unstable & lacks), np.nan, values)
        return {"value": values, "home": homes.astype(float), "lacks": 1.0 * lacks}, refused, ()

    def _r0(self, point: Mapping[str, object], count: int) -> Array:
        size = len(self.model.infected)
        new, moves = np.zeros((2, count, size, size))
        for matrix, entries in ((new, self.new), (moves, self.moves)):
            for key, value in zip(entries, evaluate(list(entries.values()), point), strict=True):
                matrix[:, key[0], key[1]] = value
        unit = np.eye(size)
        fit = np.isfinite(new + moves) & (moves * (1 - unit) <= 1e6 * self.plan.empty)
        fit &= new >= -1e-12 * new.max(axis=(1, 2), keepdims=True)
        ok = fit.all(axis=(1, 2))
        moves[~ok], new[~ok] = unit, 0.0
        ok &= np.linalg.slogdet(moves)[0] > 0
        moves[~ok] = unit
        # Only the compartments that infections enter count. The last column tests that all end.
        entered = sorted({row for row, _ in self.new})
        stays = np.linalg.solve(moves, np.column_stack([unit[:, entered], np.ones(size)])[None])
        ok &= (stays[:, :, -1] > 0).all(axis=1) & np.isfinite(stays).all(axis=(1, 2))
        generation = np.where(ok[:, None, None], new[:, entered] @ stays[:, :, :-1], 0.0)
        radii = np.abs(np.linalg.eigvals(generation)).max(axis=1, initial=0)
        return np.where(ok, np.where(radii > self.plan.empty**0.2, radii, 0.0), np.nan)


def _initial(name: str) -> str:
    return f"<{name} at 0>"
