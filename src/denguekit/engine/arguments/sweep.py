"""All combinations of some values, as the sets of an ensemble."""

import itertools
import math
from collections.abc import Iterable, Mapping

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, input_error, quote
from denguekit.engine.drive import check_free
from denguekit.model.model import Model

_MOST_COMBINATIONS = 10_000
_PLACE = Place.of_option("sweep")

Sweep = Mapping[str, Iterable[float | str]]
"""For some parameters or compartments, the values to try: numbers, or expressions as text."""


def combinations(model: Model, sweep: Sweep) -> dict[str, Array]:
    """A column for each name, with a row for each combination. The last name changes fastest."""
    if not isinstance(sweep, Mapping):
        fix = "give a mapping from names to lists of values"
        raise input_error("bad-value", f"cannot use {quote(repr(sweep))}", fix, _PLACE)
    axes: dict[str, list[float | str]] = {}
    for spelling, values in sweep.items():
        name = model.settable_name(spelling, _PLACE)
        if name in axes:
            raise input_error("duplicate", f"{name} is swept twice", "list it once", _PLACE)
        is_several = isinstance(values, Iterable) and not isinstance(values, str)
        axes[name] = list(values) if is_several else []
        if not axes[name]:
            what = f"the values of {name} are {quote(repr(values))}"
            raise input_error("bad-value", what, "give a list of one or more", _PLACE)
    check_free(model, axes, _PLACE)
    if (count := math.prod(map(len, axes.values()))) > _MOST_COMBINATIONS:
        what = f"there are {count:,} combinations, over the limit of {_MOST_COMBINATIONS:,}"
        fix = "use fewer values, or give denguekit.ensemble a table of samples in Python"
        raise input_error("over-limit", what, fix, _PLACE, limit=_MOST_COMBINATIONS)
    numbers = [[_number(model, name, value) for value in values] for name, values in axes.items()]
    return dict(zip(axes, np.array(list(itertools.product(*numbers))).T, strict=True))


def _number(model: Model, name: str, value: float | str) -> float:
    return float(model.with_changes((), {name: value}, _PLACE).exact_values[name].value)
