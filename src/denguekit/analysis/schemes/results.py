"""The result of comparing schemes. Every part is frozen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from denguekit.core.results import as_json
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

UpTo = float | Literal["undecided"] | None
"""The largest step. None means that there is no limit, and nothing else."""


@dataclass(frozen=True)
class Evidence:
    basis: Literal["exact", "sampled", "undecided"]
    reason: str
    state: Mapping[str, float] | None = None
    """Where the limit binds, if at one state."""


@dataclass(frozen=True)
class Limit:
    step: float
    """Infinite if there is no limit. It has no meaning if the evidence is undecided."""
    evidence: Evidence

    @staticmethod
    def undecided(reason: str) -> "Limit":
        return Limit(0.0, Evidence("undecided", reason))

    @property
    def up_to(self) -> UpTo:
        if self.evidence.basis == "undecided":
            return "undecided"
        return None if self.step == math.inf else self.step


@dataclass(frozen=True)
class Trial:
    """One method at one step, from the model's start. One that fails has no figures."""

    step: float
    until: float
    error: float | None = None
    """The largest distance from the accurate run, as a share of that compartment's peak."""
    drift: float | None = None
    """The same for the total of a population."""
    largest_totals: Mapping[str, float] | None = None
    lowest: float | None = None
    """The lowest value after any step, or 0 if none was negative."""
    final: Mapping[str, float] | None = None
    reached: str | None = None
    """The name of the equilibrium that the run ends at, if any."""
    failure: str | None = None


@dataclass(frozen=True)
class Method:
    order: int
    positive_up_to: UpTo
    stable_up_to: UpTo
    positive: Evidence
    stable: Evidence
    runs: tuple[Trial, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Schemes:
    model: Model
    methods: Mapping[str, Method]
    steps: tuple[float, ...]
    until: float
    denominator: str | None
    """The rate q of the denominator function that ``nsfd`` uses, if any."""
    equilibria: Mapping[str, Mapping[str, float]]
    """The states that ``reached`` may name."""
    region: Mapping[str, tuple[float, float]]
    """The range of each population's total over which positivity is sampled."""
    formulas: Mapping[str, tuple[str, ...]]
    """One step of each method that they were asked for, as lines in the model file's syntax."""
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {**as_json(self), "model": self.model.to_dict()}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each method and step."""
        import pandas as pd

        rows = [
            {
                "method": name,
                "positive_up_to": math.inf if m.positive_up_to is None else m.positive_up_to,
                "stable_up_to": math.inf if m.stable_up_to is None else m.stable_up_to,
                **{
                    key: x for key, x in vars(run).items() if key not in ("largest_totals", "final")
                },
            }
            for name, m in self.methods.items()
            for run in m.runs
        ]
        return pd.DataFrame(rows).set_index(["method", "step"])

    def plot(self) -> "Figure":
        """The steps that each method can take, and its error and drift at those tried."""
        from denguekit.present.plots.schemes import plot_schemes

        return plot_schemes(self)

    def __repr__(self) -> str:
        counts = f"{len(self.methods)} methods, {len(self.steps)} steps"
        return f"<Schemes for {self.model.title!r}: {counts}>"

    def __str__(self) -> str:
        from denguekit.present.text import schemes

        return schemes.as_text(self)

    def _repr_html_(self) -> str:
        from denguekit.present.text import schemes

        return schemes.as_html(self)
