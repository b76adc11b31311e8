"""The results of runs. They are frozen, and their arrays are read-only."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from denguekit.core.arrays import Array
from denguekit.core.errors import bad_input, listing, quote, suggest
from denguekit.engine.cautions import Examiner
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_EXAMINED = 200
"""An ensemble looks for negative values and troughs in this many sets."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Runs:
    model: Model
    times: Array
    values: Array
    incidence: Array | None
    """New cases since the time before (since 0 for the first), if the model names the flow."""
    method: str
    step: float | None
    """None for the method ``auto``, which chooses its own."""
    _notes: tuple[str, ...]
    _cautions: Examiner

    @property
    def compartments(self) -> tuple[str, ...]:
        return self.model.compartments

    def __getitem__(self, name: str) -> Array:
        """One compartment's values."""
        if name not in self.compartments:
            fix = suggest(str(name), self.compartments, f"choose from {listing(self.compartments)}")
            raise bad_input(f"{quote(str(name))} is not a compartment", fix)
        return self.values[..., self.compartments.index(name)]

    def to_frame(self) -> "pd.DataFrame":
        """The table that the command writes as CSV."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def _columns(self) -> dict[str, Any]:
        """One entry a row. A compartment keeps its name; another column gives way with a ``_``."""
        columns = {self._free("t"): np.broadcast_to(self.times, self.values.shape[:-1]).ravel()}
        columns |= self._labels()
        columns |= {name: self[name].ravel() for name in self.compartments}
        if self.incidence is not None:
            columns[self._free("incidence")] = self.incidence.ravel()
        return columns

    def _labels(self) -> dict[str, Any]:
        return {}

    def _free(self, name: str) -> str:
        while name in self.model.settings:
            name += "_"
        return name

    def _dict(self) -> dict[str, Any]:
        return {
            "time_unit": self.model.time_unit,
            "method": self.method,
            "step": self.step,
            "t": self.times.tolist(),
            "compartments": list(self.compartments),
            "values": with_nulls(self.values),
            "incidence": None if self.incidence is None else with_nulls(self.incidence),
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trajectory(Runs):
    """One run. ``values`` is times x compartments."""

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = (text for _, text in self._cautions.of(np.zeros(1, dtype=np.int64)))
        return (*self.model.warnings, *self._notes, *found)

    def to_dict(self) -> dict[str, Any]:
        return self._dict() | {"warnings": list(self.warnings)}

    def plot(self, *, log: bool = False) -> "Figure":
        """A figure with a panel for each population."""
        from denguekit.present.plots import runs as plots

        return plots.plot_trajectory(self, log=log)

    def __repr__(self) -> str:
        return (
            f"<Trajectory of {self.model.title!r}: {len(self.times)} times to {self.times[-1]:g}>"
        )

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import runs

        return notebook.as_html(runs.describe(self))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ensemble(Runs):
    """Many runs. ``values`` is sets x times x compartments, and NaN from where a set failed."""

    samples: Mapping[str, Array]
    ok: NDArray[np.bool_]
    failures: Mapping[int, str]
    """Why each failed set failed, by its position."""

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = [*self.model.warnings, *self._notes]
        if self.failures:
            first, reason = next(iter(self.failures.items()))
            count = f"{len(self.failures)} of {len(self.ok)} sets failed"
            found.append(f"{count}; the first with {self._label(first)}: {reason}")
        good = np.flatnonzero(self.ok)
        cautions = list(self._cautions.of(good[:_MOST_EXAMINED]))
        found += [f"With {self._label(index)}: {text}" for index, text in cautions[:5]]
        if len(cautions) > 5:
            among = (
                f"among the first {_MOST_EXAMINED} sets" if len(good) > _MOST_EXAMINED else "in all"
            )
            found.append(f"There are {len(cautions)} such warnings {among}.")
        return tuple(found)

    def to_dict(self) -> dict[str, Any]:
        return self._dict() | {
            "samples": {name: with_nulls(column) for name, column in self.samples.items()},
            "failures": [{"set": i, "reason": reason} for i, reason in self.failures.items()],
            "warnings": list(self.warnings),
        }

    def plot(self, *, log: bool = False) -> "Figure":
        """A line for each of a few sets, or the median and 95 % band of many."""
        from denguekit.present.plots import runs as plots

        return plots.plot_ensemble(self, log=log)

    def __repr__(self) -> str:
        counts = f"{len(self.ok)} sets, {len(self.failures)} failed, {len(self.times)} times"
        return f"<Ensemble of {self.model.title!r}: {counts}>"

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import runs

        return notebook.as_html(runs.describe(self))

    def _label(self, index: int) -> str:
        return listing((f"{name} = {column[index]:g}" for name, column in self.samples.items()), 4)

    def _labels(self) -> dict[str, Any]:
        return {
            self._free(f"{name}_0") if name in self.compartments else name: np.repeat(
                column, len(self.times)
            )
            for name, column in self.samples.items()
        }


def with_nulls(array: Array) -> Any:
    """Nested lists for JSON, which has no NaN."""
    finite = np.isfinite(array)
    return (array if finite.all() else np.where(finite, array.astype(object), None)).tolist()  # type: ignore[call-overload]
