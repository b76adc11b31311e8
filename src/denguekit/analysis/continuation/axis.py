"""The range of a varied parameter, and how finely each part of it is sampled."""

import math
from dataclasses import dataclass
from itertools import zip_longest

from denguekit.model.model import Model

_FAR = 1e9
_STEPS = 60
_SPREAD = (0.4871, 0.2437, 0.7561, 0.1193, 0.6229, 0.3673, 0.8779)
"""Proportions of a range. They are not round, because special cases lie at round values."""
_FACTORS = (1.0137, 0.4871, 2.063, 0.1193, 8.779, 0.7561, 1.367, 0.01193, 87.79)


@dataclass(frozen=True)
class Axis:
    """A *position* is asinh(value/floor), which is like a logarithm but passes through zero."""

    low: float
    high: float
    floor: float
    current: float
    """The parameter's value in the model."""
    focus: float | None = None
    """Steps are short near this value, and longer with each order of magnitude away from it."""
    coarseness: float = 1.0

    @staticmethod
    def between(low: float, high: float, current: float) -> "Axis":
        size = max(abs(low), abs(high))
        floor = 1e-3 * min(size, max(abs(current), size / _FAR) if current else size)
        return Axis(low, high, floor, current)

    @staticmethod
    def whole(model: Model, name: str, coarseness: float = 1.0) -> "Axis":
        """The domain, up to nine orders of magnitude beyond both 1 and the current value."""
        domain, plausible = model.domains[name], model.structure.parameters[name].range
        size = abs(model.parameters[name]) or max(map(abs, plausible or (0.1,))) or 0.1
        floor, far = min(size, 1) / _FAR, max(size, 1) * _FAR
        low = {"positive": floor, "real": -far}.get(domain, 0.0)
        high = 1.0 if domain == "share" else far
        return Axis(low, high, floor, model.parameters[name], size, coarseness)

    def position(self, value: float) -> float:
        return math.asinh(value / self.floor)

    def value(self, position: float) -> float:
        for edge in (self.low, self.high):
            if position == self.position(edge):
                return edge
        return self.floor * math.sinh(max(-700.0, min(position, 700.0)))

    def derivative(self, position: float) -> float:
        """The derivative of the value with respect to the position."""
        return math.hypot(self.floor, self.value(position))

    def longest_step(self, position: float) -> float:
        even = (self.high - self.low) / _STEPS / self.derivative(position)
        if self.focus is None:
            return min(even, 0.5)
        distance = abs(abs(position) - self.position(self.focus))
        return min(self.coarseness * min(even, 0.015 + 0.05 * distance), 1.5)

    def samples(self) -> list[float]:
        """Values at which to list all equilibria, the most informative first.

        A branch that is not a closed loop, and meets no other, reaches an end of the range.
        """
        width = self.high - self.low
        ends = [self.low + 1.1e-6 * width, self.high - 1.1e-6 * width]
        if self.focus is not None and self.high > 1:
            ends = [self.focus * 1.193e-4 * (1 if self.low >= 0 else -1e8), self.focus * 8779]
        digits = 9 + max(0, int(math.log10(max(-self.low, self.high) / width)))
        first = [self.current, *(float(f"{value:.{digits}g}") for value in ends)]
        values = dict.fromkeys([*first, *self.generic_values()])
        return [value for value in values if value and self.low < value < self.high]

    def generic_values(self) -> list[float]:
        """Values across the range that are unlikely to be special cases."""
        width = self.high - self.low
        even = [self.low + width * proportion for proportion in _SPREAD]
        if self.focus is None:
            first, last = self.position(self.low), self.position(self.high)
            is_wide = self.low >= 0 and last - first > 4
            near = [self.value(first + (last - first) * s) for s in _SPREAD[:3] if is_wide]
            pairs = zip_longest(even, near)
        else:
            near = [self.focus * factor for factor in _FACTORS]
            others = [-x for x in near] if self.low < 0 else even if self.high == 1 else []
            pairs = zip_longest(near, others)
        digits = 6 + max(0, int(math.log10(max(-self.low, self.high) / width)))
        values = (float(f"{x:.{digits}g}") for pair in pairs for x in pair if x is not None)
        return [value for value in values if self.low < value < self.high]
