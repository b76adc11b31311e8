"""Emit the loop of a fixed-step scheme. It takes the adaptive kernel's arguments, and resumes."""

import math

from denguekit.engine.adaptive.loop import ARGUMENTS, FLUSH, Control
from denguekit.engine.codegen.equations import FIRST_PARAMETER, MIDSTEP_SLOT, Equations
from denguekit.engine.codegen.ir import Code, Int, Ints, Mask, Scalars, Vector, Vectors
from denguekit.engine.fixed.steppers import FixedStep, Scheme

EXTRA_INPUTS = ("<phi>", "<start>")
"""After a set's parameters: its denominator function of the step, and the time it starts at."""
FAILED, STEPS, CULPRIT, HEAD = range(4)
"""A report is whether the set failed, its finished steps, and the row that stopped being finite.
Then come three blocks, with an entry for each compartment."""
LAST, FIRST_NEGATIVE, LOWEST, BLOCKS = range(4)
"""The last finite state, the first step that ended below zero (or 0), and the lowest value."""


def emit_loop(equations: Equations, scheme: Scheme) -> int:
    """Define ``integrate``, and give the length of its work array in vectors."""
    equations.define_hoisting("hoist")
    with equations.module.function("integrate", *ARGUMENTS) as code:
        loop = _FixedLoop(code, equations, scheme)
        loop.emit()
    return loop.used


class _FixedLoop:
    def __init__(self, code: Code, equations: Equations, scheme: Scheme) -> None:
        self.code, self.scheme, self.used = code, scheme, 0
        self.control: Ints
        self.work: Vectors
        self.control, self.sets, self.inputs, self.times, _, settings, *outputs = code.args
        self.values, self.cases, self.reports, self.work = outputs
        self.h = code.vector(settings[0])
        system = equations.system
        self.size, self.count = len(system.rhs), len(system.compartments)
        self.parameters = len(system.parameters)
        self.given = self.take(equations.given_size)
        self.y, self.new = self.take(self.size), self.take(self.size)
        self.report_size = HEAD + BLOCKS * self.count
        self.report = self.take(self.report_size)
        self.blocks = [self.report.starting_at(HEAD + n * self.count) for n in range(BLOCKS)]

    def take(self, length: int) -> Vectors:
        start, self.used = self.used, self.used + length
        return self.work.starting_at(start)

    def emit(self) -> None:
        code, control = self.code, self.control
        position, row, quota = Control.POSITION, Control.ROW, Control.QUOTA
        with code.repeat_while(lambda: control[position] < control[Control.SETS]):
            with code.when(control[row] < 0):
                self.begin()
                control[row] = 0
            with code.repeat_while(lambda: control[row] < control[Control.TIMES]):
                with code.repeat_while(lambda: self.short_of_row().any()):
                    code.leave_if(control[quota] < 1)
                    self.step()
                    control[quota] = control[quota] + -1
                self.record()
                control[row] = control[row] + 1
            with code.loop(self.count) as i:
                self.blocks[LAST][i] = self.y[i]
            self.scatter(self.report, self.report_size, self.reports, per_row=False)
            control[row], control[position] = -1, control[position] + code.width

    def alive(self) -> Mask:
        return self.report[FAILED] < 1

    def short_of_row(self) -> Mask:
        due = self.code.vector(self.times[self.control[Control.ROW]])
        return self.alive() & ((self.report[STEPS] + 0.5) * self.h < due)

    def owner(self, lane: Int) -> Int:
        sets: Ints = self.sets
        return sets[self.control[Control.POSITION] + lane]

    def begin(self) -> None:
        code = self.code
        for memory, length in ((self.report, self.report_size), (self.y, self.size)):
            with code.loop(length) as i:
                memory[i] = 0
        parts = (
            (self.given.starting_at(FIRST_PARAMETER), 0, self.parameters),
            (self.y, self.parameters, self.count),
        )
        for memory, offset, length in parts:
            with code.loop(code.width) as lane, code.loop(length) as i:
                first = self.owner(lane) * (self.parameters + self.count) + offset
                memory.lanes(i)[lane] = self.inputs[first + i]
        code.call("hoist", self.given)

    def step(self) -> None:
        code, report, alive = self.code, self.report, self.alive()
        extra = FIRST_PARAMETER + self.parameters - len(EXTRA_INPUTS)
        phi, start = self.given[extra], self.given[extra + 1]
        t = start + report[STEPS] * self.h
        self.given[MIDSTEP_SLOT] = t + self.h * 0.5
        self.scheme.advance(
            FixedStep(code, self.size, self.given, t, self.h, phi, self.y, self.new, self.take)
        )
        culprit = self.first_not_finite()
        fails = alive & (culprit < self.size)
        report[FAILED] = fails.select(1, report[FAILED])
        report[CULPRIT] = fails.select(culprit, report[CULPRIT])
        good = alive & ~fails
        report[STEPS] = done = report[STEPS] + good.select(1, 0)
        with code.loop(self.size) as i:
            self.y[i] = good.select((abs(self.new[i]) < FLUSH).select(0, self.new[i]), self.y[i])
        first, lowest = self.blocks[FIRST_NEGATIVE], self.blocks[LOWEST]
        with code.loop(self.count) as i:
            first[i] = ((self.y[i] < 0) & (first[i] < 1)).select(done, first[i])
            lowest[i] = self.y[i].min(lowest[i])

    def first_not_finite(self) -> Vector:
        """In each lane, the first such row of the new state; or the size, if there is none."""
        search = self.code.local(self.size, 0)
        with self.code.loop(self.size) as i:
            search[0] = (abs(self.new[i]) < math.inf).select(search[0], search[0].min(search[1]))
            search[1] = search[1] + 1
        return search[0]

    def record(self) -> None:
        with self.code.loop(self.size) as i:
            self.new[i] = self.alive().select(self.y[i], math.nan)
        self.scatter(self.new, self.count, self.values, per_row=True)
        if self.size > self.count:
            self.scatter(self.new.starting_at(self.count), 1, self.cases, per_row=True)
            self.y[self.count] = 0

    def scatter(self, memory: Vectors, length: int, out: Scalars, *, per_row: bool) -> None:
        """Copy each lane to its set's place in an output array."""
        with self.code.loop(self.code.width) as lane:
            place = self.owner(lane)
            if per_row:
                place = place * self.control[Control.TIMES] + self.control[Control.ROW]
            with self.code.loop(length) as i:
                out[place * length + i] = memory.lanes(i)[lane]
