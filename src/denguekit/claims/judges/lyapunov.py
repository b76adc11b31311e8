"""Judge a Lyapunov function: it must be positive definite, and must not rise along solutions."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from denguekit.analysis.equilibria.find import State
from denguekit.claims.kinds import ENDEMIC, Lyapunov
from denguekit.claims.outcome import ClaimOutcome, Undecided, failure, figure, values_text, where
from denguekit.claims.search.counterexample import CounterexampleSearch
from denguekit.claims.search.model_at_point import ModelAtPoint
from denguekit.claims.search.region import AttractingRegion, attracting_region, kept_region
from denguekit.claims.search.space import Draw
from denguekit.core.arrays import Array
from denguekit.core.budget import Budget, GaveUp
from denguekit.core.errors import Place, listing
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import ZERO, Expr, add
from denguekit.expr.rounding import with_error

_STATES, _ROUNDS, _SETS = 1500, 5, 16


class Fault(NamedTuple):
    text: str
    state: State
    seen: dict[str, Any]


def judge_lyapunov(search: CounterexampleSearch, body: Lyapunov) -> ClaimOutcome:
    claim, names = search.claim, search.claim.names
    if unknown := names.unknown(body.function.written):
        verb = "is" if len(unknown) == 1 else "are"
        return failure(claim, claim.model, f"In the function, {listing(unknown)} {verb} undefined.")
    function = names.written_out(body.function.written)
    tested: list[ModelAtPoint] = []
    regions: list[AttractingRegion] = []

    def test(case: ModelAtPoint) -> Fault | None:
        if not case.meant(body.at) or case.lacks_population:
            return None
        tested.append(case)
        trials = [_Trial(search, case, function, x.state) for x in case.meant(body.at)[::-1]]
        faults = [trial.fault() for trial in trials]
        regions.extend(trial.region for trial, x in zip(trials, faults, strict=True) if not x)
        return faults[0] if all(faults) else None

    def draws() -> Iterator[Draw]:
        space = search.space
        sides = (0.5, 0.98, 1.02, 3.0) if claim.when else (3.0,) * (body.at == ENDEMIC)
        for index in range(4 * _SETS if space.free else 1):
            draw = space.random(index, min(0.3 + index / 3, 2.5)) if index else Draw()
            draw = search.steered(draw, index) if index else draw
            for each in (draw, *map(draw.at, (*search.steering.edges(draw), *sides))):
                if len(tested) < _SETS:
                    yield each
        if claim.when and body.at != ENDEMIC:
            yield from islice(search.backward(), _SETS)

    if found := search.find(draws(), test):
        _, case, fault = search.simplified(found, test)
        model = case.model.with_changes((), fault.state, Place("the search"))
        reason = f"{where(claim, case.model)}, {fault.text}."
        return failure(claim, model, reason, state=fault.state, **fault.seen)
    if not tested:
        if not search.tried:
            return search.nothing_tried()
        if search.is_cut or search.tried[0].listing(body.at).doubts:
            raise Undecided(f"No {body.at} state was found at which to test it.")
        reason = f"There is no {body.at} state at {search.extent()}."
        return failure(claim, search.tried[0].model, reason, ["analyze"])
    search.require_breadth(most=_SETS)
    unused = [name for name in tested[0].system.names if name not in function.symbols]
    rest = f" It leaves out {listing(unused)}, so LaSalle's principle must cover that." * bool(
        unused
    )
    return ClaimOutcome(
        "consistent",
        f"It was positive definite and did not rise at up to {_STATES * _ROUNDS:,} states, at "
        f"{search.extent(tested)}. {_in_words(regions, tested[0].system.names)}{rest}",
    )


def _in_words(regions: Sequence[AttractingRegion], names: Sequence[str]) -> str:
    """Where the states were drawn. A bound is named if it was used at any set of values."""
    sums = dict.fromkeys(text for region in regions for text in region.sums(names))
    text = "The states were drawn with no compartment negative"
    if sums:
        text += f", within the limits that solutions approach or keep for {listing(sums)}"
    if capped := sorted({column for region in regions for column in region.assumed}):
        caps = listing(f"{names[column]} <= {names[column]}*" for column in capped)
        text += f". It was also assumed that {caps}, wherever no sampled solution crossed that"
    return f"{text}."


def _rounded(states: Array) -> Array:
    return np.array([float(f"{x:.3g}") for x in states.flat]).reshape(states.shape)


class _Trial:
    """The function at one set of values. V is taken less its value at the equilibrium."""

    region: AttractingRegion
    """Once ``fault`` has found none: where it looked."""

    def __init__(
        self, search: CounterexampleSearch, case: ModelAtPoint, function: Expr, target: State
    ) -> None:
        self.case, self.function, self.names = case, function, case.system.names
        whole = dict(case.model.initial) | target
        stars = {star: whole[name] for name, star in search.claim.names.stars.items()}
        self.point = case.point(function, state=whole | stars)
        self.target = np.array([target[name] for name in self.names])
        (slopes,) = gradients([function], self.names)
        self.gradient = [slopes.get(name, ZERO) for name in self.names]
        balances = case.model.structure.balances(case.rates)
        self.derivative = add(*(slope * balances[name] for name, slope in slopes.items()))
        self.rng = np.random.default_rng(search.space.seed)
        groups = case.model.populations.values()
        size = {n: sum(whole[m] for m in own) or 1.0 for own in groups for n in own}
        self.scale = np.where(self.target > 0, self.target, [size[name] for name in self.names])
        self.sizes = np.array([size[name] for name in self.names])
        self.watched = np.array([n in slopes or n in case.model.infected for n in self.names])

    def at(self, expr: Expr, states: Array) -> tuple[Array, Array]:
        point = self.point | dict(zip(self.names, states.T, strict=True))
        ((value, error),) = with_error([expr], point)
        return np.broadcast_to(value, len(states)), np.broadcast_to(error, len(states))

    @np.errstate(all="ignore")
    def height(self, states: Array) -> tuple[Array, Array]:
        (value, error), (rest, own) = (
            self.at(self.function, x) for x in (states, self.target[None])
        )
        return value - rest, error + own

    @np.errstate(all="ignore")
    def fault(self) -> Fault | None:
        if not np.isfinite(self.at(self.function, self.target[None])[0][0]):
            return Fault("the function has no value at the equilibrium itself", {}, {})
        try:
            region = attracting_region(self.case, Budget(1.0))
        except GaveUp:
            region = kept_region(self.case)
        region = self.region = self.below_target(region)
        start = np.array([[self.case.model.initial[name] for name in self.names]])
        drawn = region.pulled_in(self.drawn())
        # The start goes first, so that a witness is found again; then states that are easy to type.
        states = np.vstack([start, _rounded(drawn[:300]), drawn])
        states = states[region.holds(states)]
        return self.negative(states) or self.flat(states, region) or self.rising(states, region)

    def below_target(self, region: AttractingRegion) -> AttractingRegion:
        """Proofs that a disease dies out take S <= S*. So does this, if no solution leaves that."""
        model = self.case.model
        if any(self.target[self.names.index(name)] for name in model.infected):
            return region
        columns = np.flatnonzero(self.target).tolist()
        while columns:
            inner = region.capped(columns, self.target)
            states = inner.pulled_in(self.drawn())
            kept = [i for i in columns if not self.leaves(i, states, inner)]
            if kept == columns:
                return inner
            columns = kept
        return region

    def leaves(self, column: int, states: Array, region: AttractingRegion) -> bool:
        wall = np.where(np.arange(len(self.names)) == column, self.target, states)
        slope, error = self.at(self.case.system.rhs[self.names[column]], wall[region.holds(wall)])
        return bool((slope > 100 * error).any())

    def drawn(self) -> Array:
        """Near the equilibrium and far from it, with all or only a few compartments moved."""
        rng, shape = self.rng, (_STATES, len(self.names))
        spread = 10 ** rng.uniform(-3, 0.7, (_STATES, 1))
        moved = rng.random(shape) < rng.choice([0.3, 1.0], (_STATES, 1))
        near = self.target * np.exp(spread * rng.normal(size=shape))
        anywhere = self.sizes * 10 ** (-rng.uniform(0, 6, (_STATES, 1)) * rng.random(shape))
        far = (self.target == 0) | (rng.random((_STATES, 1)) < 0.25)
        return np.asarray(np.where(moved, np.where(far, anywhere, near), self.target))

    def found(self, text: str, state: Array, **seen: float) -> Fault:
        named = dict(zip(self.names, state.tolist(), strict=True))
        return Fault(f"{text} at {values_text(named)}", named, seen)

    def negative(self, states: Array) -> Fault | None:
        value, error = self.height(states)
        for index in np.flatnonzero(value < -error)[:1]:
            text = f"it is not positive definite: it is {figure(-value[index])} below its value "
            return self.found(text + "at the equilibrium", states[index], value=value[index])
        return None

    def flat(self, states: Array, region: AttractingRegion) -> Fault | None:
        """A zero away from the equilibrium, where moves that each raise the function cancel."""
        for name in self.case.model.infected:
            if name not in self.function.symbols and not self.is_fixed_by_totals():
                state = np.where(
                    np.array(self.names) == name, self.target + self.scale, self.target
                )
                return self.found(
                    f"it is not positive definite: it ignores {name}, and is 0", state
                )
        candidates = np.vstack([states[:500], self.descended(states[-200:])])
        candidates = candidates[kept_region(self.case).holds(candidates)]
        value, error = self.height(candidates)
        far = (np.abs(candidates - self.target) > 1e-2 * self.scale) & self.watched
        for index in np.flatnonzero((np.abs(value) <= error) & far.any(axis=1))[:20]:
            singles = np.where(np.eye(len(self.names), dtype=bool), candidates[index], self.target)
            alone, noise = self.height(singles[far[index]])
            if (alone > 1e4 * np.maximum(noise, error[index])).any() or not noise.any():
                text = "it is not positive definite: away from the equilibrium, it is also 0"
                return self.found(text, candidates[index], value=0.0)
        return None

    def is_fixed_by_totals(self) -> bool:
        """Whether the compartments that it uses, with the conserved totals, fix the infected."""
        unused = [name for name in self.names if name not in self.function.symbols]
        totals = self.case.system.totals
        rows = np.array([[float(t.weights.get(name, 0)) for name in unused] for t in totals])
        return bool(totals) and np.linalg.matrix_rank(rows) == len(unused)

    def descended(self, states: Array) -> Array:
        """Newton's steps towards the nearest zero, each compartment in proportion to its size."""
        for _ in range(40):
            point = self.point | dict(zip(self.names, states.T, strict=True))
            slopes = np.array(
                [np.broadcast_to(x, len(states)) for x in evaluate(self.gradient, point)]
            )
            slopes = slopes.T * states
            steps = 2 * self.height(states)[0][:, None] * slopes / (slopes**2).sum(axis=1)[:, None]
            states = states * np.exp(-np.clip(np.nan_to_num(steps), -1, 1))
        return states

    def rising(self, states: Array, region: AttractingRegion) -> Fault | None:
        """Each round draws again around the states at which it came closest to rising."""
        for turn in range(_ROUNDS if len(states) else 0):
            value, error = self.at(self.derivative, states)
            score = np.nan_to_num(value / error, nan=-np.inf)
            for index in np.flatnonzero(score > 100)[:1]:
                text = f"it rises, at the rate {figure(value[index])},"
                return self.found(text, states[index], derivative=value[index])
            # Right by the equilibrium everything cancels, which is no sign of a rise.
            distance = (np.abs(states - self.target) / self.scale)[:, self.watched].max(axis=1)
            best = states[np.argsort(-score / np.minimum(distance, 1) ** 2)[:30]]
            jitter = 0.5**turn * self.rng.normal(size=(_STATES, len(self.names)))
            states = region.pulled_in(np.resize(best, jitter.shape) * np.exp(0.5 * jitter))
            if not len(states):
                break
        return None
