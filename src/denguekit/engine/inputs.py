"""Check what a caller passes to a run, before any machine code sees it."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, bad_input, input_error, quote
from denguekit.core.messages import Option
from denguekit.core.notices import Notice
from denguekit.engine import grid
from denguekit.engine.adaptive.job import Tolerance
from denguekit.engine.drive import check_covers, check_free, last_time
from denguekit.engine.grid import Duration
from denguekit.expr.evaluate import evaluate
from denguekit.model.model import Model
from denguekit.model.values import DOMAIN_WORDS, required_domain, within

DEFAULT_RTOL = 1e-8
MOST_NUMBERS = 500_000_000
"""In the result of one call: 4 GB."""
_LEAST_ATOL = 1e-290


def output_times(
    model: Model,
    times: ArrayLike | None,
    until: Duration | None,
    every: Duration | None,
    *,
    step: Duration | None = None,
    sets: int = 1,
) -> tuple[Array, tuple[Notice, ...]]:
    """The checked times of a run's rows, from a public function's arguments, and any warnings.

    Without ``times``, they go from 0 to ``until`` at intervals of ``every``. By default a run lasts
    one year, or as long as its driving series. ``step`` is that of a fixed-step method, and
    ``sets`` is the number of runs that the result will hold.
    """
    warnings: tuple[Notice, ...] = ()
    if times is None:
        if until is None and math.isfinite(last_time(model)):
            until = last_time(model)
        if step is None:
            times = grid.even_times(model.time_unit, until, every)
        else:
            times, warnings = grid.step_times(model.time_unit, until, every, step)
    elif until is not None or every is not None:
        other = Option("every" if until is None else "until")
        raise input_error("conflict", "both times and " + other + " are given", "keep one")
    return checked_times(times, sets, model), warnings


def checked_times(times: ArrayLike, sets: int, model: Model) -> Array:
    checked = _numbers(times, "times")
    if not (checked[0] >= 0 and checked[-1] < np.inf and (checked[1:] >= checked[:-1]).all()):
        wrong = ~np.isfinite(checked) | (checked < np.append(0, checked[:-1]))
        what = f"times has {checked[wrong][0]:g} at position {wrong.argmax()}"
        raise bad_input(what, "give finite times in rising order, from 0 on")
    check_covers(model, float(checked[-1]))
    if (size := sets * len(checked) * len(model.compartments)) > MOST_NUMBERS:
        what = f"the result would hold {size:,} numbers, over the limit of {MOST_NUMBERS:,}"
        raise bad_input(what, "ask for fewer times, or fewer sets at once")
    return checked


def checked_tolerance(rtol: float, atol: float) -> Tolerance:
    if not (isinstance(rtol, numbers.Real) and 1e-14 <= float(rtol) <= 0.1):
        raise bad_input(f"rtol is {rtol!r}", "give a number from 1e-14 to 0.1")
    if not (isinstance(atol, numbers.Real) and 0 <= float(atol) < np.inf):
        raise bad_input(f"atol is {atol!r}", "give a finite number of 0 or more")
    return Tolerance(rtol, max(atol, _LEAST_ATOL))


def checked_samples(model: Model, samples: Any) -> dict[str, Array]:
    if not hasattr(samples, "items") or not len(samples.keys()):
        raise bad_input(
            "samples has no columns", "give a DataFrame, or a mapping of names to arrays"
        )
    columns = {}
    for spelling, column in samples.items():
        name = model.settable_name(spelling, Place("samples"))
        if name in columns:
            raise bad_input(f"samples has {name} twice", "keep one column")
        columns[name] = _numbers(column, f"the samples of {name}")
    check_free(model, columns, Place("samples"))
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{name} {len(column)}" for name, column in columns.items())
        raise bad_input(f"the samples differ in length ({lengths})", "give one value for each set")
    return columns


def input_rows(model: Model, samples: Mapping[str, Array]) -> tuple[Array, dict[int, str]]:
    """Parameters and initial values for each set, and why some sets are not admissible.

    A value that the file computes from a sampled one, as in ``S_v: A/mu_v``, follows it.
    """
    fixed = {**model.parameters, **model.initial}
    varied: dict[str, Any] = dict(samples)
    for name in model.exact_values:
        formula = model.settings[name].formula
        if name not in varied and not formula.symbols.isdisjoint(varied):
            (varied[name],) = evaluate([formula], fixed | varied)
    rows = np.empty((len(next(iter(samples.values()))), len(fixed)))
    rows[:] = list(fixed.values())
    refused: dict[int, str] = {}
    for position, name in enumerate(fixed):
        if name in varied:
            rows[:, position] = column = varied[name]
            domain = required_domain(name, model.structure.parameters)
            subject = name if name in model.parameters else f"the initial value of {name}"
            for index in np.flatnonzero(~within(domain, column)).tolist():
                fix = f"give a value {DOMAIN_WORDS[domain]}"
                refused.setdefault(index, f"{subject} is {column[index]:g}; {fix}")
    return rows, refused


def _numbers(values: Any, what: str) -> Array:
    """A copy as floats, so that the caller's array may change afterwards."""
    try:
        given = np.asarray(values)
        array = given.astype(np.float64) if given.dtype.kind in "biufOU" else None
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None or array.ndim != 1 or not len(array):
        raise bad_input(f"{what}: {quote(repr(values))}", "give a flat list of one or more numbers")
    return array
