"""What a number or formula is about: R0, an equilibrium, a derivative, or a critical value."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from scipy.optimize import brentq

from denguekit.analysis.algebra.abbreviations import with_names
from denguekit.analysis.equilibria.find import State
from denguekit.analysis.thresholds.threshold import threshold
from denguekit.claims.judges.comparison import ClaimComparison, compare, expressions
from denguekit.claims.judges.derived import Derivation
from denguekit.claims.kinds import ENDEMIC, FREE, Entry
from denguekit.claims.names import R0, ClaimNames
from denguekit.claims.outcome import figure
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.claims.search.space import ParameterSpace
from denguekit.core.budget import GaveUp
from denguekit.expr.nodes import ONE, Expr, cancelled, substitute, symbol
from denguekit.expr.shares import rejoined
from denguekit.expr.text import to_text
from denguekit.model.values import within

CRITICAL = symbol("<critical>")
_LONGEST = 200


@dataclass(frozen=True)
class ClaimQuantities:
    """At an equilibrium of the kind ``at``, or with no kind at any state."""

    entries: Sequence[Entry]
    names: ClaimNames
    space: ParameterSpace
    at: str | None
    is_equilibrium: bool = False

    @property
    def command(self) -> list[str]:
        return ["analyze"] if self.at else []

    def scene(self, case: ModelAtPoint) -> ClaimComparison | None:
        """None if the model has no such thing at these values."""
        point = case.point(*expressions(self.entries, self.names))
        if not self.at:
            return compare(self.entries, self.names, point, dict(case.model.initial))
        if math.isnan(point.get(R0.name, 0)):
            return None
        found = case.listing(self.at).found if self.is_equilibrium else case.meant(self.at)
        states = (dict(case.model.initial) | located.state for located in found)
        scenes = (compare(self.entries, self.names, point, state) for state in states)
        return min(scenes, key=lambda scene: scene.distance, default=None)

    def absence(self, case: ModelAtPoint) -> str:
        """Why there is no scene."""
        if (self.at == FREE and case.healthy.found) or (self.at == ENDEMIC and case.endemic.found):
            return f"there is no R0: {case.obstacle}"
        because = f": {case.obstacle}" if self.at == FREE and case.r0 is None else ""
        return f"there is no {self.at} state{' and no R0' * bool(because)}{because}"

    def out_of_reach(self, case: ModelAtPoint) -> str:
        """A remark, if at these given values formula and model agree that there is none."""
        return ""

    def free_state(self, scene: ClaimComparison) -> State:
        """For a claim about any state: the compartments that matter where it is wrong."""
        used = expressions([c.entry for c in scene.wrong], self.names) if not self.at else []
        symbols = {name for expr in used for name in cancelled(expr).symbols}
        return {name: size for name, size in scene.state.items() if name in symbols}

    def true_formula(self, entry: Entry) -> str:
        """For a claim about any state, which no other command shows: a sentence, if it is short."""
        if self.at:
            return ""
        bodies = self.names.model.structure.definitions.items()
        named = {n: x for n, x in bodies if x.args and n not in self.names.shorthand}
        (truth,) = with_names(rejoined([cancelled(entry.truth)]), named)
        text = to_text(truth) if truth.size < _LONGEST else ""
        return f"The model gives {entry.label} = {text}." * (0 < len(text) < _LONGEST)

    def is_outside(self, case: ModelAtPoint, scene: ClaimComparison) -> bool:
        """Whether the formulas describe a state that these values do not allow."""
        if any(not math.isfinite(c.claimed + c.actual) for c in scene.wrong):
            return True
        if self.is_equilibrium and any(c.claimed < 0 <= c.actual for c in scene.wrong):
            return True
        return self.at == FREE and case.lacks_population

    def is_identity(self, case: ModelAtPoint, scene: ClaimComparison | None) -> bool:
        assert scene
        derivation = Derivation(self.space, case)

        def gaps(names: ClaimNames) -> list[Expr]:
            stars = {star: symbol(name) for name, star in names.stars.items()}
            sides = substitute(expressions(self.entries, names), stars)
            return [said - truth for said, truth in zip(sides[::2], sides[1::2], strict=True)]

        plain = gaps(self.names)
        if derivation.proves(plain, derivation.unknown_state if self.at == FREE else dict):
            return True
        if self.at == ENDEMIC and derivation.forces:
            relations = gaps(replace(self.names, kept=derivation.forces))
            if derivation.proves(relations, lambda: derivation.state_by_forces(scene.state)):
                return True
        return bool(self.at) and derivation.proves(plain, lambda: derivation.state(scene.state))

    def with_kind(self, cases: Sequence[ModelAtPoint]) -> "ClaimQuantities":
        """For an equilibrium of no stated kind: the kind that comes closest."""
        kinds = [replace(self, at=kind) for kind in (FREE, ENDEMIC)]

        def distance(option: ClaimQuantities) -> tuple[int, float]:
            scenes = filter(None, map(option.scene, cases))
            return min((scene.distance for scene in scenes), default=(len(self.entries) + 1, 0))

        return min(kinds, key=distance)


@dataclass(frozen=True)
class CriticalValue(ClaimQuantities):
    """``space`` keeps the parameter at its given value, which is what R0 in a formula means."""

    parameter: str = ""
    unpinned: ParameterSpace | None = None

    @property
    def command(self) -> list[str]:
        return ["threshold", self.parameter]

    def scene(self, case: ModelAtPoint) -> ClaimComparison | None:
        if case.r0 is None:
            return None
        state, point, (said,) = self.unsolved(case)
        if span := said.entry.claimed.span:
            found = self.crossing(case, span) or self.nearest(case, said.claimed)
        elif abs(self.excess(case, said.claimed)) < 1e-8:
            found = said.claimed
        else:
            found = self.crossing(case, self.grid(said.claimed))
            if found is None and math.isnan(self.excess(case, said.claimed)):
                return None
        point[CRITICAL.name] = math.nan if found is None else found
        return compare(self.entries, self.names, point, state)

    def unsolved(self, case: ModelAtPoint) -> ClaimComparison:
        """What is claimed, before the true value has been looked for."""
        point = case.point(R0) | {CRITICAL.name: math.nan}
        state = dict(case.model.initial) | case.healthy.found[0].state
        return compare(self.entries, self.names, point, state)

    def out_of_reach(self, case: ModelAtPoint) -> str:
        if case.r0 is None or self.names.unknown(self.entries[0].claimed.written):
            return ""
        return "" if self.scene(case) else f"At the given values, {self.absence(case)}."

    def excess(self, case: ModelAtPoint, value: float) -> float:
        """R0 - 1 at this value of the parameter."""
        admitted = within(self.space.domains[self.parameter], value)
        moved = self.space.changed(case.model, {self.parameter: value}) if admitted else None
        return math.nan if moved is None or moved.r0 is None else moved.r0 - 1

    def grid(self, claimed: float) -> list[float]:
        centre = abs(self.space.centre(self.parameter))
        sizes = [centre * 10.0**power for power in (-9, -5, -2, -1, 0, 1, 2, 5, 9)]
        values = {0.0, 1.0, *sizes, *(-size for size in sizes), claimed}
        return sorted(x for x in values if within(self.space.domains[self.parameter], x))

    def crossing(self, case: ModelAtPoint, grid: Sequence[float]) -> float | None:
        points = [(x, y) for x in grid if not math.isnan(y := self.excess(case, x))]
        for (low, below), (high, above) in pairwise(points):
            with suppress(ValueError, RuntimeError):
                if below * above <= 0:
                    root = brentq(lambda x: self.excess(case, x), low, high, xtol=1e-300)
                    if abs(self.excess(case, root)) < 1e-6:
                        return float(root)
        return None

    def nearest(self, case: ModelAtPoint, claimed: float) -> float | None:
        crossings = threshold(case.model, self.parameter).crossings
        return min(crossings, key=lambda value: abs(value - claimed), default=None)

    def absence(self, case: ModelAtPoint) -> str:
        if case.r0 is None:
            return f"there is no R0: {case.obstacle}"
        name, said = self.parameter, self.unsolved(case).comparisons[0].claimed
        domain = self.space.domains[name]
        why = (
            "at which there is no R0" if within(domain, said) else f"outside its domain ({domain})"
        )
        gives = f"{figure(said)}, {why}" if math.isfinite(said) else "no real number"
        return f"no admissible {name} gives R0 = 1: the formula gives {gives}"

    def is_outside(self, case: ModelAtPoint, scene: ClaimComparison) -> bool:
        return case.lacks_population

    def is_identity(self, case: ModelAtPoint, scene: ClaimComparison | None) -> bool:
        assert self.unpinned
        derivation = Derivation(self.unpinned, case)
        with suppress(GaveUp):
            r0, given = derivation.r0(), self.space.fixed
            claimed = self.names.written_out(self.entries[0].claimed.written)
            if not self.names.varies(claimed):
                (value,) = substitute(substitute([claimed], {R0.name: r0}), given)
                return derivation.vanish([substitute([r0], {self.parameter: value})[0] - ONE])
        return False
