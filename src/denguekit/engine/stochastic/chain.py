"""The memory of one run, and Gillespie's direct method, which simulates each event."""

import math
from collections.abc import Callable
from enum import IntEnum

from denguekit.engine.codegen.equations import TIME_SLOT, Equations
from denguekit.engine.codegen.ir import Code, Int, Ints, Mask, Vector, Vectors, WorkArray
from denguekit.engine.stochastic.draws import STATE_SIZE, RandomDraws

STATUS, CLOCK, WORK, INFECTIONS, HEAD = range(5)
"""A report starts with these. Then come the state, and two marks for each flow: whether it ran
backwards, and whether it met an empty compartment."""
MOST_INDIVIDUALS = 1e14
"""In one compartment. Doubles count exactly well beyond it."""
_NEGLIGIBLE_RATE = 1e-9


class ChainStatus(IntEnum):
    OK = 0
    DECIDED = 1
    """The run has a goal, and infection has died out or reached it."""
    UNDEFINED = 2
    EXPLODED = 3
    EXHAUSTED = 4


class Chain:
    """``ends`` has each flow's source and target. The row after the compartments is the outside.

    ``roles`` has, for each flow, 1 if it counts as a case and 1 if it is a new infection; then, for
    each compartment, 1 if it is infected and 1 if a rate or an outflow depends on it.
    """

    def __init__(self, code: Code, equations: Equations, flows: int) -> None:
        self.code, self.count, self.flows = code, len(equations.system.compartments), flows
        self.ends: Ints = code.args[1]
        self.roles: Vectors = code.args[2]
        self.work = WorkArray(code.args[-1])
        self.report_size = HEAD + self.count + 1 + 2 * flows
        reserve = self.work.reserve
        self.env, self.report = reserve(equations.env_size), reserve(self.report_size)
        self.x = self.report.starting_at(HEAD)
        self.backward = self.x.starting_at(self.count + 1)
        self.blocked = self.backward.starting_at(self.flows)
        self.draws = RandomDraws(code, reserve(STATE_SIZE))
        self.cases = reserve(1)
        self.rates, self.midway = reserve(self.flows), reserve(self.flows)
        """The rates at the start of the step, and in its middle."""
        self.weights = reserve(self.flows)

    def source(self, flow: Int) -> Int:
        return self.ends[flow * 2]

    def target(self, flow: Int) -> Int:
        return self.ends[flow * 2 + 1]

    def infected(self) -> Vector:
        """The number of infected individuals."""
        roles = self.roles.starting_at(2 * self.flows)
        return self.total(self.count, lambda row: (roles[row * 2] > 0).select(self.x[row], 0))

    def affects_rates(self, row: Int) -> Mask:
        return self.roles[row * 2 + (2 * self.flows + 1)] > 0

    def available(self, flow: Int, rate: Vector) -> Vector:
        """How many individuals the flow can take. A negative rate runs the flow backwards."""
        return (rate < 0).select(self.x[self.target(flow)], self.x[self.source(flow)])

    def total(self, length: int, term: Callable[[Int], Vector]) -> Vector:
        total = self.code.local(0)
        with self.code.loop(length) as i:
            total[0] = total[0] + term(i)
        return total[0]

    def evaluate(self, t: Vector, state: Vectors, out: Vectors) -> Vector:
        """Write the rates, with 0 for a flow out of an empty compartment. Give their total size."""
        self.env[TIME_SLOT] = t
        self.code.call("rates", self.env, state, out)

        def size(j: Int) -> Vector:
            rate = out[j]
            with self.code.when((self.available(j, rate) < 1) & ~(abs(rate) <= 0)):
                self.blocked[j] = (abs(rate) > _NEGLIGIBLE_RATE).select(1, self.blocked[j])
                out[j] = 0
            return abs(out[j])

        return self.total(self.flows, size)

    def fail_unless(self, holds: Mask, status: ChainStatus) -> None:
        self.report[STATUS] = holds.select(self.report[STATUS], status)

    def shift(self, state: Vectors, flow: Int, amount: Vector) -> None:
        state[self.source(flow)] = state[self.source(flow)] - amount
        state[self.target(flow)] = state[self.target(flow)] + amount

    def move(self, flow: Int, count: Vector) -> None:
        self.shift(self.x, flow, count)
        self.cases[0] = self.cases[0] + self.roles[flow * 2] * count
        self.report[INFECTIONS] = self.report[INFECTIONS] + self.roles[flow * 2 + 1] * count
        self.backward[flow] = (count < 0).select(1, self.backward[flow])

    def waiting_time(self, first: Vector, midway: Vector, span: Vector) -> Vector:
        """The time to an event whose rate is linear in time. It is infinite beyond the span."""
        twice_exponential = 2 * self.draws.exponential()
        discriminant = first * first + 2 * twice_exponential * (midway - first) / span
        wait = twice_exponential / (first + discriminant.sqrt())
        return (wait < span).select(wait, math.inf)

    def interpolate_rates(
        self, proportion: Vector, counts: Callable[[Int], Mask] | None = None
    ) -> Vector:
        """Put the rates at this proportion of the step in ``weights``, and give their total."""

        def size(j: Int) -> Vector:
            rate = self.rates[j] + (self.midway[j] - self.rates[j]) * proportion * 2
            self.weights[j] = counts(j).select(rate, 0) if counts else rate
            return abs(self.weights[j])

        return self.total(self.flows, size)

    def fire(self, weights: Vectors, total: Vector) -> None:
        """One event, of a flow chosen in proportion to its weight."""
        code = self.code
        left, chosen = code.local(self.draws.uniform() * total), code.local(0).as_ints()
        with code.loop(self.flows - 1) as j:
            left[0] = left[0] - abs(weights[j])
            chosen[0] = chosen[0] + (left[0] > 0).as_int()
        flow = chosen[0]
        with self.code.when((abs(weights[flow]) > 0) & (self.available(flow, weights[flow]) >= 1)):
            self.move(flow, (weights[flow] < 0).select(-1, 1))

    def exact_step(self, total: Vector, stop: Vector, *, timed: bool) -> None:
        """Gillespie's direct method: go to the next event, or to the stop if that comes first."""
        t = self.report[CLOCK]
        span = stop - t
        if not timed:
            wait = self.draws.exponential() / total
            self.report[CLOCK] = (t + wait).min(stop)
            with self.code.when(wait < span):
                self.fire(self.rates, total)
            return
        midway = self.evaluate(t + span * 0.5, self.x, self.midway)
        self.fail_unless(midway < math.inf, ChainStatus.UNDEFINED)
        wait = (midway < math.inf).select(self.waiting_time(total, midway, span), span * 0.5)
        self.report[CLOCK] = (t + wait).min(stop)
        with self.code.when((wait < span) & (midway < math.inf)):
            self.fire(self.weights, self.interpolate_rates(wait / span))
