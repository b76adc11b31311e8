"""The threshold of a parameter in a large model, whose endemic states take too long to follow."""

from contextlib import suppress

from denguekit.analysis.continuation.axis import Axis
from denguekit.analysis.continuation.branches import BranchSet
from denguekit.analysis.continuation.family import ParameterFamily
from denguekit.analysis.r0.next_generation import NoR0
from denguekit.analysis.thresholds.profile import Profile
from denguekit.analysis.thresholds.reference import ReferenceR0
from denguekit.analysis.thresholds.results import Threshold
from denguekit.core.errors import InputError
from denguekit.core.frozen import FrozenMap
from denguekit.model.domains import domain_of
from denguekit.model.model import Model

_MOST_COMPARTMENTS = 30
UNSOUGHT = "a report does not seek the point of elimination in so large a model"


def is_large(model: Model) -> bool:
    return len(model.compartments) > _MOST_COMPARTMENTS


def outline(model: Model, name: str) -> Threshold:
    """Where R0 is 1, and no more."""
    family, today = (
        ParameterFamily(model, name, Axis.whole(model, name), []),
        model.parameters[name],
    )
    profile = Profile(BranchSet(family, endemic=False))
    crossings = []
    for crossing in profile.crossings:
        with suppress(NoR0, InputError):
            if abs(ReferenceR0(family, crossing.value).r0 - 1) < 1e-5:
                crossings.append(crossing)
    nearest = min(crossings, key=lambda crossing: abs(crossing.value - today), default=None)
    return Threshold(
        model=model,
        parameter=name,
        domain=domain_of(model, name),
        value=today,
        r0=ReferenceR0(family, today).r0,
        crossings=tuple(crossing.value for crossing in crossings),
        critical=nearest.value if nearest else None,
        safe=("below" if nearest.rising else "above") if nearest else None,
        reason=None if nearest else "no value was found at which R0 is 1",
        formula=None,
        compact=None,
        where=FrozenMap(),
        elimination=None,
        elimination_reason=UNSOUGHT,
        endemic=(),
        profile=FrozenMap({"at": profile.values, "r0": profile.sizes}),
        contour=None,
        warnings=(),
    )
