"""The median and bands of every compartment, over sets drawn from the parameters' ranges."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from denguekit.analysis.uncertainty.failures import left_out, listed
from denguekit.analysis.uncertainty.ranges import Ranges, Vary, choose_ranges
from denguekit.analysis.uncertainty.summaries import gathered, reduce_runs, summarized
from denguekit.core.arguments import checked_count, checked_seed
from denguekit.core.arrays import Array
from denguekit.core.errors import Place, bad_input, listing
from denguekit.engine import inputs
from denguekit.engine.executor import Executor
from denguekit.engine.simulate import Control
from denguekit.model.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_NUMBERS = 100_000_000
"""In all the runs together: 800 MB."""
_MOST_SAMPLES = 1_000_000
_LEVELS = {"median": 50, "lower_50": 25, "upper_50": 75, "lower_95": 2.5, "upper_95": 97.5}


@dataclass(frozen=True, eq=False, kw_only=True)
class Bands:
    model: Model
    times: Array
    bands: Mapping[str, Mapping[str, Array]]
    """For each compartment, and then the incidence: each level at each time."""
    ranges: Ranges
    samples: int
    seed: int
    failed: int
    failures: list[dict[str, object]]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "time_unit": self.model.time_unit,
            "t": self.times.tolist(),
            "compartments": list(self.model.compartments),
            "bands": {n: {k: x.tolist() for k, x in own.items()} for n, own in self.bands.items()},
            "samples": self.samples,
            "seed": self.seed,
            "ranges": {name: list(ends) for name, ends in self.ranges.varied.items()},
            "held": dict(self.ranges.held),
            "failed": self.failed,
            "failures": self.failures,
            "warnings": list(self.warnings),
        }

    def plot(self, *, log: bool = False) -> "Figure":
        from denguekit.present.plots import bands

        return bands.plot_bands(self, log=log)

    def _columns(self) -> dict[str, Array]:
        levels = {f"{n}_{k}": x for n, own in self.bands.items() for k, x in own.items()}
        return {"t": self.times} | levels


def bands(
    model: Model,
    how: Control,
    times: Array,
    vary: Vary,
    samples: int,
    seed: int,
    spread: Executor,
    posterior: Mapping[str, Array] | None = None,
) -> Bands:
    """The sets are the first of a ``posterior``'s draws, if there is one."""
    from scipy.stats import qmc

    seed = checked_seed(seed)
    if posterior:
        ranges = Ranges({n: (float(x.min()), float(x.max())) for n, x in posterior.items()}, {}, ())
    else:
        ranges = choose_ranges(model, vary)
    most = len(next(iter(posterior.values()))) if posterior else _MOST_SAMPLES
    samples = checked_count(samples, "samples", 2, most)
    curves = {name: partial(reduce_runs, "", name) for name in model.compartments}
    if model.structure.incidence:
        name = "incidence"
        while name in curves:
            name += "_"
        curves[name] = partial(reduce_runs, "", "")
    each = len(times) * len(curves)
    if (size := samples * (each + len(ranges.varied))) > MOST_NUMBERS:
        what = f"the runs would hold {size:,} numbers, over the limit of {MOST_NUMBERS:,}"
        fix = f"give at most {MOST_NUMBERS * samples // size:,} samples, or a larger --every"
        raise bad_input(what, fix, Place("--samples"))
    if posterior:
        columns = {name: draws[:samples] for name, draws in posterior.items()}
    else:
        columns = ranges.columns(qmc.LatinHypercube(len(ranges.varied), seed=seed).random(samples))
    task = partial(summarized, model, how, inputs.checked_times(times, 1, model), curves)
    runs, failures, notes = gathered(task, columns, each, spread)
    warnings = [*model.warnings, *ranges.notes, *notes, *left_out(columns, failures)]
    ok = np.ones(samples, dtype=bool)
    ok[list(failures)] = False
    noise = 1e-9 * max(np.nanmax(own) for own in runs.values())
    if negative := [name for name, own in runs.items() if np.nanmin(own) < -noise]:
        warnings.append(f"In some sets these go negative, and are shown so: {listing(negative)}.")
    return Bands(
        model=model,
        times=times,
        bands={name: _levels(own[ok]) for name, own in runs.items()},
        ranges=ranges,
        samples=samples,
        seed=seed,
        failed=len(failures),
        failures=listed(columns, failures),
        warnings=tuple(warnings),
    )


def _levels(runs: Array) -> dict[str, Array]:
    found = np.percentile(runs, list(_LEVELS.values()), axis=0, overwrite_input=True)
    return dict(zip(_LEVELS, found, strict=True))
