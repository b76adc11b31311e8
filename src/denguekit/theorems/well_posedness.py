"""Well-posedness: one solution from each start, which stays non-negative and bounded."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.core.budget import Budget, GaveUp
from denguekit.core.errors import listing
from denguekit.core.frozen import FrozenMap
from denguekit.expr.nodes import ONE, TIME, ZERO, Expr, add, fold, rebuild, substitute, symbol, walk
from denguekit.expr.signs import NEGATIVE, NIL, NONNEGATIVE, POSITIVE, possible_signs
from denguekit.expr.text import to_text
from denguekit.model.domains import admissible_signs
from denguekit.model.model import Model
from denguekit.theorems.certificates.certificate import Bound, Statement
from denguekit.theorems.narrate import bound_texts, inequalities, rounded
from denguekit.theorems.results import Finding, Limits, WellPosedness
from denguekit.theorems.search.prover import Hints, bound_solutions
from denguekit.theorems.statements import MOST_COMPARTMENTS, claim_about


def well_posedness(
    system: EquilibriumSystem, drains: Sequence[str], hints: Hints, budget: Budget
) -> WellPosedness:
    """``drains`` says which compartments were seen to go negative."""
    region, bounds = None, list[Bound]()
    try:
        region, bounds, loose = find_bounds(system, hints, budget)
        bounded = _unbounded(system, loose) if loose else _bounded(system, region, bounds)
    except GaveUp as reason:
        bounded = Finding("undecided", f"No bounds were found, because {reason}.")
    limits = _limits(system, region, bounds)
    return WellPosedness(
        _uniqueness(system, limits), _positivity(system, drains, region), bounded, limits
    )


def find_bounds(
    system: EquilibriumSystem, hints: Hints, budget: Budget
) -> tuple[Statement, list[Bound], list[str]]:
    """The region that solutions keep, the bounds that they approach, and what has no bound."""
    if len(system.names) > MOST_COMPARTMENTS:
        raise GaveUp(f"bounds are sought for up to {MOST_COMPARTMENTS} compartments")
    claim = _as_rational(claim_about(system, hints.healthy or _start(system)))
    return budget.run(bound_solutions, claim, hints)


def _bounded(system: EquilibriumSystem, region: Statement, bounds: Sequence[Bound]) -> Finding:
    conserved = (f"{to_text(total.expr)} is conserved." for total in system.totals)
    walls = [f"No solution leaves {inequalities(region.limits)}."] * bool(region.limits)
    counts = [f"That leaves out the running count {listing(system.tallies)}."] * bool(
        system.tallies
    )
    return Finding("holds", " ".join([*conserved, *walls, *bound_texts(bounds), *counts]))


def _unbounded(system: EquilibriumSystem, loose: Sequence[str]) -> Finding:
    births = (f.arrow for f in system.model.structure.flows if not f.source and f.target in loose)
    inflow = listing(births) or "what flows in"
    return Finding("undecided", f"For {listing(loose)}, no loss was found that outweighs {inflow}.")


def _start(system: EquilibriumSystem) -> dict[str, Fraction]:
    return {name: system.model.exact_values[name].value for name in system.names}


def _as_rational(claim: Statement) -> Statement:
    """Each term that is no ratio of polynomials becomes an unknown that is not negative."""
    stand_ins: dict[Expr, Expr] = {}

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node is not TIME and (
            node.op in ("symbol", "number", "add", "mul") or node.base_and_exponent[0] is not node
        ):
            return rebuild(node, args)
        signs = possible_signs(walk([node]), dict.fromkeys(node.symbols, NONNEGATIVE))
        own = [symbol(f"<{len(stand_ins)}{side}>") for side in "+-"]
        # A term that vanishes with a compartment keeps that property, by a factor.
        roots = (name for name in claim.slopes if name in node.symbols and _vanishes(node, name))
        factor = next(map(symbol, roots), ONE)
        return stand_ins.setdefault(
            node, factor * (own[0] - own[1] if signs & NEGATIVE else own[0])
        )

    slopes = fold(list(claim.slopes.values()), visit)
    return claim._replace(slopes=dict(zip(claim.slopes, slopes, strict=True)))


def _vanishes(node: Expr, name: str) -> bool:
    return (
        possible_signs(walk([node]), dict.fromkeys(node.symbols, NONNEGATIVE) | {name: NIL}) == NIL
    )


def _limits(
    system: EquilibriumSystem, region: Statement | None, bounds: Sequence[Bound]
) -> Mapping[str, Limits]:
    found = {total: Limits(size, size) for total, size in system.conserved.items()}
    for limit in region.limits if region else ():
        (size,) = substitute([limit], dict.fromkeys(limit.symbols, ZERO))
        form = add(*(-term for term in limit.terms if not term.is_number))
        found[to_text(form)] = Limits(0.0, float(size.value))
    for bound in bounds:
        old = found.get(to_text(bound.form), Limits(0.0, None))
        value = float(bound.value)
        found[to_text(bound.form)] = (
            Limits(old.lower, value) if bound.upper else Limits(value, old.upper)
        )
    return FrozenMap(found)


def _uniqueness(system: EquilibriumSystem, limits: Mapping[str, Limits]) -> Finding:
    states = dict.fromkeys((*system.model.compartments, TIME.name), NONNEGATIVE)
    names = {body: name for name, body in system.model.structure.definitions.items()}
    kept = [set(text.split(" + ")) for text, limit in limits.items() if limit.lower > 0]
    divisors: dict[str, bool] = {}
    for node in walk(system.numeric_rates):
        watched = (
            node.args[0] - node.args[1] if node.op == "if" else node.args[0] if node.args else ZERO
        )
        if watched.symbols.isdisjoint(system.model.compartments):
            continue
        if node.op == "if":
            return Finding(
                "undecided", f"{rounded(node)} may jump, so it is not shown to be Lipschitz."
            )
        is_steep = node.op == "log" or (
            node.op == "pow" and not (node.args[1].is_number and node.args[1].value >= 1)
        )
        if is_steep and (signs := possible_signs(walk([watched]), states)) != POSITIVE:
            if node.base_and_exponent[0] is node or signs & NEGATIVE:
                what = f"{rounded(node)} is not Lipschitz where {rounded(watched)} = 0."
                return Finding("fails" if not signs & NEGATIVE else "undecided", what)
            nonzero = {
                m
                for m in states
                if possible_signs(walk([watched]), states | {m: POSITIVE}) == POSITIVE
            }
            is_kept = any(members <= nonzero for members in kept)
            divisors[names.get(watched) or rounded(watched)] = is_kept
    where = f" wherever {listing(divisors)} > 0" if divisors else ""
    argument = (
        f"The rates are locally Lipschitz{where}, so each start has one solution (Picard-Lindelof)"
    )
    if loose := [text for text, is_kept in divisors.items() if not is_kept]:
        return Finding("holds", f"{argument}, for as long as {listing(loose)} > 0.")
    return Finding(
        "holds", argument + (". The region's lower bounds keep it so." if divisors else ".")
    )


def may_drain(model: Model, slopes: Mapping[str, Expr]) -> list[str]:
    """The compartments whose derivative is not shown to be 0 or more whenever they are empty."""
    empties = [substitute([slope], {name: ZERO})[0] for name, slope in slopes.items()]
    signs = admissible_signs(model, empties)
    return [name for name, sign in zip(slopes, signs, strict=True) if sign & NEGATIVE]


def _positivity(
    system: EquilibriumSystem, drains: Sequence[str], region: Statement | None
) -> Finding:
    if drains:
        return Finding("fails", " ".join(drains))
    argument = "No derivative is negative when its compartment is empty"
    if not may_drain(system.model, system.symbolic_rhs):
        return Finding("holds", f"{argument}, at any admissible values of the parameters.")
    if not (unclear := may_drain(system.model, system.rhs)) or region:
        inside = inequalities(region.limits) if region else ""
        return Finding(
            "holds", f"{argument}, at these values{f' and where {inside}' if inside else ''}."
        )
    return Finding(
        "undecided", f"The derivative of {listing(unclear)} has a negative term when it is empty."
    )
