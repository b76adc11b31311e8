"""The threshold of a parameter in a model whose rates do not depend on time."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from denguekit.analysis.algebra.abbreviations import names_in_use, shorten
from denguekit.analysis.continuation.axis import Axis
from denguekit.analysis.continuation.branches import BranchSet
from denguekit.analysis.continuation.family import ParameterFamily
from denguekit.analysis.equilibria.formulas import equilibrium_formulas
from denguekit.analysis.r0.disease_free import DiseaseFree
from denguekit.analysis.r0.formula import entries_at
from denguekit.analysis.r0.next_generation import NoR0
from denguekit.analysis.thresholds.elimination import elimination, endemic_intervals
from denguekit.analysis.thresholds.profile import R0Crossing, R0Profile, with_crossings
from denguekit.analysis.thresholds.results import Threshold, r0_profile
from denguekit.analysis.thresholds.solve import SPECIAL_CASE, critical_formula
from denguekit.core.budget import Budget, GaveUp
from denguekit.core.errors import InputError
from denguekit.core.notices import Notice
from denguekit.core.numbers import significant
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import Expr
from denguekit.expr.text import to_text

_FORMULA_BUDGET = 4.0


class ThresholdFinder:
    """Fills in an empty ``Threshold``. Raises ``DependsOnTime`` if the rates do.

    Without ``endemic``, only ``with_r0`` may be used.
    """

    def __init__(self, result: Threshold, warnings: list[Notice], *, endemic: bool = True) -> None:
        self.result, self.name, self.warnings = result, result.parameter, warnings
        axis = Axis.whole(result.model, self.name)
        self.family = ParameterFamily(result.model, self.name, axis, warnings)
        self.branch_set = BranchSet(self.family, endemic=endemic)
        self.profile = R0Profile(self.branch_set)
        has_r0 = np.isfinite(self.profile.r0_values)
        self.values, self.r0s = self.profile.values[has_r0], self.profile.r0_values[has_r0]
        self.confirmed: dict[R0Crossing, DiseaseFree] = {}

    def with_r0(self) -> Threshold:
        """Add R0 at the current value, its profile, and the values at which it is 1."""
        r0, obstacle = None, ""
        try:
            disease_free = self.family.disease_free_at(self.result.value)
            r0 = disease_free.r0
            self.warnings += disease_free.notices
            if disease_free.is_continuum:
                text = "R0 is computed with everyone susceptible, so it ignores any immunity."
                self.warnings.append(Notice("disease-free-continuum", text))
        except NoR0 as error:
            obstacle = error.reason
        for crossing in self.profile.crossings:
            self._confirm(crossing)
        self.warnings += [*self._profile_warnings(), *self.branch_set.warnings()]
        return replace(
            with_crossings(self.result, list(self.confirmed)),
            r0=r0,
            reason=None if self.confirmed else self._why_no_crossing(r0, obstacle),
            profile=r0_profile(self.profile.values, self.profile.r0_values),
        )

    def completed(self) -> Threshold:
        """Also add the point of elimination, and the formula for the critical value."""
        result = self.with_r0()
        critical = next((x for x in self.confirmed if x.value == result.critical), None)
        intervals = endemic_intervals(self.branch_set)
        value, reason = elimination(self.family.axis, self.name, intervals, critical)
        endemic = tuple((low.value, high.value) for low, high in intervals)
        result = replace(result, elimination=value, elimination_reason=reason, endemic=endemic)
        if critical is None:
            return result
        try:
            formula = self._formula(critical)
        except GaveUp as error:
            text = (
                f"The critical {self.name} has no formula here, because {error}. Its value is "
                "computed numerically."
            )
            self.warnings.append(Notice("no-formula", text, cause=error.code))
            return result
        short = shorten({"": formula}, names_in_use(result.model))
        return replace(
            result, formula=to_text(formula), compact=short.formulas[""], where=short.where
        )

    def _formula(self, crossing: R0Crossing) -> Expr:
        """Raises ``GaveUp`` if there is none."""
        disease_free, budget = self.confirmed[crossing], Budget(_FORMULA_BUDGET)
        system, chosen = disease_free.uninfected, disease_free.chosen
        matrices = [disease_free.next_generation.F, disease_free.next_generation.V]
        if any(not x.symbols <= system.values.keys() for m in matrices for x in m.values()):
            try:
                if chosen.why_no_formula:
                    raise GaveUp(chosen.why_no_formula)
                state = equilibrium_formulas(system, chosen.state, budget.share(0.5)).complete
            except GaveUp as error:
                reason = f"the disease-free equilibrium has none: {error}"
                raise GaveUp(reason, error.code) from None
            matrices = [entries_at(matrix, state) for matrix in matrices]
        matrices = [entries_at(matrix, self.family.dependents) for matrix in matrices]
        formula = budget.run(critical_formula, *matrices, self.name, system.values)
        (x,), noise = at_values([formula], system.values), 1e-3 * self.family.axis.floor
        if x.is_number and math.isclose(x.value, crossing.value, rel_tol=1e-7, abs_tol=noise):
            return formula
        raise GaveUp(SPECIAL_CASE)

    def _confirm(self, crossing: R0Crossing) -> None:
        """Keep a crossing only if solving again for the disease-free equilibrium gives R0 = 1."""
        try:
            disease_free = self.family.disease_free_at(crossing.value)
            if abs((r0 := disease_free.r0) - 1) < 1e-5:
                self.confirmed[crossing] = disease_free
                return
            reason = f"R0 belongs to another disease-free equilibrium, and is {r0:.6g}"
        except InputError as error:
            reason = error.problems[0].what
        except NoR0 as error:
            reason = error.reason
        text = f"A crossing at {self.name} = {significant(crossing.value)} is left out. There, "
        self.warnings.append(Notice("crossing-left-out", text + reason + ".", at=crossing.value))

    def _profile_warnings(self) -> Iterator[Notice]:
        name, axis = self.name, self.family.axis
        for low, high in self.profile.jumps():
            text = f"R0 jumps across 1 between {name} = {low:.4g} and {high:.4g}."
            yield Notice("r0-jumps", text, low=low, high=high)
        for low, high in self.profile.gaps():
            text = f"R0 was not found for {name} between {low:.4g} and {high:.4g}."
            yield Notice("r0-not-found", text, low=low, high=high)
        if not len(self.values):
            return
        low, high = self.values[[0, -1]].tolist()
        ends = ((low, axis.low), (high, axis.high))
        if any(abs(axis.position(reached) - axis.position(edge)) > 2 for reached, edge in ends):
            text = (
                f"R0 was found only for {name} from {low:.4g} to {high:.4g}. At other values it "
                "does not exist, or the disease-free equilibrium could not be followed."
            )
            yield Notice("r0-in-part-of-domain", text, low=low, high=high)

    def _why_no_crossing(self, current_r0: float | None, obstacle: str) -> str:
        name, not_followed = self.name, "no disease-free equilibrium could be followed"
        if not len(self.values):
            if current_r0 is None:
                return "there is no R0: " + (obstacle or not_followed)
            return f"R0 was found only at the current value of {name}: {not_followed}"
        least, most = self.r0s.min(), self.r0s.max()
        is_zero = abs(self.values[0]) < 1e-3 * self.family.axis.floor
        span = f"from {0 if is_zero else self.values[0]:.3g} to {self.values[-1]:.3g}"
        if current_r0 is not None and not 0.5 * least <= current_r0 <= 2 * most + 1e-9:
            return (
                f"R0 jumps as soon as {name} leaves its current value, because the disease-free "
                f"equilibrium changes. At the other values tried, {span}, it is between "
                f"{least:.6g} and {most:.6g}"
            )
        if most - least <= 1e-9 * most:
            return f"R0 does not depend on {name}: it is {most:.6g} at every value tried, {span}"
        if self.profile.crossings:
            return f"R0 is 1 only at values of {name} that were left out, as a warning explains"
        if least >= 1 - 1e-9:
            bound = f"it is at least {least:.6g} for {name} {span}"
            return f"no admissible value of {name} brings R0 below 1: {bound}"
        if most <= 1 + 1e-9:
            bound = f"it is at most {most:.6g} for {name} {span}"
            return f"R0 is below 1 at every admissible value tried: {bound}"
        return f"R0 jumps across 1 as {name} changes, and never equals it"
