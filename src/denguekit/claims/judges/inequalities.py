"""Judge inequalities in the parameters and R0, and whether R0 increases with a parameter."""

import numpy as np

from denguekit.claims.file.kinds import InequalityClaim
from denguekit.claims.file.statements import TrendStatement
from denguekit.claims.names import R0
from denguekit.claims.outcome import ClaimOutcome, ClaimViolation, Undecided, failure
from denguekit.claims.search.conditions import comparisons_in, margin
from denguekit.claims.search.counterexample import CounterexampleSearch
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.claims.search.strategies import towards_violation
from denguekit.core.errors import listing
from denguekit.core.numbers import significant
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import COMPARISONS
from denguekit.expr.rounding import with_error
from denguekit.expr.text import to_text


def judge_trend(search: CounterexampleSearch, statement: TrendStatement) -> ClaimOutcome:
    search.require_equilibria()
    name, confirmed = statement.parameter, list[ModelAtPoint]()

    def score(sample: ModelAtPoint) -> float | None:
        """The size of the elasticity. It is positive if R0 changes in the wrong direction."""
        if not (elasticity := sample.elasticities.get(name)):
            return None
        slope = float(elasticity * np.sign(sample.model.parameters[name]))
        return -slope if statement.increases else slope

    def test(sample: ModelAtPoint) -> ClaimViolation | None:
        if not (value := score(sample)) or abs(value) < 1e-9:
            return None
        if value < 0:
            confirmed.append(sample)
            return None
        elasticity = sample.elasticities[name] or 0.0
        verb = "decreases" if statement.increases else "increases"
        text = f"R0 {verb} with {name}: its elasticity is {significant(elasticity)}"
        return ClaimViolation(text, {"elasticity": elasticity})

    draws = towards_violation(search, score, near_threshold=bool(search.claim.when))
    if outcome := search.refute(draws, test, ["analyze"]):
        return outcome
    if confirmed or not search.tried:
        return search.not_refuted(confirmed)
    first = search.tried[0]
    if first.r0 is None:
        reason = "There is no R0: " + first.why_no_r0 + "."
    elif any(sample.model.parameters[name] for sample in search.tried):
        reason = f"R0 does not change with {name} at {search.extent()}."
    else:
        raise Undecided(f"{name} is fixed at 0, where it has no elasticity.")
    return failure(search.claim, first.model, reason, ["analyze"])


def judge_inequality(search: CounterexampleSearch, body: InequalityClaim) -> ClaimOutcome:
    condition = body.expanded
    if uses_r0 := R0.name in condition.symbols:
        search.require_equilibria()
    comparisons = comparisons_in(body.written) or comparisons_in(condition)
    sides = [search.claim.names.expand(side) for node in comparisons for side in node.args[:2]]

    def test(sample: ModelAtPoint) -> ClaimViolation | None:
        values, false_parts = sample.symbol_values(condition), []
        results = with_error(sides, values)
        for node, (x, dx), (y, dy) in zip(comparisons, results[::2], results[1::2], strict=True):
            if not abs(x - y) > dx + dy and (x != y or search.space.varied) and dx + dy:
                return None  # the difference is within the rounding error
            if not COMPARISONS[node.name](x, y):
                texts = (
                    f"{to_text(side)} is {significant(float(value))}"
                    for side, value in zip(node.args, (x, y), strict=False)
                    if side.symbols
                )
                false_parts.append(" and ".join(texts))
        if evaluate([condition], values)[0]:
            return None
        details = f": {listing(false_parts, 3)}" if false_parts else ""
        return ClaimViolation(f"it is false{details}", {})

    def score(sample: ModelAtPoint) -> float:
        return -margin(condition, sample.symbol_values(condition))

    draws = towards_violation(search, score, near_threshold=uses_r0 or bool(search.claim.when))
    if outcome := search.refute(draws, test):
        return outcome
    return search.not_refuted(search.tried)
