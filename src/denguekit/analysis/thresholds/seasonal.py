"""Where the periodic R0 is 1. There are no equilibria to follow, so values are tried one by one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from denguekit.analysis.continuation.work import WorkCount, analysis_cost
from denguekit.analysis.continuation.zeros import zero_in
from denguekit.analysis.r0.next_generation import NoR0
from denguekit.analysis.r0.periodic.next_generation import TOLERANCE, periodic_r0
from denguekit.analysis.thresholds.profile import R0Crossing, with_crossings
from denguekit.analysis.thresholds.results import Threshold, r0_profile
from denguekit.core.errors import InputError
from denguekit.core.notices import Notice
from denguekit.model.values import is_in_domain

_BUDGET = 25.0
_COST_IN_ANALYSES = 3
"""The cost of one periodic R0, as a multiple of the cost of finding the equilibria."""
_SCAN_TOLERANCE = 1e-3
_FACTORS = (1, 0.5, 2, 0.2, 5, 0.03, 30, 1e-3, 1e3)
_EVEN_VALUES = 21


class PeriodicScan:
    """``completed`` fills in an empty ``Threshold``."""

    def __init__(self, result: Threshold, warnings: list[Notice]) -> None:
        self.result, self.name, self.warnings = result, result.parameter, warnings
        self.r0s: dict[float, float] = {}
        """R0 at each value that was tried. Where it is NaN, ``obstacles`` says why."""
        self.obstacles: dict[float, str] = {}
        self.work = WorkCount(_BUDGET, "the scan of the periodic R0")
        self.is_cut_short = False

    def completed(self) -> Threshold:
        current_r0 = self.r0(self.result.value, TOLERANCE)
        self.sample(self.wide_values())
        for _ in range(4):  # bisect towards where R0 ceases to exist
            pairs = pairwise(sorted(self.r0s.items()))
            self.sample([(a + b) / 2 for (a, x), (b, y) in pairs if math.isnan(x) != math.isnan(y)])
        ends = [0, self.result.value, *(x for bracket in self.brackets() for x in bracket)]
        self.sample(np.linspace(1.5 * min(ends), 1.5 * max(ends), _EVEN_VALUES).tolist())
        crossings = list(filter(None, map(self.crossing, self.brackets())))
        self.warnings += self.coverage_warnings()
        return replace(
            with_crossings(self.result, crossings),
            r0=None if math.isnan(current_r0) else current_r0,
            reason=None if crossings else self.why_no_crossing(),
            elimination_reason="the rates depend on time, so there are no endemic equilibria",
            profile=r0_profile(*np.array(sorted(self.r0s.items())).T),
        )

    def r0(self, value: float, tolerance: float) -> float:
        try:
            self.r0s[value] = periodic_r0(self.result.model.set({self.name: value}), tolerance)
        except NoR0 as error:
            self.r0s[value], self.obstacles[value] = math.nan, error.reason
        except InputError:
            return math.nan
        return self.r0s[value]

    def sample(self, values: list[float]) -> None:
        for value in values:
            if value in self.r0s or not is_in_domain(self.result.domain, value):
                continue
            if self.work.spend(_COST_IN_ANALYSES * analysis_cost(self.result.model)):
                self.r0(value, _SCAN_TOLERANCE)
            else:
                self.is_cut_short = True

    def wide_values(self) -> list[float]:
        plausible = self.result.model.structure.parameters[self.name].range or ()
        if self.result.domain == "share":
            return [*np.linspace(0, 1, 11).tolist(), *plausible]
        size = abs(self.result.value) or max(map(abs, plausible), default=0) or 1.0
        multiples = [size * factor for factor in _FACTORS]
        return [*plausible, *multiples, 0.0, *(-x for x in multiples[:3])]

    def brackets(self) -> list[tuple[float, float]]:
        """A value whose R0 is within the scan's tolerance of 1 is on neither side."""
        items = [x for x in sorted(self.r0s.items()) if not abs(x[1] - 1) < _SCAN_TOLERANCE]
        return [(a, b) for (a, x), (b, y) in pairwise(items) if (x - 1) * (y - 1) < 0]

    def crossing(self, ends: tuple[float, float]) -> R0Crossing | None:
        rising = self.r0s[ends[1]] > 1
        xtol = 1e-12 * (ends[1] - ends[0])
        value = zero_in(lambda x: self.r0(x, TOLERANCE) - 1, ends, xtol=xtol, rtol=1e-8)
        if value is not None and abs(self.r0s.get(value, math.nan) - 1) < 1e-4:
            return R0Crossing(value, rising)
        text = (
            f"R0 passes 1 between {self.name} = {ends[0]:.4g} and {ends[1]:.4g}, but it does so by "
            "a jump, or at a value where it could not be computed."
        )
        self.warnings.append(Notice("r0-jumps", text, low=ends[0], high=ends[1]))
        return None

    def coverage_warnings(self) -> Iterator[Notice]:
        if self.is_cut_short:
            text = f"This model is costly to analyse, so only {len(self.r0s)} values were tried."
            yield Notice("fewer-samples", text, sampled=len(self.r0s))
        if not (values := sorted(x for x, r0 in self.r0s.items() if math.isfinite(r0))):
            return
        low, high = values[0], values[-1]
        text = (
            f"The rates repeat in time, so this is the periodic R0. It was computed at "
            f"{len(values)} values of {self.name} from {low:.4g} to {high:.4g}. Two crossings that "
            "are close together could be missed."
        )
        yield Notice("periodic-r0-sampled", text, sampled=len(values), low=low, high=high)
        if gaps := sorted(x for x in self.obstacles if low < x < high and x not in values):
            text = (
                f"R0 was not found at {len(gaps)} values of {self.name} from {gaps[0]:.4g} to "
                f"{gaps[-1]:.4g}. At the first of them, " + self.obstacles[gaps[0]] + "."
            )
            yield Notice("r0-not-found", text, low=gaps[0], high=gaps[-1])

    def why_no_crossing(self) -> str:
        name, r0s = self.name, {x: r0 for x, r0 in self.r0s.items() if not math.isnan(r0)}
        obstacle = next(iter(self.obstacles.values()), "")
        if not r0s:
            return "there is no R0: " + obstacle
        if len(r0s) == 1 and obstacle:
            return f"there is no R0 at any other value of {name} that was tried: " + obstacle
        least, most = min(r0s.values()), max(r0s.values())
        span = f"for {name} from {min(r0s):.3g} to {max(r0s):.3g}"
        if most - least <= 1e-5 * most:
            return f"R0 does not depend on {name}: it is {most:.5g} at every value tried, {span}"
        return f"the periodic R0 was not found to cross 1: it is {least:.4g} to {most:.4g} {span}"
