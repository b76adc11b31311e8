"""The verdict on an equilibrium's global stability: refuted by a witness, proved, or undecided."""

from collections.abc import Sequence
from typing import Any

from denguekit.analysis.algebra.budget import Budget, GaveUp
from denguekit.analysis.balance import Balance
from denguekit.analysis.equilibria import Located, State
from denguekit.analysis.proofs.certificate import Claim
from denguekit.analysis.proofs.claims import MOST_COMPARTMENTS, claim_about, room_factors
from denguekit.analysis.proofs.narrate import as_data, inequalities, narrate, short
from denguekit.analysis.proofs.prover import Hints, prove
from denguekit.analysis.r0 import absent_populations
from denguekit.analysis.results import GlobalStability
from denguekit.analysis.stability import Linearisation
from denguekit.frozen import FrozenMap
from denguekit.model.expr.evaluate import at_values, evaluate
from denguekit.model.expr.nodes import ZERO, walk


def judge(
    balance: Balance,
    free: Balance,
    target: Located,
    local: Linearisation,
    others: Sequence[State],
    hints: Hints,
    budget: Budget,
) -> GlobalStability:
    if refuted := refutation(balance, free, target.state, local, others):
        return refuted
    try:
        if not local.stable:
            raise GaveUp("the eigenvalues do not even decide its local stability")
        if len(balance.names) > MOST_COMPARTMENTS:
            raise GaveUp(f"proofs are tried for up to {MOST_COMPARTMENTS} compartments")
        if target.exact is None:
            raise GaveUp("a certificate needs rational rates and a state in rational numbers")
        limits, proof, certificate = budget.run(_proved, claim_about(balance, target.exact), hints)
    except GaveUp as obstacle:
        return GlobalStability("undecided", str(obstacle))
    scope = "these values of the parameters"
    if _is_rounded(balance):
        scope += ", with their exp, log and roots rounded to doubles"
    if limits:
        scope += f", and starts with {limits}"
    reason = "a certificate was checked in exact arithmetic"
    return GlobalStability("proved", reason, scope, tuple(proof), certificate)


def refutation(
    balance: Balance, free: Balance, target: State, local: Linearisation, others: Sequence[State]
) -> GlobalStability | None:
    if local.stable is False:
        value = local.eigenvalues[0]
        reason = f"an eigenvalue has the positive real part {short(value.real)}"
        return GlobalStability("refuted", reason, witness=FrozenMap({"eigenvalue": value}))
    strains = [name for name in balance.model.infected if target[name]]
    rooms = room_factors(balance)  # a proportion above 1 is no start
    for start in (*others, *([] if strains else _neighbours(balance, target))):
        is_meaningful = all(room > -1e-9 for room in evaluate(rooms, start))
        if (
            is_meaningful
            and not absent_populations(free, start)
            and all(start[name] for name in strains)
        ):
            reason = "a start at another equilibrium, with every population present, stays there"
            return GlobalStability(
                "refuted", reason, witness=FrozenMap({"start": FrozenMap(start)})
            )
    return None


def _proved(claim: Claim, hints: Hints) -> tuple[str, list[str], Any]:
    claim, certificate = prove(claim, hints)
    return inequalities(claim.limits), narrate(claim, certificate), as_data(certificate)


def _neighbours(balance: Balance, state: State) -> list[State]:
    """Other disease-free equilibria on a line through this one, as in SIR without births."""
    found = []
    for total in balance.totals:
        own = [name for name in total.weights if name not in balance.model.infected]
        source = max(own, key=state.__getitem__, default="")
        for name in (name for name in own if name != source and state[source]):
            gain = state[source] / 2 * float(total.weights[source] / total.weights[name])
            moved = state | {source: state[source] / 2, name: state[name] + gain}
            others = [
                gap
                for other, gap in zip(balance.totals, balance.gaps, strict=True)
                if other is not total
            ]
            is_still = not any(evaluate([balance.slopes[source], balance.slopes[name]], moved))
            rest = evaluate([*(balance.slopes[n] for n in balance.names), *others], moved)
            if gain > 0 and is_still and max(map(abs, rest)) <= 1e-12 * state[source]:
                found.append(moved)
    return found


def _is_rounded(balance: Balance) -> bool:
    settings = [setting.formula for setting in balance.model._settings.values()]
    parts = walk([*balance.rates, *settings])
    inexact = (
        n
        for n in parts
        if n.op in ("exp", "log", "sin", "cos", "tanh", "pi")
        or (n.op == "pow" and not n.args[1].is_integer)
    )
    return any(at_values([node], balance.values)[0] is not ZERO for node in inexact)
