"""Random draws in machine code, for one lane.

Each run has its own xoshiro256++ generator (Blackman and Vigna). Its state is the run's block of
the counter-based Philox, so it depends on the seed and the run's number alone.
"""

import math

import numpy as np
from numpy.typing import NDArray

from denguekit.engine.codegen.ir import Bits, Code, Vector, Vectors

STATE_SIZE = 4
_EXPONENT_OF_ONE = 0x3FF << 52
_LEAST_FOR_REJECTION = 10
_FAR_TAIL = 100
"""Inversion stops here if, through rounding, the probabilities never add up to the draw."""


def generator_states(seed: int, stream: int, runs: range) -> NDArray[np.uint64]:
    """A row for each run. Streams of one seed are independent."""
    source = np.random.Philox(key=seed + (stream << 64), counter=runs.start)
    return source.random_raw((len(runs), STATE_SIZE))


def floor(x: Vector) -> Vector:
    """For sizes below 2^51."""
    nearest = x.rounded()
    return (nearest > x).select(nearest - 1, nearest)


def _rotated(x: Bits, places: int) -> Bits:
    return (x << places) | (x >> (64 - places))


class RandomDraws:
    def __init__(self, code: Code, state: Vectors) -> None:
        self.code, self.state = code, state

    def uniform(self) -> Vector:
        """Strictly between 0 and 1."""
        a, b, c, d = (self.state[i].as_bits() for i in range(STATE_SIZE))
        word = _rotated(a + d, 23) + a
        c, d = c ^ a, d ^ b
        for i, part in enumerate((a ^ d, b ^ c, c ^ (b << 17), _rotated(d, 45))):
            self.state[i] = part.as_doubles()
        return ((word >> 12) | _EXPONENT_OF_ONE).as_doubles() - (1 - 2**-53)

    def exponential(self) -> Vector:
        return -self.uniform().libm("log")

    def rounded(self, x: Vector) -> Vector:
        """One of the two nearest whole numbers, with the mean x."""
        return floor(x + self.uniform())

    def poisson(self, mean: Vector) -> Vector:
        """For a mean from 0 to 1e14."""
        code, count = self.code, self.code.local(0)
        with code.when((mean > 0) & (mean < _LEAST_FOR_REJECTION)):
            self._by_inversion(mean, count)
        with code.when(mean >= _LEAST_FOR_REJECTION):
            self._by_rejection(mean, count)
        return count[0]

    def _by_inversion(self, mean: Vector, count: Vectors) -> None:
        code, u = self.code, self.uniform()
        with code.when(u + mean > 1):  # else u < 1 - mean < exp(-mean), and the count is 0
            excess, term = code.local(u), code.local((-mean).libm("exp"))
            with code.repeat_while(lambda: (excess[0] > term[0]) & (count[0] < _FAR_TAIL)):
                excess[0] = excess[0] - term[0]
                count[0] = count[0] + 1
                term[0] = term[0] * mean / count[0]

    def _by_rejection(self, mean: Vector, count: Vectors) -> None:
        """Hörmann's transformed rejection with a squeeze, PTRS."""
        code = self.code
        b = 2.53 * mean.sqrt() + 0.931
        a = 0.02483 * b - 0.059
        squeeze = -3.6224 / (b - 2) + 0.9277
        count[0] = -1
        with code.repeat_while(lambda: count[0] < 0):
            u, v = self.uniform() - 0.5, self.uniform()
            edge = -abs(u) + 0.5
            k = floor((2 * a / edge + b) * u + mean + 0.43)
            is_sure = (edge >= 0.07) & (v <= squeeze)
            count[0] = is_sure.select(k, -1)
            with code.when(~is_sure & (k >= 0) & ((edge >= 0.013) | (v <= edge))):
                height = v * (1.1328 / (b - 3.4) + 1.1239) / (a / (edge * edge) + b)
                count[0] = (height.libm("log") <= _log_probability(k, mean)).select(k, -1)


def _log_probability(k: Vector, mean: Vector) -> Vector:
    """The Poisson log-probability of k, by Stirling's series with the large terms cancelled."""
    n = k + 1
    inverse = 1 / (n * n)
    series = ((inverse / 1260 - 1 / 360) * inverse + 1 / 12) / n
    ratio = mean / n
    lost = (mean - n) / n - (ratio - 1)  # what rounding took from the ratio
    large = k * (ratio.libm("log") + lost / ratio) + (n - mean)
    return large - 0.5 * (2 * math.pi * n).libm("log") - series
