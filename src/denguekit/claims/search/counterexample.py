"""Look for values at which a claim is false, and then for simpler ones."""

import math
import statistics
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from denguekit.claims.kinds import ENDEMIC, Claim
from denguekit.claims.names import R0
from denguekit.claims.outcome import ClaimOutcome, Undecided, failure
from denguekit.claims.search.conditions import Steering
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.claims.search.space import Draw, ParameterSpace
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import walk

T = TypeVar("T")

_DRAWS, _WIDEST = 48, 3
"""How many random draws there are, and the most powers of ten by which they move a value."""
_CLIMB = 60
_GRACE = 5.0
_STRIDES = (0.95, 0.8, 0.6, 0.3, 0.0)
"""The shares of the way to the condition that are left, as an endemic state is followed down."""
_BELOW = (0.5, 0.9, 0.99, 0.999, 0.9999)
_ABOVE = (5.0, 1.2, 1.01, 1.001, 1.0001)


class Counterexample(NamedTuple, Generic[T]):
    draw: Draw
    case: ModelAtPoint
    fault: T


class CounterexampleSearch:
    """One claim's search. It keeps count, so that a verdict can say how far it went."""

    def __init__(self, claim: Claim, space: ParameterSpace, seconds: float) -> None:
        self.claim, self.space, self.seconds = claim, space, seconds
        self.deadline = time.monotonic() + seconds
        self.tried: list[ModelAtPoint] = []
        self.hunts: list[str] = []
        self.is_cut = False
        self.steering = Steering(claim.when, space)

    def admitted(self, draw: Draw) -> ModelAtPoint | None:
        """The model at a draw, if that meets the claim's condition."""
        case, when = self.space.case(draw), self.claim.when
        if case is None or when is None:
            return case
        point = case.point(when)
        # A comparison with NaN is false, which would let its opposite through.
        sides = [side for node in walk([when]) if node.op == "if" for side in node.args[:2]]
        holds, *values = evaluate([when, *sides], point)
        return case if holds and all(value == value for value in values) else None

    def find(
        self, draws: Iterable[Draw], test: Callable[[ModelAtPoint], T | None]
    ) -> Counterexample[T] | None:
        """The first draw at which ``test`` finds a fault."""
        for draw in draws:
            if self.is_late():
                break
            if (case := self.admitted(draw)) and case not in self.tried:
                self.tried.append(case)
                if (fault := test(case)) is not None:
                    return Counterexample(draw, case, fault)
        return None

    def simplified(
        self, found: Counterexample[T], test: Callable[[ModelAtPoint], T | None]
    ) -> Counterexample[T]:
        """With as many values as possible back at the given ones: halves first, then each."""
        size = len(found.draw.values)
        while size:
            names = [name for name, _ in found.draw.values]
            for start in range(0, len(names), size):
                kept = (p for p in found.draw.values if p[0] not in names[start : start + size])
                draw = Draw(tuple(kept), found.draw.r0)
                if time.monotonic() > self.deadline + 0.5 * self.seconds:
                    return found
                if (case := self.admitted(draw)) and (fault := test(case)) is not None:
                    found = Counterexample(draw, case, fault)
            size = size // 2 if size > 4 else int(size > 1)
        return found

    def steered(self, draw: Draw, index: int) -> Draw:
        """One draw in four meets the condition without R0 being moved, if it can."""
        return self.steering.steered(draw, index, strictly=index % 4 == 0)

    def is_late(self) -> bool:
        """Even with no time, the first values that meet the condition are tried."""
        self.is_cut |= time.monotonic() > self.deadline + (0 if self.tried else _GRACE)
        return self.is_cut

    def scattered(self) -> Iterator[Draw]:
        """The given values, then draws ever further out."""
        yield Draw()
        for index in range(1, _DRAWS if self.space.free else 1):
            yield self.space.random(index, min(0.5 + index / 8, _WIDEST), edges=index % 3 == 2)

    def wide(self, *, near_threshold: bool = True) -> Iterator[Draw]:
        """Scattered draws, each also moved next to R0 = 1 and to the edges of the condition."""
        for index, draw in enumerate(self.scattered()):
            yield (draw := self.steered(draw, index) if index else draw)
            if near_threshold and self.space.free:
                for side in (_BELOW, _ABOVE):
                    yield from map(draw.at, side if not index else [side[index % len(side)]])
                yield from map(draw.at, self.steering.edges(draw))

    def backward(self) -> Iterator[Draw]:
        """Where the bifurcation is backward, endemic states lie just below R0 = 1."""

        def lean(case: ModelAtPoint) -> float | None:
            return case.backwardness

        starts = (self.steering.steered(x, i).at(1.0) for i, x in enumerate(self.scattered()))
        climbed, before = [], len(self.tried)
        for draw, score in self.climb(starts, lean):
            climbed.append((draw, score))
            if score > 1e-6:
                yield from map(draw.at, (*_BELOW, 1 - 1e-6, 1 - 1e-8))
        if len(self.tried) > before and self.tried[-1].r0 and self.tried[-1].r0 > _BELOW[2]:
            self.hunts.append("values just below R0 = 1 where the bifurcation is backward")
        if climbed and climbed[-1][1] <= 1e-6:
            self.hunts.append("a climb that found no backward bifurcation")
        elif climbed and self.space.free:
            yield from self.deepened(climbed[-1][0])

    def deepened(self, best: Draw) -> Iterator[Draw]:
        """If the condition ends below R0 = 1: a climb that carries an endemic state down to it."""
        if not (ceiling := self.steering.ceiling(best)) or ceiling > _BELOW[-2]:
            return
        gap = 1 / ceiling
        for index in range(2 * _CLIMB):
            if self.is_late():
                return
            draw = self.space.nearby(best, _CLIMB + index) if index else best
            if not (self.steering.allows(draw) and (ceiling := self.steering.ceiling(draw))):
                continue
            for left in [gap**share for share in _STRIDES]:
                lower = draw.at(min(ceiling * left, _BELOW[-1]))
                if not ((case := self.space.case(lower)) and case.endemic.found):
                    break
                best, gap = draw, left
                yield lower
            if gap == 1:
                break
        self.hunts.append("a climb from a backward bifurcation towards the edge of the condition")

    def towards(
        self, score: Callable[[ModelAtPoint], float | None], *, near: bool
    ) -> Iterator[Draw]:
        """The wide draws, and then a climb to where the score is above 0."""
        yield from self.wide(near_threshold=near)
        yield from (draw for draw, _ in self.climb(self.wide(near_threshold=near), score, 1e-6))
        self.hunts.append("a climb towards a violation")

    def oscillating(self) -> Iterator[Draw]:
        """Towards a Hopf point: ever less damping at an endemic state."""

        def swing(case: ModelAtPoint) -> float | None:
            values = (z for found in case.meant(ENDEMIC) for z in case.local(found).eigenvalues)
            return max((z.real / abs(z) for z in values if z.imag), default=None)

        if found := [draw for draw, _ in self.climb(self.wide(), swing, until=1e-6)]:
            self.hunts.append("a climb towards undamped oscillations")
        yield from found[::-1]

    def climb(
        self,
        starts: Iterable[Draw],
        score: Callable[[ModelAtPoint], float | None],
        until: float = 1.0,
    ) -> Iterator[tuple[Draw, float]]:
        """Each draw that scores higher than all before: among the starts, then near the best."""
        best: tuple[Draw, float] | None = None

        def draws() -> Iterator[Draw]:
            yield from starts
            for index in range(_CLIMB if self.space.free else 0):
                if best:
                    yield self.space.nearby(best[0], index)

        for draw in draws():
            if self.is_late() or (best and best[1] > until):
                return
            case = self.space.case(draw) if self.steering.allows(draw) else None
            if case and (value := score(case)) is not None and (not best or value > best[1]):
                yield (best := (draw, value))

    def extent(self, cases: list[ModelAtPoint] | None = None) -> str:
        """How far the search went, to follow 'at'."""
        space, tried = self.space, cases or self.tried
        if not space.free:
            return "the given values"
        spans = []
        for name in space.free:
            sizes = [abs(x) for case in tried if (x := case.model.parameters[name])] or [1.0]
            spans.append(math.log10(max(sizes) / min(sizes)))
        text = (
            f"{len(tried)} sets of values, with {len(spans)} parameters each varied over about "
            f"{statistics.median(spans):.1f} powers of ten"
        )
        if all("r0" in vars(case) for case in tried):  # only if it was computed anyway
            r0s = [case.r0 for case in tried if case.r0]
            text += f" and R0 from {min(r0s):.5g} to {max(r0s):.5g}" if r0s else ""
        if self.hunts:
            text += f", among them {' and '.join(self.hunts)}"
        return text + (f"; the search was cut short after {self.seconds:g} s" * self.is_cut)

    def require_breadth(
        self, cases: list[ModelAtPoint] | None = None, most: int | None = None
    ) -> None:
        """A condition that under half of ``most`` draws could meet was not searched."""
        count = len(cases or self.tried)
        if self.claim.when and self.space.free and not self.is_cut and 2 * count < (most or _DRAWS):
            raise Undecided(
                f"Only {count} set{'s' * (count > 1)} of values met the condition, which is too "
                "few for a search. None was a counterexample. Give values that meet it, under "
                "'preset:' or 'set:'."
            )

    def nothing_tried(self) -> ClaimOutcome:
        """The verdict when no values met the claim's condition."""
        given, when = self.space.given, self.claim.when
        if when and R0.name in when.symbols and given.r0 is None:
            reason = f"The condition uses R0, and there is no R0: {given.obstacle}."
            return failure(self.claim, given.model, reason, ["analyze"])
        if self.is_cut:
            raise Undecided("Time ran out before values were found that meet the condition.")
        if not self.space.free:
            raise Undecided("The given values do not meet the condition, so it says nothing.")
        equalities = [node for node in walk([when] if when else []) if node.name == "=="]
        advice = " For a condition with ==, give one of its parameters a formula under 'set:'."
        if any(R0.name in side.symbols for node in equalities for side in node.args[:2]):
            advice = " No draw has an exact R0: give a range, such as R0 > 0.999 and R0 < 1."
        raise Undecided(
            "No values that were tried meet the condition, so it may be empty."
            + advice * bool(equalities)
        )
