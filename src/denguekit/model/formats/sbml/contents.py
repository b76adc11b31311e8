"""What an SBML model says, as plain data. Each symbol is an id, and means what SBML has it mean."""

from dataclasses import dataclass, field

from denguekit.expr.nodes import ONE, Expr
from denguekit.model.parts import Setting


@dataclass
class Quantity:
    kind: str
    """``species``, ``compartment``, ``parameter``, ``stoichiometry`` or ``reaction``."""
    line: int
    wanted: tuple[str, ...]
    """Names for it, best first."""
    label: str = ""
    unit: str = ""
    start: Setting | None = None
    rule: Setting | None = None
    slope: Setting | None = None
    size: Expr = ONE
    """The amount is the symbol times this: for a concentration, its compartment."""
    is_constant: bool = False
    reacts: bool = False
    """Whether reactions change it."""
    conversion: Expr = ONE


@dataclass
class Reaction:
    name: str
    line: int
    rate: Expr
    changes: list[tuple[str, Expr]]
    """Stoichiometries by species, those of reactants with a minus sign."""
    is_reversible: bool


@dataclass
class Trigger:
    """An event, as SBML has it: it happens whenever the condition becomes true."""

    name: str
    line: int
    condition: Expr
    was_true: bool
    """Before t = 0."""
    reads_early: bool
    """Whether its values are computed before those of other events at that time are set."""
    values: dict[str, Expr]


@dataclass
class Contents:
    title: str
    quantities: dict[str, Quantity] = field(default_factory=dict)
    reactions: list[Reaction] = field(default_factory=list)
    triggers: list[Trigger] = field(default_factory=list)
    time_unit: str = "day"
    clock: Expr = ONE
    """How many of the file's units of time make one ``time_unit``."""
    notes: list[str] = field(default_factory=list)

    def formulas(self) -> list[Expr]:
        quantities = self.quantities.values()
        return [
            *(own.formula for q in quantities for own in (q.start, q.rule, q.slope) if own),
            *(part for q in quantities for part in (q.size, q.conversion)),
            *(x for r in self.reactions for x in (r.rate, *(count for _, count in r.changes))),
            *(x for own in self.triggers for x in (own.condition, *own.values.values())),
        ]
