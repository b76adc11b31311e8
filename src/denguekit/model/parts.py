"""The parts of a model that do not change when its values do."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

from denguekit.core.errors import Place, input_error, unknown_name
from denguekit.core.notices import Notice, Option
from denguekit.expr.nodes import Expr, add, substitute
from denguekit.expr.parse import Scope
from denguekit.model.priors import Prior
from denguekit.model.strata.expressions import IndexedScope
from denguekit.model.strata.families import Strata

TimeUnit = Literal["day", "week", "month", "year"]
TIME_UNITS: tuple[TimeUnit, ...] = get_args(TimeUnit)
DAYS_IN = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
Domain = Literal["positive", "nonnegative", "share", "real"]
"""The admissible values of a parameter. ``share`` is the file's word for a proportion."""
DOMAINS: tuple[Domain, ...] = get_args(Domain)
PARAMETER_KEYS = ("value", "range", "domain", "prior", "unit", "about", "source")

Ends = tuple[str | None, str | None]
"""The source and the target of a flow."""
Names = Collection[str]
Formulas = Mapping[str, Expr]
Populations = Mapping[str, tuple[str, ...]]


def arrow_of(ends: Ends) -> str:
    """``S -> I``, as in a model file."""
    source, target = ends
    return f"{source or ''} -> {target or ''}".strip()


def scope_of(strata: Strata | None, constant: Iterable[str], varying: Iterable[str]) -> Scope:
    return IndexedScope(strata, constant, varying) if strata else Scope(constant, varying)


@dataclass(frozen=True)
class Flow:
    """Individuals per unit of time. No source means a birth; no target, a death."""

    source: str | None
    target: str | None
    rate: Expr
    """As written: it may name definitions."""
    place: Place | None = None

    @property
    def ends(self) -> Ends:
        return self.source, self.target

    @property
    def arrow(self) -> str:
        return arrow_of(self.ends)


@dataclass(frozen=True)
class Parameter:
    """What the file says of a parameter, apart from its value."""

    range: tuple[float, float] | None = None
    domain: Domain | None = None
    prior: Prior | None = None
    unit: str = ""
    about: str = ""
    source: str = ""


@dataclass(frozen=True)
class Setting:
    """A parameter's value or a compartment's initial value, with its definitions substituted."""

    formula: Expr
    place: Place | None


Settings = Mapping[str, Setting]
Parameters = Mapping[str, Parameter]


@dataclass(frozen=True)
class Event:
    """A time at which compartments jump. Each value is computed from the state before it."""

    time: Expr
    is_late: bool
    """Whether it comes just after its time, so that a row at that time does not yet show it."""
    values: Formulas
    place: Place

    @property
    def keyword(self) -> str:
        """The key of its time in a model file."""
        return "after" if self.is_late else "at"


@dataclass(frozen=True, eq=False)
class Structure:
    """Everything about a model but its values. ``origin`` is its name or the path of its file."""

    origin: str
    title: str
    source: str
    time_unit: TimeUnit
    compartments: tuple[str, ...]
    parameters: Parameters
    definitions: Formulas
    """Each with the others substituted in it."""
    flows: tuple[Flow, ...]
    is_from_equations: bool
    """Whether the flows were recovered from equations."""
    infected: tuple[str, ...] | None
    new_infections: frozenset[Ends]
    incidence: frozenset[Ends]
    populations: Populations
    population_size: str | None
    estimate: tuple[str, ...]
    presets: Mapping[str, Settings]
    notes: tuple[Notice, ...]
    """What was assumed while reading the file."""
    strata: Strata | None = None
    """The names that the file wrote with indices."""
    events: tuple[Event, ...] = ()
    """With their definitions substituted."""
    spellings: Mapping[tuple[str, Expr], str] = field(default_factory=dict)
    """The file's text for an arrow with its rate, and for a definition's name with its body."""

    def preset(self, name: str) -> Settings:
        if name not in self.presets:
            raise unknown_name("preset", name, self.presets, Place(self.origin))
        return self.presets[name]

    def refuse_events(self) -> None:
        """Call this before any computation that would ignore the model's events."""
        if not self.events:
            return
        event = self.events[0]
        what = (
            f"an event makes {next(iter(event.values), 'a compartment')} jump. Only export and a "
            "deterministic simulation with " + Option("method", "auto") + " can apply events"
        )
        fix = "for anything else, export the model as YAML and remove the events from that file"
        raise input_error("unsupported", what, fix, event.place)

    @cached_property
    def scope(self) -> Scope:
        return scope_of(self.strata, self.parameters, [*self.compartments, *self.definitions])

    @cached_property
    def rates(self) -> tuple[Expr, ...]:
        """The flows' rates in terms of compartments, parameters and time alone."""
        return tuple(substitute([flow.rate for flow in self.flows], self.definitions))

    @property
    def incidence_rate(self) -> Expr:
        """The total rate of the flows that count as cases."""
        flows = zip(self.flows, self.rates, strict=True)
        return add(*(rate for flow, rate in flows if flow.ends in self.incidence))

    @cached_property
    def successors(self) -> Mapping[str, list[str]]:
        """For each compartment, those that its flows lead to."""
        graph: dict[str, list[str]] = {}
        for flow in self.flows:
            if flow.source and flow.target:
                graph.setdefault(flow.source, []).append(flow.target)
        return graph

    @cached_property
    def susceptible(self) -> frozenset[str]:
        """The compartments that new infections leave."""
        return frozenset(source for source, _ in self.new_infections if source)

    def rhs_from(self, rates: tuple[Expr, ...]) -> dict[str, Expr]:
        """Each compartment's inflows minus its outflows, given a rate for each flow."""
        terms: dict[str, list[Expr]] = {name: [] for name in self.compartments}
        for flow, rate in zip(self.flows, rates, strict=True):
            if flow.source:
                terms[flow.source].append(-rate)
            if flow.target:
                terms[flow.target].append(rate)
        return {name: add(*parts) for name, parts in terms.items()}
