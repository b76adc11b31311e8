"""Compile the loop over runs, times and steps. It returns after a quota of steps, and resumes."""

import math

from denguekit.engine.codegen.equations import FIRST_PARAMETER, MIDSTEP_SLOT, Equations
from denguekit.engine.codegen.ir import Code, Ints, Mask, Module, Vector, Vectors
from denguekit.engine.codegen.jit import MachineCode
from denguekit.engine.codegen.system import System, negated
from denguekit.engine.kernel.loop import LockstepLoop, LoopControl
from denguekit.engine.stochastic.chain import CLOCK, INFECTIONS, STATUS, WORK, Chain, ChainStatus
from denguekit.engine.stochastic.draws import STATE_SIZE
from denguekit.engine.stochastic.tau_leaping import TauLeap
from denguekit.expr.nodes import TIME, Expr

_ARGUMENTS = (Ints, Ints, *[Vectors] * 10)
"""control, ends; roles, inputs, limits, seeds, times, knots, values, cases, reports, work."""
MOST_WORK, PATIENCE, GOAL = range(3)
"""The limits, which ``StochasticBatch`` explains."""


class ChainKernel:
    """The machine code of a model's events. ``advance`` takes the addresses of the arguments."""

    def __init__(self, system: System, rates: tuple[Expr, ...]) -> None:
        equations, count = Equations(Module(1), system), len(system.compartments)
        equations.define("rates", {j: ((1, rate),) for j, rate in enumerate(rates)})
        jacobian, _ = system.derivatives()
        diagonal = {i: negated(jacobian.get((i, i), ())) for i in range(count)}
        equations.define("damping", diagonal, finite=True)
        equations.define_hoisting()
        with equations.module.function("advance", *_ARGUMENTS) as code:
            loop = _ChainLoop(code, equations, rates)
            loop.emit()
        self.work_size, self.report_size = loop.chain.work.length, loop.chain.report_size
        self._code = MachineCode(equations.module)
        self.advance = self._code.function("advance", len(_ARGUMENTS))


class _ChainLoop(LockstepLoop):
    def __init__(self, code: Code, equations: Equations, rates: tuple[Expr, ...]) -> None:
        self.code, self.control = code, code.args[0]
        arrays: list[Vectors] = code.args[3:-1]
        self.inputs, self.limits, self.seeds, self.times, self.knots = arrays[:5]
        self.values, self.cases, self.reports = arrays[5:]
        self.parameters = len(equations.system.parameters)
        self.timed = any(TIME.name in rate.symbols for rate in rates)
        self.chain = Chain(code, equations, len(rates))
        self.leap = TauLeap(self.chain)

    def due(self) -> Vector:
        return self.times[self.control[LoopControl.NEXT]]

    def is_before(self) -> Mask:
        return self.running() & (self.chain.report[CLOCK] < self.due())

    def running(self) -> Mask:
        return self.chain.report[STATUS] < 1

    def begin(self) -> None:
        code, chain, control = self.code, self.chain, self.control
        with code.loop(chain.report_size) as i:
            chain.report[i] = 0
        with code.loop(self.parameters) as i:
            chain.env[i + FIRST_PARAMETER] = self.inputs[i]
        with code.loop(chain.count) as i:
            chain.x[i] = self.inputs[i + self.parameters]
        with code.loop(STATE_SIZE) as i:
            chain.draws.state[i] = self.seeds[control[LoopControl.FINISHED] * STATE_SIZE + i]
        chain.x[chain.count], chain.cases[0] = math.inf, 0
        self.leap.begin()
        control[LoopControl.SWITCHES] = 0
        code.call("hoist", chain.env)

    def next_stop(self, due: Vector) -> Vector:
        """The knots end in infinity, which the clock never reaches."""
        if not self.timed:
            return due
        control, knot, t = self.control, LoopControl.SWITCHES, self.chain.report[CLOCK]
        with self.code.repeat_while(lambda: self.knots[control[knot]] <= t):
            control[knot] = control[knot] + 1
        return due.min(self.knots[control[knot]])

    def step(self) -> None:
        chain, report, due = self.chain, self.chain.report, self.due()
        stop = self.next_stop(due)
        # Conditions on time are decided between now and the next stop, where none switches.
        chain.env[MIDSTEP_SLOT] = (report[CLOCK] + stop) * 0.5
        total = chain.evaluate(report[CLOCK], chain.x, chain.rates)
        report[WORK] = report[WORK] + 1
        chain.fail_unless(report[WORK] < self.limits[MOST_WORK], ChainStatus.EXHAUSTED)
        chain.fail_unless(total < math.inf, ChainStatus.UNDEFINED)
        with self.code.when(self.running()):
            is_done = self.code.local(0)
            with self.code.when(report[WORK] > self.limits[PATIENCE]):
                rare = self.leap.classify()
                with self.code.when(self.leap.is_worthwhile(total, rare, stop)):
                    self.leap.attempt(total, rare, stop, due)
                    is_done[0] = 1
            with self.code.when(is_done[0] < 1):
                chain.exact_step(total, stop, timed=self.timed)
        with self.code.when(self.running() & (self.limits[GOAL] > 0)):
            is_undecided = (chain.infected() > 0) & (report[INFECTIONS] < self.limits[GOAL])
            chain.fail_unless(is_undecided, ChainStatus.DECIDED)

    def record(self) -> None:
        chain, control = self.chain, self.control
        first_place = control[LoopControl.FINISHED] * control[LoopControl.TIMES]
        place = first_place + control[LoopControl.NEXT]
        with self.code.loop(chain.count) as i:
            self.values[place * chain.count + i] = self.running().select(chain.x[i], math.nan)
        self.cases[place] = self.running().select(chain.cases[0], math.nan)
        chain.cases[0] = 0

    def finish(self) -> None:
        size = self.chain.report_size
        with self.code.loop(size) as i:
            self.reports[self.control[LoopControl.FINISHED] * size + i] = self.chain.report[i]
