"""The results of ``sensitivity``, ``bands`` and ``summarize``."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from denguekit.analysis.uncertainty.indices import IndexMethod
from denguekit.analysis.uncertainty.outputs import Output
from denguekit.core.arrays import Array, Mask
from denguekit.core.errors import listing, unknown_name
from denguekit.core.notices import Notice
from denguekit.core.results import Result, public_fields
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sensitivity(Result):
    """The result of ``sensitivity``. ``plot`` draws the indices and the output's distribution.

    Attributes:
        model, of, method, until, samples, seed: What was computed, with the defaults filled in.
        ranges: The low and the high end of each value that varies.
        held: The parameters that were set, and so do not vary.
        indices: For each value that varies, the most influential first: ``first`` and ``total``,
            or ``prcc``. Each has a 95 % confidence interval, as in ``total_lower`` and
            ``total_upper``. It is empty if the output does not vary.
        distribution: The output's ``mean``, ``sd`` and ``median``, and the values ``lower`` and
            ``upper`` that enclose 95 % of the sets. For R0 it also has the probability
            ``above_one``, with its interval.
        values: The output for each of the independent sets that did not fail.
        at: For an output over time, the time at which it varies most. ``indices``,
            ``distribution`` and ``values`` then belong to that time.
        times, over_time: For an output over time, the indices at each of the times. They are NaN
            where the output does not vary.
        sets, failed: How many parameter sets were computed, and how many of them failed.
        failures: The ``values`` and the ``reason`` of the first sets that failed.
    """

    model: Model
    of: str
    method: IndexMethod
    until: float | None
    samples: int
    seed: int
    ranges: Mapping[str, tuple[float, float]]
    held: Mapping[str, float]
    indices: Mapping[str, Mapping[str, float]]
    distribution: Mapping[str, float]
    values: Array
    at: float | None
    times: Array | None
    over_time: Mapping[str, Mapping[str, Array]] | None
    sets: int
    failed: int
    failures: tuple[Mapping[str, Any], ...]
    warnings: tuple[Notice, ...]
    _output: Output

    def to_frame(self) -> "pd.DataFrame":
        """A row for each parameter or, for an output over time, for each parameter and time."""
        import pandas as pd

        if self.over_time:
            index = pd.Index(self.times, name="t")
            frames = {n: pd.DataFrame(dict(curves), index) for n, curves in self.over_time.items()}
            return pd.concat(frames, names=["parameter"])
        rows = [dict(row) for row in self.indices.values()]
        return pd.DataFrame(rows, pd.Index(list(self.indices), name="parameter"))

    def _json_fields(self) -> dict[str, Any]:
        return {name: value for name, value in public_fields(self).items() if name != "values"}

    def __repr__(self) -> str:
        finding = f"most to {next(iter(self.indices))}" if self.indices else "it does not vary"
        return f"<Sensitivity of {self.of} in {self.model.title!r}: {finding}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bands(Result):
    """The result of ``bands``. Its table has a row for each time.

    Attributes:
        model, times, samples, seed: What was computed.
        bands: For each compartment, and for the ``incidence`` if the model names it: ``median``,
            ``lower_50``, ``upper_50``, ``lower_95`` and ``upper_95``, with a value for each time.
        ranges: The low and the high end of each value that varies.
        held: The parameters that were set, and so do not vary.
        failed: How many parameter sets failed. The bands leave them out.
        failures: The ``values`` and the ``reason`` of the first sets that failed.
    """

    model: Model
    times: Array
    bands: Mapping[str, Mapping[str, Array]]
    samples: int
    seed: int
    ranges: Mapping[str, tuple[float, float]]
    held: Mapping[str, float]
    failed: int
    failures: tuple[Mapping[str, Any], ...]
    warnings: tuple[Notice, ...]

    def plot(self, *, log: bool = False) -> "Figure":
        """A panel for each compartment, on a logarithmic scale if ``log`` is true."""
        return self._plot(log=log)

    def _json_fields(self) -> dict[str, Any]:
        fields = public_fields(self)
        model, times = fields.pop("model"), fields.pop("times")
        head = {"time_unit": model.time_unit, "t": times, "compartments": model.compartments}
        return head | fields

    def _columns(self) -> dict[str, Array]:
        columns = {"t": self.times}
        for name, levels in self.bands.items():
            columns |= {f"{name}_{level}": curve for level, curve in levels.items()}
        return columns

    def __repr__(self) -> str:
        counts = f"{self.samples} sets, {self.failed} failed, {len(self.times)} times"
        return f"<Bands of {self.model.title!r}: {counts}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Summaries(Result):
    """The result of ``summarize``. ``result[name]`` is one summary.

    Attributes:
        model: The model that was run.
        samples: The values that were given, with an array for each name.
        values: Each summary, with a row for each set. The row of a set that failed is NaN.
        ok: For each set, whether it reached the last time.
        failures: Why each failed set failed, by its position.
    """

    model: Model
    samples: Mapping[str, Array]
    values: Mapping[str, Array]
    ok: Mask
    failures: Mapping[int, str]
    warnings: tuple[Notice, ...]

    def __getitem__(self, name: str) -> Array:
        if name not in self.values:
            raise unknown_name("summary", name, self.values)
        return self.values[name]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each set, with its samples and then its summaries."""
        import pandas as pd

        columns = list(self.samples.items())
        for name, rows in self.values.items():
            flat = enumerate(rows.reshape(len(rows), -1).T)
            columns += [(name if rows.ndim == 1 else f"{name}[{i}]", x) for i, x in flat]
        return pd.concat([pd.Series(column, name=name) for name, column in columns], axis=1)

    def _json_fields(self) -> dict[str, Any]:
        failures = [{"set": index, "reason": reason} for index, reason in self.failures.items()]
        return {"samples": self.samples, "values": self.values, "failures": failures}

    def __repr__(self) -> str:
        counts = f"{len(self.ok)} sets, {len(self.failures)} failed"
        return f"<Summaries of {self.model.title!r}: {listing(self.values)}; {counts}>"
