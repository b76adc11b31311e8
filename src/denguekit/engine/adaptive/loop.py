"""Emit the adaptive integration loop, in which each lane has its own set, time and step size.

No lane waits for another: one that has finished its set takes the next.
"""

import math
from enum import IntEnum

from denguekit.engine.adaptive.steppers import AdaptiveStep, Attempt, Stepper
from denguekit.engine.codegen.elementary import rough_power
from denguekit.engine.codegen.equations import MIDSTEP_SLOT, Equations
from denguekit.engine.codegen.ir import Code, Int, Mask, Vector, Vectors
from denguekit.engine.kernel.job import REPORT_HEAD
from denguekit.engine.kernel.loop import ARGUMENTS, KernelLoop, LoopControl, flushed

STALL_STEPS, STALL_PROGRESS = 20_000, 1e-3
"""A lane stalls if this many steps cover less than this proportion of the run."""
_TINY_STEP = 1e-10
"""As a proportion of the run. Such a step measures its error against the largest value so far,
because a value that leaves zero abruptly has no relative accuracy at any step size."""
_UNSUITED_STEPS = 12
"""A stepper gives up after this many steps for which it was unsuited."""
_WORTH_SWITCHING = 400
"""But an explicit stepper carries on unless it has more than this many steps still to go."""
_SAFETY, _LEAST_GROWTH, _MOST_GROWTH = 0.88, 0.1, 6.0
"""Factors on the step size."""


class Status(IntEnum):
    """How a run ended. A set's report is this, its time, its count of steps and its last state."""

    OK = 0
    UNSUITED = 1
    """Too stiff for an explicit stepper, or a vanishing pivot in an implicit one."""
    STALLED = 2
    COLLAPSED = 3
    """The step size fell to zero: the solution blows up or is undefined."""


class _Variable:
    """One vector in the work array."""

    def __init__(self, memory: Vectors) -> None:
        self.lanes = memory.lanes()
        self._memory = memory

    @property
    def value(self) -> Vector:
        return self._memory[0]

    def set(self, value: Vector | float, where: Mask) -> None:
        self._memory[0] = where.select(value, self.value)


def emit_kernel(equations: Equations, stepper: Stepper) -> int:
    """Define ``integrate``, and give the length of its work array in vectors."""
    equations.define("rhs", dict(enumerate(equations.system.rhs)))
    equations.define_hoisting()
    with equations.module.function("integrate", *ARGUMENTS) as code:
        loop = _AdaptiveLoop(code, equations, stepper)
        loop.emit()
    return loop.work.length


class _AdaptiveLoop(KernelLoop):
    def __init__(self, code: Code, equations: Equations, stepper: Stepper) -> None:
        super().__init__(code, equations)
        self.stepper = stepper
        self.set_index, self.row, self.cursor = (self.work.reserve(1).as_ints() for _ in range(3))
        """Each lane's set, its next output row, and its position in the switch times."""
        self.t, self.h, self.status, self.steps, self.switch = self.variables(5)
        self.target, self.is_new = self.variables(2)
        """A lane's next output time, which is NaN once it has no set; and whether it is new."""
        self.largest, self.unsuited_steps, self.window_start, self.window_steps = self.variables(4)
        self.span = code.vector(self.times[self.control[LoopControl.TIMES] - 1])

    def variables(self, count: int) -> list[_Variable]:
        return [_Variable(self.work.reserve(1)) for _ in range(count)]

    def running(self) -> Mask:
        return self.status.value.compare("==", Status.OK)

    def emit(self) -> None:
        code, control = self.code, self.control
        with code.when(control[LoopControl.NEXT] < 0):  # there is a set for every lane
            control[LoopControl.NEXT] = 0
            with code.loop(code.width) as lane:
                self.load(lane)
        with code.repeat_while(lambda: control[LoopControl.FINISHED] < control[LoopControl.SETS]):
            code.leave_if(control[LoopControl.QUOTA] < 1)
            control[LoopControl.QUOTA] -= 1
            target = self.target.value
            with (self.running().select(self.t.value, math.inf) >= target).each_lane() as lane:
                self.write_rows(lane)
            with code.when(self.is_new.value > 0):
                self.start(self.is_new.value > 0)
            self.advance(self.target.value)

    def write_rows(self, lane: Int) -> None:
        """Write the rows that a lane has reached: all that are left, as NaN, if it has failed."""
        code, control, target = self.code, self.control, self.target.lanes
        with code.when(~(self.status.lanes[lane] <= Status.OK)):
            self.report(lane)
            self.t.lanes[lane] = math.inf
            with code.loop(self.size) as i:
                self.y.lanes(i)[lane] = math.nan
        with code.repeat_while(lambda: target[lane] <= self.t.lanes[lane]):
            row = self.set_index[lane] * control[LoopControl.TIMES] + self.row[lane]
            with code.loop(self.count) as i:
                self.values[row * self.count + i] = self.y.lanes(i)[lane]
            if self.system.counts_cases:
                self.cases[row] = self.y.lanes(self.count)[lane]
                with code.when(self.status.lanes[lane] <= Status.OK):
                    # Counting again from zero keeps a small count accurate after large ones.
                    self.y.lanes(self.count)[lane] = 0
            self.row[lane] += 1
            is_over = self.row[lane].equals(control[LoopControl.TIMES])
            with code.when(~is_over):
                target[lane] = self.times[self.row[lane]]
            with code.when(is_over):
                self.finish(lane)

    def finish(self, lane: Int) -> None:
        code, control = self.code, self.control
        with code.when(self.status.lanes[lane] <= Status.OK):
            self.report(lane)
        control[LoopControl.FINISHED] += 1
        self.target.lanes[lane], self.t.lanes[lane] = math.nan, 0
        with code.when(control[LoopControl.NEXT] < control[LoopControl.SETS]):
            self.load(lane)

    def report(self, lane: Int) -> None:
        start = self.set_index[lane] * (REPORT_HEAD + self.count)
        for offset, variable in enumerate((self.status, self.t, self.steps)):
            self.reports[start + offset] = variable.lanes[lane]
        with self.code.loop(self.count) as i:
            self.reports[start + REPORT_HEAD + i] = self.y.lanes(i)[lane]

    def load(self, lane: Int) -> None:
        """Put the next set in this lane."""
        control = self.control
        self.set_index[lane], self.row[lane] = self.sets[control[LoopControl.NEXT]], 0
        control[LoopControl.NEXT] += 1
        self.load_inputs(lane, self.set_index[lane])
        self.cursor[lane] = self.set_index[lane] * control[LoopControl.SWITCHES]
        self.target.lanes[lane], self.is_new.lanes[lane] = self.times[0], 1
        for variable in (self.t, self.status, self.steps):
            variable.lanes[lane] = 0

    def start(self, is_new: Mask) -> None:
        """Finish loading the new sets, with the work that is done on whole vectors."""
        self.code.call("hoist", self.env)
        for variable in (self.unsuited_steps, self.window_start, self.window_steps, self.is_new):
            variable.set(0, is_new)
        largest = self.code.local(0)
        with self.code.loop(self.count) as i:
            largest[0] = abs(self.y[i]).max(largest[0])
        self.largest.set((largest[0] > 0).select(largest[0], 1), is_new)
        self.h.set(self.span * 1e-4, is_new)
        self.find_switches(is_new)

    def find_switches(self, lanes: Mask) -> None:
        """Move these lanes on to their next switch. Every list of them ends with infinity."""
        cursor = self.cursor
        with lanes.each_lane() as lane:
            with self.code.repeat_while(lambda: self.switches[cursor[lane]] <= self.t.lanes[lane]):
                cursor[lane] += 1
            self.switch.lanes[lane] = self.switches[cursor[lane]]

    def advance(self, target: Vector) -> None:
        """Try one step in every lane that is short of the target."""
        code, t, desired = self.code, self.t.value, self.h.value
        active = self.running() & (t < target)
        stop = target.min(self.switch.value)
        distance = stop - t
        # Equal steps to the stop, each at most 5 % longer than desired.
        count = (distance / desired + 0.45).rounded().max(1)
        lands = active & (count <= 1)
        h = active.select(distance / count, desired)
        self.env[MIDSTEP_SLOT] = t + h * 0.5
        rtol, atol, floor = (code.vector(self.settings[i]) for i in range(3))
        proportion = (h < self.span * _TINY_STEP).select(rtol, floor)
        absolute = atol + proportion * self.largest.value

        def allowed(old: Vector, new: Vector) -> Vector:
            return absolute + rtol * abs(old).max(abs(new))

        reserve = self.work.reserve
        step = AdaptiveStep(code, self.size, self.env, t, h, self.y, self.new, reserve, allowed)
        attempt = self.stepper.attempt(step)
        accepted = active & (attempt.squared_error <= 1)
        self.commit(accepted)
        self.t.set(lands.select(stop, t + h), accepted)
        ideal = rough_power(attempt.squared_error, -1 / (2 * self.stepper.order))
        growth = (_SAFETY * ideal).max(_LEAST_GROWTH)
        # If a step was cut short to end at a stop, and had error to spare, keep the desired size.
        next_h = (growth < _MOST_GROWTH).select(h * growth, desired.max(h * _MOST_GROWTH))
        self.h.set(next_h, active)
        self.check_progress(active, accepted, accepted & lands, attempt)
        self.find_switches(self.t.value >= self.switch.value)

    def commit(self, accepted: Mask) -> None:
        largest = self.code.local(self.largest.value)
        with self.code.loop(self.size) as i:
            new = self.new[i]
            self.y[i] = accepted.select(flushed(new), self.y[i])
            largest[0] = abs(new).max(largest[0])
        self.largest.set(largest[0], accepted)

    def check_progress(self, active: Mask, accepted: Mask, landed: Mask, attempt: Attempt) -> None:
        """End the lanes that this stepper cannot finish."""
        t, h, status = self.t.value, self.h.value, self.status
        self.steps.set(self.steps.value + 1, active)
        self.window_steps.set(self.window_steps.value + 1, active & ~landed)
        due = self.window_steps.value >= STALL_STEPS
        stalled = due & (t - self.window_start.value < self.span * STALL_PROGRESS)
        self.window_steps.set(0, due)
        self.window_start.set(t, due)
        collapsed = active & ~accepted & (h < t * 2e-15 + self.span * 1e-24)
        status.set(Status.STALLED, stalled)
        status.set(Status.COLLAPSED, collapsed)
        unsuited_steps = self.unsuited_steps
        if self.stepper.is_implicit:
            unsuited_steps.set(unsuited_steps.value + 1, active & attempt.unsuited)
            status.set(Status.UNSUITED, active & (unsuited_steps.value >= _UNSUITED_STEPS))
        else:
            more, fewer = unsuited_steps.value + 1, (unsuited_steps.value - 1).max(0)
            unsuited_steps.set(attempt.unsuited.select(more, fewer), accepted)
            far_to_go = self.span - t > h * _WORTH_SWITCHING
            is_stiff = accepted & (unsuited_steps.value >= _UNSUITED_STEPS)
            status.set(Status.UNSUITED, is_stiff & far_to_go)
