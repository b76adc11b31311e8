"""Two common mistakes in a model: unused parameters, and compartments that become negative."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from denguekit.analysis.equilibria.field import orthant_signs
from denguekit.core.arrays import Array
from denguekit.core.errors import listing
from denguekit.core.notices import Notice
from denguekit.expr.evaluate import at_values, evaluate
from denguekit.expr.nodes import TIME, ZERO, Expr, substitute, walk
from denguekit.expr.signs import NEGATIVE
from denguekit.expr.text import to_text
from denguekit.model.model import Model

_TRIALS = 400


def unused_parameters(model: Model) -> Iterator[Notice]:
    used = set(model.compartments).union(*(rate.symbols for rate in model.structure.rates))
    for name in reversed(list(model.exact_values)):
        if name in used:
            used |= model.settings[name].formula.symbols
    used.add(model.structure.population_size or "")
    if unused := [name for name in model.parameters if name not in used]:
        if len(unused) == 1:
            text = f"The parameter {unused[0]} is unused: no flow or initial value depends on it."
        else:
            text = f"The parameters {listing(unused)} are unused: nothing depends on them."
        yield Notice("unused-parameter", text, parameters=unused)


class PositivityViolation(NamedTuple):
    notice: Notice
    point: dict[str, float]
    """A state and a time at which a compartment is zero and has a negative derivative."""


def negative_compartments(model: Model) -> Iterator[PositivityViolation]:
    """The compartments with a negative derivative at zero, in some state of a plausible size."""
    structure = model.structure
    rates = at_values(structure.rates, model.exact_parameters)
    states: dict[str, Array] = {}
    for name, rhs in structure.rhs_from(tuple(rates)).items():
        (at_zero,) = substitute([rhs], {name: ZERO})
        if not orthant_signs(at_zero) & NEGATIVE:
            continue
        states = states or _trial_states(model)
        point = states | {name: np.zeros(_TRIALS), TIME.name: _trial_times(at_zero)}
        terms = np.array([np.broadcast_to(x, _TRIALS) for x in evaluate(at_zero.terms, point)])
        with np.errstate(invalid="ignore"):
            is_negative = terms.sum(axis=0) < -1e-9 * np.abs(terms).sum(axis=0)
        if not is_negative.any():
            continue
        first = {key: float(column[is_negative.argmax()]) for key, column in point.items()}
        outflows = [
            f"the flow {flow.arrow} ({to_text(flow.rate)})"
            for flow, rate in zip(structure.flows, evaluate(rates, first), strict=True)
            if (flow.source == name and rate > 0) or (flow.target == name and rate < 0)
        ]
        text = f"{name} can go negative: {listing(outflows, 3)} does not stop when {name} is zero."
        yield PositivityViolation(Notice("can-go-negative", text, compartment=name), first)


def _trial_states(model: Model) -> dict[str, Array]:
    rng = np.random.default_rng(0)
    states: dict[str, Array] = {}
    for members in model.populations.values():
        total = sum(model.initial[name] for name in members) or 1.0
        proportions = rng.dirichlet(np.full(len(members), 0.3), _TRIALS).T
        scales = 10.0 ** np.minimum(rng.uniform(-6, 6, _TRIALS), 0)
        states |= dict(zip(members, proportions * total * scales, strict=True))
    return states


def _trial_times(expr: Expr) -> Array:
    """Times just after each number in the expression, where a pulse may start, and a range."""
    times = [abs(float(node.value)) * (1 + 1e-9) for node in walk([expr]) if node.is_number]
    return np.resize([0.0, *times[:100], *np.geomspace(0.1, 1e4, 40)], _TRIALS)
