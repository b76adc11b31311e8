"""A measured series inside an expression: linear between its points, and constant outside."""

import hashlib
from functools import cached_property
from typing import Any, Final, Literal

import numpy as np

from denguekit.core.arrays import Array, read_only

CurveOp = Literal["curve", "slope"]
"""The operations whose node has a ``Curve`` for its name, and time for its argument."""
CURVE: Final = "curve"
SLOPE: Final = "slope"
Origin = np.datetime64 | None
"""The day at whose beginning t = 0, if the series has dates."""


class Curve(str):
    """As text, a digest of its contents. So equal curves make one node, and use the same code."""

    parameter: str
    knots: Array
    levels: Array
    end: float
    """The last time that the series covers."""
    origin: Origin
    source: str

    def __new__(
        cls, parameter: str, knots: Array, levels: Array, end: float, origin: Origin, source: str
    ) -> "Curve":
        words = repr((parameter, end, str(origin), source)).encode()
        digest = hashlib.sha256(words + knots.tobytes() + levels.tobytes()).hexdigest()
        curve = super().__new__(cls, digest)
        curve.parameter, curve.end, curve.origin, curve.source = parameter, end, origin, source
        curve.knots, curve.levels = read_only(np.array(knots)), read_only(np.array(levels))
        return curve

    def __reduce__(self) -> tuple[Any, ...]:
        return Curve, (self.parameter, self.knots, self.levels, self.end, self.origin, self.source)

    @cached_property
    def slopes(self) -> Array:
        """Before the first knot, and after each."""
        return np.pad(np.diff(self.levels) / np.diff(self.knots), 1)

    @cached_property
    def tables(self) -> dict[str, Any]:
        """What compiled code reads. It lives as long as the curve does."""
        return {}

    def at(self, op: CurveOp, x: Any) -> Any:
        if op == CURVE:
            return np.interp(x, self.knots, self.levels)
        return self.slopes[np.searchsorted(self.knots, x, side="right")]

    def bounds(self, low: Any, high: Any) -> tuple[Any, Any]:
        """The least and the greatest level in each interval."""
        first, after = (np.searchsorted(self.knots, x) for x in (low, high))
        ends = self.at(CURVE, low), self.at(CURVE, high)
        size = np.log2(np.maximum(after - first, 1)).astype(int)
        left, right = np.minimum(first, len(self.knots) - 1), np.maximum(after - 2**size, 0)
        least, greatest = (
            pick(pick(*ends), np.where(after > first, pick(t[size, left], t[size, right]), ends[0]))
            for pick, t in zip((np.minimum, np.maximum), self._extremes, strict=True)
        )
        return least, greatest

    @cached_property
    def _extremes(self) -> list[Array]:
        """Row k has the least, or the greatest, of the 2^k levels from each knot on."""
        tables = []
        for pick in (np.minimum, np.maximum):
            rows = [self.levels]
            while (reach := 2 ** (len(rows) - 1)) * 2 <= len(self.levels):
                rows.append(np.r_[pick(rows[-1][:-reach], rows[-1][reach:]), rows[-1][-reach:]])
            tables.append(np.array(rows))
        return tables
