"""Emit the integration loop: each lane has its own set, time and step size.

No lane waits for another: one that has finished its set takes the next. All of the loop's state
lives in a work array. It returns after a given number of steps and carries on at the next call, so
that Python can notice Ctrl-C.
"""

import math
from enum import IntEnum

from denguekit.engine.adaptive.steppers import Attempt, Step, Stepper, Verner7
from denguekit.engine.codegen.equations import FIRST_PARAMETER, MIDSTEP_SLOT, Equations
from denguekit.engine.codegen.ir import Code, Int, Ints, Mask, Scalars, Vector, Vectors

FLUSH = 1e-280
"""Smaller values become zero, well before floating point loses precision or speed."""
STALL_STEPS, STALL_PROGRESS = 20_000, 1e-3
"""A lane stalls if this many steps cover less than this share of the run."""
_TINY_STEP = 1e-10
"""As a share of the run. Such a step measures its error against the largest value so far, as a
value that leaves zero abruptly has no relative accuracy at any step size."""
_STIFF_STEPS, _WORTH_SWITCHING = 12, 400
"""After this many stiff steps, with this many still to go, the explicit stepper gives up."""
_WHOLE = 2.0**52
"""Adding this and taking it away again rounds to a whole number."""
_SAFETY, _LEAST_GROWTH, _MOST_GROWTH = 0.88, 0.1, 6.0


class Status(IntEnum):
    OK = 0
    UNSUITED = 1
    """Too stiff for the explicit stepper, or a vanishing pivot in the stiff one."""
    STALLED = 2
    COLLAPSED = 3
    """The step fell to nothing: the solution blows up or is undefined."""


class Control(IntEnum):
    """The entries of the integer array through which Python steers the loop."""

    POSITION = 0
    """How many sets are finished."""
    ROW = 1
    """-1 at first. Then the next set to load or, with fixed steps, the next output time."""
    QUOTA = 2
    SETS = 3
    TIMES = 4
    SWITCH_STRIDE = 5


ARGUMENTS = (Ints, Ints, Scalars, Scalars, Scalars, Scalars, Scalars, Scalars, Scalars, Vectors)
REPORT_HEAD = 3
"""A set's report is its status, its time and its count of steps, then its last state."""


class _Variable:
    """One vector in the work array."""

    def __init__(self, memory: Vectors) -> None:
        self.lanes = memory.lanes()
        self._memory = memory

    @property
    def value(self) -> Vector:
        return self._memory[0]

    def set(self, value: Vector | float, where: Mask | None = None) -> None:
        self._memory[0] = where.select(value, self.value) if where else value


def emit_kernel(equations: Equations, stepper: Stepper) -> int:
    """Define ``integrate``, and give the length of its work array in vectors."""
    equations.define("slopes", dict(enumerate(equations.system.rhs)))
    equations.define_hoisting("hoist")
    with equations.module.function("integrate", *ARGUMENTS) as code:
        loop = _Loop(code, equations, stepper)
        loop.emit()
    return loop.reserved


class _Loop:
    def __init__(self, code: Code, equations: Equations, stepper: Stepper) -> None:
        self.code, self.system, self.stepper = code, equations.system, stepper
        self.control: Ints = code.args[0]
        self.sets: Ints = code.args[1]
        arrays: list[Scalars] = code.args[2:-1]
        self.inputs, self.times, self.switches, self.tolerances = arrays[:4]
        self.values, self.cases, self.reports = arrays[4:]
        self.work: Vectors = code.args[-1]
        self.reserved = 0
        self.size, self.count = len(self.system.rhs), len(self.system.compartments)
        self.given = self.reserve(equations.given_size)
        self.y, self.new = self.reserve(self.size), self.reserve(self.size)
        self.owner, self.row, self.cursor = (self.reserve(1).as_ints() for _ in range(3))
        self.t, self.h, self.status, self.steps, self.switch = self.variables(5)
        self.target, self.fresh = self.variables(2)
        """A lane's next output time, which is NaN once it has no set; and whether it is new."""
        self.largest, self.strain, self.window_start, self.window_steps = self.variables(4)
        self.span = code.vector(self.times[self.control[Control.TIMES] + -1])

    def reserve(self, length: int) -> Vectors:
        self.reserved += length
        return self.work.starting_at(self.reserved - length)

    def variables(self, count: int) -> list[_Variable]:
        return [_Variable(self.reserve(1)) for _ in range(count)]

    def running(self) -> Mask:
        return self.status.value.compare("==", Status.OK)

    def emit(self) -> None:
        code, control = self.code, self.control
        with code.when(control[Control.ROW] < 0):  # there is a set for every lane
            control[Control.ROW] = 0
            with code.loop(code.width) as lane:
                self.load(lane)
        with code.repeat_while(lambda: control[Control.POSITION] < control[Control.SETS]):
            code.leave_if(control[Control.QUOTA] < 1)
            control[Control.QUOTA] = control[Control.QUOTA] + -1
            target = self.target.value
            with (self.running().select(self.t.value, math.inf) >= target).each_lane() as lane:
                self.serve(lane)
            with code.when((self.fresh.value > 0).any()):
                self.start(self.fresh.value > 0)
            self.advance(self.target.value)

    def serve(self, lane: Int) -> None:
        """Write the rows that a lane has reached: all that are left, as NaN, if it has failed."""
        code, control, target = self.code, self.control, self.target.lanes
        with code.when(~(self.status.lanes[lane] <= Status.OK)):
            self.report(lane)
            self.t.lanes[lane] = math.inf
            with code.loop(self.size) as i:
                self.y.lanes(i)[lane] = math.nan
        with code.repeat_while(lambda: target[lane] <= self.t.lanes[lane]):
            row = self.owner[lane] * control[Control.TIMES] + self.row[lane]
            with code.loop(self.count) as i:
                self.values[row * self.count + i] = self.y.lanes(i)[lane]
            if self.system.counts_cases:
                self.cases[row] = self.y.lanes(self.count)[lane]
                with code.when(self.status.lanes[lane] <= Status.OK):
                    # Counting afresh keeps a small count accurate after large ones.
                    self.y.lanes(self.count)[lane] = 0
            self.row[lane] = self.row[lane] + 1
            is_over = self.row[lane].equals(control[Control.TIMES])
            with code.when(~is_over):
                target[lane] = self.times[self.row[lane]]
            with code.when(is_over):
                self.finish(lane)

    def finish(self, lane: Int) -> None:
        code, control = self.code, self.control
        with code.when(self.status.lanes[lane] <= Status.OK):
            self.report(lane)
        control[Control.POSITION] = control[Control.POSITION] + 1
        self.target.lanes[lane], self.t.lanes[lane] = math.nan, 0
        with code.when(control[Control.ROW] < control[Control.SETS]):
            self.load(lane)

    def report(self, lane: Int) -> None:
        start = self.owner[lane] * (REPORT_HEAD + self.count)
        for offset, variable in enumerate((self.status, self.t, self.steps)):
            self.reports[start + offset] = variable.lanes[lane]
        with self.code.loop(self.count) as i:
            self.reports[start + REPORT_HEAD + i] = self.y.lanes(i)[lane]

    def load(self, lane: Int) -> None:
        code, control, parameters = self.code, self.control, len(self.system.parameters)
        self.owner[lane], self.row[lane] = self.sets[control[Control.ROW]], 0
        control[Control.ROW] = control[Control.ROW] + 1
        start = self.owner[lane] * (parameters + self.count)
        with code.loop(parameters) as i:
            self.given.lanes(i + FIRST_PARAMETER)[lane] = self.inputs[start + i]
        with code.loop(self.count) as i:
            self.y.lanes(i)[lane] = self.inputs[start + parameters + i]
        if self.system.counts_cases:
            self.y.lanes(self.count)[lane] = 0
        self.cursor[lane] = self.owner[lane] * control[Control.SWITCH_STRIDE]
        self.target.lanes[lane], self.fresh.lanes[lane] = self.times[0], 1
        for variable in (self.t, self.status, self.steps):
            variable.lanes[lane] = 0

    def start(self, fresh: Mask) -> None:
        """What ``load`` leaves to be done on whole vectors."""
        self.code.call("hoist", self.given)
        for variable in (self.strain, self.window_start, self.window_steps, self.fresh):
            variable.set(0, fresh)
        largest = self.code.local(0)
        with self.code.loop(self.count) as i:
            largest[0] = abs(self.y[i]).max(largest[0])
        self.largest.set((largest[0] > 0).select(largest[0], 1), fresh)
        self.h.set(self.span * 1e-4, fresh)
        self.find_switches(fresh)

    def find_switches(self, lanes: Mask) -> None:
        """Move these lanes on to their next switch. Every list of them ends with infinity."""
        cursor = self.cursor
        with lanes.each_lane() as lane:
            with self.code.repeat_while(lambda: self.switches[cursor[lane]] <= self.t.lanes[lane]):
                cursor[lane] = cursor[lane] + 1
            self.switch.lanes[lane] = self.switches[cursor[lane]]

    def advance(self, target: Vector) -> None:
        """Try one step in every lane that is short of the target."""
        code, t, wish = self.code, self.t.value, self.h.value
        active = self.running() & (t < target)
        stop = target.min(self.switch.value)
        room = stop - t
        # Equal steps to the stop, each at most 5 % longer than wished.
        count = ((room / wish + 0.45) + _WHOLE - _WHOLE).max(1)
        lands = active & (count <= 1)
        h = active.select(room / count, wish)
        self.given[MIDSTEP_SLOT] = t + h * 0.5
        rtol, atol, floor = (code.vector(self.tolerances[i]) for i in range(3))
        share = (h < self.span * _TINY_STEP).select(rtol, floor)
        absolute = atol + share * self.largest.value

        def allowed(old: Vector, new: Vector) -> Vector:
            return absolute + rtol * abs(old).max(abs(new))

        step = Step(code, self.size, self.given, t, h, self.y, self.new, allowed, self.reserve)
        attempt = self.stepper.attempt(step)
        accepted = active & (attempt.squared_error <= 1)
        self.commit(accepted)
        self.t.set(lands.select(stop, t + h), accepted)
        growth = (_SAFETY * self.stepper.growth(attempt.squared_error)).max(_LEAST_GROWTH)
        # A step that was cut short to land, and had error to spare, says nothing against the wish.
        self.h.set((growth < _MOST_GROWTH).select(h * growth, wish.max(h * _MOST_GROWTH)), active)
        self.watch(active, accepted, accepted & lands, attempt)
        self.find_switches(self.t.value >= self.switch.value)

    def commit(self, accepted: Mask) -> None:
        largest = self.code.local(self.largest.value)
        with self.code.loop(self.size) as i:
            new = self.new[i]
            self.y[i] = accepted.select((abs(new) < FLUSH).select(0, new), self.y[i])
            largest[0] = abs(new).max(largest[0])
        self.largest.set(largest[0], accepted)

    def watch(self, active: Mask, accepted: Mask, landed: Mask, attempt: Attempt) -> None:
        """End the lanes that this stepper cannot finish."""
        t, h, status, strain = self.t.value, self.h.value, self.status, self.strain
        self.steps.set(self.steps.value + 1, active)
        self.window_steps.set(self.window_steps.value + 1, active & ~landed)
        due = self.window_steps.value >= STALL_STEPS
        stalled = due & (t - self.window_start.value < self.span * STALL_PROGRESS)
        self.window_steps.set(0, due)
        self.window_start.set(t, due)
        collapsed = active & ~accepted & (h < t * 2e-15 + self.span * 1e-24)
        status.set(Status.STALLED, stalled)
        status.set(Status.COLLAPSED, collapsed)
        if isinstance(self.stepper, Verner7):
            strain.set(
                attempt.unsuited.select(strain.value + 1, (strain.value - 1).max(0)), accepted
            )
            far_to_go = self.span - t > h * _WORTH_SWITCHING
            status.set(Status.UNSUITED, accepted & (strain.value >= _STIFF_STEPS) & far_to_go)
        else:
            strain.set(strain.value + 1, active & attempt.unsuited)
            status.set(Status.UNSUITED, active & (strain.value >= _STIFF_STEPS))
