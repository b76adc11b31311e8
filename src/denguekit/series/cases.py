"""A checked series of case counts. It is frozen, and its arrays are read-only."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import bad_input, quote
from denguekit.series.tables.request import Dated

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Step = Literal["day", "week", "month", "year"]
Dates = NDArray[np.datetime64]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cases:
    """New cases in periods that are in order and never overlap."""

    starts: Dates
    ends: Dates
    """The last day of each period."""
    cases: Array
    """Whole numbers, and NaN where the count is missing."""
    step: Step
    title: str
    notes: tuple[str, ...] = ()
    """How the source was understood, and each repair."""
    warnings: tuple[str, ...] = ()
    _place: str = ""
    """The values by which its rows were chosen."""
    _dated: tuple[Dated, ...] = ()
    """Those of the notes and warnings that are about certain periods."""

    def __post_init__(self) -> None:
        for name, kind in (("starts", "M8[D]"), ("ends", "M8[D]"), ("cases", "f8")):
            try:
                array = np.array(getattr(self, name), dtype=kind)
            except (TypeError, ValueError) as error:
                raise bad_input(f"cannot read {name} ({error})", "give dates and counts") from None
            object.__setattr__(self, name, read_only(array))
        for name in ("notes", "warnings"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        starts, ends, cases = self.starts, self.ends, self.cases
        if self.step not in get_args(Step):
            raise bad_input(f"step is {quote(str(self.step))}", "give day, week, month or year")
        if not (cases.ndim == 1 and cases.size and starts.shape == ends.shape == cases.shape):
            raise bad_input("starts, ends and cases do not match", "give one of each per period")
        if not ((starts <= ends).all() and (ends[:-1] < starts[1:]).all()):
            fix = "sort them, and end each before the next starts"
            raise bad_input("the periods overlap or are out of order", fix)
        known = cases[~np.isnan(cases)]
        if (wrong := known[(known < 0) | np.isinf(known) | (known != np.round(known))]).size:
            raise bad_input(f"{wrong[0]:g} is not a count", "give whole numbers of 0 or more")

    @property
    def location(self) -> str:
        """The values of ``where`` that chose the rows, such as a district's name, or else ""."""
        return self._place

    def part(self, rows: slice | NDArray[np.bool_]) -> "Cases":
        """Periods that follow one another, without what was said of the others."""
        starts, ends = self.starts[rows], self.ends[rows]
        first, last = starts[0].astype(int), ends[-1].astype(int)
        own = {remark.text(): remark.text(first, last) for remark in self._dated}
        notes, warnings = (
            tuple(filter(None, (own.get(text, text) for text in texts)))
            for texts in (self.notes, self.warnings)
        )
        return replace(
            self, starts=starts, ends=ends, cases=self.cases[rows], notes=notes, warnings=warnings
        )

    _part = part

    def to_dict(self) -> dict[str, Any]:
        rows = zip(self.starts.tolist(), self.ends.tolist(), self.cases.tolist(), strict=True)
        return {
            "title": self.title,
            "step": self.step,
            "periods": [
                {"start": str(start), "end": str(end), "cases": None if np.isnan(n) else int(n)}
                for start, end, n in rows
            ],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({"start": self.starts, "end": self.ends, "cases": self.cases})

    def plot(self) -> "Figure":
        """The epidemic curve, with the missing periods shaded."""
        from denguekit.present.text import cases

        return cases.plot_cases(self)

    def __repr__(self) -> str:
        span = f"{self.starts[0]} to {self.ends[-1]}"
        return f"<Cases of {self.title!r}: {np.nansum(self.cases):,.0f} by {self.step}, {span}>"

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import cases

        return notebook.as_html(cases.describe(self, warnings=True))
