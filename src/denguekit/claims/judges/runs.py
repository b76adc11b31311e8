"""Judge claims about the solution at the given values: a peak, a state, or a fixed-step scheme."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from denguekit.analysis.schemes.compare import schemes
from denguekit.analysis.schemes.results import Schemes
from denguekit.claims.file.kinds import Claim, PeakClaim, SchemeClaim, StateClaim
from denguekit.claims.judges.comparison import ValueComparison, actual_values
from denguekit.claims.names import values_text
from denguekit.claims.outcome import ClaimOutcome, Undecided, failure
from denguekit.claims.search.counterexample import CounterexampleSearch
from denguekit.claims.search.space import ParameterSpace
from denguekit.core.arrays import Array
from denguekit.core.errors import ComputationError
from denguekit.core.notices import Option
from denguekit.core.numbers import significant
from denguekit.engine.arguments.grid import year_in
from denguekit.engine.batch import Batch, Tolerance, model_inputs, run_batch
from denguekit.engine.peaks import find_peaks
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME, Expr
from denguekit.model.model import Model

_TIMES = 4000
_LARGEST_DRIFT = 1e-9

_Finding = tuple[bool, bool, str]
"""Whether a scheme has a property, whether that is proved, and what was found."""


def _solution(model: Model, quantities: Iterable[Expr], times: Array) -> Batch:
    available = {*model.parameters, *model.compartments, TIME.name}
    if any(not quantity.symbols <= available for quantity in quantities):
        reason = "A simulation has no R0 and no equilibrium. Use only parameters and compartments."
        raise Undecided(reason)
    tolerance, inputs = Tolerance(1e-10, 1e-290), model_inputs(model)
    batch = run_batch(model.structure, inputs, times, tolerance, start=0.0, vectorised=False)
    if not batch.ok[0]:
        raise ComputationError(batch.failure(0), code="solver-failed")
    return batch


def judge_peak(claim: Claim, body: PeakClaim) -> ClaimOutcome:
    duration = body.until - body.start
    early = body.start + np.geomspace(1e-6 * duration, duration, _TIMES // 4, endpoint=False)
    times = np.union1d(np.linspace(body.start, body.until, _TIMES), early)
    solution = _solution(claim.model, [body.quantity], times)
    peaks = find_peaks(solution, body.quantity, zoom=20, rounds=2)
    time, height = float(peaks.time[0]), float(peaks.height[0])
    if math.isnan(height):
        raise Undecided(f"{body.label} is undefined throughout the simulation.")
    verbs = {body.start: "is largest at the start:", body.until: "is largest at the end:"}
    finding = (
        f"From t = {body.start:g} to {body.until:g}, {body.label} {verbs.get(time, 'peaks at')} "
        f"{significant(height)}, at t = {time:.6g}"
    )
    wrong = [
        f"the {name} is not {claimed.text}"
        for name, claimed, actual in (("time", body.time, time), ("value", body.value, height))
        if claimed and not claimed.admits(actual)
    ]
    if not wrong:
        return ClaimOutcome("holds", f"{finding}.")
    reason = f"{finding}, so {' and '.join(wrong)}."
    command = "simulate", Option("until", significant(body.until, 12))
    return failure(claim, claim.model, reason, command, time=time, value=height)


def judge_state(claim: Claim, body: StateClaim) -> ClaimOutcome:
    model, quantities = claim.model, [equality.quantity for equality in body.equalities]
    state = _solution(model, quantities, np.array([body.time])).values[0, 0]
    values = {**model.parameters, TIME.name: body.time}
    values |= zip(model.compartments, state, strict=True)
    actual = map(float, evaluate(quantities, values))
    parts = list(map(ValueComparison.of_number, body.equalities, actual))
    if not (wrong := [part for part in parts if not part.agrees]):
        return ClaimOutcome("holds", f"At t = {body.time:g}, {values_text(actual_values(parts))}.")
    reason = f"At t = {body.time:g}, {'; '.join(map(str, wrong))}."
    until = significant(body.time or 1, 12)
    command = "simulate", Option("until", until), Option("every", until)
    return failure(claim, model, reason, command, time=body.time, actual=actual_values(wrong))


def judge_scheme(search: CounterexampleSearch, body: SchemeClaim) -> ClaimOutcome:
    claim, steps = search.claim, [body.step] if body.step else [0.1, 1.0, 10.0, 1000.0]
    command: list[str | Option] = ["schemes", Option("steps", [significant(h, 12) for h in steps])]
    match body.property:
        case "conservative":
            until = 200 * steps[-1]
            command.append(Option("until", significant(until, 12)))
            is_true, is_exact, finding = _conservation(claim.model, body.method, steps, until)
        case "positive" | "stable":
            is_true, is_exact, finding = _step_limit(search.space_with(frozenset()), body)
    if is_true == body.negated:
        return failure(claim, claim.model, f"{finding}.", command)
    return ClaimOutcome("holds" if is_exact or not is_true else "consistent", f"{finding}.")


def _conservation(model: Model, method: str, steps: list[float], until: float) -> _Finding:
    runs = schemes(model, steps, until=until).methods[method].runs
    worst = max(runs, key=lambda run: math.inf if run.drift is None else run.drift)
    if worst.drift is None:
        return False, False, f"With the step {worst.step:g}, the simulation fails: {worst.failure}"
    finding = (
        f"With the step {worst.step:g}, the error in the total of a population is up to "
        f"{worst.drift:.4g} times its true size"
    )
    return worst.drift < _LARGEST_DRIFT, False, finding


def _step_limit(space: ParameterSpace, body: SchemeClaim) -> _Finding:
    """For positivity and stability."""
    method = _compared_schemes(space).methods[body.method]
    is_positivity = body.property == "positive"
    limit = method.positive_up_to if is_positivity else method.stable_up_to
    evidence = method.positive if is_positivity else method.stable
    if limit == "undecided":
        raise Undecided("The largest such step was not found: " + evidence.reason + ".")
    steps = "at every step" if limit is None else f"for steps up to {significant(limit)}"
    finding = f"At the given values, {body.method} is {body.property} {steps}"
    if not (is_exact := evidence.basis == "exact"):
        finding += ", in a sample of states"
    return limit is None or (body.step or math.inf) <= limit, is_exact, finding


@lru_cache(maxsize=4)
def _compared_schemes(space: ParameterSpace) -> Schemes:
    year = float(year_in(space.model.time_unit))
    return schemes(space.model, year / 100, until=year)
