"""The probability of an outbreak, from the multi-type branching process.

The method is that of Allen and van den Driessche (2013). Near the disease-free equilibrium, cases
are independent. If one more member of an infected compartment adds g to the rate of a flow, that
flow is an event that happens to each member at the rate g. The probabilities of extinction are the
least fixed point of the generating functions of those events.
"""

from typing import NamedTuple

import numpy as np

from denguekit.analysis.r0.disease_free import DependsOnTime, DiseaseFree
from denguekit.core.arrays import Array
from denguekit.core.notices import Option
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import ZERO, number, substitute
from denguekit.model.model import Model

_ITERATIONS = 100


class NoBranchingProcess(Exception):
    """The message completes 'The probability of an outbreak is not given: ...'."""


class _BranchingEvent(NamedTuple):
    """It replaces one case by two. The position after the last type stands for nobody."""

    case: int
    first: int
    second: int
    rate: float


class BranchingProcess:
    """Raises ``NoBranchingProcess`` if the model has no R0, or its cases are not independent."""

    def __init__(self, model: Model) -> None:
        if not model.infected:
            reason = "the model names no infected compartments; add a line 'infected:', or use "
            raise NoBranchingProcess(reason + Option("infected"))
        try:
            self.disease_free = disease_free = DiseaseFree.of(model)
        except DependsOnTime:
            raise NoBranchingProcess(
                "the rates depend on time t, so it depends on when the case arrives; for constant "
                "conditions, set the size of each time-dependent term to 0"
            ) from None
        if disease_free.no_r0:
            raise NoBranchingProcess("there is no R0, because " + disease_free.no_r0.reason)
        events, count = _events(disease_free), len(model.infected)
        probabilities = 1 - _extinction(events, count) if disease_free.r0 > 1 else np.zeros(count)
        probabilities[probabilities < 1e-12] = 0
        self.probabilities = dict(zip(model.infected, probabilities.tolist(), strict=True))
        """Of an outbreak, from one case in each infected compartment."""
        self.duration = float(np.linalg.inv(disease_free.matrices.V).sum(axis=0).max())
        """The longest mean time for which a case stays infected."""


def _events(disease_free: DiseaseFree) -> list[_BranchingEvent]:
    model, system, state = disease_free.model, disease_free.system, disease_free.state
    types = {name: position for position, name in enumerate(model.infected)}
    point = system.values | {name: number(size) for name, size in state.items()}
    nobody, events = len(types), []
    for flow, gradient in zip(model.structure.flows, gradients(system.rates, types), strict=True):
        if types.keys().isdisjoint(flow.ends):
            continue
        derivatives = substitute([*gradient.values()], dict.fromkeys(types, ZERO))
        for name, derivative in zip(gradient, at_values(derivatives, point), strict=True):
            if not (rate := float(derivative.value)):
                continue
            source, target = flow.ends if rate > 0 else flow.ends[::-1]
            if source in types and source != name:
                raise NoBranchingProcess(
                    f"the flow {flow.arrow} takes from {source} at a rate that depends on {name}, "
                    "but a branching process needs cases that are independent"
                )
            stays = nobody if source == name else types[name]
            arrives = types.get(target or "", nobody)
            events.append(_BranchingEvent(types[name], stays, arrives, abs(rate)))
    return events


def _extinction(events: list[_BranchingEvent], count: int) -> Array:
    """Newton's method from 0 rises to the least fixed point, quickly even where R0 is near 1."""
    case, first, second, rates = map(np.array, zip(*events, strict=True))
    weights = rates / np.bincount(case, rates, count)[case]
    q = np.append(np.zeros(count), 1.0)
    for _ in range(_ITERATIONS):
        jacobian = np.zeros((count, count + 1))
        np.add.at(jacobian, (case, first), weights * q[second])
        np.add.at(jacobian, (case, second), weights * q[first])
        residuals = np.bincount(case, weights * (q[first] * q[second] - q[case]), count)
        step = np.linalg.lstsq(np.eye(count) - jacobian[:, :count], residuals, rcond=None)[0]
        q[:count] = np.clip(q[:count] + step, 0, 1)
        if np.abs(step).max() < 1e-14:
            break
    return q[:count]
