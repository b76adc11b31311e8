"""The best plan for a control problem. Every part is frozen, and its arrays are read-only."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from denguekit.control.optimal.pontryagin import Conditions
from denguekit.core.arrays import Array
from denguekit.core.results import as_json
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from denguekit.control.optimal.problem import ControlProblem
    from denguekit.control.optimal.replay import ReplayedRun


@dataclass(frozen=True)
class Constant:
    """What comes of holding the controls at one value each."""

    controls: Mapping[str, float]
    objective: float
    cases: float | None
    spent: float | None


@dataclass(frozen=True)
class BudgetUse:
    at_most: float
    spent: float
    multiplier: float
    """How much one more unit of budget would lower the objective."""


@dataclass(frozen=True)
class Solver:
    status: str
    """IPOPT's."""
    iterations: int
    intervals: int
    objective: float
    """As the collocation has it."""
    disagreement: float
    """With the engine, relative to the objective."""
    gap: float
    """An estimate of the share of the objective that controls free of knots could still save."""


@dataclass(frozen=True, eq=False, repr=False)
class Optimum:
    model: Model
    objective: float
    """Of these controls, run on the engine."""
    converged: bool
    reason: str | None
    """Why it has not converged."""
    controls: Mapping[str, Array]
    """``t``, and each control at those times. Between them it runs in a straight line."""
    states: Mapping[str, Array]
    costates: Mapping[str, Array]
    """Both by compartment, at the same times."""
    cases: float | None
    """Over the run, if the model names its incidence."""
    budget: BudgetUse | None
    no_control: Constant | None
    best_constant: Constant | None
    """None if no constant control was found within the budget."""
    pontryagin: Conditions | None
    solver: Solver
    warnings: tuple[str, ...]
    _problem: "ControlProblem"
    _curves: "Mapping[str, ReplayedRun]"
    """The runs to draw, by the name of the field that sums each up."""
    _counted: Array | None
    """Cases since the start, at the times of the controls."""

    @property
    def times(self) -> Array:
        return next(iter(self.controls.values()))

    def to_dict(self) -> dict[str, Any]:
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return as_json(public) | {"model": self.model.to_dict()}  # type: ignore[no-any-return]

    def to_frame(self) -> "pd.DataFrame":
        """The table that the command writes as CSV."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def _columns(self) -> dict[str, Array]:
        columns = {**self.controls, **self.states}
        if self._counted is not None:
            columns[free_name("incidence", columns)] = np.diff(self._counted, prepend=0)
        return columns

    def plot(self) -> "Figure":
        """Each control, and the infected under it, under the best constant and under none."""
        from denguekit.present.plots.optimum import plot_optimum

        return plot_optimum(self)

    def __repr__(self) -> str:
        state = "" if self.converged else ", not converged"
        return f"<Optimum of {self.model.title!r}: objective {self.objective:.6g}{state}>"

    def __str__(self) -> str:
        from denguekit.present import terminal
        from denguekit.present.text import optimum

        return terminal.as_text(optimum.describe(self, warnings=True))

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import optimum

        return notebook.as_html(optimum.describe(self, warnings=True))


def free_name(name: str, taken: Mapping[str, object]) -> str:
    while name in taken:
        name += "_"
    return name
