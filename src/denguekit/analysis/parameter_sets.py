"""Work on many parameter sets, which are given as a column of values for each name."""

from collections.abc import Iterable

from denguekit.engine.arguments.inputs import Columns, set_label
from denguekit.engine.simulate import SetOutputs, map_sets
from denguekit.model.model import Model

__all__ = ["Columns", "SetOutputs", "map_sets", "set_label", "with_dependents"]


def with_dependents(model: Model, names: Iterable[str]) -> set[str]:
    """These names, and the parameters and initial values that are computed from them."""
    moving = set(names)
    for name in model.exact_values:
        if model.settings[name].formula.symbols & moving:
            moving.add(name)
    return moving
