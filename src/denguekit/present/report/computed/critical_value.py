"""The threshold of a parameter in a large model, without following its endemic equilibria."""

from denguekit.analysis.continuation.axis import Axis
from denguekit.analysis.continuation.family import ParameterFamily
from denguekit.analysis.thresholds.autonomous import ThresholdFinder
from denguekit.analysis.thresholds.results import Threshold
from denguekit.model.domains import domain_of
from denguekit.model.model import Model

NO_ELIMINATION = "a report does not search for the elimination value in such a large model"


def critical_value(model: Model, name: str) -> Threshold:
    """A threshold that has only the values at which R0 = 1."""
    family = ParameterFamily(model, name, Axis.whole(model, name), [])
    domain, value = domain_of(model, name), model.parameters[name]
    empty = Threshold(model, name, domain, value, elimination_reason=NO_ELIMINATION)
    return ThresholdFinder(family, [], endemic=False).with_r0(empty)
