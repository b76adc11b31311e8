"""The threshold of a parameter in a large model, without following its endemic equilibria."""

from contextlib import suppress

from denguekit.analysis.continuation.axis import Axis
from denguekit.analysis.continuation.branches import BranchSet
from denguekit.analysis.continuation.family import ParameterFamily
from denguekit.analysis.r0.disease_free import DiseaseFree
from denguekit.analysis.r0.next_generation import NoR0
from denguekit.analysis.thresholds.profile import Profile
from denguekit.analysis.thresholds.results import Threshold
from denguekit.core.errors import InputError
from denguekit.core.frozen import FrozenMap
from denguekit.model.domains import domain_of
from denguekit.model.model import Model

NO_ELIMINATION = "a report does not search for the elimination value in such a large model"


def critical_value(model: Model, name: str) -> Threshold:
    """A threshold that has only the values at which R0 = 1."""
    current = model.parameters[name]
    family = ParameterFamily(model, name, Axis.whole(model, name), [])
    profile = Profile(BranchSet(family, endemic=False))
    crossings = []
    for crossing in profile.crossings:
        with suppress(NoR0, InputError):
            if abs(DiseaseFree.of(model.set({name: crossing.value})).r0 - 1) < 1e-5:
                crossings.append(crossing)
    nearest = min(crossings, key=lambda crossing: abs(crossing.value - current), default=None)
    return Threshold(
        model=model,
        parameter=name,
        domain=domain_of(model, name),
        value=current,
        r0=DiseaseFree.of(model).r0,
        crossings=tuple(crossing.value for crossing in crossings),
        critical=nearest.value if nearest else None,
        safe=("below" if nearest.rising else "above") if nearest else None,
        reason=None if nearest else "no value was found at which R0 is 1",
        formula=None,
        compact=None,
        where=FrozenMap(),
        elimination=None,
        elimination_reason=NO_ELIMINATION,
        endemic=(),
        profile=FrozenMap({"at": profile.values, "r0": profile.sizes}),
        contour=None,
        warnings=(),
    )
