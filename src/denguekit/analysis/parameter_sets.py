"""Work on many parameter sets, which are given as a column of values for each name."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import input_error, listing
from denguekit.core.notices import Notice
from denguekit.engine.arguments.inputs import MOST_NUMBERS, count_sets
from denguekit.engine.executor import Executor
from denguekit.engine.simulate import in_parts
from denguekit.model.model import Model

Columns = Mapping[str, Array]


class SetOutputs(NamedTuple):
    values: Mapping[str, Array]
    """Each array has a row for each set."""
    failures: Mapping[int, str]
    """Why each failed set failed, by its position."""
    notices: tuple[Notice, ...] = ()


def set_label(columns: Columns, index: int) -> str:
    return listing((f"{name} = {column[index]:g}" for name, column in columns.items()), 4)


def with_dependents(model: Model, names: Iterable[str]) -> set[str]:
    """These names, and the parameters and initial values that are computed from them."""
    moving = set(names)
    for name in model.exact_values:
        if model.settings[name].formula.symbols & moving:
            moving.add(name)
    return moving


def map_sets(
    task: Callable[[dict[str, Array]], SetOutputs],
    columns: Columns,
    numbers_per_set: int,
    executor: Executor,
) -> SetOutputs:
    """Apply a task to the sets in parts that fit in memory. A set that fails gets NaN."""
    count = count_sets(columns)
    values: dict[str, Array] = {}
    failures: dict[int, str] = {}
    notices: dict[Notice, None] = {}
    for sets, part in in_parts(task, columns, numbers_per_set, executor):
        for name, rows in part.values.items():
            if name not in values:
                if (size := count * rows[0].size) > MOST_NUMBERS:
                    what = f"{name} would hold {size:,} numbers, over the limit of {MOST_NUMBERS:,}"
                    raise input_error("over-limit", what, "keep fewer numbers of each set")
                values[name] = np.empty((count, *rows.shape[1:]))
            if rows.shape[1:] != values[name].shape[1:]:
                fix = "give the same number of values for each set"
                raise input_error("bad-value", f"{name} changes its shape", fix)
            values[name][sets] = rows
            values[name][sets][list(part.failures)] = np.nan
        failures |= {sets.start + index: reason for index, reason in part.failures.items()}
        notices |= dict.fromkeys(part.notices)
    return SetOutputs(values, failures, tuple(notices))
