"""The best plan for a control problem. Every part is frozen, and its arrays are read-only."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from denguekit.control.optimal.pontryagin import PontryaginConditions
from denguekit.control.optimal.problem import ControlProblem, ReplayedRun
from denguekit.core.arrays import Array
from denguekit.core.notices import Notice
from denguekit.core.results import Result
from denguekit.engine.results import unused_name
from denguekit.model.model import Model


@dataclass(frozen=True)
class ConstantOutcome:
    """The objective, the cases and the budget spent when the ``controls`` are held constant."""

    controls: Mapping[str, float]
    objective: float
    cases: float | None
    spent: float | None


@dataclass(frozen=True)
class BudgetUse:
    """The budget (``at_most``), and how much of it the optimal plan has ``spent``.

    ``multiplier`` is how much one more unit of budget would lower the objective.
    """

    at_most: float
    spent: float
    multiplier: float


@dataclass(frozen=True)
class SolverReport:
    """How the collocation went.

    Attributes:
        status: The return status of IPOPT.
        iterations: The iterations of IPOPT, over all solves.
        intervals: The number of intervals in the final mesh.
        objective: The objective according to the collocation.
        disagreement: The relative difference between that and the objective of a simulation.
        gap: An estimate of the proportion of the objective that finer controls could still save.
    """

    status: str
    iterations: int
    intervals: int
    objective: float
    disagreement: float
    gap: float


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Result):
    """A locally optimal plan of control. ``plot()`` draws the controls and the infected.

    Attributes:
        model: The model that is controlled.
        objective: The total cost of the plan, from a simulation.
        converged: Whether the plan is an optimum. If it is not, ``reason`` says why.
        controls: The times ``t``, and each control at those times. It is linear between them.
        states: Each compartment at the same times.
        costates: The costate of each compartment at the same times.
        cases: The cases over the whole run, if the model names its incidence.
        budget: The use of the budget, if the problem has one.
        no_control: The outcome without control.
        best_constant: The outcome of the best constant control, if one is within the budget.
        pontryagin: Pontryagin's conditions, unless their formulas are too long.
        solver: Details of the numerical solution.
    """

    model: Model
    objective: float
    converged: bool
    reason: str | None
    controls: Mapping[str, Array]
    states: Mapping[str, Array]
    costates: Mapping[str, Array]
    cases: float | None
    budget: BudgetUse | None
    no_control: ConstantOutcome | None
    best_constant: ConstantOutcome | None
    pontryagin: PontryaginConditions | None
    solver: SolverReport
    warnings: tuple[Notice, ...]
    _problem: ControlProblem
    _curves: Mapping[str, ReplayedRun]
    """The runs to draw: ``optimal``, ``best_constant`` and ``no_control``."""
    _cumulative_cases: Array | None

    @property
    def times(self) -> Array:
        """The times of ``controls``, ``states`` and ``costates``."""
        return next(iter(self.controls.values()))

    def _columns(self) -> dict[str, Array]:
        columns = {**self.controls, **self.states}
        if self._cumulative_cases is not None:
            columns[unused_name("incidence", columns)] = np.diff(self._cumulative_cases, prepend=0)
        return columns

    def __repr__(self) -> str:
        state = "" if self.converged else ", not converged"
        return f"<Optimum of {self.model.title!r}: objective {self.objective:.6g}{state}>"
