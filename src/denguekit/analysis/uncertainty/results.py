"""The result of ``sensitivity``."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from denguekit.analysis.uncertainty.outputs import Output
from denguekit.core.arrays import Array
from denguekit.engine.results import with_nulls
from denguekit.model.model import Model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sensitivity:
    model: Model
    of: str
    method: str
    until: float | None
    samples: int
    seed: int
    ranges: Mapping[str, tuple[float, float]]
    held: Mapping[str, float]
    indices: Mapping[str, Mapping[str, float]]
    """The most influential first: ``first`` and ``total``, or ``prcc``, each with its 95 % interval
    as in ``total_lower`` and ``total_upper``. Empty if the output does not vary."""
    distribution: Mapping[str, float]
    """``mean``, ``sd``, ``median``, and ``lower`` and ``upper``, which hold 95 % of the sets. R0
    also has the chance ``above_one``, with its interval."""
    values: Array
    """The output at the independent sets that did not fail."""
    at: float | None
    """For an output over time: when it varies most, which the three fields above are about."""
    times: Array | None
    over_time: Mapping[str, Mapping[str, Array]] | None
    """``indices`` at each of ``times``. NaN where the output does not vary."""
    sets: int
    failed: int
    failures: tuple[Mapping[str, Any], ...]
    """The ``values`` and the ``reason`` of the first sets that failed."""
    warnings: tuple[str, ...]
    _output: Output

    def to_dict(self) -> dict[str, Any]:
        curves = None
        if self.over_time is not None:
            curves = {
                n: {k: with_nulls(x) for k, x in own.items()} for n, own in self.over_time.items()
            }
        return {
            "model": self.model.to_dict(),
            "of": self.of,
            "method": self.method,
            "until": self.until,
            "samples": self.samples,
            "seed": self.seed,
            "ranges": {name: list(ends) for name, ends in self.ranges.items()},
            "held": dict(self.held),
            "indices": {name: dict(own) for name, own in self.indices.items()},
            "distribution": dict(self.distribution),
            "at": self.at,
            "times": None if self.times is None else self.times.tolist(),
            "over_time": curves,
            "sets": self.sets,
            "failed": self.failed,
            "failures": [{**own, "values": dict(own["values"])} for own in self.failures],
            "warnings": list(self.warnings),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each parameter or, over time, for each parameter and time."""
        import pandas as pd

        if self.over_time:
            index = pd.Index(self.times, name="t")
            frames = {n: pd.DataFrame(dict(own), index) for n, own in self.over_time.items()}
            return pd.concat(frames, names=["parameter"])
        rows = [dict(own) for own in self.indices.values()]
        return pd.DataFrame(rows, pd.Index(list(self.indices), name="parameter"))

    def plot(self) -> "Figure":
        """The indices beside the output's distribution, or the indices over time."""
        from denguekit.present.plots import sensitivity as sensitivity_plots

        return sensitivity_plots.plot_sensitivity(self)

    def __repr__(self) -> str:
        found = f"most to {next(iter(self.indices))}" if self.indices else "it does not vary"
        return f"<Sensitivity of {self.of} in {self.model.title!r}: {found}>"

    def __str__(self) -> str:
        from denguekit.present import terminal
        from denguekit.present.text import sensitivity

        return terminal.as_text(sensitivity.describe(self, warnings=True))

    def _repr_html_(self) -> str:
        from denguekit.present import notebook
        from denguekit.present.text import sensitivity

        return notebook.as_html(sensitivity.describe(self, warnings=True))
