"""Judge what can be judged of R0 in a model whose rates depend on time: its value."""

from denguekit.claims.kinds import Claim, R0Claim
from denguekit.claims.names import R0
from denguekit.claims.outcome import ClaimOutcome, Undecided, failure, figure
from denguekit.theorems.analyze import analyze


def judge_periodic_r0(claim: Claim) -> ClaimOutcome:
    body = claim.body
    if not isinstance(body, R0Claim) or not body.claimed.span or claim.when:
        raise Undecided(
            "The rates depend on time, so there is no equilibrium, and R0 can be checked only as "
            "a number. For constant conditions, pin the seasonal term to 0 with 'set:'."
        )
    r0 = analyze(claim.model, budget=0).r0
    if not r0 or not r0.periodic:
        raise Undecided("The rates depend on time, and no periodic R0 was found; see analyze.")
    power, label = (1, "R0") if claim.names.r0 is R0 else (2, "R0^2")
    actual, said = r0.value**power, body.claimed
    if said.admits(actual):
        return ClaimOutcome(
            "holds", f"It is right at the given values: {label} = {figure(actual)}."
        )
    reason = f"At the given values, the periodic {label} is {figure(actual)}, not {said.text}."
    if said.admits(r0.periodic.r0_of_mean**power):
        reason += " That is the number of the mean rates, which is not the threshold."
    elif power == 1 and said.admits(actual**2):
        reason += " It is the square of R0: add 'convention: host-to-host'."
    return failure(claim, claim.model, reason, ["analyze"], actual={label: actual})
