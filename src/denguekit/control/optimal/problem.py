"""An optimal control problem: a model, bounded controls, and what they cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME, Expr, substitute, symbol
from denguekit.model.model import Model
from denguekit.model.parts import Structure
from denguekit.model.varying import varying


class ControlPlan(NamedTuple):
    """Controls that run in straight lines from one knot to the next."""

    knots: Array
    values: Array
    """Knots x controls."""

    def at(self, times: Array) -> Array:
        return np.stack([np.interp(times, self.knots, own) for own in self.values.T], axis=-1)


class Costs(NamedTuple):
    running: Expr
    terminal: Expr
    spending: Expr
    """The rate at which the budget is used. Zero without one."""


@dataclass(frozen=True, eq=False)
class ControlProblem:
    model: Model
    until: float
    bounds: Mapping[str, tuple[float, float]]
    written: Costs
    """They may name definitions, and the parameters that follow a control."""
    shorthand: Mapping[str, Expr]
    """Each such name, written out."""
    cap: float | None
    """The most that may be spent."""
    notes: tuple[str, ...]

    @cached_property
    def structure(self) -> Structure:
        """The model's, with the parameters that follow a control written out."""
        return varying(self.model, {name: symbol(name) for name in self.bounds}).structure

    @cached_property
    def costs(self) -> Costs:
        return Costs(*substitute(self.written, self.shorthand))

    @cached_property
    def slopes(self) -> list[Expr]:
        return list(self.structure.balances(self.structure.rates).values())

    @cached_property
    def low(self) -> Array:
        return np.array([low for low, _ in self.bounds.values()])

    @cached_property
    def high(self) -> Array:
        return np.array([high for _, high in self.bounds.values()])

    @cached_property
    def start(self) -> Array:
        return np.array(list(self.model.initial.values()))

    @property
    def unknowns(self) -> tuple[str, ...]:
        return *self.model.compartments, *self.bounds

    def constant(self, values: Array) -> ControlPlan:
        return ControlPlan(np.array([0, self.until]), np.array([values, values]))

    def ends(self, idle: Array) -> tuple[Array, Array]:
        """The least and the most effort within the bounds, given the values for no control."""
        near = np.clip(idle, self.low, self.high)
        return near, np.where(near - self.low > self.high - near, self.low, self.high)

    def point(self, times: Array, states: Array, controls: Array) -> dict[str, Any]:
        """The value of every name. States and controls have a row for each time."""
        moving = zip(self.unknowns, (*states.T, *controls.T), strict=True)
        return {**self.model.parameters, **dict(moving), TIME.name: times}


def table(exprs: Sequence[Expr], point: Mapping[str, Any]) -> Array:
    """The expressions' values: a row for each time of the point, and a column for each."""
    found = np.empty((len(point[TIME.name]), len(exprs)))
    for column, values in enumerate(evaluate(exprs, point)):
        found[:, column] = values
    return found
