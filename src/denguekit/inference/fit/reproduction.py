"""Reproduction numbers for many draws, also for a model with seasons or imported cases.

Imports are left out, and the conditions of each moment are held still.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.next_generation import Entries, NextGeneration, NoR0
from denguekit.core.arrays import Array
from denguekit.engine.adaptive.job import Job, Tolerance
from denguekit.engine.adaptive.solve import lanes_for, solve
from denguekit.engine.system import system_of
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME, ZERO, Expr, add, mul, substitute, symbol, walk
from denguekit.expr.nodes import replace as replaced
from denguekit.model.hosts import everyone
from denguekit.model.model import Model
from denguekit.model.parts import Parameter, Structure

_MOMENT = "<moment>"
_SETTLED = 1e9


class ReproductionNumbers:
    """Raises ``NoR0``."""

    def __init__(self, model: Model) -> None:
        self.model, structure = model, model.structure
        if not model.infected:
            raise NoR0("the model does not name its infected compartments")
        self.zeros = dict.fromkeys(model.infected, ZERO)
        system = EquilibriumSystem.of(model, structure.rates)
        self.rates = tuple(
            self.local(rate) if flow.target in model.infected else rate
            for flow, rate in zip(structure.flows, system.rates, strict=True)
        )
        self.has_imports = self.rates != system.rates
        self.is_timed = any(TIME.name in rate.symbols for rate in self.rates)
        self.system = replace(system, rates=self.rates)
        # A total under a division counts the infected too, so it is kept out of the linearisation.
        divisors = (node for node in walk(self.rates) if node.base_and_exponent[1] < 0)
        held = {
            node: symbol(f"<{i}>") for i, node in enumerate(divisors) if node.args[0].op == "add"
        }
        linear = NextGeneration(replace(system, rates=tuple(replaced(self.rates, held))))
        back = {stand_in.name: node for node, stand_in in held.items()}
        self.new, self.moves = (
            dict(zip(entries, substitute(list(entries.values()), back), strict=True))
            for entries in (linear.F, linear.V)
        )
        if not self.new:
            raise NoR0("no new infection depends on the infected")

    def local(self, rate: Expr) -> Expr:
        """Without the terms that go on when nobody is infected."""
        if substitute([rate], self.zeros)[0] is ZERO:
            return rate
        if rate.op == "add":
            return add(*map(self.local, rate.args))
        for factor in (factor for factor in rate.factors if factor.op == "add"):
            if (kept := self.local(factor)) is not ZERO:
                return mul(*(kept if other is factor else other for other in rate.factors))
        return ZERO

    @cached_property
    def _without_disease(self) -> Structure:
        structure = self.model.structure
        rates = substitute(self.rates, self.zeros | {TIME.name: symbol(_MOMENT)})
        flows = tuple(replace(f, rate=r) for f, r in zip(structure.flows, rates, strict=True))
        parameters = {**structure.parameters, _MOMENT: Parameter()}
        return replace(structure, flows=flows, parameters=parameters, incidence=frozenset())

    def basic(self, rows: Array, moments: Array) -> tuple[Array, Array]:
        """For the engine's inputs: R0 and the human-to-human number, each a mean over moments."""
        model, count = self.model, len(self.model.parameters)
        moments = moments if self.is_timed else moments[:1]
        times, rows = np.tile(moments, len(rows)), rows.repeat(len(moments), axis=0)
        given = dict(zip(model.parameters, rows.T, strict=False))
        own = {name: symbol(name) for name in model.compartments}
        naive = replace(self.system, start=own).naive_start
        starts = evaluate(list(naive.values()), dict(zip(own, rows.T[count:], strict=True)))
        inputs = np.column_stack(np.broadcast_arrays(*given.values(), times, *starts))
        system = system_of(self._without_disease)
        job = Job(system, inputs, np.array([_SETTLED]))
        tolerance = Tolerance(1e-8, 1e-290, floor=1e-13)
        solve(job, np.arange(len(inputs)), tolerance, lanes_for(system))
        states = dict(zip(model.compartments, job.values[:, 0].T, strict=True))
        generation = self.generation(given | states | {TIME.name: times}, len(rows))
        found = radius(generation), self.cycle(generation)
        r0, cycle = (each.reshape(-1, len(moments)).mean(axis=1) for each in found)
        return r0, cycle

    def effective(self, job: Job) -> Array:
        """Sets x times: the same number with the susceptibles and conditions of each time."""
        model, shape = self.model, job.values.shape[:2]
        given = dict(zip(model.parameters, job.inputs.repeat(shape[1], axis=0).T, strict=False))
        states = dict(
            zip(model.compartments, job.values.reshape(-1, job.values.shape[2]).T, strict=True)
        )
        point = given | states | {TIME.name: np.tile(job.times, shape[0])}
        return radius(self.generation(point, shape[0] * shape[1])).reshape(shape)

    @np.errstate(all="ignore")
    def generation(self, point: dict[str, Array], count: int) -> Array:
        """F V^-1 for each set, and NaN where there is none."""
        size = len(self.model.infected)

        def numbers(entries: Entries) -> Array:
            matrix = np.zeros((count, size, size))
            for key, value in zip(entries, evaluate(list(entries.values()), point), strict=True):
                matrix[:, key[0], key[1]] = value
            return matrix

        new, moves = numbers(self.new), numbers(self.moves)
        ok = np.asarray(np.isfinite(new + moves).all(axis=(1, 2)))
        ok[ok] = np.linalg.slogdet(moves[ok])[0] > 0
        found = np.full_like(new, np.nan)
        found[ok] = new[ok] @ np.linalg.inv(moves[ok])
        return found

    def cycle(self, generation: Array) -> Array:
        """The type reproduction number of people. NaN if the others sustain infection alone."""
        own = np.isin(self.model.infected, everyone(self.model))
        within, into = generation[:, own][:, :, own], generation[:, own][:, :, ~own]
        others, out = generation[:, ~own][:, :, ~own], generation[:, ~own][:, :, own]
        ok = radius(others) < 1
        found = np.full(len(generation), np.nan)
        detours = np.linalg.solve(np.eye(others.shape[1]) - others[ok], out[ok])
        found[ok] = radius(within[ok] + into[ok] @ detours)
        return found


def radius(matrices: Array) -> Array:
    """Rows that are 0 in every matrix add only the eigenvalue 0, so they are left out."""
    ok = np.isfinite(matrices).all(axis=(1, 2))
    used = matrices[ok].any(axis=(0, 2))
    found = np.full(len(matrices), np.nan)
    found[ok] = np.abs(np.linalg.eigvals(matrices[ok][:, used][:, :, used])).max(axis=1, initial=0)
    return found
