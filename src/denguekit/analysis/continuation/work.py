"""Limit a search over parameter values by counted work, so that all machines stop at one point.

Costs are in nominal seconds, like a ``Budget``. They depend on the model, and never on the clock.
"""

from denguekit.analysis.equilibria.find import EquilibriumList
from denguekit.core.limits import TimeLimit
from denguekit.model.model import Model


def analysis_cost(model: Model) -> float:
    """The cost of finding the equilibria at one set of values: 0.02 for 8 compartments."""
    return max(len(model.compartments), 5) ** 2 / 3200


def fallback_cost(model: Model, equilibria: EquilibriumList, algebra_cost: float) -> float:
    """The further cost, if exact algebra gave up and a numerical search had to take over."""
    return algebra_cost + 3 * analysis_cost(model) if equilibria.why_incomplete else 0.0


class WorkCount:
    """The work of one ``task``. The clock stops it only if it takes ten times its ``budget``."""

    def __init__(self, budget: float, task: str) -> None:
        self.budget, self.spent = budget, 0.0
        self._last_resort = TimeLimit(60 + 10 * budget, task)

    def spend(self, cost: float, extra: float = 0.0) -> bool:
        """Charge for one more step, unless the budget and this much ``extra`` are used up."""
        if self.spent >= self.budget + extra or self._last_resort.is_reached():
            return False
        self.spent += cost
        return True
