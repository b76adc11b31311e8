"""Judge whether solutions stay positive, and whether they are bounded."""

import re
from collections.abc import Sequence

import numpy as np

from denguekit.claims.outcome import ClaimOutcome, failure, figure, where
from denguekit.claims.search.counterexample import CounterexampleSearch
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.claims.search.region import attracting_region
from denguekit.claims.search.space import ParameterSpace
from denguekit.core.budget import Budget, GaveUp
from denguekit.core.errors import Place
from denguekit.engine.simulate import ensemble
from denguekit.expr.nodes import TIME, substitute, symbol
from denguekit.expr.signs import NEGATIVE, POSITIVE
from denguekit.model.domains import admissible_signs
from denguekit.model.graphs import components
from denguekit.theorems.review import PositivityViolation, negative_compartments
from denguekit.theorems.well_posedness import may_drain

_GROWTH = 1e15
"""A solution that grows by this factor, and is still growing, counts as unbounded."""
_FIRST_DECADE, _LAST_DECADE = 3, 30


def judge_positive(search: CounterexampleSearch) -> ClaimOutcome:
    space, claim = search.space, search.claim
    if _is_positive(space):
        scope = "any admissible values" if space.free else "the given values"
        return ClaimOutcome(
            "holds", f"At {scope}, no derivative is negative when its compartment is empty."
        )

    def test(case: ModelAtPoint) -> PositivityViolation | None:
        return next(negative_compartments(case.model), None)

    if found := search.find(search.wide(near_threshold=bool(claim.when)), test):
        _, case, drain = search.simplified(found, test)
        start = {name: float(f"{drain.point[name]:.6g}") for name in case.model.compartments}
        reason = f"{where(claim, case.model)}, {drain.text}"
        until = f"{drain.point[TIME.name] + 1:.6g}"
        model = case.model.with_changes((), start, Place("the search"))
        return failure(claim, model, reason, ["simulate", "--until", until], state=start)
    if not search.tried:
        return search.nothing_tried()
    search.require_breadth()
    tried = "at hundreds of states within the populations' sizes"
    return ClaimOutcome("consistent", f"No empty compartment drains {tried}, at {search.extent()}.")


def _is_positive(space: ParameterSpace) -> bool:
    model = space.model
    rates = tuple(substitute(model.structure.rates, space.fixed))
    return not may_drain(model, model.structure.balances(rates))


def judge_bounded(search: CounterexampleSearch) -> ClaimOutcome:
    space, claim = search.space, search.claim
    if _is_positive(space) and (argument := _why_bounded(space)):
        return ClaimOutcome("holds", argument)
    if not space.free:
        try:
            if not attracting_region(space.given, Budget(4.0)).loose:
                return ClaimOutcome("holds", "Bounds at the given values were checked exactly.")
        except GaveUp:
            pass
    search.find(search.wide(near_threshold=bool(claim.when)), lambda _: None)
    if not (cases := search.tried):
        return search.nothing_tried()
    if growing := _unbounded(search, cases):
        case, name, until, size = growing
        reason = f"{where(claim, case.model)}, {name} reaches {figure(size)} by t = {until:g}"
        command = ["simulate", "--until", f"{until:g}", "--every", f"{until / 100:g}"]
        return failure(claim, case.model, f"{reason}, and is still growing.", command, time=until)
    search.require_breadth()
    runs = "in runs from the model's start, each followed until its growth slowed"
    return ClaimOutcome("consistent", f"Nothing grew without end {runs}, at {search.extent()}.")


def _why_bounded(space: ParameterSpace) -> str | None:
    """Weights that fall along the flows give a sum W with W' <= births - c W."""
    model, structure = space.model, space.model.structure
    rates = substitute(structure.rates, space.fixed)
    if any(sign & NEGATIVE for sign in admissible_signs(model, rates)):
        return None
    flows = list(zip(structure.flows, rates, strict=True))
    births = [rate for flow, rate in flows if not flow.source]
    if not births:
        return "Nothing enters from outside, so the total cannot grow."
    varying = {*model.compartments, TIME.name}
    circle = {
        n: set(own) for own in components(model.compartments, structure.successors) for n in own
    }
    exits = [
        (f.source, r / symbol(f.source))
        for f, r in flows
        if f.source and f.target not in circle[f.source]
    ]
    signs = admissible_signs(model, [rate for _, rate in exits])
    left = {
        n
        for (n, r), sign in zip(exits, signs, strict=True)
        if sign == POSITIVE and not r.symbols & varying
    }
    if left == circle.keys() and not any(rate.symbols & varying for rate in births):
        return "Inflows are constant, and each compartment is left for good at a rate above 0."
    return None


def _unbounded(
    search: CounterexampleSearch, cases: Sequence[ModelAtPoint]
) -> tuple[ModelAtPoint, str, float, float] | None:
    """Run ten times longer for as long as the largest size so far rises ever faster."""
    model = search.space.model
    names = search.space.free or model.compartments[:1]
    for decade in range(_FIRST_DECADE, _LAST_DECADE):
        if not cases or search.is_late():
            break
        times = np.append(0, np.geomspace(10.0 ** (decade - 6), 10.0**decade, 121))
        values = [{**case.model.parameters, **case.model.initial} for case in cases]
        samples = {name: [own[name] for own in values] for name in names}
        runs = ensemble(model, samples, times, rtol=1e-5)
        sizes = np.fmax.accumulate(np.abs(runs.values), axis=1)
        tops = sizes.max(axis=2)
        for index in range(len(cases)):
            huge = tops[index] > _GROWTH * max(tops[index, 0], 1)
            if huge.any() or re.search("blows up|grows past", runs.failures.get(index, "")):
                at = int(huge.argmax() if huge.any() else tops[index].argmax())
                name = model.compartments[int(sizes[index, at].argmax())]
                return cases[index], name, float(times[at]), float(tops[index, at])
        last, before = (sizes[:, -1 - 20 * k] - sizes[:, -21 - 20 * k] for k in (0, 1))
        rising = ((last > 3 * before) & (last > 1e-4 * sizes[:, -1])).any(axis=1) & runs.ok
        cases = [case for case, flag in zip(cases, rising, strict=True) if flag]
    return None
