"""The equations of an equilibrium: each derivative is zero, and each total keeps its value."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from denguekit.analysis.equilibria.conservation import ConservedTotal, conserved_totals
from denguekit.analysis.equilibria.field import VectorField
from denguekit.analysis.equilibria.kinks import without_idle_guards
from denguekit.expr.evaluate import at_values
from denguekit.expr.identity import Fingerprints
from denguekit.expr.nodes import ONE, ZERO, Expr, add, number, substitute
from denguekit.expr.text import to_text
from denguekit.model.graphs import distances, reachable
from denguekit.model.model import Model


@dataclass(frozen=True, eq=False)
class EquilibriumSystem:
    model: Model
    rates: tuple[Expr, ...]
    """One for each flow, with the parameters as symbols."""
    names: tuple[str, ...]
    """The unknowns."""
    cumulative_counts: tuple[str, ...]
    """Cumulative counts, such as of deaths. They may keep growing at an equilibrium."""
    totals: Sequence[ConservedTotal]
    initial: Mapping[str, Expr]
    """The initial conditions in terms of the parameters. They give the totals their values."""

    @staticmethod
    def of(model: Model, rates: tuple[Expr, ...]) -> "EquilibriumSystem":
        model.structure.refuse_events()
        values = model.exact_parameters
        rates = tuple(without_idle_guards(rates, model))
        rhs = model.structure.rhs_from(tuple(at_values(rates, values)))
        used = frozenset().union(*(rate.symbols for rate in rates), model.infected)
        sources = {flow.source for flow in model.structure.flows}
        unused = {name for name in model.compartments if name not in used and name not in sources}
        # A compartment that only copies a flow, as a count of cases does, is in no total.
        entered = {flow.target for flow in model.structure.flows if flow.source}
        candidates = {name: x for name, x in rhs.items() if name not in unused - entered}
        totals = [t for t in conserved_totals(candidates) if not t.weights.keys() <= unused]
        counts = unused.difference(*(total.weights for total in totals))
        names = tuple(name for name in model.compartments if name not in counts)
        tallies = tuple(name for name in rhs if name in counts)
        return EquilibriumSystem(model, rates, names, tallies, totals, initial_formulas(model))

    @cached_property
    def values(self) -> dict[str, Expr]:
        return self.model.exact_parameters

    @cached_property
    def numeric_rates(self) -> tuple[Expr, ...]:
        return tuple(at_values(self.rates, self.values))

    @cached_property
    def rhs(self) -> dict[str, Expr]:
        """Every compartment's derivative, at the parameters' values."""
        return self.model.structure.rhs_from(self.numeric_rates)

    @cached_property
    def symbolic_rhs(self) -> dict[str, Expr]:
        return self.model.structure.rhs_from(self.rates)

    @cached_property
    def conservation_residuals(self) -> list[Expr]:
        """For each conserved total, its difference from its initial value."""
        absent = {name: ZERO for name in self.model.compartments if name not in self.names}
        gaps = [total.expr - total.of(self.initial) for total in self.totals]
        return at_values(gaps, self.values | absent)

    @cached_property
    def conserved(self) -> dict[str, float]:
        """Each total as text, with its value."""
        sizes = at_values([total.of(self.initial) for total in self.totals], self.values)
        return {to_text(t.expr): float(x.value) for t, x in zip(self.totals, sizes, strict=True)}

    @cached_property
    def field(self) -> VectorField:
        return VectorField(
            [*(self.rhs[name] for name in self.names), *self.conservation_residuals], self.names
        )

    def holds_in_general(self, total: ConservedTotal) -> bool:
        """Whether a total is conserved at all values of the parameters, not just at these."""
        return Fingerprints()(total.of(self.symbolic_rhs)) == 0

    def without_infection(self) -> tuple["EquilibriumSystem", bool]:
        """The equations of the disease-unchanged equilibria, and whether those form a continuum.

        They do when recovery is the only way into a compartment that nobody leaves. The totals
        then select the equilibrium at which everyone is susceptible.
        """
        infected = self.model.infected
        zeros = dict.fromkeys(infected, ZERO)
        rates = tuple(substitute(self.rates, zeros))
        rhs = self.model.structure.rhs_from(tuple(at_values(rates, self.values)))
        names = tuple(name for name in self.names if name not in infected)
        totals = conserved_totals({name: rhs[name] for name in names})
        uninfected = replace(self, rates=rates, names=names)
        if len(totals) > sum(not total.weights.keys() <= zeros.keys() for total in self.totals):
            return replace(uninfected, totals=totals, initial=self.fully_susceptible), True
        return uninfected, False

    @cached_property
    def fully_susceptible(self) -> dict[str, Expr]:
        """The initial conditions, with everyone who is or was infected made susceptible again."""
        structure = self.model.structure
        graph = structure.successors
        ones = dict.fromkeys(self.model.compartments, ONE)
        risk: dict[str, Fraction] = {}
        for flow, rate in zip(structure.flows, at_values(self.numeric_rates, ones), strict=True):
            if flow.source and flow.ends in structure.new_infections:
                risk[flow.source] = risk.get(flow.source, Fraction(0)) + rate.value
        distance = {
            name: distances(graph, name) for name in risk if name not in self.model.infected
        }
        population = {n: group for group, names in structure.populations.items() for n in names}
        earlier = {
            name: {
                other
                for other in distance
                if name in distance[other] and other not in distance[name]
            }
            for name in distance
        }
        state = dict(self.initial)
        for name in sorted(reachable(graph, self.model.infected)):
            sources = {source for source in distance if name in distance[source]}
            sources = {s for s in sources if population.get(s) == population.get(name)} or sources
            # Choose the susceptible compartment that is furthest upstream. Among several places
            # choose the nearest, and then the one with the highest rate of infection.
            first = [s for s in distance if s in sources and sources.isdisjoint(earlier[s])]
            root = max(first, key=lambda s: (-distance[s][name], risk[s]), default=None)
            if root != name:
                if root:
                    state[root] += state[name]
                state[name] = ZERO
        return state

    def equations(self, present: Collection[str], *, symbolic: bool = False) -> list[Expr]:
        """The expressions that are zero at an equilibrium with only these compartments positive.

        An infection term is subtracted in one equation and added in another, so the second
        equation is added to the first. That makes it linear, which speeds up the elimination.
        """
        rates = self.rates if symbolic else self.numeric_rates
        flows = self.model.structure.flows
        kept = [name for name in self.model.compartments if name not in self.cumulative_counts]
        rows: dict[str, dict[int, int]] = {name: {} for name in kept}
        for index, flow in enumerate(flows):
            for name, sign in ((flow.source, -1), (flow.target, 1)):
                if name in rows:
                    rows[name][index] = sign
        zeros = {name: ZERO for name in self.model.compartments if name not in present}
        rates = tuple(substitute(rates, zeros))
        # For each total one equation is redundant, though perhaps only at these values.
        for total in self.totals if symbolic else ():
            del rows[total.first]
        _cancel_nonlinear_flows(rows, [len(rate.symbols & set(present)) > 1 for rate in rates])
        balances = [add(*(number(c) * rates[j] for j, c in row.items())) for row in rows.values()]
        gaps = (
            [t.expr - t.of(self.initial) for t in self.totals]
            if symbolic
            else self.conservation_residuals
        )
        return [*balances, *substitute(gaps, zeros)]


def initial_formulas(model: Model) -> dict[str, Expr]:
    """Each initial value in terms of the parameters alone."""
    initial: dict[str, Expr] = {}
    for name in (name for name in model.exact_values if name not in model.parameters):
        (initial[name],) = substitute([model.settings[name].formula], initial)
    return initial


def _cancel_nonlinear_flows(rows: Mapping[str, dict[int, int]], nonlinear: Sequence[bool]) -> None:
    unchanged = dict(rows)
    for index in (index for index, flag in enumerate(nonlinear) if flag):
        holders = [name for name, row in unchanged.items() if index in row]
        if len(holders) == 2:
            source, target = sorted(holders, key=lambda name: unchanged[name][index])
            for j, weight in unchanged.pop(target).items():
                rows[source][j] = rows[source].get(j, 0) + weight
                if not rows[source][j]:
                    del rows[source][j]
