"""Match losses in one equation with gains in another, from the surest match to the least sure.

Whatever is matched, the flows add up to the equations again. The matching decides only which
gains count as movement between compartments, and so which are new infections.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from denguekit.expr.evaluate import evaluate
from denguekit.expr.identity import PRIME, Fingerprints
from denguekit.expr.nodes import ONE, TIME, Expr, add, mul
from denguekit.expr.text import to_text
from denguekit.model.parts import Ends
from denguekit.model.recovery.terms import gathered, split_equations, unsigned, vanishes_with

_MOST_IN_SEARCH = 8
"""Sets of terms are compared with each other only among this many."""


@dataclass(eq=False)
class _Term:
    home: str
    signed: Expr
    rate: Expr
    """Without its sign: ``weight`` times ``shape``."""
    weight: Expr
    """The factors that hold no compartment."""
    shape: Expr
    is_loss: bool
    """Negative, and zero when its own compartment is empty. Only such a term can feed a flow."""

    @property
    def is_gain(self) -> bool:
        return self.signed is self.rate

    @property
    def is_linear_loss(self) -> bool:
        return self.is_loss and self.shape.name == self.home


class Matcher:
    def __init__(
        self,
        equations: Mapping[str, Expr],
        values: Mapping[str, Expr],
        infected: Collection[str],
        populations: Mapping[str, tuple[str, ...]],
    ) -> None:
        self.same = Fingerprints()
        self.states, self.infected = frozenset(equations), frozenset(infected)
        self.population = {c: name for name, members in populations.items() for c in members}
        self.point = {name: float(v.value) for name, v in values.items()} | {TIME.name: 0.0}
        self.feeds_back = frozenset().union(*(equation.symbols for equation in equations.values()))
        self.flows: dict[Ends, list[Expr]] = {}
        self.doubts: list[str] = []
        self.open: dict[int, list[_Term]] = {}
        """The terms that are in no flow yet, by the fingerprint of their shape."""
        for home, terms in split_equations(equations, self.same).items():
            for term in self.with_shares_restored([self.term(home, signed) for signed in terms]):
                self.open.setdefault(self.same(term.shape), []).append(term)
        self.susceptible = {
            term.home
            for term in self.remaining()
            if term.is_loss and term.home not in infected and term.shape.symbols & self.infected
        }

    def match(self) -> None:
        for loss in [term for term in self.remaining() if term.is_loss]:
            self.match_twin(loss)
        deaths = self.death_rates()

        def movable(terms: Sequence[_Term]) -> list[_Term]:
            return [t for t in terms if t.is_loss and self.same(t.weight) not in deaths]

        for terms in self.open.values():
            for home in dict.fromkeys(term.home for term in movable(terms)):
                self.match_sums([term for term in movable(terms) if term.home == home])
        for loss in movable(self.remaining()):
            self.match_shares(loss)
        for loss in movable(self.remaining()):
            self.match_scaled(loss)
        self.close()

    def term(self, home: str, signed: Expr) -> _Term:
        rate = unsigned(signed)
        weight = mul(*(f for f in rate.factors if f.symbols.isdisjoint(self.states)))
        is_loss = signed is not rate and vanishes_with(rate, home)
        return _Term(home, signed, rate, weight, rate / weight, is_loss)

    def with_shares_restored(self, terms: list[_Term]) -> list[_Term]:
        """``b*S*I - p*b*S*I`` is one term, ``(1 - p)*b*S*I``, that the user multiplied out."""
        for whole in sorted(terms, key=lambda term: len(term.weight.symbols)):
            own = whole.weight.symbols
            if whole not in terms or not own or whole.shape.name == whole.home:
                continue
            parts = [
                t
                for t in terms
                if own < t.weight.symbols and self.same(t.shape) == self.same(whole.shape)
            ]
            if any(part.is_gain != whole.is_gain for part in parts):
                share = add(ONE, *(part.signed / whole.signed for part in parts))
                terms = [t for t in terms if t is not whole and t not in parts]
                terms.append(self.term(whole.home, share * whole.signed))
        return terms

    def remaining(self) -> list[_Term]:
        return [term for terms in self.open.values() for term in terms]

    def alike(self, term: _Term) -> list[_Term]:
        return self.open[self.same(term.shape)]

    def may_join(self, one: str, other: str) -> bool:
        """False for two compartments that the file puts in different populations."""
        homes = {self.population.get(one), self.population.get(other)} - {None}
        return one != other and len(homes) < 2

    def partners(self, loss: _Term) -> list[_Term]:
        """The gains that a loss could feed, those in compartments that only count coming last."""
        gains = (t for t in self.alike(loss) if t.is_gain and self.may_join(loss.home, t.home))
        return sorted(gains, key=lambda gain: gain.home not in self.feeds_back)

    def transfer(self, losses: Sequence[_Term], gains: Sequence[_Term]) -> None:
        for term in (*losses, *gains):
            self.alike(term).remove(term)
        for gain in gains:
            self.add(losses[0].home, gain.home, gain.signed)

    def add(self, source: str | None, target: str | None, rate: Expr) -> None:
        self.flows.setdefault((source, target), []).append(rate)

    def value(self, weight: Expr) -> float:
        return float(evaluate([weight], self.point)[0])

    def doubt(self, loss: _Term, gain: _Term, alternative: str) -> None:
        self.doubts.append(
            f"The equations can be split into flows in more than one way: {to_text(gain.rate)} "
            f"was read as {loss.home} -> {gain.home}, but could also be {alternative}. R0 can "
            "depend on the choice; write the model as flows to settle it."
        )

    def match_twin(self, loss: _Term) -> None:
        """A loss and a gain that are the same term."""
        key, partners = self.same(loss.rate), self.partners(loss)
        twins = [gain for gain in partners if self.same(gain.rate) == key]
        if not twins:
            return
        real = [gain for gain in partners if gain.home in self.feeds_back]
        if twins[0] not in real and key in dict(self.subsets(real)):
            return  # the twin only counts cases, and the loss goes on in shares
        sources = [t.home for t in self.alike(loss) if t.is_loss and self.same(t.rate) == key]
        others = [name for name in sources if name != loss.home]
        spare = [twin for twin in twins[len(sources) :] if twin in real]
        if spare:
            self.doubt(loss, twins[0], f"{loss.home} -> {spare[0].home}")
        elif others and len(twins) < len(sources) and not loss.shape.symbols <= self.infected:
            rival = next((name for name in others if name not in self.infected), None)
            if loss.home in self.infected and rival:
                return  # an infection is the likelier reading
            if rival:
                self.doubt(loss, twins[0], f"{rival} -> {twins[0].home}")
        self.transfer([loss], twins[:1])

    def death_rates(self) -> set[int]:
        """The rates at which susceptible compartments lose members to nowhere.

        The same rate in another compartment is a death too, even if births happen to balance it.
        """
        return {
            self.same(loss.weight)
            for loss in self.remaining()
            if loss.is_linear_loss
            and loss.home in self.susceptible
            and not any(
                gain.home not in self.infected and gain.weight.symbols & loss.weight.symbols
                for gain in self.partners(loss)
            )
        }

    def subsets(self, terms: Sequence[_Term]) -> Iterator[tuple[int, tuple[_Term, ...]]]:
        """Sets of terms, smallest first, each with the fingerprint of its sum."""
        few = len(terms) <= _MOST_IN_SEARCH
        for size in range(1, len(terms) + 1) if few else (1, len(terms)):
            for subset in combinations(terms, size):
                yield sum(self.same(term.rate) for term in subset) % PRIME, subset

    def match_sums(self, losses: list[_Term]) -> None:
        """Losses and gains with the same sum, as when ``p`` and ``1 - p`` share out a flow."""
        while losses and (partners := self.partners(losses[0])):
            sums = dict(reversed(list(self.subsets(partners))))
            key, lost = next((pair for pair in self.subsets(losses) if pair[0] in sums), (0, ()))
            if not lost:
                return
            self.transfer(lost, sums[key])
            losses = [loss for loss in losses if loss not in lost]

    def match_shares(self, loss: _Term) -> None:
        """Gains that are each a part of a loss, whose remainder leaves the model."""
        taken: list[_Term] = []
        for gain in self.partners(loss):
            room = self.value(loss.weight) * (1 + 1e-12) - sum(self.value(t.weight) for t in taken)
            if not 0 <= self.value(gain.weight) <= room:
                continue
            own, other = loss.weight.symbols, gain.weight.symbols
            if own and own <= other:
                taken.append(gain)
            elif self.is_progression(loss, gain):
                taken.append(gain)
                if own or other:
                    self.doubt(loss, gain, "a new infection")
        if taken:
            self.transfer([loss], taken)
            self.add(loss.home, None, gathered([loss.rate, *(-gain.rate for gain in taken)]))

    def match_scaled(self, loss: _Term) -> None:
        """Between infected compartments, a gain that is a loss times a change of scale or room.

        Migration in proportions and admission to limited beds look so. It is no new infection, as
        long as something else is.
        """
        own = loss.weight.symbols
        if not (own and loss.is_linear_loss and loss.home in self.infected):
            return
        gains = [t for t in self.remaining() if t.is_gain and t.home in self.infected]
        scaled = [
            gain
            for gain in gains
            if self.may_join(loss.home, gain.home)
            and own <= gain.weight.symbols
            and loss.shape in gain.shape.factors
            and not any(vanishes_with(gain.rate, name) for name in self.susceptible)
        ]
        if len(scaled) == 1 and (
            len(gains) > 1 or any(s in self.susceptible for s, _ in self.flows)
        ):
            self.doubt(loss, scaled[0], "a new infection")
            self.transfer([loss], scaled)
            self.add(loss.home, None, (ONE - scaled[0].rate / loss.rate) * loss.rate)

    def is_progression(self, loss: _Term, gain: _Term) -> bool:
        """Whether a gain is part of a loss that is written in other terms, or as a plain number.

        That is so for ``sigma*E`` beside ``-k1*E``, unless it looks like an infected birth, or
        like the infection itself, as in a linearised model.
        """
        plain = not (loss.weight.symbols or gain.weight.symbols)
        if not loss.is_linear_loss:
            return plain
        if loss.home not in self.infected or gain.home not in self.infected:
            return plain and loss.home in self.infected
        entries = {end for start, end in self.flows if start in self.susceptible}
        has_uninfected_sibling = any(
            other.home not in self.infected and other.weight.symbols & gain.weight.symbols
            for other in self.alike(gain)
        )
        is_reached = self.population.get(gain.home) or not self.infected.isdisjoint(entries)
        return bool(is_reached) and gain.home not in entries and not has_uninfected_sibling

    def close(self) -> None:
        """What is left comes from outside, or leaves the model."""
        left = self.remaining()
        born = {term.home for term in left if term.is_gain}
        for term in left:
            if term.is_gain or (not term.is_loss and term.home in born and term.shape.symbols):
                self.add(None, term.home, term.signed)  # births, or births less infected ones
            else:
                self.add(term.home, None, term.rate)
        losses = [term for term in left if term.is_loss and term.home in self.susceptible]
        for gain in (term for term in left if term.is_gain and term.home in self.infected):
            drivers = gain.shape.symbols & self.infected
            for loss in losses:
                if loss.shape.symbols & drivers and vanishes_with(gain.rate, loss.home):
                    self.doubts.append(
                        f"{loss.home} loses {to_text(loss.rate)} but {gain.home} gains "
                        f"{to_text(gain.rate)}, so the two are not one flow. Look for a slip."
                    )
                    break
