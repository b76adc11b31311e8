"""An optimal control problem: a model, bounded controls, and what they cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from denguekit.core.arrays import Array
from denguekit.core.notices import Notice
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import TIME, Expr, substitute, symbol
from denguekit.model.model import Model
from denguekit.model.parts import Structure
from denguekit.model.varying import varying


class ControlPlan(NamedTuple):
    """Piecewise linear controls. The knots are the times at which their slopes change."""

    knots: Array
    values: Array
    """Knots x controls."""

    def at(self, times: Array) -> Array:
        return np.stack([np.interp(times, self.knots, column) for column in self.values.T], axis=-1)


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
    """The costs as in the file. They may use definitions, and parameters that follow a control."""
    shorthand: Mapping[str, Expr]
    """The formula of each such name."""
    cap: float | None
    """The most that may be spent."""
    warnings: tuple[Notice, ...]

    @cached_property
    def structure(self) -> Structure:
        """The model's structure, with formulas in place of parameters that follow a control."""
        return varying(self.model, {name: symbol(name) for name in self.bounds}).structure

    @cached_property
    def costs(self) -> Costs:
        return Costs(*substitute(self.written, self.shorthand))

    @cached_property
    def rhs(self) -> list[Expr]:
        return list(self.structure.rhs_from(self.structure.rates).values())

    @cached_property
    def low(self) -> Array:
        return np.array([low for low, _ in self.bounds.values()])

    @cached_property
    def high(self) -> Array:
        return np.array([high for _, high in self.bounds.values()])

    @cached_property
    def initial(self) -> Array:
        return np.array(list(self.model.initial.values()))

    @property
    def unknowns(self) -> tuple[str, ...]:
        return *self.model.compartments, *self.bounds

    def constant(self, values: Array) -> ControlPlan:
        return ControlPlan(np.array([0, self.until]), np.array([values, values]))

    def effort_range(self, no_control: Array) -> tuple[Array, Array]:
        """The least and the most effort within the bounds, given the values for no control."""
        near = np.clip(no_control, self.low, self.high)
        return near, np.where(near - self.low > self.high - near, self.low, self.high)

    def point(self, times: Array, states: Array, controls: Array) -> dict[str, Any]:
        """The value of every name. States and controls have a row for each time."""
        moving = zip(self.unknowns, (*states.T, *controls.T), strict=True)
        return {**self.model.parameters, **dict(moving), TIME.name: times}


def table(exprs: Sequence[Expr], point: Mapping[str, Any]) -> Array:
    """The expressions' values: a row for each time of the point, and a column for each."""
    columns = np.empty((len(point[TIME.name]), len(exprs)))
    for column, values in enumerate(evaluate(exprs, point)):
        columns[:, column] = values
    return columns
