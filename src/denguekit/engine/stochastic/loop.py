"""Emit the loop over runs, times and steps. It returns after a quota of steps, and resumes."""

import math
from enum import IntEnum

from denguekit.engine.codegen.equations import FIRST_PARAMETER, Equations
from denguekit.engine.codegen.ir import Code, Ints, Mask, Vector, Vectors
from denguekit.engine.stochastic.chain import (
    CLOCK,
    INFECTIONS,
    STATUS,
    WORK,
    Chain,
    ChainStatus,
    Shape,
)
from denguekit.engine.stochastic.draws import STATE_SIZE
from denguekit.engine.stochastic.tau_leaping import TauLeap

ARGUMENTS = (Ints, Ints, *[Vectors] * 10)
"""control, ends; roles, inputs, limits, seeds, times, knots, values, cases, reports, work."""
MOST_WORK, PATIENCE, GOAL = range(3)
"""The limits, which ``StochasticBatch`` explains."""


class ChainControl(IntEnum):
    RUN = 0
    RUNS = 1
    ROW = 2
    """-1 before a run has begun."""
    ROWS = 3
    KNOT = 4
    QUOTA = 5


def emit_loop(equations: Equations, shape: Shape, *, timed: bool) -> int:
    """Define ``advance``, and give the length of its work array."""
    with equations.module.function("advance", *ARGUMENTS) as code:
        loop = _ChainLoop(code, shape, len(equations.system.parameters), timed=timed)
        loop.emit()
    return loop.chain.work.length


class _ChainLoop:
    def __init__(self, code: Code, shape: Shape, parameters: int, *, timed: bool) -> None:
        self.code, self.shape, self.parameters, self.timed = code, shape, parameters, timed
        self.control: Ints
        self.control, ends, roles, self.inputs, self.limits, self.seeds, *others = code.args
        self.times, self.knots, self.values, self.cases, self.reports, work = others
        self.chain = Chain(code, shape, ends, roles, work)
        self.leap = TauLeap(self.chain)

    def emit(self) -> None:
        code, control, report = self.code, self.control, self.chain.report
        run, row, quota = ChainControl.RUN, ChainControl.ROW, ChainControl.QUOTA
        with code.repeat_while(lambda: control[run] < control[ChainControl.RUNS]):
            with code.when(control[row] < 0):
                self.begin()
            with code.repeat_while(lambda: control[row] < control[ChainControl.ROWS]):
                due = self.times[control[row]]
                with code.repeat_while(lambda: (self.running() & (report[CLOCK] < due)).any()):
                    code.leave_if(control[quota] < 1)
                    self.step(due)
                    control[quota] = control[quota] + -1
                self.record()
                control[row] = control[row] + 1
            with code.loop(self.shape.report) as i:
                self.reports[control[run] * self.shape.report + i] = report[i]
            control[row], control[run] = -1, control[run] + 1

    def running(self) -> Mask:
        return self.chain.report[STATUS] < 1

    def begin(self) -> None:
        code, chain, control = self.code, self.chain, self.control
        with code.loop(self.shape.report) as i:
            chain.report[i] = 0
        with code.loop(self.parameters) as i:
            chain.env[i + FIRST_PARAMETER] = self.inputs[i]
        with code.loop(chain.count) as i:
            chain.x[i] = self.inputs[i + self.parameters]
        with code.loop(STATE_SIZE) as i:
            chain.draws.state[i] = self.seeds[control[ChainControl.RUN] * STATE_SIZE + i]
        chain.x[chain.count], chain.cases[0] = math.inf, 0
        self.leap.begin()
        control[ChainControl.ROW] = control[ChainControl.KNOT] = 0
        code.call("hoist", chain.env)

    def next_stop(self, due: Vector) -> Vector:
        """The knots end in infinity, which the clock never reaches."""
        if not self.timed:
            return due
        control, knot, t = self.control, ChainControl.KNOT, self.chain.report[CLOCK]
        with self.code.repeat_while(lambda: (self.knots[control[knot]] <= t).any()):
            control[knot] = control[knot] + 1
        return due.min(self.knots[control[knot]])

    def step(self, due: Vector) -> None:
        chain, report, stop = self.chain, self.chain.report, self.next_stop(due)
        chain.set_midstep(stop)
        total = chain.evaluate(report[CLOCK], chain.x, chain.rates)
        report[WORK] = report[WORK] + 1
        chain.fail_unless(report[WORK] < self.limits[MOST_WORK], ChainStatus.EXHAUSTED)
        chain.fail_unless(total < math.inf, ChainStatus.UNDEFINED)
        with chain.when(self.running()):
            is_done = self.code.local(0)
            with chain.when(report[WORK] > self.limits[PATIENCE]):
                rare = self.leap.classify()
                with chain.when(self.leap.is_worthwhile(total, rare, stop)):
                    self.leap.attempt(total, rare, stop, due)
                    is_done[0] = 1
            with chain.when(is_done[0] < 1):
                chain.exact_step(total, stop, timed=self.timed)
        with chain.when(self.running() & (self.limits[GOAL] > 0)):
            is_undecided = (chain.infected() > 0) & (report[INFECTIONS] < self.limits[GOAL])
            chain.fail_unless(is_undecided, ChainStatus.DECIDED)

    def record(self) -> None:
        chain, control = self.chain, self.control
        place = control[ChainControl.RUN] * control[ChainControl.ROWS] + control[ChainControl.ROW]
        with self.code.loop(chain.count) as i:
            self.values[place * chain.count + i] = self.running().select(chain.x[i], math.nan)
        self.cases[place] = self.running().select(chain.cases[0], math.nan)
        chain.cases[0] = 0
