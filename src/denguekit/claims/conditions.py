"""How nearly a condition is met, and values that meet it."""

import numpy as np

from denguekit.claims.names import R0
from denguekit.claims.rounding import UNIT, with_error
from denguekit.claims.space import Draw, Space
from denguekit.model.expr.evaluate import evaluate
from denguekit.model.expr.nodes import Expr, substitute

_TRIES = 40
_ANY_R0 = np.array([0.1, 0.5, 0.99, 1.01, 2, 10])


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


class Steering:
    """For the part of a condition that is about parameters. R0 is moved by other means."""

    def __init__(self, condition: Expr | None, space: Space) -> None:
        self.space = space
        self.condition = condition and substitute([condition], space.fixed)[0]
        self.names = [n for n in space.free if self.condition and n in self.condition.symbols]

    def allows(self, draw: Draw) -> bool:
        if not (self.condition and self.names):
            return True
        point = {**self.space.model.parameters, **dict(draw.values), R0.name: _ANY_R0}
        return bool(np.any(evaluate([self.condition], point)[0]))

    def steered(self, draw: Draw, index: int) -> Draw:
        """With the condition's own parameters drawn again, ever further out, until it is met."""
        for attempt in range(_TRIES):
            if self.allows(draw):
                break
            other = self.space.random((index + 1) * 1000 + attempt, 0.5 + attempt / 6)
            own = {name: value for name, value in other.values if name in self.names}
            draw = Draw(tuple((dict(draw.values) | own).items()), draw.r0)
        return draw
