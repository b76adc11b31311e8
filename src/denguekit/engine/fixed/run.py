"""Compile a scheme for a model, run it over sets, and say what happened on the way."""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.engine.adaptive.compiled import Integrator, Settings
from denguekit.engine.adaptive.job import Indices, Job
from denguekit.engine.cautions import trough
from denguekit.engine.codegen.equations import Equations
from denguekit.engine.codegen.ir import Module
from denguekit.engine.codegen.sparse import TooDense
from denguekit.engine.fixed import loop
from denguekit.engine.fixed.choice import FixedMethod
from denguekit.engine.fixed.signs import RateSigns
from denguekit.engine.fixed.splitting import Splitting, split, unguarded
from denguekit.engine.fixed.steppers import EXPLICIT, SCHEMES
from denguekit.engine.system import System, system_of
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME
from denguekit.model.model import Model
from denguekit.model.values import undefined_cause

_HUGE = 1e30
"""Times the largest input. A run that fails beyond this has overflowed, whatever else is wrong."""


class _FixedKernel(Integrator):
    def __init__(self, system: System, method: str, parts: Splitting | None, width: int) -> None:
        equations = Equations(Module(width), system)
        self._scheme = SCHEMES[method](equations, parts)  # it owns tables that the code reads
        super().__init__(equations.module, loop.emit_loop(equations, self._scheme))


_kernel_for = lru_cache(maxsize=64)(_FixedKernel)


class Flows:
    """A model's flows as the positive schemes take them, at one or more sets of parameters."""

    def __init__(self, model: Model, rows: Array | None = None) -> None:
        self.model = model
        columns = np.array([[*model.parameters.values()]]).T if rows is None else rows.T
        self._signs = RateSigns(
            model.compartments, dict(zip(model.parameters, columns, strict=False))
        )

    @cached_property
    def splitting(self) -> Splitting:
        return split(self.model.structure, self._signs)

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        """Why positivity cannot be promised. With none, it holds at any step."""
        return tuple(unguarded(self.model.structure, self.splitting, self._signs))


class FixedRun:
    """``rows`` has a row for each set: its parameters, then its initial values."""

    def __init__(
        self,
        flows: Flows,
        choice: FixedMethod,
        rows: Array,
        times: Array,
        start: Array | float = 0.0,
    ) -> None:
        choice.check_times(times)
        self.model, self.choice = flows.model, choice
        self._splitting = None if choice.method in EXPLICIT else flows.splitting
        self._doubts = flows.doubts if self._splitting else ()
        system = system_of(self.model.structure)
        count = len(system.parameters)
        phi = choice.phi(dict(zip(system.parameters, rows.T, strict=False)))
        extra = [np.broadcast_to(column, len(rows)) for column in (phi, start)]
        self.job = Job(
            system._replace(parameters=(*system.parameters, *loop.EXTRA_INPUTS)),
            np.column_stack([rows[:, :count], *extra, rows[:, count:]]),
            times,
            report_size=loop.HEAD + loop.BLOCKS * len(system.compartments),
        )

    def solve(self, sets: Indices, width: int, threads: int = 1) -> tuple[str, ...]:
        """Run these sets, and give the notes that concern them all."""
        method, step, _ = self.choice
        try:
            kernel = _kernel_for(self.job.system, method, self._splitting, width)
        except TooDense:
            raise ComputationError(
                f"too many compartments are linked by flows for {method} to solve its linear "
                "system; use nsfd, or the method auto"
            ) from None
        kernel.launch(self.job, sets, Settings((step,), np.empty((1, 0))), threads)
        return self._doubts

    def block(self, which: int) -> Array:
        """One block of the reports, as sets x compartments."""
        count = len(self.model.compartments)
        return self.job.reports[:, loop.HEAD + which * count :][:, :count]

    def explain(self, index: int) -> str:
        """Why a set failed: when, and in which compartment."""
        structure, (method, h, _) = self.model.structure, self.choice
        report, state = self.job.reports[index], self.block(loop.LAST)[index]
        t = report[loop.STEPS] * h
        name = (*structure.compartments, "the count of cases")[int(report[loop.CULPRIT])]
        when = (
            f"at t = {t + h:.6g}, in step {report[loop.STEPS] + 1:.0f} of {method} with h = {h:g}"
        )
        since = "".join(
            f" ({other} went negative at t = {time:.6g})"
            for other, time, _ in self.negatives(index)[:1]
        )
        advice = "try a smaller step, or see the limits that the command schemes gives"
        if np.abs(state).max() > _HUGE * (1 + np.abs(self.job.inputs[index]).max()):
            return f"{name} overflows {when}{since}; {advice}"
        point = self.job.parameters_of(index) | {TIME.name: t}
        point |= zip(structure.compartments, state, strict=True)
        for flow, rate in zip(structure.flows, evaluate(structure.rates, point), strict=True):
            if not np.isfinite(rate):
                cause, fix = undefined_cause(flow.rate, structure.definitions, point)
                what = f"{name} becomes undefined {when}{since}"
                return f"{what}: the flow {flow.arrow} {cause}; {advice if since else fix}"
        return f"{name} overflows or becomes undefined {when}{since}; {advice}"

    def negatives(self, index: int) -> list[tuple[str, float, float]]:
        """Each compartment that some step left below zero, earliest first: when, and how far."""
        first, lowest = (self.block(n)[index].tolist() for n in (loop.FIRST_NEGATIVE, loop.LOWEST))
        found = zip(self.model.compartments, first, lowest, strict=True)
        return sorted(
            ((name, count * self.choice.step, low) for name, count, low in found if count),
            key=lambda entry: entry[1],
        )

    def of(self, sets: Indices) -> Iterator[tuple[int, str]]:
        """Each warning, with the set that it is about."""
        method, h, _ = self.choice
        advice = "" if self._doubts else " The command schemes gives the steps that avoid it."
        for index in sets.tolist():
            found = [
                f"{name} goes negative at t = {time:.6g} under {method} with h = {h:g}, and falls "
                f"to {lowest:.4g}. It is shown as it is.{advice}"
                for name, time, lowest in self.negatives(index)[:3]
            ]
            found = found or list(trough(self.model, self.job.times, self.job.values[index]))
            yield from ((index, text) for text in (*found, *self._missed_switch(index)))

    def _missed_switch(self, index: int) -> Iterator[str]:
        switches = self.job.switches_of(index)
        counts = switches[np.isfinite(switches)] / self.choice.step
        if len(between := counts[np.abs(counts - np.round(counts)) > 1e-6]):
            yield (
                f"A rate switches or turns at t = {between[0] * self.choice.step:.6g}, inside a "
                "step. The scheme does not stop there, so it can miss a short pulse or lose order."
            )
