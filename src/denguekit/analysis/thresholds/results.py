"""The threshold of a parameter. Every part is frozen, and its arrays are read-only."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from denguekit.core.arrays import Array
from denguekit.core.results import as_json
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

EVEN_SLICES = 11
"""A contour has this many slices at equal distances, and more where it bends or ends."""


@dataclass(frozen=True)
class Slice:
    at: float
    """The value of the second parameter."""
    crossings: tuple[float, ...]
    starts_above: bool | None
    """Whether R0 > 1 before the first crossing, or throughout. None if there is no R0."""


@dataclass(frozen=True, eq=False)
class Contour:
    parameter: str
    """The second parameter."""
    start: float
    end: float
    slices: tuple[Slice, ...]
    curves: tuple[Array, ...]
    """Each has a row for a point at which R0 = 1: the first parameter, then the second."""


@dataclass(frozen=True, eq=False)
class LongRunOutcome:
    kind: str
    state: Mapping[str, float]
    r0: float | None
    """At a disease-free state."""


@dataclass(frozen=True, eq=False)
class Courses:
    values: tuple[float, float]
    """A little below a tipping point, and a little above."""
    times: Array
    below: Mapping[str, Array]
    above: Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class Tipping:
    at: float
    without_disease: bool
    """Whether the runs were made with nobody infected."""
    below: LongRunOutcome
    above: LongRunOutcome
    runs: Courses | None


@dataclass(frozen=True, eq=False, repr=False)
class Threshold:
    model: Model
    parameter: str
    domain: str
    value: float
    """The parameter's value today."""
    r0: float | None
    """At today's value."""
    crossings: tuple[float, ...]
    critical: float | None
    safe: str | None
    """``above`` or ``below``: the side of the critical value on which R0 < 1."""
    reason: str | None
    """Why there is no critical value."""
    formula: str | None
    """For the critical value, in terms of the other parameters."""
    compact: str | None
    """The formula with its repeated sums named, as ``where`` defines them."""
    where: Mapping[str, str]
    elimination: float | None
    elimination_reason: str | None
    """Why there is no such value."""
    endemic: tuple[tuple[float, float], ...]
    """The intervals in which an endemic state was found."""
    profile: Mapping[str, Array]
    """``at``, the values that were sampled, and ``r0`` at each."""
    contour: Contour | None
    warnings: tuple[str, ...]
    tipping: tuple[Tipping, ...] = ()
    """For what only sets the start: each value at which a run ends in another stable state."""

    def to_dict(self) -> dict[str, Any]:
        return as_json(self) | {"model": self.model.to_dict()}  # type: ignore[no-any-return]

    def to_frame(self) -> "pd.DataFrame":
        """R0 at each sampled value or, with a second parameter, the points at which it is 1."""
        import pandas as pd

        if self.contour:
            rows = [row for curve in self.contour.curves for row in curve]
            return pd.DataFrame(rows, columns=[self.parameter, self.contour.parameter])
        index = pd.Index(self.profile["at"], name=self.parameter)
        return pd.DataFrame({"R0": self.profile["r0"]}, index=index)

    def plot(self) -> "Figure":
        """R0 along the parameter or, with a second parameter, the contour R0 = 1.

        For a tipping point, a run on each side of it.
        """
        from denguekit.present.plots import threshold as threshold_plots

        if self.contour:
            return threshold_plots.plot_contour(self, self.contour)
        if runs := next((point.runs for point in self.tipping if point.runs), None):
            return threshold_plots.plot_tipping(self, runs)
        return threshold_plots.plot_profile(self)

    def __repr__(self) -> str:
        found = "none" if self.critical is None else f"{self.critical:.6g}"
        if self.tipping and self.critical is None:
            found = f"tips at {self.tipping[0].at:.6g}"
        return f"<Threshold of {self.model.title!r} in {self.parameter}: {found}>"

    def __str__(self) -> str:
        from denguekit.present import terminal
        from denguekit.present.text import threshold as thresholds

        return terminal.as_text(thresholds.describe(self, warnings=True))

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import threshold as thresholds

        return notebook.as_html(thresholds.describe(self, warnings=True))
