"""A bifurcation diagram. Every part is frozen, and its arrays are read-only."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from denguekit.core.arrays import Array
from denguekit.core.results import as_json
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Point:
    kind: str
    """``transcritical``, ``fold`` or ``hopf``."""
    at: float
    state: Mapping[str, float]
    """If several states have this point at one value, as mirror images do, the first."""
    branches: tuple[int, ...]
    """The indices of those that it lies on."""
    period: float | None
    """Of the small cycles near a Hopf point."""


@dataclass(frozen=True, eq=False)
class Branch:
    kind: str
    at: Array
    """The parameter's values in order along the branch, so they turn back at a fold."""
    states: Mapping[str, Array]
    stable: tuple[bool | None, ...]
    """None where the eigenvalues do not decide, as at a point that changes stability."""


@dataclass(frozen=True, eq=False, repr=False)
class Bifurcation:
    model: Model
    parameter: str
    start: float
    end: float
    points: tuple[Point, ...]
    branches: tuple[Branch, ...]
    sampled: tuple[float, ...]
    """The values at which equilibria were listed. A branch apart from all these may be missing."""
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return as_json(self) | {"model": self.model.to_dict()}  # type: ignore[no-any-return]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each computed state, indexed by its branch, its kind and its stability."""
        import pandas as pd

        labels = [(n, b.kind, stable) for n, b in enumerate(self.branches) for stable in b.stable]
        names = self.branches[0].states if self.branches else self.model.compartments
        return pd.DataFrame(
            [row for b in self.branches for row in zip(b.at, *b.states.values(), strict=True)],
            index=pd.MultiIndex.from_tuples(labels, names=["branch", "kind", "stable"]),
            columns=[self.parameter, *names],
        )

    def plot(self, of: str | None = None) -> "Figure":
        """The diagram, of one compartment or by default of the infected."""
        from denguekit.present.plots import bifurcation as diagrams

        return diagrams.plot_bifurcation(self, of)

    def __repr__(self) -> str:
        counts = f"{len(self.branches)} branches, {len(self.points)} points"
        return f"<Bifurcation of {self.model.title!r} along {self.parameter}: {counts}>"

    def __str__(self) -> str:
        from denguekit.present import terminal
        from denguekit.present.text import bifurcation as branches

        return terminal.as_text(branches.describe(self, warnings=True))

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import bifurcation as branches

        return notebook.as_html(branches.describe(self, warnings=True))
