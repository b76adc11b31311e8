"""What a reviewer would raise about the equations, whatever their equilibria."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.errors import listing
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import TIME, ZERO, Expr, substitute, walk
from denguekit.expr.signs import NEGATIVE, NONNEGATIVE, possible_signs
from denguekit.expr.text import to_text
from denguekit.model.model import Model

_TRIALS = 400


def unused_parameters(model: Model) -> Iterator[str]:
    if unused := _unused(model):
        subject = "The parameter {} is" if len(unused) == 1 else "The parameters {} are"
        yield f"{subject.format(listing(unused))} unused: no flow or initial value needs it."


def _unused(model: Model) -> list[str]:
    used = set(model.compartments).union(*(rate.symbols for rate in model.structure.rates))
    for name in reversed(list(model.exact_values)):
        if name in used:
            used |= model.settings[name].formula.symbols
    used.add(model.structure.population_size or "")
    return [name for name in model.parameters if name not in used]


class PositivityViolation(NamedTuple):
    text: str
    point: dict[str, float]
    """The state, and the time, at which the empty compartment falls."""


def negative_compartments(model: Model) -> Iterator[PositivityViolation]:
    """Compartments that still drain when empty, at some state within the populations' sizes."""
    structure = model.structure
    rates = at_values(structure.rates, model.exact_parameters)
    states: dict[str, Array] = {}
    for name, slope in structure.balances(tuple(rates)).items():
        (empty,) = substitute([slope], {name: ZERO})
        if not possible_signs(walk([empty]), dict.fromkeys(empty.symbols, NONNEGATIVE)) & NEGATIVE:
            continue
        states = states or _trial_states(model)
        point = states | {name: np.zeros(_TRIALS), TIME.name: _trial_times(empty)}
        terms = np.array([np.broadcast_to(x, _TRIALS) for x in evaluate(empty.terms, point)])
        with np.errstate(invalid="ignore"):
            drains = terms.sum(axis=0) < -1e-9 * np.abs(terms).sum(axis=0)
        if drains.any():
            first = {key: float(column[drains.argmax()]) for key, column in point.items()}
            sizes = evaluate(rates, first)
            culprits = (
                f"the flow {flow.arrow} ({to_text(flow.rate)})"
                for flow, size in zip(structure.flows, sizes, strict=True)
                if (flow.source == name and size > 0) or (flow.target == name and size < 0)
            )
            text = (
                f"{name} can go negative: {listing(culprits, 3)} drains it even when it is empty."
            )
            yield PositivityViolation(text, first)


def _trial_states(model: Model) -> dict[str, Array]:
    rng = np.random.default_rng(0)
    states: dict[str, Array] = {}
    for members in model.populations.values():
        total = sum(model.initial[name] for name in members) or 1.0
        shares = rng.dirichlet(np.full(len(members), 0.3), _TRIALS).T
        shrunk = 10.0 ** np.minimum(rng.uniform(-6, 6, _TRIALS), 0)
        states |= dict(zip(members, shares * total * shrunk, strict=True))
    return states


def _trial_times(expr: Expr) -> Array:
    """Times just after each number in the expression, where a pulse may start, and a spread."""
    marks = [abs(float(node.value)) * (1 + 1e-9) for node in walk([expr]) if node.is_number]
    return np.resize([0.0, *marks[:100], *np.geomspace(0.1, 1e4, 40)], _TRIALS)
