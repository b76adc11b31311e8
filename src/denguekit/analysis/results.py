"""The result of an analysis. Every part is frozen, and its arrays are read-only."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from denguekit.frozen import Array
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Table = Mapping[str, Mapping[str, str]]
"""The non-zero entries of a matrix as formulas, by the names of their row and column."""


@dataclass(frozen=True)
class Strain:
    name: str
    """What the names of its compartments share."""
    value: float
    infected: tuple[str, ...]
    """The compartments that its chain of transmission passes through."""


@dataclass(frozen=True, eq=False)
class Periodic:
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
    periodic: Periodic | None = None
    """If the rates repeat in time. F and V are then means, and the state is that at t = 0."""


@dataclass(frozen=True)
class Condition:
    """``name > 0``, for a coefficient a1, a2, ... or a Hurwitz determinant D2, D3, ..."""

    name: str
    value: Decimal
    holds: bool


@dataclass(frozen=True)
class RouthHurwitz:
    coefficients: tuple[Decimal, ...]
    """Of the characteristic polynomial, from the leading 1 down."""
    conditions: tuple[Condition, ...]
    holds: bool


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
class Direction:
    direction: str | None
    """``forward`` or ``backward``; None if the coefficient a is zero."""
    parameter: str | None
    """None for a factor on all new infections."""
    at: float
    a: float
    b: float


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
class Analysis:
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
    bifurcation: Direction | None
    well_posedness: WellPosedness
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return as_json(self) | {"model": self.model.to_dict()}  # type: ignore[no-any-return]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each equilibrium, indexed by its kind and whether it is stable."""
        import pandas as pd

        labels = [[e.kind for e in self.equilibria], [e.stable for e in self.equilibria]]
        return pd.DataFrame(
            [dict(e.state) for e in self.equilibria],
            index=pd.MultiIndex.from_arrays(labels, names=["kind", "stable"]),
            columns=list(self.model.compartments),
        )

    def plot(self) -> "Figure":
        """The elasticities of R0, and the eigenvalues at each equilibrium or the seasons."""
        from denguekit.present import periodic_plots, plots

        if self.r0 and self.r0.periodic:
            return periodic_plots.plot_seasons(self, self.r0.value, self.r0.periodic)
        return plots.plot_analysis(self)

    def __repr__(self) -> str:
        r0 = f"R0 = {self.r0.value:.6g}" if self.r0 else "no R0"
        return f"<Analysis of {self.model.title!r}: {r0}, {len(self.equilibria)} equilibria>"

    def __str__(self) -> str:
        from denguekit.present import analysis, terminal

        return terminal.as_text(analysis.describe(self, warnings=True))

    def _repr_html_(self) -> str:
        from denguekit.present import notebook

        return notebook.analysis_html(self)


def as_json(value: Any) -> Any:
    """As JSON has it. A number that is not finite, or is beyond the floats, becomes None."""
    if is_dataclass(value):
        return {field.name: as_json(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else as_json(value.tolist())
    if isinstance(value, tuple | list):
        return [as_json(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) and bool(float(value)) == bool(value) else None
    return value
