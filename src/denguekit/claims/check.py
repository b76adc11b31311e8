"""Check a claims file, claim by claim."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence

from denguekit.claims import kinds
from denguekit.claims.file.read import Overrides, read_claims
from denguekit.claims.judges.formulas import judge_quantities
from denguekit.claims.judges.lyapunov import judge_lyapunov
from denguekit.claims.judges.quantities import CRITICAL, ClaimQuantities, CriticalValue
from denguekit.claims.judges.runs import judge_peak, judge_scheme, judge_snapshot
from denguekit.claims.judges.seasonal import judge_periodic_r0
from denguekit.claims.judges.solutions import judge_bounded, judge_positive
from denguekit.claims.judges.statements import judge_inequality, judge_state, judge_trend
from denguekit.claims.kinds import FREE, Claim, Entry
from denguekit.claims.names import R0
from denguekit.claims.outcome import ClaimOutcome, Undecided
from denguekit.claims.results import Check, Judgement
from denguekit.claims.search.counterexample import CounterexampleSearch
from denguekit.claims.search.space import ParameterSpace
from denguekit.core.arguments import as_texts, checked_seconds, checked_seed
from denguekit.core.errors import (
    ComputationError,
    InputError,
    Place,
    bad_input,
    listing,
    quote,
    suggest,
)

DEFAULT_BUDGET = 30.0


def check(
    claims: str | os.PathLike[str],
    *,
    only: str | Iterable[str] | None = None,
    preset: str | Iterable[str] | None = None,
    set: Mapping[str, float | str] | None = None,
    seed: int = 0,
    budget: float = DEFAULT_BUDGET,
    progress: Callable[[int, int], object] | None = None,
) -> Check:
    """Judge each claim in a file, or in a built-in model's paper.

    ``only`` names the claims to judge. ``preset`` and ``set`` apply after each claim's own.
    ``budget`` is the time in seconds for one claim's search. ``progress`` is called with the
    number of claims judged so far, and their total.
    """
    if not isinstance(claims, str | os.PathLike):
        raise bad_input(
            f"{quote(repr(claims))} is no claims file", "give a built-in name or a path"
        )
    if set is not None and not isinstance(set, Mapping):
        raise bad_input(f"cannot set {quote(repr(set))}", "give a mapping of names to values")
    judge = _Judge(checked_seed(seed), checked_seconds(budget))
    file = read_claims(claims, Overrides(as_texts(preset), set or {}, Place("set"), as_texts(only)))
    chosen = _chosen(file.claims, as_texts(only))
    judgements = []
    for done, claim in enumerate(chosen):
        if progress:
            progress(done, len(chosen))
        verdict, reason, witness = judge(claim)
        judgements.append(Judgement(claim.id, verdict, reason, witness, claim.text, claim.about))
    warnings = (*file.notes, *(text for claim in chosen for text in claim.model.warnings))
    return Check(
        file.title,
        file.source,
        tuple(judgements),
        tuple(dict.fromkeys(warnings)),
        os.fspath(claims),
        file.shorthand,
    )


def _chosen(claims: Sequence[Claim], ids: Sequence[str]) -> Sequence[Claim]:
    known = [claim.id for claim in claims]
    for name in (name for name in ids if name not in known):
        fix = suggest(name, known, f"choose from {listing(known, 40)}")
        raise bad_input(f"no claim has the id {quote(name)}", fix)
    return [claim for claim in claims if not ids or claim.id in ids]


class _Judge:
    """Claims about the same values share a space, and so what has been computed in it."""

    def __init__(self, seed: int, seconds: float) -> None:
        self.seed, self.seconds = seed, seconds
        self.spaces: dict[object, ParameterSpace] = {}

    def space(self, claim: Claim, pinned: frozenset[str]) -> ParameterSpace:
        model = claim.model
        formulas = tuple(setting.formula for setting in model.settings.values())
        key = model.structure, formulas, model.provenance, pinned
        if key not in self.spaces:
            self.spaces[key] = ParameterSpace(model, pinned, self.seed)
        return self.spaces[key]

    def __call__(self, claim: Claim) -> ClaimOutcome:
        try:
            return self.of_run(claim) or self.of_values(claim)
        except Undecided as reason:
            return ClaimOutcome("undecided", str(reason))
        except (ComputationError, InputError) as error:
            return ClaimOutcome("undecided", f"A computation could not finish: {error}.")

    def of_run(self, claim: Claim) -> ClaimOutcome | None:
        match body := claim.body:
            case kinds.Peak():
                return judge_peak(claim, body)
            case kinds.Snapshot():
                return judge_snapshot(claim, body)
            case kinds.SchemeClaim():
                return judge_scheme(claim, body, self.space(claim, frozenset()))
        return None

    def of_values(self, claim: Claim) -> ClaimOutcome:
        body, names = claim.body, claim.names
        own = {body.parameter} if isinstance(body, kinds.Critical) else frozenset()
        space = self.space(claim, claim.pinned | own)
        search = CounterexampleSearch(claim, space, self.seconds)
        if _needs_equilibria(claim):
            if claim.model.structure.infected is None:
                raise Undecided(
                    "The model does not name its infected compartments: add 'infected:'."
                )
            if space.is_timed:
                return judge_periodic_r0(claim)
        match body:
            case kinds.R0Claim():
                entry = Entry("R0" if names.r0 is R0 else "R0^2", names.r0, body.claimed)
                return judge_quantities(search, ClaimQuantities([entry], names, space, FREE))
            case kinds.Equalities():
                about = ClaimQuantities(body.entries, names, space, body.at, body.is_equilibrium)
                return judge_quantities(search, about)
            case kinds.Critical(parameter=name):
                entries = [Entry(f"the critical {name}", CRITICAL, body.claimed)]
                unpinned = self.space(claim, claim.pinned - own)
                about = CriticalValue(entries, names, space, FREE, False, name, unpinned)
                return judge_quantities(search, about)
            case kinds.Lyapunov():
                return judge_lyapunov(search, body)
            case kinds.AboutState():
                return judge_state(search, body)
            case kinds.Trend():
                return judge_trend(search, body)
            case kinds.Inequality():
                return judge_inequality(search, body)
        is_positive = body == kinds.AboutSolutions(kinds.POSITIVE)
        return judge_positive(search) if is_positive else judge_bounded(search)


def _needs_equilibria(claim: Claim) -> bool:
    if claim.when and R0.name in claim.when.symbols:
        return True
    match body := claim.body:
        case kinds.Equalities():
            return bool(body.at) or body.is_equilibrium
        case kinds.Inequality():
            return R0.name in claim.names.written_out(body.condition.written).symbols
    return not isinstance(body, kinds.AboutSolutions)
