"""Judge statements about equilibria and R0, by a search for a counterexample."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from denguekit.analysis.equilibria.find import EquilibriumPoint
from denguekit.claims.kinds import ENDEMIC, FREE, AboutState, Inequality, Trend
from denguekit.claims.names import R0
from denguekit.claims.outcome import ClaimOutcome, Undecided, failure, figure, values_text, where
from denguekit.claims.search.conditions import margin
from denguekit.claims.search.counterexample import CounterexampleSearch
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.claims.search.space import Draw
from denguekit.core.errors import listing
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import COMPARISONS, walk
from denguekit.expr.rounding import with_error
from denguekit.expr.text import to_text
from denguekit.theorems.analyze import analyze
from denguekit.theorems.global_stability import refutation


class Fault(NamedTuple):
    text: str
    """It follows 'At these values,'."""
    seen: dict[str, Any]


def refuted(
    search: CounterexampleSearch,
    draws: Iterable[Draw],
    test: Callable[[ModelAtPoint], Fault | None],
    *command: str,
) -> ClaimOutcome | None:
    if not (found := search.find(draws, test)):
        return None
    _, case, fault = search.simplified(found, test)
    start, seen = where(search.claim, case.model), fault.seen
    if command and case.r0 is not None:
        start, seen = f"{start} (R0 = {figure(case.r0, 1)})", seen | {"r0": case.r0}
    return failure(search.claim, case.model, f"{start}, {fault.text}.", command, **seen)


def judge_state(search: CounterexampleSearch, body: AboutState) -> ClaimOutcome:
    test, claim = _StateTest(search, body), search.claim
    draws = [search.wide()]
    if body.kind == ENDEMIC or body.quality == "is globally stable":
        draws.append(search.backward())
    if body.kind == ENDEMIC and body.quality.endswith(" stable"):
        draws.append(search.oscillating())
    if outcome := refuted(search, chain(*draws), test, "analyze"):
        return outcome
    if not search.tried:
        return search.nothing_tried()
    if not test.decided:
        first = search.tried[0]
        if body.quality == "is unstable" and not test.unsure:
            return _passed(search, search.tried, f" There was no {body.kind} state at any of them.")
        if test.unsure or search.is_cut:
            raise Undecided(f"It could not be tested, because {test.unsure or 'time ran out'}.")
        reason = f"There is no {body.kind} state at {search.extent()}."
        return failure(claim, first.model, reason, ["analyze"])
    if body.quality == "is globally stable":
        return _global(search, body, test.decided)
    if not search.space.free and test.unsure:
        return ClaimOutcome("consistent", f"It is so as far as was found, but {test.unsure}.")
    return _passed(search, test.decided)


def _passed(
    search: CounterexampleSearch, cases: list[ModelAtPoint], more: str = ""
) -> ClaimOutcome:
    if not search.space.free:
        return ClaimOutcome("holds", f"It is so at the given values.{more}")
    search.require_breadth()
    return ClaimOutcome("consistent", f"No counterexample at {search.extent(cases)}.{more}")


def _global(
    search: CounterexampleSearch, body: AboutState, cases: list[ModelAtPoint]
) -> ClaimOutcome:
    tested = "It was locally stable and had no rival equilibrium; cycles were not looked for."
    if search.space.free:
        return _passed(search, cases, f" {tested}")
    states = [e for e in analyze(cases[0].model).equilibria if e.kind == body.kind]
    verdict = states[0].global_stability
    if verdict.verdict == "proved":
        return ClaimOutcome("holds", f"It is proved for {verdict.scope}: {verdict.reason}.")
    return ClaimOutcome(
        "consistent", f"At the given values there is no proof: {verdict.reason}. {tested}"
    )


class _StateTest:
    def __init__(self, search: CounterexampleSearch, body: AboutState) -> None:
        self.kind, self.quality = body.kind, body.quality
        when = search.claim.when
        # "Stable when R0 > 1" says that it is there. Without R0 it means "whenever it exists".
        self.must_exist = body.quality == "exists" or (
            body.quality not in ("does not exist", "is unstable")
            and bool(when and R0.name in when.symbols)
        )
        self.decided: list[ModelAtPoint] = []
        self.unsure = ""

    def __call__(self, case: ModelAtPoint) -> Fault | None:
        kind, listed = self.kind, case.listing(self.kind)
        if listed.doubts:
            self.unsure = f"the list of {kind} states may be incomplete"
        if not listed.found:
            if self.must_exist and not listed.doubts:
                return Fault(f"there is no {kind} state", {})
            self.decided += [case] * (self.quality == "does not exist")
            return None
        if self.quality == "does not exist" or (
            self.quality == "is unique" and (len(listed.found) > 1 or self.is_continuum(case))
        ):
            return self.counted(case)
        if self.quality not in ("exists", "is unique"):
            for found in case.meant(kind):
                if fault := self.stability(case, found):
                    return fault
            if any(case.local(found).stable is None for found in case.meant(kind)):
                self.unsure = "the eigenvalues do not decide its stability"
                return None
        self.decided.append(case)
        return None

    def is_continuum(self, case: ModelAtPoint) -> bool:
        is_line = self.kind == FREE and case.system.without_infection()[1]
        return is_line or case.listing(self.kind).continuum

    def counted(self, case: ModelAtPoint) -> Fault:
        states = [found.state for found in case.listing(self.kind).found]
        if self.is_continuum(case):
            return Fault(f"the {self.kind} states form a continuum", {"states": states})
        names = case.model.infected if self.kind == ENDEMIC else tuple(states[0])
        differing = (n for n in names if len({state.get(n) for state in states}) == len(states))
        name = next(differing, names[0])
        sizes = " and ".join(figure(state[name]) for state in states[:4])
        count = (
            f"are {len(states)} {self.kind} states" if states[1:] else f"is one {self.kind} state"
        )
        return Fault(f"there {count}, with {name} = {sizes}", {"states": states})

    def stability(self, case: ModelAtPoint, found: EquilibriumPoint) -> Fault | None:
        local, subject = case.local(found), f"the {self.kind} state"
        if self.kind == ENDEMIC:
            subject += f" with {_infection(case, found.state)}"
        seen = {"state": found.state, "eigenvalues": local.eigenvalues}
        leading = figure(local.eigenvalues[0].real) if local.eigenvalues else "0"
        if self.quality == "is unstable":
            text = f"{subject} is stable: no eigenvalue has a real part above {leading}"
            return Fault(text, seen) if local.stable else None
        if local.stable is False:
            return Fault(f"{subject} is unstable: an eigenvalue has the real part {leading}", seen)
        if self.quality == "is locally stable":
            return None
        others = [other for other in case.healthy.found + case.endemic.found if other is not found]
        others.sort(key=lambda other: not case.local(other).stable)
        verdict = refutation(case.system, case.free, found.state, local, [o.state for o in others])
        if not (verdict and verdict.witness):
            return None
        start = dict(verdict.witness["start"])
        is_stable = any(o.state == start and case.local(o).stable for o in others)
        rival = f"another{' stable' * is_stable} equilibrium"
        moved = {name: size for name, size in start.items() if size != found.state.get(name)}
        shown = _infection(case, start) or values_text(moved, 3)
        return Fault(f"a start at {rival}, with {shown}, stays there", {"state": start})


def _infection(case: ModelAtPoint, state: dict[str, float]) -> str:
    return values_text({name: state[name] for name in case.model.infected if state[name]}, 2)


def judge_trend(search: CounterexampleSearch, body: Trend) -> ClaimOutcome:
    name, moved = body.parameter, list[ModelAtPoint]()

    def test(case: ModelAtPoint) -> Fault | None:
        slope = case.elasticities.get(name) if case.r0 else None
        if not slope or abs(slope) < 1e-9:
            return None
        if (slope * case.model.parameters[name] > 0) == body.rises:
            moved.append(case)
            return None
        text = f"R0 {'falls' if body.rises else 'rises'} with {name}, by an elasticity of "
        return Fault(text + figure(slope), {"elasticity": slope})

    def wrongness(case: ModelAtPoint) -> float | None:
        slope = case.elasticities.get(name) if case.r0 else None
        return (
            slope * (-1 if body.rises else 1) * np.sign(case.model.parameters[name])
            if slope
            else None
        )

    draws = search.towards(wrongness, near=bool(search.claim.when))
    if outcome := refuted(search, draws, test, "analyze"):
        return outcome
    if moved:
        return _passed(search, moved)
    if not search.tried:
        return search.nothing_tried()
    first = search.tried[0]
    if first.r0 is not None and not any(case.model.parameters[name] for case in search.tried):
        raise Undecided(f"{name} is held at 0, where it has no elasticity.")
    reason = f"R0 does not change with {name} at {search.extent()}."
    reason = f"There is no R0: {first.obstacle}." if first.r0 is None else reason
    return failure(search.claim, first.model, reason, ["analyze"])


def judge_inequality(search: CounterexampleSearch, body: Inequality) -> ClaimOutcome:
    names = search.claim.names
    condition = names.written_out(body.condition.written)
    tests = [node for node in walk([body.condition.written]) if node.op == "if"]
    tests = tests or [node for node in walk([condition]) if node.op == "if"]
    sides = [names.written_out(side) for node in tests for side in node.args[:2]]

    def test(case: ModelAtPoint) -> Fault | None:
        point, false = case.point(condition), []
        found = with_error(sides, point)
        for node, (x, dx), (y, dy) in zip(tests, found[::2], found[1::2], strict=True):
            if not abs(x - y) > dx + dy and (x != y or search.space.free) and dx + dy:
                return None  # too close to tell
            if not COMPARISONS[node.name](x, y):
                shown = (
                    f"{to_text(side)} is {figure(float(size))}"
                    for side, size in zip(node.args, (x, y), strict=False)
                    if side.symbols
                )
                false.append(" and ".join(shown))
        if evaluate([condition], point)[0]:
            return None
        return Fault(f"it is false{': ' * bool(false)}{listing(false, 3)}", {})

    near = bool(search.claim.when) or R0.name in condition.symbols
    draws = search.towards(lambda case: -margin(condition, case.point(condition)), near=near)
    if outcome := refuted(search, draws, test):
        return outcome
    return _passed(search, search.tried) if search.tried else search.nothing_tried()
