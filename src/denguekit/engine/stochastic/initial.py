"""Round the initial conditions to whole individuals, or refuse a model that is in proportions."""

from collections.abc import Mapping

import numpy as np

from denguekit.core.errors import Place, input_error, listing
from denguekit.core.notices import Notice
from denguekit.engine.stochastic.chain import MOST_INDIVIDUALS
from denguekit.model.model import Model


def checked_initial_counts(model: Model) -> tuple[dict[str, float], list[Notice]]:
    """The initial values as whole numbers, with a warning if that changed them."""
    initial, place = model.initial, Place(model.structure.origin)
    if proportions := _proportions(model):
        values = listing((f"{name} = {initial[name]:g}" for name in proportions), 4)
        raise input_error(
            "unsupported",
            f"a stochastic run moves whole individuals, but the model is in proportions ({values})",
            "write it in counts: multiply the initial values and the births by the size N of the "
            "population, and divide each product of two compartments by N, as in beta*S*I/N",
            place,
        )
    for name, size in initial.items():
        if size > MOST_INDIVIDUALS:
            what = f"{name} starts at {size:g}, over the limit of {MOST_INDIVIDUALS:g} individuals"
            fix = "start with fewer, or use a run that is not stochastic"
            raise input_error("over-limit", what, fix, place, limit=MOST_INDIVIDUALS)
    counts = whole_individuals(model, initial)
    changes = [
        f"{name} from {size:.10g} to {counts[name]:.0f}"
        for name, size in initial.items()
        if abs(size - counts[name]) > 1e-6
    ]
    text = f"The initial conditions are rounded to whole individuals: {listing(changes, 6)}."
    return counts, [Notice("rounded-initial-conditions", text, initial=counts)] if changes else []


def whole_individuals(model: Model, state: Mapping[str, float]) -> dict[str, float]:
    """Round each population's total, and give what is left over to the largest remainders."""
    rounded = {name: float(np.floor(state[name] + 0.5)) for name in model.compartments}
    for members in model.populations.values():
        remainders, sizes = np.modf([state[name] for name in members])
        sizes[np.argsort(-remainders, kind="stable")[: int(remainders.sum() + 0.5)]] += 1
        rounded |= zip(members, sizes.tolist(), strict=True)
    return rounded


def _proportions(model: Model) -> tuple[str, ...]:
    """The compartments that seem to be proportions: they add up to about 1, or none is above 1."""
    initial = model.initial
    for members in model.populations.values():
        sizes = [initial[name] for name in members if initial[name]]
        if len(sizes) > 1 and abs(sum(sizes) - 1) < 0.1:
            return members
    is_small = max(initial.values()) <= 1 and any(size % 1 for size in initial.values())
    return model.compartments if is_small else ()
