"""The result of stochastic runs. It is frozen, and its arrays are read-only."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from denguekit.engine.results import Runs

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Chance:
    """That one case starts an outbreak."""

    branching: float
    simulated: float | None = None
    lower: float | None = None
    upper: float | None = None
    """With ``lower``, the 95 % interval of the simulated chance."""
    trials: int = 0


@dataclass(frozen=True)
class Outbreak:
    chances: Mapping[str, Chance]
    """By the infected compartment that the case arrives in."""
    size: int
    """A trial is an outbreak if it reaches this many new infections, in all populations."""
    r0: float
    state: Mapping[str, float]
    """The disease-free state, in whole individuals."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "chances": {name: asdict(chance) for name, chance in self.chances.items()},
            "size": self.size,
            "r0": self.r0,
            "state": dict(self.state),
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stochastic(Runs):
    """Random runs. ``values`` is runs x times x compartments, and NaN from where a run failed."""

    seed: int
    ok: NDArray[np.bool_]
    failures: Mapping[int, str]
    """Why each failed run failed, by its number."""
    outbreak: Outbreak | None
    """None if the model has no R0. A warning then says why."""
    _choice: str

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = [*self.model.warnings, *self._notes]
        if self.failures:
            first, reason = next(iter(self.failures.items()))
            count = f"{len(self.failures):,} of {len(self.ok):,} runs failed"
            found.append(f"{count}; the first is run {first}: {reason}")
        return (*found, *(text for _, text in self._cautions.of(np.arange(len(self.ok)))))

    def to_dict(self) -> dict[str, Any]:
        return self._dict() | {
            "runs": len(self.ok),
            "seed": self.seed,
            "outbreak": self.outbreak.to_dict() if self.outbreak else None,
            "failures": [{"run": run, "reason": reason} for run, reason in self.failures.items()],
            "warnings": list(self.warnings),
        }

    def plot(self, *, log: bool = False) -> "Figure":
        """A panel for each compartment: some of the runs, and the mean and 95 % band of many."""
        from denguekit.present.plots import stochastic as stochastic_plots

        return stochastic_plots.plot_runs(self, log=log)

    def __repr__(self) -> str:
        counts = f"{len(self.ok)} runs ({self.method}), {len(self.failures)} failed"
        return f"<Stochastic of {self.model.title!r}: {counts}, {len(self.times)} times>"

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import stochastic

        return notebook.as_html(stochastic.describe(self))

    def _labels(self) -> dict[str, Any]:
        return {self._free("run"): np.repeat(np.arange(len(self.ok)), len(self.times))}
