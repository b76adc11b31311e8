"""Emit a tau-leap: many events at once in the large compartments, and single ones in the small.

A flow is *rare* if it changes a compartment with fewer than ``FEW``. The first rare event ends the
leap, as in Cao, Gillespie and Petzold's method. Each other flow gets a Poisson count, whose mean
comes from its rate at the implicit midpoint. That is of second order, and it is stable where a
compartment turns over many times in a leap. Only whole events change the compartments, so conserved
totals stay exact.
"""

import math

from denguekit.engine.codegen.ir import Int, Mask, Vector
from denguekit.engine.stochastic.chain import CLOCK, MOST_INDIVIDUALS, WORK, Chain, ChainStatus

FEW = 100
_BEND = 1e-3
"""How far a compartment's path may be from a straight line in a leap, relative to its size."""
_CHANGE = 0.1
"""The proportion by which it may change, in the mean and in standard deviation."""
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
        rows, reserve = chain.count + 1, chain.work.reserve
        self.proposal = reserve(1)
        """The length of the next leap, if nothing cuts it short."""
        self.ceiling = reserve(1)
        """A limit below the last leap that was rejected after its draw. It rises slowly, so that
        rejections are too rare to cause a bias."""
        self.rare, self.means, self.counts = (reserve(chain.flows) for _ in range(3))
        self.damping, self.first_drift, self.turnover = (reserve(rows) for _ in range(3))
        self.middle, self.drift, self.noise = (reserve(rows) for _ in range(3))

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
                (chain.x[target] < FEW) & (chain.affects_rates(target) | (rate < 0))
            )
            self.rare[j] = is_rare.select(1, 0)
            return is_rare.select(abs(rate), 0)

        return chain.total(chain.flows, size)

    def is_worthwhile(self, total: Vector, rare: Vector, stop: Vector) -> Mask:
        """Whether a leap would hold enough events to be worth its cost."""
        span = self.proposal[0].min(stop - self.chain.report[CLOCK])
        is_worthwhile = (total > _COST * rare) & (total * span > _COST)
        self.ceiling[0] = self.ceiling[0] * _RECOVERY
        relaxed = is_worthwhile.select(self.proposal[0], self.proposal[0] * _RECOVERY)
        self.proposal[0] = relaxed.min(self.ceiling[0])
        return is_worthwhile

    def attempt(self, total: Vector, rare: Vector, stop: Vector, due: Vector) -> None:
        """Leap, or else only shorten the proposal. ``due`` is the next time of output."""
        chain, t, proposal = self.chain, self.chain.report[CLOCK], self.proposal[0]
        chain.report[WORK] = chain.report[WORK] + _COST
        h = proposal.min(stop - t).min(_RARE_EVENTS_AHEAD / rare).min(MOST_INDIVIDUALS / total)
        self.prepare()
        h = h.min(self.limit_near_output(due - t))
        error = self.predict(h).select(self.error(h), 4)
        fitting = h * (0.9 / error.sqrt()).max(0.2).min(2)
        self.proposal[0] = ((error <= 0.5) & (h < proposal)).select(proposal.max(fitting), fitting)
        with self.code.when(error <= 1):
            midway = chain.total(chain.flows, lambda j: self.rare[j] * abs(chain.midway[j]))
            wait = chain.waiting_time(rare, midway, h)
            span, weight = wait.min(h), self.code.local(0)
            with self.code.when(wait < h):
                weight[0] = chain.interpolate_rates(wait / h, self.is_rare)
                self.predict(span)
            is_accepted = self.draw(span) & self.is_possible()
            self.ceiling[0] = is_accepted.select(self.ceiling[0], span * 0.5)
            self.proposal[0] = self.proposal[0].min(self.ceiling[0])
            with self.code.when(is_accepted):
                self.commit()
                chain.report[CLOCK] = (span < stop - t).select((t + span).min(stop), stop)
                with self.code.when(weight[0] > 0):
                    chain.fire(chain.weights, weight[0])

    def prepare(self) -> None:
        """For each compartment: its rate of return after a perturbation, its drift and turnover."""
        chain, code = self.chain, self.code
        code.call("damping", chain.env, chain.x, self.damping)
        with code.loop(chain.count + 1) as i:
            self.damping[i] = self.damping[i].max(0)
            self.first_drift[i] = self.turnover[i] = 0
        with code.loop(chain.flows) as j:
            rate = self.is_rare(j).select(0, chain.rates[j])
            chain.shift(self.first_drift, j, rate)
            for row in (chain.source(j), chain.target(j)):
                self.turnover[row] = self.turnover[row] + abs(rate)

    def limit_near_output(self, left: Vector) -> Vector:
        """The longest leap towards an output.

        A leap much longer than a compartment's turnover keeps its fluctuation, and one of about
        that length draws a new one. So leaps shrink through every such length before an output.
        """
        chain, fastest = self.chain, self.code.local(0)
        with self.code.loop(chain.count) as i:
            fastest[0] = fastest[0].max((chain.x[i] < FEW).select(0, self.damping[i]))
        is_far = (left * fastest[0] > 3) & (left > _TIME_RESOLUTION * chain.report[CLOCK])
        return is_far.select(left * (2 / 3), math.inf)

    def predict(self, h: Vector) -> Mask:
        """Find the midpoint of a leap without noise, and the rates there."""
        with self.code.loop(self.chain.count) as i:
            self.middle[i], self.drift[i], self.noise[i] = self.chain.x[i], self.first_drift[i], 0
        return self.solve_midpoint(h, _SWEEPS)

    def solve_midpoint(self, h: Vector, sweeps: int) -> Mask:
        """Solve ``middle = x + (h*drift(middle) + noise)/2``, by Newton's method on the diagonal.

        Give whether it converged.
        """
        chain, code = self.chain, self.code
        unconverged, left = code.local(1), code.local(sweeps)

        def residual(i: Int) -> Vector:
            return (h * self.drift[i] + self.noise[i]) * 0.5 + (chain.x[i] - self.middle[i])

        def is_unconverged(i: Int) -> Vector:
            is_near = abs(residual(i)) <= 0.05 * chain.x[i].sqrt() + 1e-6 * chain.x[i]
            return (is_near | ~chain.affects_rates(i)).select(0, 1)

        with code.repeat_while(lambda: (unconverged[0] > 0) & (left[0] > 0)):
            with code.loop(chain.count) as i:
                self.middle[i] = self.middle[i] + residual(i) / (h * self.damping[i] * 0.5 + 1)
                self.drift[i] = 0
            total = chain.evaluate(chain.report[CLOCK] + h * 0.5, self.middle, chain.midway)
            with code.loop(chain.flows) as j:
                chain.shift(self.drift, j, self.is_rare(j).select(0, chain.midway[j]))
            unconverged[0] = (total < math.inf).select(chain.total(chain.count, is_unconverged), 1)
            left[0] = left[0] - 1
        return unconverged[0] < 1

    def error(self, h: Vector) -> Vector:
        """Above 1 if the leap is too long. It grows about as the square of the length."""
        chain, worst = self.chain, self.code.local(1e-6)
        with self.code.loop(chain.count) as i, self.code.when(chain.affects_rates(i)):
            x, stiffness = chain.x[i].max(1), h * self.damping[i] * 0.5
            kept = 1 / (stiffness + 1)
            # A compartment that turns over within the leap also moves by its own fluctuation.
            jitter = 8 * (stiffness * kept) * (stiffness * kept) * x.sqrt()
            bend = h * abs(self.drift[i] - self.first_drift[i]) * kept / (_BEND * x + jitter)
            change = h * self.drift[i] / (_CHANGE * x + jitter)
            variance = h * self.turnover[i] * kept * kept / (_CHANGE**2 * x * x)
            worst[0] = worst[0].max(bend).max(change * change).max(variance)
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

        has_converged = code.local(1)
        with self.code.when(chain.total(chain.flows, size) >= _MANY_EVENTS):
            has_converged[0] = self.solve_midpoint(h, 2 * _SWEEPS).select(1, 0)
            with self.code.when(has_converged[0] > 0):
                self.correct_counts(h)
        return has_converged[0] > 0

    def correct_counts(self, h: Vector) -> None:
        """Correct the counts by how the rates respond to the noise within the leap.

        Otherwise a compartment that turns over fast would gather the noise of the whole leap.
        """
        chain = self.chain
        with self.code.loop(chain.flows) as j:
            before, after = self.means[j], h * chain.midway[j]
            is_large = (abs(before) >= _MANY_EVENTS) | (abs(after - before) >= 2)
            with self.code.when(is_large & ~self.is_rare(j)):
                count = self.counts[j] + chain.draws.rounded(after - before)
                has_right_sign = (count * before > 0) | (count * after > 0)
                self.counts[j] = has_right_sign.select(count, 0)

    def is_possible(self) -> Mask:
        """Whether the counts leave no compartment below zero. That is almost always so."""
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
