"""Judge statements on the existence, uniqueness and stability of equilibria."""

from itertools import chain
from typing import assert_never

from denguekit.analysis.equilibria.find import EquilibriumPoint, State
from denguekit.claims.file.statements import EquilibriumStatement
from denguekit.claims.names import values_text
from denguekit.claims.outcome import ClaimOutcome, ClaimViolation, Undecided, failure
from denguekit.claims.search import strategies
from denguekit.claims.search.counterexample import CounterexampleSearch
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.core.numbers import significant
from denguekit.theorems.analyze import analyze
from denguekit.theorems.global_stability import refutation

_GLOBAL_TEST = (
    "It was locally stable, and no other equilibrium was a counterexample. Limit cycles were not "
    "looked for."
)


def judge_equilibrium_statement(
    search: CounterexampleSearch, statement: EquilibriumStatement
) -> ClaimOutcome:
    search.require_equilibria()
    test, kind = _EquilibriumTest(search, statement), statement.kind
    is_global = statement.property == "is globally stable"
    draws = [strategies.random_draws(search)]
    if kind == "endemic" or is_global:
        search.charge_for_endemic_equilibria()
        draws.append(strategies.towards_backward_bifurcation(search))
    if kind == "endemic" and (is_global or statement.property == "is locally stable"):
        draws.append(strategies.towards_hopf_bifurcation(search))
    if outcome := search.refute(chain(*draws), test, ["analyze"]):
        return outcome
    if not search.tried:
        return search.nothing_tried()
    if not test.confirmed:
        if statement.property == "is unstable" and not test.doubt:
            remark = f"There was no {kind} equilibrium at any of these values."
            return search.not_refuted(search.tried, remark)
        if test.doubt or search.is_cut_short:
            cause = test.doubt or "the budget ran out"
            raise Undecided(f"It could not be tested, because {cause}.")
        reason = f"There is no {kind} equilibrium at {search.extent()}."
        return failure(search.claim, search.tried[0].model, reason, ["analyze"])
    if search.space.varied:
        return search.not_refuted(test.confirmed, _GLOBAL_TEST if is_global else "")
    if is_global:
        equilibria = analyze(test.confirmed[0].model).equilibria
        result = next(e.global_stability for e in equilibria if e.kind == kind)
        if result.verdict == "proved":
            return ClaimOutcome("holds", f"It is proved for {result.scope}: {result.reason}.")
        reason = "At the given values there is no proof: " + result.reason + f". {_GLOBAL_TEST}"
        return ClaimOutcome("consistent", reason)
    if test.doubt:
        return ClaimOutcome("consistent", f"No counterexample was found, but {test.doubt}.")
    return search.not_refuted(test.confirmed)


class _EquilibriumTest:
    """Tests the statement at one sample, and records the samples at which it was ``confirmed``."""

    def __init__(self, search: CounterexampleSearch, statement: EquilibriumStatement) -> None:
        self.kind, self.property = statement.kind, statement.property
        self.is_conditional_on_r0 = search.claim.is_conditional_on_r0
        self.confirmed: list[ModelAtPoint] = []
        self.doubt = ""

    def __call__(self, sample: ModelAtPoint) -> ClaimViolation | None:
        equilibria = sample.equilibria(self.kind)
        if equilibria.why_incomplete:
            self.doubt = f"the list of {self.kind} equilibria may be incomplete"
        if not equilibria.points:
            if self.implies_existence() and not equilibria.why_incomplete:
                return ClaimViolation(f"there is no {self.kind} equilibrium", {})
            if self.property == "does not exist":
                self.confirmed.append(sample)
            return None
        match self.property:
            case "exists":
                pass
            case "does not exist":
                return self.count_violation(sample)
            case "is unique":
                if len(equilibria.points) > 1 or self.is_continuum(sample):
                    return self.count_violation(sample)
            case "is locally stable" | "is globally stable" | "is unstable":
                points = sample.relevant(self.kind)
                for point in points:
                    if violation := self.stability_violation(sample, point):
                        return violation
                if any(sample.linearisation(point).stable is None for point in points):
                    self.doubt = "the eigenvalues do not decide its stability"
                    return None
            case _:
                assert_never(self.property)
        self.confirmed.append(sample)
        return None

    def implies_existence(self) -> bool:
        """'Stable when R0 > 1' says that it exists. Without R0, it means 'whenever it exists'."""
        match self.property:
            case "exists":
                return True
            case "does not exist" | "is unstable":
                return False
            case "is unique" | "is locally stable" | "is globally stable":
                return self.is_conditional_on_r0

    def is_continuum(self, sample: ModelAtPoint) -> bool:
        is_line = self.kind == "disease-free" and sample.disease_free.is_continuum
        return is_line or sample.equilibria(self.kind).continuum

    def count_violation(self, sample: ModelAtPoint) -> ClaimViolation:
        states = [point.state for point in sample.equilibria(self.kind).points]
        evidence = {"states": states}
        if self.is_continuum(sample):
            return ClaimViolation(f"the {self.kind} equilibria form a continuum", evidence)
        names = sample.model.infected if self.kind == "endemic" else tuple(states[0])
        differing = (n for n in names if len({state.get(n) for state in states}) == len(states))
        name = next(differing, names[0])
        sizes = " and ".join(significant(state[name]) for state in states[:4])
        count = f"are {len(states)} {self.kind} equilibria"
        if len(states) == 1:
            count = f"is one {self.kind} equilibrium"
        return ClaimViolation(f"there {count}, with {name} = {sizes}", evidence)

    def stability_violation(
        self, sample: ModelAtPoint, point: EquilibriumPoint
    ) -> ClaimViolation | None:
        linear, subject = sample.linearisation(point), f"the {self.kind} equilibrium"
        if self.kind == "endemic":
            subject += f" with {_infected_text(sample, point.state)}"
        evidence = {"state": point.state, "eigenvalues": linear.eigenvalues}
        leading = significant(linear.eigenvalues[0].real) if linear.eigenvalues else "0"
        if self.property == "is unstable":
            text = f"{subject} is stable: no eigenvalue has a real part above {leading}"
            return ClaimViolation(text, evidence) if linear.stable else None
        if linear.stable is False:
            text = f"{subject} is unstable: an eigenvalue has the real part {leading}"
            return ClaimViolation(text, evidence)
        return _other_equilibrium(sample, point) if self.property == "is globally stable" else None


def _other_equilibrium(sample: ModelAtPoint, point: EquilibriumPoint) -> ClaimViolation | None:
    """A solution that starts at another equilibrium does not approach this one."""
    everything = sample.equilibria("disease-free").points + sample.equilibria("endemic").points
    others = [other for other in everything if other is not point]
    others.sort(key=lambda other: not sample.linearisation(other).stable)
    states = [other.state for other in others]
    result = refutation(sample.disease_free, point.state, sample.linearisation(point), states)
    if not (result and result.witness):
        return None
    initial = dict(result.witness["start"])
    is_stable = any(o.state == initial and sample.linearisation(o).stable for o in others)
    other = "another stable equilibrium" if is_stable else "another equilibrium"
    differing = {name: size for name, size in initial.items() if size != point.state.get(name)}
    values = _infected_text(sample, initial) or values_text(differing, 3)
    text = f"a solution that starts at {other}, with {values}, stays there"
    return ClaimViolation(text, {"state": initial})


def _infected_text(sample: ModelAtPoint, state: State) -> str:
    return values_text({name: state[name] for name in sample.model.infected if state[name]}, 2)
