"""Emit a leap: many events at once among the many, while the few still move one by one.

A flow is *rare* if it changes a compartment that holds few. The first rare event ends the leap, as
in Cao, Gillespie and Petzold's method. Each other flow gets a Poisson count, whose mean is its
rate at the implicit midpoint. That is of second order, and stable where a compartment turns over
many times in a leap. All change is whole events of flows, so conserved totals stay exact.
"""

import math

from denguekit.engine.codegen.ir import Int, Mask, Vector
from denguekit.engine.stochastic.chain import CLOCK, MOST_INDIVIDUALS, WORK, Chain, ChainStatus

FEW = 100
_BEND = 1e-3
"""How far a compartment's path may bend from a straight line in a leap, as a share of its size."""
_CHANGE = 0.1
"""The share by which it may change, in the mean and in standard deviation."""
_COST = 10
"""A leap takes about as long as this many single events."""
_RARE_EVENTS_AHEAD = 4
_RECOVERY = 1.01
_TIME_RESOLUTION = 1e-12
_SWEEPS = 6
_MANY_EVENTS = 20


class TauLeap:
    def __init__(self, chain: Chain) -> None:
        self.chain, self.code = chain, chain.code
        rows = chain.count + 1
        self.proposal = chain.take(1)
        """The length of the next leap, if nothing cuts it short."""
        self.ceiling = chain.take(1)
        """Below the last leap that was thrown away after its draw. It rises slowly, so that too few
        are thrown away to bias the rest."""
        self.rare, self.means, self.counts = (chain.take(chain.flows) for _ in range(3))
        self.damping, self.first_slope, self.traffic = (chain.take(rows) for _ in range(3))
        self.middle, self.slope, self.noise = (chain.take(rows) for _ in range(3))

    def begin(self) -> None:
        self.proposal[0] = self.ceiling[0] = math.inf

    def is_rare(self, flow: Int) -> Mask:
        return self.rare[flow] > 0

    def classify(self) -> Vector:
        """Mark the rare flows, and give their total rate."""
        chain = self.chain

        def size(j: Int) -> Vector:
            rate, target = chain.rates[j], chain.target(j)
            is_rare = (chain.x[chain.source(j)] < FEW) | (
                (chain.x[target] < FEW) & (chain.matters(target) | (rate < 0))
            )
            self.rare[j] = is_rare.select(1, 0)
            return is_rare.select(abs(rate), 0)

        return chain.total(chain.flows, size)

    def pays(self, total: Vector, rare: Vector, stop: Vector) -> Mask:
        """Whether a leap would hold enough events to be worth its cost."""
        span = self.proposal[0].min(stop - self.chain.report[CLOCK])
        pays = (total > _COST * rare) & (total * span > _COST)
        self.ceiling[0] = self.ceiling[0] * _RECOVERY
        relaxed = pays.select(self.proposal[0], self.proposal[0] * _RECOVERY)
        self.proposal[0] = relaxed.min(self.ceiling[0])
        return pays

    def attempt(self, total: Vector, rare: Vector, stop: Vector, due: Vector) -> None:
        """Leap, or else only shorten the proposal. ``due`` is the next time of output."""
        chain, t, proposal = self.chain, self.chain.report[CLOCK], self.proposal[0]
        chain.report[WORK] = chain.report[WORK] + _COST
        h = proposal.min(stop - t).min(_RARE_EVENTS_AHEAD / rare).min(MOST_INDIVIDUALS / total)
        self.prepare()
        h = h.min(self.approach(due - t))
        error = self.predict(h).select(self.error(h), 4)
        fitting = h * (0.9 / error.sqrt()).max(0.2).min(2)
        self.proposal[0] = ((error <= 0.5) & (h < proposal)).select(proposal.max(fitting), fitting)
        with chain.when(error <= 1):
            midway = chain.total(chain.flows, lambda j: self.rare[j] * abs(chain.midway[j]))
            wait = chain.waiting_time(rare, midway, h)
            span, weight = wait.min(h), self.code.local(0)
            with chain.when(wait < h):
                weight[0] = chain.weigh(wait / h, self.is_rare)
                self.predict(span)
            stands = self.draw(span) & self.is_possible()
            self.ceiling[0] = stands.select(self.ceiling[0], span * 0.5)
            self.proposal[0] = self.proposal[0].min(self.ceiling[0])
            with chain.when(stands):
                self.commit()
                chain.report[CLOCK] = (span < stop - t).select((t + span).min(stop), stop)
                with chain.when(weight[0] > 0):
                    chain.fire(chain.weights, weight[0])

    def prepare(self) -> None:
        """For each compartment: how fast it returns after a push, its slope and its traffic."""
        chain, code = self.chain, self.code
        code.call("damping", chain.given, chain.x, self.damping)
        with code.loop(chain.count + 1) as i:
            self.damping[i] = self.damping[i].max(0)
            self.first_slope[i] = self.traffic[i] = 0
        with code.loop(chain.flows) as j:
            rate = self.is_rare(j).select(0, chain.rates[j])
            chain.shift(self.first_slope, j, rate)
            for row in (chain.source(j), chain.target(j)):
                self.traffic[row] = self.traffic[row] + abs(rate)

    def approach(self, left: Vector) -> Vector:
        """The longest leap towards an output.

        A leap much longer than a compartment's turnover keeps its fluctuation, and one of about
        that length draws it afresh. So leaps shrink through every such length before an output.
        """
        chain, fastest = self.chain, self.code.local(0)
        with self.code.loop(chain.count) as i:
            fastest[0] = fastest[0].max((chain.x[i] < FEW).select(0, self.damping[i]))
        is_far = (left * fastest[0] > 3) & (left > _TIME_RESOLUTION * chain.report[CLOCK])
        return is_far.select(left * (2 / 3), math.inf)

    def predict(self, h: Vector) -> Mask:
        """Find the midpoint of a leap without noise, and the rates there."""
        with self.code.loop(self.chain.count) as i:
            self.middle[i], self.slope[i], self.noise[i] = self.chain.x[i], self.first_slope[i], 0
        return self.settle(h, _SWEEPS)

    def settle(self, h: Vector, sweeps: int) -> Mask:
        """Solve ``middle = x + (h*slope(middle) + noise)/2``, by Newton's method on the diagonal.

        Give whether it converged.
        """
        chain, code = self.chain, self.code
        unsettled, left = code.local(1), code.local(sweeps)

        def residual(i: Int) -> Vector:
            return (h * self.slope[i] + self.noise[i]) * 0.5 + (chain.x[i] - self.middle[i])

        def is_off(i: Int) -> Vector:
            is_near = abs(residual(i)) <= 0.05 * chain.x[i].sqrt() + 1e-6 * chain.x[i]
            return (is_near | ~chain.matters(i)).select(0, 1)

        with code.repeat_while(lambda: ((unsettled[0] > 0) & (left[0] > 0)).any()):
            with code.loop(chain.count) as i:
                self.middle[i] = self.middle[i] + residual(i) / (h * self.damping[i] * 0.5 + 1)
                self.slope[i] = 0
            total = chain.evaluate(chain.report[CLOCK] + h * 0.5, self.middle, chain.midway)
            with code.loop(chain.flows) as j:
                chain.shift(self.slope, j, self.is_rare(j).select(0, chain.midway[j]))
            unsettled[0] = (total < math.inf).select(chain.total(chain.count, is_off), 1)
            left[0] = left[0] - 1
        return unsettled[0] < 1

    def error(self, h: Vector) -> Vector:
        """Above 1 if the leap is too long. It grows about as the square of the length."""
        chain, worst = self.chain, self.code.local(1e-6)
        with self.code.loop(chain.count) as i, chain.when(chain.matters(i)):
            x, stiffness = chain.x[i].max(1), h * self.damping[i] * 0.5
            kept = 1 / (stiffness + 1)
            # A compartment that turns over within the leap also moves by its own fluctuation.
            jitter = 8 * (stiffness * kept) * (stiffness * kept) * x.sqrt()
            bend = h * abs(self.slope[i] - self.first_slope[i]) * kept / (_BEND * x + jitter)
            change = h * self.slope[i] / (_CHANGE * x + jitter)
            spread = h * self.traffic[i] * kept * kept / (_CHANGE**2 * x * x)
            worst[0] = worst[0].max(bend).max(change * change).max(spread)
        return worst[0]

    def draw(self, h: Vector) -> Mask:
        """Fill in the counts. Give whether the midpoint could be found with their noise."""
        chain, code = self.chain, self.code

        def size(j: Int) -> Vector:
            self.means[j] = mean = self.is_rare(j).select(0, h * chain.midway[j])
            count = chain.draws.poisson(abs(mean).min(MOST_INDIVIDUALS))
            self.counts[j] = (mean < 0).select(-count, count)
            chain.shift(self.noise, j, self.counts[j] - mean)
            return abs(mean)

        is_sound = code.local(1)
        with chain.when(chain.total(chain.flows, size) >= _MANY_EVENTS):
            is_sound[0] = self.settle(h, 2 * _SWEEPS).select(1, 0)
            with chain.when(is_sound[0] > 0):
                self.answer_noise(h)
        return is_sound[0] > 0

    def answer_noise(self, h: Vector) -> None:
        """Correct the counts by how the rates respond to the noise within the leap.

        Otherwise a compartment that turns over fast would gather the noise of the whole leap.
        """
        chain = self.chain
        with self.code.loop(chain.flows) as j:
            before, after = self.means[j], h * chain.midway[j]
            is_large = (abs(before) >= _MANY_EVENTS) | (abs(after - before) >= 2)
            with chain.when(is_large & ~self.is_rare(j)):
                count = self.counts[j] + chain.draws.rounded(after - before)
                is_its_way = (count * before > 0) | (count * after > 0)
                self.counts[j] = is_its_way.select(count, 0)

    def is_possible(self) -> Mask:
        """Whether the counts leave no compartment below zero. They all but always do."""
        chain, after = self.chain, self.middle
        with self.code.loop(chain.count) as i:
            after[i] = chain.x[i]
        with self.code.loop(chain.flows) as j:
            chain.shift(after, j, self.counts[j])
        return chain.total(chain.count, lambda i: (after[i] >= 0).select(0, 1)) < 1

    def commit(self) -> None:
        chain = self.chain
        with self.code.loop(chain.flows) as j:
            chain.move(j, self.counts[j])
        with self.code.loop(chain.count) as i:
            chain.fail_unless(chain.x[i] <= MOST_INDIVIDUALS, ChainStatus.EXPLODED)
