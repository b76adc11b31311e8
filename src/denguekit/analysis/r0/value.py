"""R0 as a number alone."""

from denguekit.analysis.equilibria.autonomous import depends_on_time
from denguekit.analysis.r0.next_generation import NoR0
from denguekit.analysis.uncertainty.exact import solve_exactly
from denguekit.core.errors import ComputationError, Place, bad_input, listing
from denguekit.model.load import ModelLike, as_model


def r0(model: ModelLike) -> float:
    """The value that ``analyze`` gives, in a small part of its time and without its warnings.

    Where there is none, a ``ComputationError`` says why.
    """
    model = as_model(model)
    if model.structure.infected is None:
        fix = f"add a line 'infected: [...]' with some of {listing(model.compartments)}"
        what = "R0 needs to know the infected compartments"
        raise bad_input(what, fix, Place(model.structure.origin))
    if depends_on_time(model):
        from denguekit.analysis.r0.periodic.next_generation import (
            periodic_r0,  # it loads the engine
        )

        try:
            return float(periodic_r0(model))
        except NoR0 as reason:
            raise ComputationError(f"there is no R0, as {reason}") from None
    found = solve_exactly(model, {}, None)
    if found.value is None:
        raise ComputationError(found.reason)
    return float(found.value)
