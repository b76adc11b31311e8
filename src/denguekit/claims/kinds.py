"""What can be claimed. Plain, checked data."""

from dataclasses import dataclass
from typing import NamedTuple

from denguekit.claims.names import ClaimedValue, ClaimNames
from denguekit.expr.nodes import Expr
from denguekit.model.model import Model

FREE, ENDEMIC = "disease-free", "endemic"
PROPERTIES = (
    *("is locally stable", "is globally stable", "is unstable", "is unique"),
    *("exists", "does not exist"),
)
POSITIVE, BOUNDED = "solutions stay positive", "solutions are bounded"
SCHEME_PROPERTIES = ("positive", "stable", "conservative")


class Entry(NamedTuple):
    """A quantity, and what it is said to be."""

    label: str
    truth: Expr
    claimed: ClaimedValue


@dataclass(frozen=True)
class R0Claim:
    claimed: ClaimedValue


@dataclass(frozen=True)
class Equalities:
    """The parts of an equilibrium, entries of the Jacobian, or derivatives."""

    entries: tuple[Entry, ...]
    at: str | None
    """The kind of equilibrium. None means any state, or for an ``equilibrium`` either kind."""
    is_equilibrium: bool = False


@dataclass(frozen=True)
class Critical:
    parameter: str
    claimed: ClaimedValue


@dataclass(frozen=True)
class Peak:
    label: str
    of: Expr
    time: ClaimedValue | None
    value: ClaimedValue | None
    start: float
    until: float


@dataclass(frozen=True)
class Snapshot:
    entries: tuple[Entry, ...]
    time: float


@dataclass(frozen=True)
class SchemeClaim:
    method: str
    step: float | None
    """None for every step."""
    quality: str
    negated: bool


@dataclass(frozen=True)
class Lyapunov:
    function: ClaimedValue
    at: str


@dataclass(frozen=True)
class AboutState:
    kind: str
    quality: str


@dataclass(frozen=True)
class AboutSolutions:
    quality: str


@dataclass(frozen=True)
class Trend:
    parameter: str
    rises: bool


@dataclass(frozen=True)
class Inequality:
    condition: ClaimedValue


Body = (
    R0Claim
    | Equalities
    | Critical
    | Peak
    | Snapshot
    | SchemeClaim
    | Lyapunov
    | AboutState
    | AboutSolutions
    | Trend
    | Inequality
)


@dataclass(frozen=True, eq=False)
class Claim:
    id: str
    text: str
    """The claim on one line."""
    about: str
    origin: str
    model: Model
    """With the claim's presets and settings."""
    pinned: frozenset[str]
    """The parameters that keep their values."""
    names: ClaimNames
    when: Expr | None
    """Written out."""
    body: Body


@dataclass(frozen=True)
class Claims:
    title: str
    source: str
    claims: tuple[Claim, ...]
    notes: tuple[str, ...]
    """What was assumed while reading."""
    shorthand: tuple[tuple[str, str], ...]
    """Each name that the file defines, and its formula as written."""
