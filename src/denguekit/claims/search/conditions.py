"""How nearly a condition is met, and values that meet it."""

from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from denguekit.claims.names import R0
from denguekit.claims.search.space import Draw, ParameterSpace
from denguekit.expr.evaluate import evaluate
from denguekit.expr.nodes import ONE, ZERO, Expr, fold, rebuild, substitute
from denguekit.expr.rounding import UNIT, with_error

_TRIES = 40
_SIDE = np.geomspace(1e-4, 16, 1000)
_LOG_R0 = np.concatenate([-_SIDE[::-1], _SIDE])
"""Where a condition is read, to find its edges: ever more finely towards R0 = 1."""


def margin(condition: Expr, point: dict[str, float]) -> float:
    """Above 0 where it holds, from -1 to 1: each difference over the size of its terms."""
    if condition.op != "if":
        return 1.0 if evaluate([condition], point)[0] else -1.0
    left, right, then, otherwise = condition.args
    (x, dx), (y, dy) = with_error([left, right], point)
    gap = float(np.nan_to_num((x - y) * UNIT / (dx + dy + 1e-300)))
    own = {">": gap, ">=": gap, "<": -gap, "<=": -gap, "==": -abs(gap), "!=": abs(gap)}
    met = own[condition.name]
    return max(min(met, margin(then, point)), min(-met, margin(otherwise, point)))


def equated(condition: Expr) -> Iterator[tuple[str, Expr]]:
    """Each name that must equal a number, whatever else ``and`` joins to that."""
    while condition.op == "if" and condition.args[3] is ZERO:
        for x, y in (condition.args[:2], condition.args[1::-1]):
            if condition.name == "==" and x.op == "symbol" and y.is_number:
                yield x.name, y
        condition = condition.args[2]


def _without(condition: Expr, names: Collection[str]) -> Expr:
    """What the condition still asks, if each comparison with these names may come out as wished."""

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op != "if":
            return node
        left, right, (then, otherwise) = *node.args[:2], args[2:]
        if (left.symbols | right.symbols).isdisjoint(names):
            return rebuild(node, [left, right, then, otherwise])
        return then if otherwise is ZERO else otherwise if then is ZERO else ONE

    return fold([condition], visit)[0]


class Steering:
    """Parameters are drawn again to meet a condition. What it asks of R0 is met by moving R0.

    So is what it asks of the parameter that moves R0, since that may be a formula for R0.
    """

    def __init__(self, condition: Expr | None, space: ParameterSpace) -> None:
        self.space = space
        self.condition = substitute([condition or ONE], space.fixed)[0]
        self.strict = _without(self.condition, [R0.name])

    @cached_property
    def lever(self) -> str:
        """The parameter that moves R0, if the condition has it."""
        name = next(iter(self.space.levers), "") if self.condition.symbols - {R0.name} else ""
        return name if name in self.condition.symbols else ""

    @cached_property
    def loose(self) -> Expr:
        return _without(self.strict, [self.lever])

    def allows(self, draw: Draw, *, strictly: bool = False) -> bool:
        condition = self.strict if strictly else self.loose
        point = {**self.space.model.parameters, **dict(draw.values)}
        return not condition.symbols or bool(evaluate([condition], point)[0])

    def steered(self, draw: Draw, index: int, *, strictly: bool = False) -> Draw:
        """With the condition's own parameters drawn again, ever further out, until it is met."""
        names = (self.strict if strictly else self.loose).symbols.intersection(self.space.free)
        for attempt in range(_TRIES if names else 0):
            if self.allows(draw, strictly=strictly):
                break
            other = self.space.random((index + 1) * 1000 + attempt, 0.5 + attempt / 6)
            own = {name: value for name, value in other.values if name in names}
            draw = Draw(tuple((dict(draw.values) | own).items()), draw.r0)
        return draw

    def edges(self, draw: Draw) -> list[float]:
        """Values of R0 just inside each end of the condition, but for an end at R0 = 1."""
        met = self.met_along(draw)
        steps = [int(i) for i in np.flatnonzero(met[1:] != met[:-1]) if abs(_LOG_R0[i]) > 1e-3]
        return [_inside(i, -1) if met[i] else _inside(i + 1, 1) for i in steps[:4]]

    def ceiling(self, draw: Draw) -> float | None:
        """About the largest R0 below 1 that meets the condition."""
        below = np.flatnonzero(self.met_along(draw)[: len(_SIDE)])
        return _inside(int(below[-1]), -1) if len(below) else None

    @np.errstate(all="ignore")
    def met_along(self, draw: Draw) -> NDArray[np.bool_]:
        """Whether it is met as R0 is moved, taking R0 as a power of the parameter that moves it."""
        point = {**self.space.model.parameters, **dict(draw.values), R0.name: np.exp(_LOG_R0)}
        if self.lever:
            if not (critical := self.space.case(draw.at(1.0))):
                return np.zeros(len(_LOG_R0), dtype=bool)
            point |= critical.model.parameters
            point[self.lever] *= np.exp(_LOG_R0 / self.space.levers[self.lever])
        return np.broadcast_to(evaluate([self.condition], point)[0] != 0, len(_LOG_R0))


def _inside(index: int, inwards: int) -> float:
    """By a little more than a move of R0 may miss its aim."""
    return float(np.exp(_LOG_R0[index] + inwards * 0.025 * min(abs(_LOG_R0[index]), 1)))
