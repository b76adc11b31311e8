"""Choose the parameters whose thresholds a report shows, and the range of its diagram."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from denguekit.analysis.continuation.axis import Axis
from denguekit.analysis.continuation.family import ParameterFamily, Timed
from denguekit.analysis.r0.next_generation import NoR0
from denguekit.analysis.thresholds.reference import ReferenceR0
from denguekit.analysis.thresholds.results import Threshold
from denguekit.core.errors import ComputationError, InputError
from denguekit.model.domains import domain_of
from denguekit.model.hosts import everyone
from denguekit.model.model import Model
from denguekit.theorems.results import Analysis

_MOST_LEVERS = 4
_MOST_PROBED = 12
_STEP = 0.01

RULE = (
    "They are chosen by rule. First come at most four controls: parameters whose rise lowers R0, "
    "and that may be 0 or that move susceptible people. Then comes the parameter of transmission, "
    "and then, up to four in all, those to which R0 is most elastic. Any that set the births or "
    "deaths of people are passed over. The command “denguekit threshold” gives any other."
)


class ThresholdParameters(NamedTuple):
    controls: Sequence[str]
    others: Sequence[str]
    """The first is the one to draw the bifurcation diagram along."""


def idle_parameters(model: Model) -> list[str]:
    """Those at 0, whose elasticity is 0 whatever they would do."""
    vital = _vital(model)
    return [n for n, x in model.parameters.items() if not x and n not in vital][:_MOST_PROBED]


def idle_effects(model: Model, names: Sequence[str], r0: float) -> dict[str, float]:
    """The change in R0, in %, as each rises to a hundredth of its plausible top, or of 1."""
    effects = {}
    for name in names:
        top = (model.structure.parameters[name].range or (0, 1))[1] or 1
        try:
            raised = ReferenceR0(
                ParameterFamily(model, name, Axis.whole(model, name), []), _STEP * top
            )
        except (Timed, NoR0, InputError, ComputationError):
            continue
        effects[name] = (raised.r0 / r0 - 1) / _STEP
    return effects


def choose(analysis: Analysis, idle: Mapping[str, float]) -> ThresholdParameters:
    model = analysis.model
    vital = _vital(model)
    elastic = {name: x for name, x in analysis.elasticities.items() if x and name not in vital}
    effects = elastic | dict(idle)
    lowering = sorted((n for n, x in effects.items() if x < -1e-7), key=effects.__getitem__)
    usual = {*idle, *_protecting(model)}
    controls = [
        n for n in lowering if n in usual or domain_of(model, n) in ("share", "nonnegative")
    ]
    controls = controls[:_MOST_LEVERS]
    first = [analysis.bifurcation.parameter] if analysis.bifurcation else []
    others = dict.fromkeys(name for name in (*first, *elastic) if name and name not in controls)
    return ThresholdParameters(controls, list(others)[: max(1, _MOST_LEVERS - len(controls))])


def _protecting(model: Model) -> frozenset[str]:
    """The parameters of the flows by which susceptible people leave uninfected, as by a vaccine."""
    structure, members = model.structure, set(everyone(model))
    return frozenset().union(
        *(
            rate.symbols
            for flow, rate in zip(structure.flows, structure.rates, strict=True)
            if flow.source in structure.susceptible & members and flow.target not in model.infected
        )
    )


def _vital(model: Model) -> frozenset[str]:
    """The parameters in the deaths of people, and those that only set their births.

    The ``p`` of ``(1 - p)*births`` is not among them, as it tells one inflow from another.
    """
    structure, members = model.structure, set(everyone(model))
    flows = list(zip(structure.flows, structure.rates, strict=True))
    deaths = [rate.symbols for flow, rate in flows if not flow.target and flow.source in members]
    births = [rate for flow, rate in flows if not flow.source and flow.target in members]
    shares = {n for rate in births for n in rate.symbols if _is_share(model, n)}
    return frozenset().union(*deaths, *(rate.symbols - shares for rate in births))


def _is_share(model: Model, name: str) -> bool:
    return name in model.parameters and domain_of(model, name) == "share"


def in_new_infections(model: Model) -> str | None:
    """For a model with no R0, the first parameter of transmission."""
    structure = model.structure
    flows = zip(structure.flows, structure.rates, strict=True)
    used = {n for flow, r in flows if flow.ends in structure.new_infections for n in r.symbols}
    vital = _vital(model)
    return next((n for n, x in model.parameters.items() if x and n in used - vital), None)


def diagram_range(model: Model, name: str, found: Threshold | None) -> tuple[float, float]:
    """Today's value and the thresholds with a margin, or else the plausible range."""
    today, domain = model.parameters[name], domain_of(model, name)
    points = [x for x in (found.critical, found.elimination) if x is not None] if found else []
    plausible = model.structure.parameters[name].range
    if points:
        low, high = min(today, *points), max(today, *points)
        margin = max(high - low, 0.02 * abs(high)) if len(set(points)) > 1 else (high - low) / 2
        margin = margin if len(set(points)) > 1 else max(margin, 0.3 * abs(points[0]))
        start, end = low - margin, high + margin
    elif plausible and plausible[0] < plausible[1]:
        low, start, end = today, min(today, plausible[0]), max(today, plausible[1])
    else:
        low, (start, end) = today, sorted((today / 10, 2 * today or 1.0))
    if domain != "real" and start <= 0:
        start = low / 4 if domain == "positive" else 0.0
    end = min(end, 1.0) if domain == "share" else end
    return float(f"{start:.3g}"), float(f"{end:.3g}")
