"""R0 as ``analyze`` reports it. Every part is frozen, and its arrays are read-only."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from denguekit.core.arrays import Array

if TYPE_CHECKING:
    pass
from denguekit.analysis.algebra.abbreviations import Table


@dataclass(frozen=True)
class Strain:
    name: str
    """What the names of its compartments share."""
    value: float
    infected: tuple[str, ...]
    """The compartments that its chain of transmission passes through."""


@dataclass(frozen=True, eq=False)
class PeriodicR0:
    period: float
    r0_of_mean: float
    """That of F and V averaged over a period. It is no threshold."""
    growth_rate: float | None
    """Of a few infections over whole periods, per unit of time. None without transmission."""
    times: Array
    state: Mapping[str, Array]
    """The disease-free solution at those times."""
    frozen_r0: Array
    """The R0 if everything stayed as it is at each of those times. It is no threshold."""


@dataclass(frozen=True, eq=False)
class R0:
    value: float
    formula: str | None
    """In terms of the parameters alone."""
    convention: str
    compact: str | None
    """The formula with its repeated sums named, as ``where`` defines them."""
    where: Mapping[str, str]
    state: Mapping[str, float]
    """The disease-free state at which it is taken."""
    infected: tuple[str, ...]
    """The rows and columns of F and V."""
    F: Array
    V: Array
    F_formula: Table
    V_formula: Table
    strains: tuple[Strain, ...] = ()
    """Empty unless there are several."""
    periodic: PeriodicR0 | None = None
    """If the rates repeat in time. F and V are then means, and the state is that at t = 0."""


@dataclass(frozen=True)
class BifurcationDirection:
    direction: str | None
    """``forward`` or ``backward``; None if the coefficient a is zero."""
    parameter: str | None
    """None for a factor on all new infections."""
    at: float
    a: float
    b: float
