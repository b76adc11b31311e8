"""The verdict on an equilibrium's global stability: refuted by a witness, proved, or undecided."""

from collections.abc import Sequence
from typing import Any

from denguekit.analysis.equilibria.find import EquilibriumPoint, State
from denguekit.analysis.equilibria.stability import Linearisation
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.disease_free import absent_populations
from denguekit.core.budget import Budget, GaveUp
from denguekit.core.frozen import FrozenMap
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import ZERO, walk
from denguekit.theorems.certificates.certificate import Statement
from denguekit.theorems.narrate import as_data, inequalities, narrate, short
from denguekit.theorems.results import GlobalStability
from denguekit.theorems.search.prover import Hints, prove
from denguekit.theorems.statements import MOST_COMPARTMENTS, claim_about, room_factors


def judge(
    system: EquilibriumSystem,
    free: EquilibriumSystem,
    target: EquilibriumPoint,
    local: Linearisation,
    others: Sequence[State],
    hints: Hints,
    budget: Budget,
) -> GlobalStability:
    if refuted := refutation(system, free, target.state, local, others):
        return refuted
    try:
        if not local.stable:
            raise GaveUp("the eigenvalues do not even decide its local stability")
        if len(system.names) > MOST_COMPARTMENTS:
            raise GaveUp(f"proofs are tried for up to {MOST_COMPARTMENTS} compartments")
        if target.exact is None:
            raise GaveUp("a certificate needs rational rates and a state in rational numbers")
        limits, proof, certificate = budget.run(_proved, claim_about(system, target.exact), hints)
    except GaveUp as obstacle:
        return GlobalStability("undecided", str(obstacle))
    scope = "these values of the parameters"
    if _is_rounded(system):
        scope += ", with their exp, log and roots rounded to doubles"
    if limits:
        scope += f", and starts with {limits}"
    reason = "a certificate was checked in exact arithmetic"
    return GlobalStability("proved", reason, scope, tuple(proof), certificate)


def refutation(
    system: EquilibriumSystem,
    free: EquilibriumSystem,
    target: State,
    local: Linearisation,
    others: Sequence[State],
) -> GlobalStability | None:
    if local.stable is False:
        value = local.eigenvalues[0]
        reason = f"an eigenvalue has the positive real part {short(value.real)}"
        return GlobalStability("refuted", reason, witness=FrozenMap({"eigenvalue": value}))
    strains = [name for name in system.model.infected if target[name]]
    rooms = room_factors(system)  # a proportion above 1 is no start
    for start in (*others, *([] if strains else _neighbours(system, target))):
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


def _proved(claim: Statement, hints: Hints) -> tuple[str, list[str], Any]:
    claim, certificate = prove(claim, hints)
    return inequalities(claim.limits), narrate(claim, certificate), as_data(certificate)


def _neighbours(system: EquilibriumSystem, state: State) -> list[State]:
    """Other disease-free equilibria on a line through this one, as in SIR without births."""
    found = []
    for total in system.totals:
        own = [name for name in total.weights if name not in system.model.infected]
        source = max(own, key=state.__getitem__, default="")
        for name in (name for name in own if name != source and state[source]):
            gain = state[source] / 2 * float(total.weights[source] / total.weights[name])
            moved = state | {source: state[source] / 2, name: state[name] + gain}
            others = [
                gap
                for other, gap in zip(system.totals, system.gaps, strict=True)
                if other is not total
            ]
            is_still = not any(evaluate([system.rhs[source], system.rhs[name]], moved))
            rest = evaluate([*(system.rhs[n] for n in system.names), *others], moved)
            if gain > 0 and is_still and max(map(abs, rest)) <= 1e-12 * state[source]:
                found.append(moved)
    return found


def _is_rounded(system: EquilibriumSystem) -> bool:
    settings = [setting.formula for setting in system.model.settings.values()]
    parts = walk([*system.rates, *settings])
    inexact = (
        n
        for n in parts
        if n.op in ("exp", "log", "sin", "cos", "tanh", "pi")
        or (n.op == "pow" and not n.args[1].is_integer)
    )
    return any(at_values([node], system.values)[0] is not ZERO for node in inexact)
