"""Set claimed values against the truth, at one set of values and one state."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from denguekit.analysis.equilibria.find import State
from denguekit.claims.kinds import Entry
from denguekit.claims.names import ClaimNames
from denguekit.claims.outcome import figure
from denguekit.expr.nodes import Expr
from denguekit.expr.rounding import with_error

_AGREEMENT = 1e-9


class ValueComparison(NamedTuple):
    entry: Entry
    claimed: float
    actual: float
    agrees: bool

    def __str__(self) -> str:
        label, value = self.entry.label, self.entry.claimed
        truth = f"{label} is {figure(self.actual, self.claimed)}"
        truth = truth if np.isfinite(self.actual) else f"there is no {label.removeprefix('the ')}"
        if not value.written.symbols:
            return f"{truth}, not {value.text}"
        said = figure(self.claimed, self.actual) if np.isfinite(self.claimed) else "no real number"
        return f"{truth}, and the formula gives {said}"


class ClaimComparison(NamedTuple):
    state: State
    point: dict[str, float]
    comparisons: list[ValueComparison]

    @property
    def wrong(self) -> list[ValueComparison]:
        return [comparison for comparison in self.comparisons if not comparison.agrees]

    @property
    def distance(self) -> tuple[int, float]:
        """To choose, among several equilibria, the one that a claim means."""
        pairs = [(c.claimed, c.actual) for c in self.wrong if c.claimed != c.actual]
        return len(pairs), float(np.nansum([abs(x - y) / (abs(x) + abs(y)) for x, y in pairs]))


def compare(
    entries: Sequence[Entry], names: ClaimNames, values: Mapping[str, float], state: State
) -> ClaimComparison:
    """A number must round to the truth, and a formula must equal it but for rounding errors."""
    point = {**values, **state, **{names.stars[name]: size for name, size in state.items()}}
    exprs = expressions(entries, names)
    missing = {name: np.nan for expr in exprs for name in expr.symbols - point.keys()}
    found = with_error(exprs, point | missing)
    comparisons = []
    for entry, (x, dx), (y, dy) in zip(entries, found[::2], found[1::2], strict=True):
        if span := entry.claimed.span:
            comparison = ValueComparison(
                entry, sum(span) / 2, float(y), entry.claimed.admits(float(y))
            )
        else:
            is_finite = np.isfinite(x) and np.isfinite(y)
            agrees = is_finite and abs(x - y) <= _AGREEMENT * abs(y) + dx + dy
            comparison = ValueComparison(entry, float(x), float(y), bool(agrees))
        comparisons.append(comparison)
    return ClaimComparison(state, point, comparisons)


def expressions(entries: Sequence[Entry], names: ClaimNames) -> list[Expr]:
    """For each entry what is claimed, written out, and then the truth."""
    return [x for e in entries for x in (names.written_out(e.claimed.written), e.truth)]
