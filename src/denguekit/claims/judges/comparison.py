"""Compare claimed values with the model's, at one set of parameter values and one state."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from denguekit.analysis.equilibria.find import State
from denguekit.claims.names import ClaimedEquality, ClaimNames, Equalities
from denguekit.core.numbers import distinct
from denguekit.expr.nodes import Expr
from denguekit.expr.rounding import with_error

_RELATIVE_TOLERANCE = 1e-9


class ValueComparison(NamedTuple):
    equality: ClaimedEquality
    claimed: float
    actual: float
    agrees: bool

    @staticmethod
    def of_number(equality: ClaimedEquality, actual: float) -> "ValueComparison":
        middle = sum(equality.claimed.interval or ()) / 2
        return ValueComparison(equality, middle, actual, equality.claimed.admits(actual))

    @property
    def label(self) -> str:
        return self.equality.label

    def __str__(self) -> str:
        actual = f"{self.label} is {distinct(self.actual, self.claimed)}"
        if not np.isfinite(self.actual):
            actual = f"there is no {self.label.removeprefix('the ')}"
        if not self.equality.claimed.is_formula:
            return f"{actual}, not {self.equality.claimed.text}"
        if not np.isfinite(self.claimed):
            return f"{actual}, and the formula gives no real number"
        return f"{actual}, and the formula gives {distinct(self.claimed, self.actual)}"


class ClaimComparison(NamedTuple):
    state: State
    symbol_values: dict[str, float]
    parts: list[ValueComparison]

    @property
    def wrong(self) -> list[ValueComparison]:
        return [part for part in self.parts if not part.agrees]

    @property
    def distance(self) -> tuple[int, float]:
        """Among several equilibria, a claim is taken to mean the one at the least distance."""
        pairs = [(c.claimed, c.actual) for c in self.wrong if c.claimed != c.actual]
        return len(pairs), float(np.nansum([abs(x - y) / (abs(x) + abs(y)) for x, y in pairs]))


def compare(
    equalities: Equalities, names: ClaimNames, values: Mapping[str, float], state: State
) -> ClaimComparison:
    """A number must be right to its last digit, and a formula to within rounding errors."""
    values = {**values, **state, **{names.stars[name]: size for name, size in state.items()}}
    sides = both_sides(equalities, names)
    undefined = {name: np.nan for side in sides for name in side.symbols - values.keys()}
    results = with_error(sides, values | undefined)
    parts = []
    for equality, (x, dx), (y, dy) in zip(equalities, results[::2], results[1::2], strict=True):
        if equality.claimed.interval:
            parts.append(ValueComparison.of_number(equality, float(y)))
        else:
            is_finite = np.isfinite(x) and np.isfinite(y)
            agrees = is_finite and abs(x - y) <= _RELATIVE_TOLERANCE * abs(y) + dx + dy
            parts.append(ValueComparison(equality, float(x), float(y), bool(agrees)))
    return ClaimComparison(state, values, parts)


def both_sides(equalities: Equalities, names: ClaimNames) -> list[Expr]:
    """For each equality, the claimed value (expanded) and then the model's quantity."""
    return [side for e in equalities for side in (names.expand(e.claimed.written), e.quantity)]


def actual_values(parts: Sequence[ValueComparison]) -> dict[str, float]:
    return {part.label: part.actual for part in parts}
