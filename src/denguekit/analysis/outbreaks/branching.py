"""The chance of an outbreak by the multi-type branching process (Allen and van den Driessche 2013).

Near the disease-free state each case acts alone. A flow whose rate grows by g with a member of an
infected compartment is an event that befalls each member at the rate g. The chances that the line
of one case dies out are the least fixed point of the generating functions of those events.
"""

from typing import NamedTuple

import numpy as np

from denguekit.analysis.equilibria.autonomous import autonomous_rates
from denguekit.analysis.equilibria.find import State, find_equilibria
from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.disease_free import rank, state_remarks
from denguekit.analysis.r0.next_generation import NextGeneration, NoR0, spectral_radius
from denguekit.core.arrays import Array
from denguekit.core.budget import Budget
from denguekit.expr.calculus import gradients
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import ZERO, number, substitute
from denguekit.model.model import Model

_SECONDS = 2.0
_ITERATIONS = 100


class NoChance(Exception):
    """The message completes 'There is no chance of an outbreak to give: ...'."""


class Branching(NamedTuple):
    state: dict[str, float]
    """The disease-free state, with every compartment."""
    r0: float
    chances: dict[str, float]
    """Of an outbreak, from one case in each infected compartment."""
    duration: float
    """The longest mean time for which a case stays infected."""
    remarks: list[str]


class _Event(NamedTuple):
    """It befalls one case, and leaves two. A position after the last type stands for nobody."""

    case: int
    first: int
    second: int
    rate: float


def branching(model: Model) -> Branching:
    """Raises ``NoChance`` if the model has no R0, or its cases do not act alone."""
    if not model.infected:
        raise NoChance("the model names no infected compartments; add 'infected:' or --infected")
    rates = autonomous_rates(model, [])
    if rates is None:
        raise NoChance(
            "the rates depend on time t, so it depends on when the case arrives; for constant "
            "conditions, set the size of the seasonal or timed term to 0"
        )
    system = EquilibriumSystem.of(model, rates)
    free, _ = system.without_infection()
    states = [found.state for found in find_equilibria(free, Budget(_SECONDS)).found]
    states.sort(key=lambda state: rank(free, state))
    generations = NextGeneration(system)
    try:
        remarks = state_remarks(free, states, generations)
        matrices = generations.at(states[0])
    except NoR0 as reason:
        raise NoChance(f"there is no R0, as {reason}") from None
    r0, count = spectral_radius(matrices.generation), len(model.infected)
    events = _events(system, states[0])
    chances = 1 - _extinction(events, count) if r0 > 1 else np.zeros(count)
    chances[chances < 1e-12] = 0
    return Branching(
        state={name: states[0].get(name, 0.0) for name in model.compartments},
        r0=r0,
        chances=dict(zip(model.infected, chances.tolist(), strict=True)),
        duration=float(np.linalg.inv(matrices.V).sum(axis=0).max()),
        remarks=remarks,
    )


def _events(system: EquilibriumSystem, state: State) -> list[_Event]:
    model = system.model
    types = {name: position for position, name in enumerate(model.infected)}
    point = system.values | {name: number(size) for name, size in state.items()}
    nobody, events = len(types), []
    for flow, gradient in zip(model.structure.flows, gradients(system.rates, types), strict=True):
        if types.keys().isdisjoint(flow.ends):
            continue
        slopes = at_values(substitute([*gradient.values()], dict.fromkeys(types, ZERO)), point)
        for name, slope in zip(gradient, slopes, strict=True):
            if not (rate := float(slope.value)):
                continue
            source, target = flow.ends if rate > 0 else flow.ends[::-1]
            if source in types and source != name:
                raise NoChance(
                    f"the flow {flow.arrow} takes from {source} at a rate that follows {name}, so "
                    "cases do not act alone, as a branching process needs"
                )
            stays = nobody if source == name else types[name]
            events.append(_Event(types[name], stays, types.get(target or "", nobody), abs(rate)))
    return events


def _extinction(events: list[_Event], count: int) -> Array:
    """Newton's method from 0 rises to the least fixed point, quickly even where R0 is near 1."""
    case, first, second, rates = map(np.array, zip(*events, strict=True))
    shares = rates / np.bincount(case, rates, count)[case]
    q = np.append(np.zeros(count), 1.0)
    for _ in range(_ITERATIONS):
        slopes = np.zeros((count, count + 1))
        np.add.at(slopes, (case, first), shares * q[second])
        np.add.at(slopes, (case, second), shares * q[first])
        gaps = np.bincount(case, shares * (q[first] * q[second] - q[case]), count)
        step = np.linalg.lstsq(np.eye(count) - slopes[:, :count], gaps, rcond=None)[0]
        q[:count] = np.clip(q[:count] + step, 0, 1)
        if np.abs(step).max() < 1e-14:
            break
    return q[:count]
