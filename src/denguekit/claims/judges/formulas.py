"""Judge numbers at the given values, and formulas at all values."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from denguekit.claims.judges.comparison import ClaimComparison, ValueComparison, compare
from denguekit.claims.judges.likely_errors import likely_slip
from denguekit.claims.judges.quantities import ClaimQuantities, CriticalValue
from denguekit.claims.kinds import ENDEMIC, Entry
from denguekit.claims.names import R0
from denguekit.claims.outcome import ClaimOutcome, Undecided, failure, figure, where
from denguekit.claims.search.counterexample import Counterexample, CounterexampleSearch
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.claims.search.space import Draw
from denguekit.core.errors import listing

_BEFORE_PROOF, _DRAWS = 6, 40
_MOST_TOLD = 8


def judge_quantities(search: CounterexampleSearch, about: ClaimQuantities) -> ClaimOutcome:
    if about.is_equilibrium and not about.at:
        draws = (Draw(), *(search.space.random(index, 0.5).at(3.0) for index in range(2)))
        about = about.with_kind([case for draw in draws if (case := search.space.case(draw))])
    values = [entry.claimed for entry in about.entries]
    has_numbers = any(value.span for value in values)
    if has_numbers or not search.space.free:
        outcome = _Judge(search, about).at_given_values()
        symbolic = any(value.written.symbols for value in values)
        if outcome.verdict == "fails" or not (symbolic and search.space.free):
            return outcome
        about = replace(about, entries=[e for e in about.entries if not e.claimed.span])
    outcome = _Judge(search, about).at_all_values()
    also = " Its numbers are right to the digits given." * has_numbers
    if outcome.verdict not in ("holds", "consistent"):
        return outcome
    remark = about.out_of_reach(search.space.given)
    return outcome._replace(reason=f"{outcome.reason}{also} {remark}".strip())


class _Judge:
    def __init__(self, search: CounterexampleSearch, about: ClaimQuantities) -> None:
        self.search, self.about, self.claim, self.space = search, about, search.claim, search.space
        self.agreed: list[tuple[ModelAtPoint, ClaimComparison]] = []
        """At drawn values only: the given ones may be special."""
        self.excused: Counterexample[ClaimComparison] | None = None

    def at_given_values(self) -> ClaimOutcome:
        if not (case := self.search.admitted(Draw())):
            raise Undecided("The given values do not meet the condition, so it says nothing.")
        if (scene := self.about.scene(case)) is None:
            if not (remark := self.about.out_of_reach(case)):
                return self.absent(case)
            if self.about.is_identity(case, None):
                return ClaimOutcome("holds", f"It solves R0 = 1, by exact algebra. {remark}")
            raise Undecided(f"{remark} So there is nothing to compare it with.")
        if scene.wrong:
            return self.failed(case, scene)
        found = listing((f"{c.entry.label} = {figure(c.actual)}" for c in scene.comparisons), 8)
        return ClaimOutcome("holds", f"It is right at the given values: {found}.")

    def at_all_values(self) -> ClaimOutcome:
        search, draws = self.search, self.draws()
        for enough in (_BEFORE_PROOF, math.inf):
            if found := search.find(self.until(enough, draws), self.fault):
                if self.excused and not self.agreed:
                    found = self.excused
                return self.failed(*search.simplified(found, self.fault)[1:])
            if self.agreed and enough == _BEFORE_PROOF and self.about.is_identity(*self.agreed[0]):
                scope = f", wherever this {self.about.at} state exists" * self.about.is_equilibrium
                return ClaimOutcome("holds", f"It is an identity, by exact algebra{scope}.")
        if self.agreed:
            extent = search.extent([case for case, _ in self.agreed])
            return ClaimOutcome("consistent", f"It agrees at {extent}. No identity was proved.")
        if self.excused:
            return self.failed(*self.excused[1:])
        if not search.tried:
            return search.nothing_tried()
        if search.is_cut or any(self.about.scene(case) for case in search.tried):
            raise Undecided("No values but the given ones were found at which it could be tested.")
        return self.absent(search.tried[0], f" The same was so at {search.extent()}.")

    def draws(self) -> Iterator[Draw]:
        space, about = self.space, self.about
        sides = [2.0] * (about.at == ENDEMIC)
        sides = [2.0, 0.5] if self.claim.when or isinstance(about, CriticalValue) else sides
        yield Draw()
        for index in range(_DRAWS):
            draw = space.random(index, min(0.3 + index / 10, 2.5))
            draw = space.level(index) if index % 3 == 2 else draw
            draw = self.search.steered(draw, index)
            draw = draw if about.at else space.with_start(draw, index, self.claim.pinned)
            yield draw
            yield from map(draw.at, sides)

    def until(self, enough: float, draws: Iterator[Draw]) -> Iterator[Draw]:
        while len(self.agreed) < enough and (draw := next(draws, None)) is not None:
            yield draw

    def fault(self, case: ModelAtPoint) -> ClaimComparison | None:
        if (scene := self.about.scene(case)) is None:
            return None
        if not scene.wrong:
            is_typical = case is not self.space.given and not (
                self.about.at and case.lacks_population
            )
            self.agreed += [(case, scene)] * is_typical
        elif self.about.is_outside(case, scene):
            self.excused = self.excused or Counterexample(Draw(), case, scene)
        else:
            return scene
        return None

    def absent(self, case: ModelAtPoint, more: str = "") -> ClaimOutcome:
        if self.about.at and (doubts := case.listing(self.about.at).doubts):
            raise Undecided(f"No such state was found, but one may exist, because {doubts[0]}.")
        reason = f"{where(self.claim, case.model)}, {self.about.absence(case)}.{more}"
        return failure(self.claim, case.model, reason, self.about.command)

    def failed(self, case: ModelAtPoint, scene: ClaimComparison) -> ClaimOutcome:
        about, claim = self.about, self.claim
        is_symbolic = any(entry.claimed.written.symbols for entry in about.entries)
        typical = list(islice(self.typical(), _BEFORE_PROOF if is_symbolic else 0))
        told = [self.told(c, case, scene, typical) for c in scene.wrong[:_MOST_TOLD]]
        given = about.scene(self.space.given) if case is not self.space.given else None
        if given and not given.wrong:
            told.insert(0, "It is right at the given values, but is no identity.")
            told += _untied_sizes(self.space.given, case) if about.at else ()
        labels = {c.entry.label for c in scene.wrong[:_MOST_TOLD]}
        others = (
            c.entry.label
            for s in (scene, *typical)
            for c in s.wrong
            if c.claimed >= 0 or not about.is_equilibrium
        )
        if more := [label for label in dict.fromkeys(others) if label not in labels]:
            told.append(f"Also wrong, here or at other values: {listing(more)}.")
        seen = {
            "claimed": {c.entry.label: c.claimed for c in scene.wrong},
            "actual": {c.entry.label: c.actual for c in scene.wrong},
            "state": scene.state,
        }
        return failure(claim, case.model, " ".join(told), about.command, **seen)

    def typical(self) -> Iterator[ClaimComparison]:
        """Scenes at drawn values, from which a slip can be told."""
        for draw in islice(self.draws(), 1, _DRAWS):
            case = None if self.search.is_late() else self.search.admitted(draw)
            if case and not (self.about.at and case.lacks_population):
                scene = self.about.scene(case)
                if scene and all(math.isfinite(c.actual) for c in scene.comparisons):
                    yield scene

    def told(
        self,
        wrong: ValueComparison,
        case: ModelAtPoint,
        scene: ClaimComparison,
        typical: Sequence[ClaimComparison],
    ) -> str:
        names, entry = self.about.names, wrong.entry
        if unknown := names.unknown(entry.claimed.written):
            verb = "is" if len(unknown) == 1 else "are"
            fact = f"In the formula for {entry.label}, {listing(unknown)} {verb} undefined."
        elif wrong is scene.wrong[0]:
            fact = f"{where(self.claim, case.model, self.about.free_state(scene))}, {wrong}."
        else:
            fact = f"Also, {wrong}."
        index = list(self.about.entries).index(entry)
        truths = [other.comparisons[index].actual for other in typical]
        hint = self.convention(wrong, [scene] if entry.claimed.span else typical)
        if not hint and not entry.claimed.span:
            hint = self.slip(entry, [other.point for other in typical], truths)
        return " ".join(
            filter(None, (fact, self.about.true_formula(entry), hint or _truncation(wrong)))
        )

    def slip(self, entry: Entry, points: list[dict[str, float]], truths: list[float]) -> str | None:
        """One edit that makes it right, if need be with R0 for its square or the reverse."""
        names, written = self.about.names, entry.claimed.written
        is_r0, is_squared = entry.truth is names.r0, names.r0 is not R0
        if is_r0:  # R0 is no part of its own formula
            points = [{n: x for n, x in point.items() if n != R0.name} for point in points]
        hint = likely_slip(written, names, points, truths)
        if hint or not (is_r0 or R0.name in names.written_out(written).symbols):
            return hint
        truths = [x ** (0.5 if is_squared else 2) for x in truths] if is_r0 else truths
        other = replace(names, r0=R0 if is_squared else R0 * R0)
        if not (hint := likely_slip(written, other, points, truths)):
            return None
        meant, verb = ("the generation number", "remove") if is_squared else ("its square", "add")
        return f"{hint} It is then right if R0 means {meant}: {verb} 'convention: host-to-host'."

    def convention(self, wrong: ValueComparison, scenes: Sequence[ClaimComparison]) -> str | None:
        """Whether the claim is right if R0 means its square, or its root."""
        names, entry = self.about.names, wrong.entry
        is_squared = names.r0 is not R0
        other = replace(names, r0=R0 if is_squared else R0 * R0)
        is_r0 = entry.truth is names.r0
        if not is_r0 and R0.name not in names.written_out(entry.claimed.written).symbols:
            return None
        moved = [entry._replace(truth=other.r0) if is_r0 else entry]
        if not scenes or any(compare(moved, other, s.point, s.state).wrong for s in scenes):
            return None
        if is_squared:
            return "It is right for the generation number: remove 'convention: host-to-host'."
        if is_r0:
            return (
                "It is the square of R0, the host-to-host number. That is a convention, not a "
                "slip: add 'convention: host-to-host'."
            )
        return (
            "It is right with the square of R0 for R0. If the paper calls that R0, add "
            "'convention: host-to-host'."
        )


def _untied_sizes(given: ModelAtPoint, case: ModelAtPoint) -> Iterator[str]:
    """A parameter that is meant to be a conserved total, in a model whose start ignores it."""
    for total, size in given.system.conserved.items():
        for name, value in given.model.parameters.items():
            if value == size == case.system.conserved.get(total) != case.model.parameters[name]:
                yield (
                    f"{name} equals {total} only at the given values: write the initial values in "
                    f"terms of {name}, or pin it with 'set:'."
                )


def _truncation(wrong: ValueComparison) -> str:
    span = wrong.entry.claimed.span
    if span and not wrong.entry.claimed.text.startswith("from "):
        beyond = (abs(wrong.actual) - abs(wrong.claimed)) / (span[1] - span[0] or np.inf)
        return "Its last digit may be cut off, not rounded." * bool(0 < beyond < 1)
    return ""
