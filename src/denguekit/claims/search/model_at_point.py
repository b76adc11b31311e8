"""A model at one set of values, analysed only as far as it is asked."""

from collections.abc import Mapping
from functools import cached_property

from denguekit.analysis.equilibria.find import (
    EquilibriumList,
    EquilibriumPoint,
    State,
    find_equilibria,
)
from denguekit.analysis.equilibria.stability import Linearisation, linearise
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.centre_manifold import backwardness
from denguekit.analysis.r0.disease_free import absent_populations, rank, require_state
from denguekit.analysis.r0.elasticity import elasticities
from denguekit.analysis.r0.next_generation import (
    NextGeneration,
    NextGenerationMatrices,
    NoR0,
    spectral_radius,
)
from denguekit.claims.kinds import FREE
from denguekit.claims.names import R0
from denguekit.core.budget import Budget
from denguekit.expr.nodes import TIME, Expr
from denguekit.model.model import Model

_SECONDS = 1.0
"""For the exact solution at one set of values. A numerical search takes over after it."""


class ModelAtPoint:
    def __init__(self, model: Model, rates: tuple[Expr, ...]) -> None:
        self.model, self.rates = model, rates
        self.obstacle = ""
        """Once ``matrices`` is known to be None: why."""
        self._local: dict[int, Linearisation] = {}

    @cached_property
    def system(self) -> EquilibriumSystem:
        return EquilibriumSystem.of(self.model, self.rates)

    @cached_property
    def free(self) -> EquilibriumSystem:
        return self.system.without_infection()[0]

    @cached_property
    def healthy(self) -> EquilibriumList:
        """The state that R0 belongs to comes first."""
        listing = find_equilibria(self.free, Budget(_SECONDS))
        if len(listing.found) > 1:
            listing.found.sort(key=lambda found: rank(self.free, found.state))
        return listing

    @cached_property
    def endemic(self) -> EquilibriumList:
        listing = find_equilibria(self.system, Budget(_SECONDS))
        listing.found.sort(key=lambda found: sum(found.state[n] for n in self.model.infected))
        return listing

    def listing(self, kind: str) -> EquilibriumList:
        return self.healthy if kind == FREE else self.endemic

    def meant(self, kind: str) -> list[EquilibriumPoint]:
        """What 'the' state of a kind is: R0's disease-free one, or each endemic one."""
        return self.healthy.found[:1] if kind == FREE else self.endemic.found

    @cached_property
    def lacks_population(self) -> bool:
        """Whether one dies out even without the disease, as mosquitoes do under enough control."""
        return any(absent_populations(self.free, found.state) for found in self.meant(FREE))

    @cached_property
    def generations(self) -> NextGeneration:
        return NextGeneration(self.system)

    @cached_property
    def matrices(self) -> NextGenerationMatrices | None:
        try:
            states = [found.state for found in self.meant(FREE)]
            require_state(self.free, states)
            return self.generations.at(states[0])
        except NoR0 as reason:
            self.obstacle = str(reason)
            return None

    @cached_property
    def r0(self) -> float | None:
        return None if self.matrices is None else spectral_radius(self.matrices.generation)

    @cached_property
    def elasticities(self) -> Mapping[str, float | None]:
        if self.matrices is None:
            return {}
        state = self.healthy.found[0].state
        return elasticities(self.free, state, self.generations, self.matrices)[0]

    @cached_property
    def backwardness(self) -> float | None:
        if self.matrices is None or not self.r0:
            return None
        critical = NextGenerationMatrices(self.matrices.F / self.r0, self.matrices.V)
        return backwardness(self.system, self.healthy.found[0].state, critical)

    def local(self, found: EquilibriumPoint) -> Linearisation:
        if id(found) not in self._local:
            self._local[id(found)] = linearise(self.system, found.state)
        return self._local[id(found)]

    def point(self, *used: Expr, state: State | None = None) -> dict[str, float]:
        """The values of the symbols in a claim. R0 is found only if it is used, and may be NaN."""
        point = {**self.model.parameters, TIME.name: 0.0}
        if any(R0.name in expr.symbols for expr in used):
            point[R0.name] = float("nan") if self.r0 is None else self.r0
        return point | (state or {})
