"""Which of the uncertain values an output depends on."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from denguekit.analysis.uncertainty import indices, remarks
from denguekit.analysis.uncertainty.failures import left_out, listed
from denguekit.analysis.uncertainty.outputs import TIMES, compute, read_output
from denguekit.analysis.uncertainty.ranges import Vary, choose_ranges
from denguekit.analysis.uncertainty.results import Sensitivity
from denguekit.core.arguments import checked_count, checked_seed
from denguekit.core.arrays import Array, read_only
from denguekit.core.errors import Place, bad_input, quote
from denguekit.core.frozen import FrozenMap
from denguekit.engine.executor import Executor, Progress
from denguekit.model.load import ModelLike, as_model

_SAMPLES = 2048
_FEWER = {"peak": 1024, "peak_time": 1024, "equilibrium": 512}
"""The samples for Sobol indices of the outputs that take longer."""
MOST_NUMBERS = 50_000_000
"""In the sets and their outputs together."""
_KEYS = {"sobol": "total", "prcc": "prcc"}


def sensitivity(
    model: ModelLike,
    of: str = "r0",
    *,
    method: str = "sobol",
    vary: Vary = None,
    samples: int | None = None,
    seed: int = 0,
    until: float | str | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> Sensitivity:
    """Sobol indices or PRCC of an output, with 95 % intervals, and the output's distribution.

    ``of`` is ``r0``, ``total``, ``peak:NAME``, ``peak_time:NAME``, ``final:NAME``,
    ``equilibrium:NAME`` or ``over_time:NAME``. A run lasts ``until``, or a year.

    The parameters that have a range and were not set vary over it, uniformly and independently.
    ``vary`` chooses others: names, or a mapping from names to ``(low, high)``. ``samples`` is
    rounded up to a power of 2, and ``sobol`` takes that many sets for each parameter and two more.
    """
    model = as_model(model)
    if not isinstance(method, str) or method not in _KEYS:
        raise bad_input(f"no method {quote(str(method))}", "choose sobol or prcc", Place("method"))
    output, ranges = read_output(model, of, until), choose_ranges(model, vary)
    names, times, seed = list(ranges.varied), output.times, checked_seed(seed)
    spread = Executor.of(threads, client, progress)
    per_sample = len(names) + 2 if method == "sobol" else 1
    room = MOST_NUMBERS // (per_sample * (len(names) + (1 if times is None else 2 * TIMES)))
    least = max(64, 4 * len(names) if method == "prcc" else 0)
    most = max(1 << room.bit_length() >> 1, least)
    if samples is None:
        usual = _FEWER.get(output.kind, _SAMPLES) if method == "sobol" else _SAMPLES
        samples = max(min(usual, most), least)
    samples = 1 << (checked_count(samples, "samples", least, most) - 1).bit_length()

    design = indices.sobol_design if method == "sobol" else indices.unit_points
    columns = ranges.columns(design(samples, len(names), seed))
    values, failures, notes = compute(model, output, columns, spread)
    warnings = [*model.warnings, *ranges.notes, *notes, *left_out(columns, failures)]

    independent = values.reshape(samples, per_sample, -1)[:, :2].reshape(-1, values.shape[1])
    good = independent[np.isfinite(independent).all(axis=1)]
    scale = np.abs(good).max(axis=0)
    varies = np.nanmax(values, axis=0) - np.nanmin(values, axis=0) > output.noise * scale
    widest = int(np.argmax(varies * (good / (scale.max() or 1)).std(axis=0)))
    curves: dict[str, dict[str, Array]] = {}
    if not varies.any():
        warnings.append(
            f"There are no indices, as {output.label} does not vary: it is "
            f"{good[0, widest]:.6g} in every set."
        )
    elif method == "sobol":
        curves = _by_parameter(indices.sobol(values, len(names)), names, varies)
        warnings += remarks.long_tail(good[:, widest], output.label)
    else:
        points = np.column_stack(list(columns.values()))
        curves = _by_parameter(indices.prcc(points, values), names, varies)
        warnings += remarks.unfit(points, values[:, widest], names, output.label)
    order = sorted(curves, key=lambda name: -abs(curves[name][_KEYS[method]][widest]))
    found = {n: FrozenMap((k, float(x[widest])) for k, x in curves[n].items()) for n in order}
    warnings += remarks.too_wide(found, _KEYS[method], samples)
    return Sensitivity(
        model=model,
        of=output.text,
        method=method,
        until=output.until,
        samples=samples,
        seed=seed,
        ranges=FrozenMap(ranges.varied),
        held=FrozenMap(ranges.held),
        indices=FrozenMap(found),
        distribution=FrozenMap(_distribution(good[:, widest], output.kind == "r0")),
        values=read_only(good[:, widest].copy()),
        at=None if times is None else float(times[widest]),
        times=None if times is None else read_only(times),
        over_time=None if times is None else FrozenMap((n, FrozenMap(curves[n])) for n in order),
        sets=len(values),
        failed=len(failures),
        failures=tuple(map(FrozenMap, listed(columns, failures))),
        warnings=tuple(warnings),
        _output=output,
    )


def _by_parameter(
    estimates: Mapping[str, indices.Estimate], names: Sequence[str], varies: Any
) -> dict[str, dict[str, Array]]:
    return {
        name: {
            key + suffix: read_only(np.where(varies, rows[position], np.nan))
            for key, estimate in estimates.items()
            for suffix, rows in zip(("", "_lower", "_upper"), estimate, strict=True)
        }
        for position, name in enumerate(names)
    }


def _distribution(values: Array, is_r0: bool) -> dict[str, float]:
    from scipy.stats import binomtest

    scale = np.abs(values).max() or 1
    found = {"mean": (values / scale).mean() * scale, "sd": (values / scale).std() * scale}
    found |= zip(("median", "lower", "upper"), np.percentile(values, [50, 2.5, 97.5]), strict=True)
    if is_r0:  # the interval is that of independent draws, which Sobol points only improve on
        test = binomtest(int((values > 1).sum()), len(values))
        low, high = test.proportion_ci(method="wilson")
        found |= {"above_one": test.statistic, "above_one_lower": low, "above_one_upper": high}
    return {key: float(value) for key, value in found.items()}
