"""Judge claims about a run at the given values: a peak, a state, or a fixed-step scheme."""

import math
from functools import lru_cache

import numpy as np

from denguekit.analysis.schemes.compare import schemes
from denguekit.analysis.schemes.results import Schemes
from denguekit.claims.judges.comparison import ValueComparison
from denguekit.claims.kinds import Claim, Entry, Peak, SchemeClaim, Snapshot
from denguekit.claims.outcome import ClaimOutcome, Undecided, failure, figure
from denguekit.claims.search.space import ParameterSpace
from denguekit.core.arrays import Array
from denguekit.core.errors import listing
from denguekit.engine.grid import year_in
from denguekit.engine.simulate import simulate
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME, Expr

_POINTS = 4000
_DRIFT = 1e-9


def _course(claim: Claim, expr: Expr, times: Array) -> Array:
    model = claim.model
    if not expr.symbols <= {*model.parameters, *model.compartments, TIME.name}:
        raise Undecided("A run has no R0 and no equilibrium; use parameters and compartments.")
    run = simulate(model, times, rtol=1e-10)
    point = {**model.parameters, **dict(zip(model.compartments, run.values.T, strict=True))}
    return np.broadcast_to(evaluate([expr], point | {TIME.name: times})[0], len(times))


def judge_peak(claim: Claim, body: Peak) -> ClaimOutcome:
    span = body.until - body.start
    early = body.start + np.geomspace(1e-6 * span, span, _POINTS // 4, endpoint=False)
    times = np.union1d(np.linspace(body.start, body.until, _POINTS), early)
    for _ in range(3):
        values = _course(claim, body.of, times)
        if np.isnan(values).all():
            raise Undecided(f"{body.label} has no value in this run.")
        top = int(np.nanargmax(values))
        time, size = float(times[top]), float(values[top])
        times = np.linspace(times[max(top - 1, 0)], times[min(top + 1, len(times) - 1)], 41)
    found = f"{body.label} peaks at {figure(size)}, at t = {time:.6g}"
    if time in (body.start, body.until):
        side = "start" if time == body.start else "end"
        found = f"{body.label} is largest at the {side}: {figure(size)}, at t = {time:.6g}"
    pairs = (("time", body.time, time), ("value", body.value, size))
    wrong = [
        f"the {name} is not {said.text}" for name, said, x in pairs if said and not said.admits(x)
    ]
    found = f"From t = {body.start:g} to {body.until:g}, {found}"
    if not wrong:
        return ClaimOutcome("holds", f"{found}.")
    command = ["simulate", "--until", f"{body.until:.12g}"]
    reason = f"{found}, so {' and '.join(wrong)}."
    return failure(claim, claim.model, reason, command, time=time, value=size)


def judge_snapshot(claim: Claim, body: Snapshot) -> ClaimOutcome:
    def compared(entry: Entry) -> ValueComparison:
        size = float(_course(claim, entry.truth, np.array([body.time]))[0])
        return ValueComparison(
            entry, sum(entry.claimed.span or ()) / 2, size, entry.claimed.admits(size)
        )

    found = list(map(compared, body.entries))
    if not (wrong := [comparison for comparison in found if not comparison.agrees]):
        sizes = listing(f"{c.entry.label} = {figure(c.actual)}" for c in found)
        return ClaimOutcome("holds", f"At t = {body.time:g}, {sizes}.")
    until = f"{body.time or 1:.12g}"
    reason = f"At t = {body.time:g}, {'; '.join(map(str, wrong))}."
    actual = {c.entry.label: c.actual for c in wrong}
    command = ["simulate", "--until", until, "--every", until]
    return failure(claim, claim.model, reason, command, time=body.time, actual=actual)


def judge_scheme(claim: Claim, body: SchemeClaim, space: ParameterSpace) -> ClaimOutcome:
    steps = [body.step] if body.step else [0.1, 1.0, 10.0, 1000.0]
    command = ["schemes", "--step", ",".join(f"{h:.12g}" for h in steps)]
    if body.quality == "conservative":
        until = 200 * steps[-1]
        command += "--until", f"{until:.12g}"
        runs = schemes(claim.model, steps, until=until).methods[body.method].runs
        worst = max(runs, key=lambda run: math.inf if run.drift is None else run.drift)
        is_so, is_exact = worst.drift is not None and worst.drift < _DRIFT, False
        found = f"With the step {worst.step:g}, " + (
            f"the run fails: {worst.failure}"
            if worst.drift is None
            else f"a population's total strays by up to {worst.drift:.4g} times its true size"
        )
    else:
        method, is_positive = _limits(space).methods[body.method], body.quality == "positive"
        limit = method.positive_up_to if is_positive else method.stable_up_to
        evidence = method.positive if is_positive else method.stable
        if limit == "undecided":
            raise Undecided(f"Its limit was not found: {evidence.reason}.")
        is_so = limit is None or (body.step or math.inf) <= float(limit)
        is_exact = evidence.basis == "exact"
        reach = "at every step" if limit is None else f"for steps up to {figure(float(limit))}"
        found = f"At the given values, {body.method} is {body.quality} {reach}"
        found += "" if is_exact else ", in a sample of states"
    if is_so != body.negated:
        return ClaimOutcome("holds" if is_exact or not is_so else "consistent", f"{found}.")
    return failure(claim, claim.model, f"{found}.", command)


@lru_cache(maxsize=4)
def _limits(space: ParameterSpace) -> Schemes:
    year = float(year_in(space.model.time_unit))
    return schemes(space.model, year / 100, until=year)
