"""Where the periodic R0 is 1. There are no equilibria to follow, so values are tried one by one."""

import math
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from denguekit.analysis.r0.next_generation import NoR0
from denguekit.analysis.r0.periodic.next_generation import TOLERANCE, periodic_r0
from denguekit.analysis.thresholds.profile import Crossing
from denguekit.analysis.thresholds.results import Threshold
from denguekit.core.arrays import read_only
from denguekit.core.errors import InputError
from denguekit.core.frozen import FrozenMap
from denguekit.model.values import within

_SECONDS = 25.0
_ROUGHLY = 1e-3
_FACTORS = (0.5, 2, 0.2, 5, 0.03, 30, 1e-3, 1e3)
_EVEN = 20


class Scan:
    """Fills in an empty ``Threshold``."""

    def __init__(self, result: Threshold, warnings: list[str]) -> None:
        self.result, self.name, self.warnings = result, result.parameter, warnings
        self.sizes: dict[float, float] = {}
        self.obstacles: dict[float, str] = {}
        self.deadline = time.monotonic() + _SECONDS

    def filled(self) -> Threshold:
        today = self.r0(self.result.value, TOLERANCE)
        self.sample(self.wide())
        for _ in range(4):  # towards where R0 ceases to exist
            pairs = pairwise(sorted(self.sizes.items()))
            self.sample([(a + b) / 2 for (a, x), (b, y) in pairs if math.isnan(x) != math.isnan(y)])
        marks = [self.result.value, *(x for ends in self.brackets() for x in ends)]
        self.sample(np.linspace(1.5 * min(0, *marks), 1.5 * max(0, *marks), _EVEN + 1).tolist())
        if time.monotonic() > self.deadline:
            self.warnings.append(f"Only {len(self.sizes)} values were tried in the time allowed.")
        crossings = list(filter(None, map(self.crossing, self.brackets())))
        nearest = min(crossings, key=lambda c: abs(c.value - self.result.value), default=None)
        values, sizes = np.array(sorted(self.sizes.items())).T
        if known := values[np.isfinite(sizes)].tolist():
            self.warnings.append(
                f"The rates repeat in time, so this is the periodic R0. It was computed at "
                f"{len(known)} values of {self.name} from {known[0]:.4g} to {known[-1]:.4g}, and "
                "two crossings close together could be missed."
            )
            if gaps := [x for x in values[np.isnan(sizes)] if known[0] < x < known[-1]]:
                self.warnings.append(
                    f"R0 was not found at {len(gaps)} values of {self.name} from {gaps[0]:.4g} to "
                    f"{gaps[-1]:.4g}; at one, {self.obstacles[gaps[0]]}."
                )
        return replace(
            self.result,
            r0=None if math.isnan(today) else today,
            crossings=tuple(crossing.value for crossing in crossings),
            critical=nearest.value if nearest else None,
            safe=("below" if nearest.rising else "above") if nearest else None,
            reason=None if nearest else self.reason(),
            elimination_reason="the rates depend on time, so there are no endemic states to follow",
            profile=FrozenMap({"at": read_only(values.copy()), "r0": read_only(sizes.copy())}),
        )

    def r0(self, value: float, tolerance: float) -> float:
        self.sizes[value] = math.nan
        try:
            self.sizes[value] = periodic_r0(self.result.model.set({self.name: value}), tolerance)
        except NoR0 as reason:
            self.obstacles[value] = str(reason)
        except InputError:
            del self.sizes[value]
        return self.sizes.get(value, math.nan)

    def sample(self, values: list[float]) -> None:
        for value in values:
            is_new = value not in self.sizes and within(self.result.domain, value)
            if is_new and time.monotonic() < self.deadline:
                self.r0(value, _ROUGHLY)

    def wide(self) -> list[float]:
        plausible = self.result.model.structure.parameters[self.name].range or ()
        if self.result.domain == "share":
            return [*np.linspace(0, 1, 11).tolist(), *plausible]
        size = abs(self.result.value) or max(map(abs, plausible), default=0) or 1.0
        near = [size * factor for factor in (1, *_FACTORS)]
        return [*plausible, *near, 0.0, *(-x for x in near[:3])]

    def brackets(self) -> list[tuple[float, float]]:
        """A rough R0 within its error of 1 takes no side."""
        sided = [item for item in sorted(self.sizes.items()) if not abs(item[1] - 1) < _ROUGHLY]
        return [(a, b) for (a, x), (b, y) in pairwise(sided) if (x - 1) * (y - 1) < 0]

    def crossing(self, ends: tuple[float, float]) -> Crossing | None:
        rising = self.sizes[ends[1]] > 1
        try:
            value = brentq(
                lambda x: self.r0(x, TOLERANCE) - 1, *ends, xtol=1e-12 * np.ptp(ends), rtol=1e-8
            )
        except (ValueError, RuntimeError):
            value = math.nan
        if abs(self.sizes.get(value, math.nan) - 1) < 1e-4:
            return Crossing(value, rising)
        self.warnings.append(
            f"R0 passes 1 between {self.name} = {ends[0]:.4g} and {ends[1]:.4g}, but by a jump or "
            "where it could not be computed."
        )
        return None

    def reason(self) -> str:
        known = {value: x for value, x in self.sizes.items() if not math.isnan(x)}
        obstacle = next(iter(self.obstacles.values()), "")
        if not known:
            return f"there is no R0: {obstacle}"
        if len(known) == 1 and obstacle:
            return f"there is no R0 at any other value of {self.name} tried: {obstacle}"
        least, most = min(known.values()), max(known.values())
        span = f"for {self.name} from {min(known):.3g} to {max(known):.3g}"
        if most - least <= 1e-5 * most:
            return (
                f"R0 does not depend on {self.name}: it is {most:.5g} at every value tried, {span}"
            )
        return f"the periodic R0 was not found to cross 1: it is {least:.4g} to {most:.4g} {span}"
