"""R0 at one value as ``analyze`` finds it, which checks each crossing and leads to its formula."""

import math

from denguekit.analysis.continuation.family import ParameterFamily
from denguekit.analysis.equilibria.find import find_equilibria
from denguekit.analysis.equilibria.formulas import equilibrium_formulas
from denguekit.analysis.r0.disease_free import entries_at, rank, state_remarks
from denguekit.analysis.r0.next_generation import NextGeneration, spectral_radius
from denguekit.analysis.thresholds.solve import critical_formula
from denguekit.core.budget import Budget, GaveUp
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import Expr

_STATE_SECONDS = 1.0


class ReferenceR0:
    """Raises ``NoR0``, or ``InputError`` if the model does not admit the value."""

    def __init__(self, family: ParameterFamily, value: float) -> None:
        self.family, self.value = family, value
        system = family.balance_at(value)
        self.free, continuum = system.without_infection()
        found = find_equilibria(self.free, Budget(_STATE_SECONDS)).found
        found.sort(key=lambda located: rank(self.free, located.state))
        self.matrices = NextGeneration(system)
        self.remarks = state_remarks(self.free, [f.state for f in found], self.matrices)
        if continuum:
            self.remarks.append(
                "R0 is taken with everyone susceptible, so it ignores any immunity."
            )
        self.state, self.obstacle = found[0].state, found[0].obstacle
        self.r0 = spectral_radius(self.matrices.at(self.state).generation)

    def formula(self, budget: Budget) -> Expr:
        """For this value, at which R0 is 1. Raises ``GaveUp`` if there is none."""
        family, matrices, values = self.family, self.matrices, self.free.values
        new, moves = matrices.F, matrices.V
        if any(not entry.symbols <= values.keys() for entry in (*new.values(), *moves.values())):
            try:
                if self.obstacle:
                    raise GaveUp(self.obstacle)
                state = equilibrium_formulas(self.free, self.state, budget.share(0.5)).complete
            except GaveUp as reason:
                raise GaveUp(f"the disease-free state has none: {reason}") from None
            new, moves = entries_at(new, state), entries_at(moves, state)
        new, moves = entries_at(new, family.followers), entries_at(moves, family.followers)
        formula = budget.run(critical_formula, new, moves, family.name, values)
        (found,) = at_values([formula], values)
        noise = 1e-3 * family.axis.floor
        if not (
            found.is_number and math.isclose(found.value, self.value, rel_tol=1e-7, abs_tol=noise)
        ):
            raise GaveUp("these values of the parameters are a special case")
        return formula
