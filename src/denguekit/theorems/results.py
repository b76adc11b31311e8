"""The result of an analysis. Every part is frozen, and its arrays are read-only."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from denguekit.core.arrays import Array
from denguekit.core.results import Result
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd
from denguekit.analysis.algebra.abbreviations import Table
from denguekit.analysis.equilibria.results import RouthHurwitz
from denguekit.analysis.r0.results import R0, BifurcationDirection


@dataclass(frozen=True, eq=False)
class GlobalStability:
    verdict: str
    """``proved``, ``refuted`` or ``undecided``."""
    reason: str
    scope: str | None = None
    """The values of the parameters that a proof covers."""
    proof: tuple[str, ...] = ()
    certificate: Mapping[str, Any] | None = None
    witness: Mapping[str, Any] | None = None
    """An ``eigenvalue``, or a ``start`` that goes elsewhere."""


@dataclass(frozen=True)
class Finding:
    verdict: str
    """``holds``, ``fails`` or ``undecided``."""
    argument: str


@dataclass(frozen=True)
class Limits:
    lower: float
    upper: float | None


@dataclass(frozen=True, eq=False)
class WellPosedness:
    uniqueness: Finding
    positivity: Finding
    boundedness: Finding
    region: Mapping[str, Limits]
    """Sums of compartments, with the limits that solutions approach and then keep."""


@dataclass(frozen=True, eq=False)
class Equilibrium:
    kind: str
    state: Mapping[str, float]
    formula: Mapping[str, str] | None
    compact: Mapping[str, str] | None
    where: Mapping[str, str]
    stable: bool | None
    """None where the eigenvalues do not decide."""
    eigenvalues: tuple[complex, ...]
    jacobian: Array
    routh_hurwitz: RouthHurwitz | None
    global_stability: GlobalStability
    r0: float | None = None
    """At a disease-free state."""
    stable_without_disease: bool | None = None
    """Whether a disease-free state is stable while nobody is infected."""


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result):
    model: Model
    r0: R0 | None
    type_reproduction: Mapping[str, float | None]
    equilibria: tuple[Equilibrium, ...]
    complete: bool
    """Whether exact algebra showed that the list of equilibria lacks none."""
    variables: tuple[str, ...]
    """The rows and columns of each Jacobian."""
    jacobian: Table
    conserved: Mapping[str, float]
    """Each conserved total, as a formula, with its value."""
    elasticities: Mapping[str, float | None]
    """(p/R0) dR0/dp, the largest in size first."""
    bifurcation: BifurcationDirection | None
    well_posedness: WellPosedness
    warnings: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each equilibrium, indexed by its kind and whether it is stable."""
        import pandas as pd

        labels = [[e.kind for e in self.equilibria], [e.stable for e in self.equilibria]]
        return pd.DataFrame(
            [dict(e.state) for e in self.equilibria],
            index=pd.MultiIndex.from_arrays(labels, names=["kind", "stable"]),
            columns=list(self.model.compartments),
        )

    def __repr__(self) -> str:
        r0 = f"R0 = {self.r0.value:.6g}" if self.r0 else "no R0"
        return f"<Analysis of {self.model.title!r}: {r0}, {len(self.equilibria)} equilibria>"
