"""The threshold of a parameter, step by step."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from denguekit.analysis.algebra.abbreviations import shorten
from denguekit.analysis.continuation.axis import Axis
from denguekit.analysis.continuation.branches import BranchSet
from denguekit.analysis.continuation.family import ParameterFamily, Timed
from denguekit.analysis.continuation.inputs import checked_range, parameter_named
from denguekit.analysis.r0.next_generation import NoR0
from denguekit.analysis.thresholds.contour import contour, usual_range
from denguekit.analysis.thresholds.elimination import elimination, endemic_stretches
from denguekit.analysis.thresholds.profile import Crossing, Profile
from denguekit.analysis.thresholds.reference import ReferenceR0
from denguekit.analysis.thresholds.results import Threshold
from denguekit.analysis.thresholds.tipping import Basins, only_sets_start
from denguekit.core.arrays import read_only
from denguekit.core.budget import Budget, GaveUp
from denguekit.core.errors import InputError, bad_input
from denguekit.core.frozen import FrozenMap
from denguekit.expr.text import to_text
from denguekit.model.domains import domain_of
from denguekit.model.load import ModelLike, as_model
from denguekit.model.model import Model

_FORMULA_SECONDS = 4.0


def threshold(
    model: ModelLike,
    parameter: str,
    second: str | None = None,
    *,
    start: float | None = None,
    end: float | None = None,
) -> Threshold:
    """The values of a parameter at which R0 = 1, and at which the last endemic state is gone.

    Parameters and initial values computed from it follow it. With a ``second`` parameter, the
    result also has the contour R0 = 1 as that one goes from ``start`` to ``end``.

    If the parameter only sets the start, or is a compartment, and the model has several stable
    states, the result has the values at which a run tips from one to another.
    """
    model = as_model(model)
    name, basins = _subject(model, parameter, second)
    warnings, is_parameter = list(model.warnings), name in model.parameters
    plane = _plane(model, name, second, (start, end), warnings)
    result = Threshold(
        model=model,
        parameter=name,
        domain=domain_of(model, name) if is_parameter else "nonnegative",
        value=(model.parameters if is_parameter else model.initial)[name],
        r0=None,
        crossings=(),
        critical=None,
        safe=None,
        reason=None,
        formula=None,
        compact=None,
        where=FrozenMap(),
        elimination=None,
        elimination_reason=None,
        endemic=(),
        profile=FrozenMap((key, read_only(np.zeros(0))) for key in ("at", "r0")),
        contour=None,
        warnings=(),
    )
    if basins:
        result = _with_tipping(result, basins, warnings)
    if not basins or (is_parameter and basins.totals):  # R0 may move with a conserved total
        try:
            family = ParameterFamily(model, name, Axis.whole(model, name), warnings)
        except Timed:
            from denguekit.analysis.thresholds.seasonal import Scan  # it loads the engine

            result = Scan(result, warnings).filled()
            if plane:
                warnings.append("There is no contour where the rates depend on time.")
        else:
            result = _Finder(family, warnings).fill(replace(result, reason=None))
    drawn = contour(model, name, *plane) if plane else None
    return replace(result, contour=drawn, warnings=tuple(dict.fromkeys(warnings)))


def _subject(model: Model, spelling: str, second: str | None) -> tuple[str, Basins | None]:
    """The name, and the stable states that it chooses between, if it does."""
    name = model.structure.scope.find(spelling) if isinstance(spelling, str) else None
    if name and model.infected and second is None and only_sets_start(model, name):
        basins = Basins(model, name)
        if len(basins.stable) > 1:
            return name, basins
    return parameter_named(model, spelling), None


def _with_tipping(result: Threshold, basins: Basins, warnings: list[str]) -> Threshold:
    points = basins.points(warnings)
    reason = f"{result.parameter} only sets the start"
    if not points:
        warnings.append(
            f"The model has {len(basins.stable)} stable states, but no value of {result.parameter} "
            f"was found to tip a run from one to another{basins.span}."
        )
    return replace(result, tipping=points, reason=reason, elimination_reason=reason)


def _plane(
    model: Model,
    name: str,
    second: str | None,
    ends: tuple[float | None, float | None],
    warnings: list[str],
) -> tuple[str, float, float] | None:
    if second is None:
        if ends != (None, None):
            what = "a range was given, but no second parameter for it"
            raise bad_input(what, f"name one, or drop the range: all values of {name} are tried")
        return None
    other = parameter_named(model, second)
    if other == name:
        raise bad_input(f"both parameters are {name}", "name two different ones")
    usual = usual_range(model, other) if None in ends else ends
    start, end = (usual[i] if given is None else given for i, given in enumerate(ends))
    return other, *checked_range(model, other, start, end, warnings)


class _Finder:
    def __init__(self, family: ParameterFamily, warnings: list[str]) -> None:
        self.family, self.name, self.warnings = family, family.name, warnings
        self.atlas = BranchSet(family)
        self.profile = Profile(self.atlas)

    def fill(self, result: Threshold) -> Threshold:
        profile, today = self.profile, result.value
        r0, obstacle = None, ""
        try:
            now = ReferenceR0(self.family, today)
            r0 = now.r0
            self.warnings += now.remarks
        except NoR0 as reason:
            obstacle = str(reason)
        checked = dict(self.checked())
        critical = min(checked, key=lambda crossing: abs(crossing.value - today), default=None)
        stretches = endemic_stretches(self.atlas)
        gone, why = elimination(self.atlas, stretches, critical)
        result = replace(
            result,
            r0=r0,
            crossings=tuple(crossing.value for crossing in checked),
            elimination=gone,
            elimination_reason=why,
            endemic=tuple((low.value, high.value) for low, high in stretches),
            profile=FrozenMap({"at": read_only(profile.values), "r0": read_only(profile.sizes)}),
        )
        self.warnings += [*self.cautions(), *self.atlas.cautions()]
        if critical is None:
            return replace(result, reason=self.reason(r0, obstacle))
        safe = "below" if critical.rising else "above"
        result = replace(result, critical=critical.value, safe=safe)
        try:
            formula = checked[critical].formula(Budget(_FORMULA_SECONDS))
        except GaveUp as reason:
            self.warnings.append(
                f"The critical {self.name} has no formula here, because {reason}. Its value is "
                "computed numerically."
            )
            return result
        short = shorten({"": formula}, set(result.model.structure.scope.names.values()))
        return replace(
            result, formula=to_text(formula), compact=short.formulas[""], where=short.where
        )

    def checked(self) -> Iterator[tuple[Crossing, ReferenceR0]]:
        """The crossings that a fresh solution for the disease-free state bears out."""
        for crossing in self.profile.crossings:
            left_out = f"A crossing at {self.name} = {crossing.value:.7g} is left out"
            try:
                reference = ReferenceR0(self.family, crossing.value)
            except InputError as error:
                self.warnings.append(f"{left_out}: there, {error.problems[0].what}.")
            except NoR0 as reason:
                self.warnings.append(f"{left_out}: there, {reason}.")
            else:
                if abs(reference.r0 - 1) < 1e-5:
                    yield crossing, reference
                else:
                    self.warnings.append(
                        f"{left_out}: R0 is taken at another disease-free state there, and is "
                        f"{reference.r0:.6g}."
                    )

    def covered(self) -> tuple[float, float] | None:
        values = self.profile.values[np.isfinite(self.profile.sizes)]
        return (float(values[0]), float(values[-1])) if len(values) else None

    def cautions(self) -> Iterator[str]:
        for low, high in self.profile.jumps():
            yield f"R0 jumps across 1 between {self.name} = {low:.4g} and {high:.4g}."
        for low, high in self.profile.gaps():
            yield f"R0 was not found for {self.name} between {low:.4g} and {high:.4g}."
        if covered := self.covered():
            axis = self.family.axis
            missed = (
                abs(axis.position(a) - axis.position(b))
                for a, b in zip(covered, (axis.low, axis.high), strict=True)
            )
            if max(missed) > 2:
                yield (
                    f"R0 was found for {self.name} from {covered[0]:.4g} to {covered[1]:.4g} only. "
                    "Beyond, it does not exist or the disease-free state could not be followed."
                )

    def reason(self, today: float | None, obstacle: str) -> str:
        name, covered = self.name, self.covered()
        if covered is None and today is not None:
            return f"R0 was found only at today's {name}: no disease-free state could be followed"
        if covered is None:
            return f"there is no R0: {obstacle or 'no disease-free state could be followed'}"
        sizes = self.profile.sizes[np.isfinite(self.profile.sizes)]
        least, most = sizes.min(), sizes.max()
        span = f"from {_tidy(covered[0], self.family):.3g} to {covered[1]:.3g}"
        if today is not None and not 0.5 * least <= today <= 2 * most + 1e-9:
            return (
                f"R0 jumps as soon as {name} leaves today's value, because the disease-free state "
                f"changes: it is from {least:.6g} to {most:.6g} at the other values tried, {span}"
            )
        if most - least <= 1e-9 * most:
            return f"R0 does not depend on {name}: it is {most:.6g} at every value tried, {span}"
        if self.profile.crossings:
            return f"R0 is 1 only at values of {name} that were left out, as a warning explains"
        if least >= 1 - 1e-9:
            return (
                f"no admissible value of {name} is enough: R0 stays above 1, and is at least "
                f"{least:.6g}, for {name} {span}"
            )
        if most <= 1 + 1e-9:
            return (
                f"R0 is below 1 at every admissible value tried: it is at most {most:.6g} for "
                f"{name} {span}"
            )
        return f"R0 jumps across 1 as {name} changes, and never equals it"


def _tidy(value: float, family: ParameterFamily) -> float:
    """Zero, for a value that only stands in for it."""
    return 0.0 if abs(value) < 1e-3 * family.axis.floor else value
