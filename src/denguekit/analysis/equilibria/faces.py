"""Which compartments can be empty together at an equilibrium.

Signs alone rule out nearly all of the 2^n faces of the non-negative orthant: an empty compartment
with an inflow, or a full one that only drains, is not at rest. No face with an equilibrium is lost.
"""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from denguekit.expr.nodes import Expr, walk
from denguekit.expr.signs import NIL, NONNEGATIVE, POSITIVE, possible_signs

_MOST_FACES = 128
_LARGE, _HUGE = 40, 150
_SECONDS = 8.0
_WORK = 600_000
"""Nodes whose signs are worked out, in a huge model."""

Face = tuple[str, ...]
"""The compartments that are not empty."""


class Faces(NamedTuple):
    present: list[Face]
    complete: bool
    undefined: bool
    """Whether a face was left out because a rate divides by zero on it."""


def candidate_faces(slopes: Mapping[str, Expr], others: Sequence[Expr]) -> Faces:
    """``slopes`` has each unknown's derivative, and ``others`` what must vanish besides."""
    search = _Search(slopes, others)
    found: dict[Face, None] = {}
    most = _MOST_FACES // (1 if len(slopes) <= _LARGE else 4 if len(slopes) <= _HUGE else 16)
    # From both ends, so that a list cut short still has the fullest and the emptiest faces.
    with suppress(TimeoutError):
        for pair in zip(search.faces(POSITIVE, NIL), search.faces(NIL, POSITIVE), strict=True):
            met = pair[0] == pair[1] or not found.keys().isdisjoint(pair)
            found |= dict.fromkeys(pair)
            if met:
                break
            if len(found) >= most:
                raise TimeoutError
        return Faces(list(found), True, search.undefined)
    return Faces(list(found), False, search.undefined)


class _Search:
    def __init__(self, slopes: Mapping[str, Expr], others: Sequence[Expr]) -> None:
        self.own = slopes
        self.all = [*slopes.values(), *others]
        self.orders = {expr: (walk([expr]), tuple(expr.symbols)) for expr in self.all}
        self.known: dict[tuple[object, ...], int] = {}
        self.undefined = False
        self.left = _WORK if len(slopes) > _HUGE else math.inf
        self.deadline = time.monotonic() + _SECONDS

    def faces(self, first: int, second: int) -> Iterator[Face]:
        """Depth first, giving each undecided compartment the two signs in this order."""
        pending = [dict.fromkeys(self.own, NONNEGATIVE)]
        while pending:
            if self.left < 0 or time.monotonic() > self.deadline:
                raise TimeoutError
            signs = pending.pop()
            if not self.narrow(signs):
                continue
            if name := next((n for n, sign in signs.items() if sign == NONNEGATIVE), None):
                pending += signs | {name: second}, signs | {name: first}
            else:
                yield tuple(name for name, sign in signs.items() if sign == POSITIVE)

    def narrow(self, signs: dict[str, int]) -> bool:
        """Settle each compartment whose own balance allows one sign. False if nothing fits."""
        changed = True
        while changed:
            changed = False
            for name in [name for name, sign in signs.items() if sign == NONNEGATIVE]:
                fits = (
                    s for s in (NIL, POSITIVE) if self.can_rest(self.own[name], signs | {name: s})
                )
                signs[name] = sum(fits)
                if not signs[name]:
                    return False
                changed |= signs[name] != NONNEGATIVE
        outcomes = [self.outcome(expr, signs) for expr in self.all]
        self.undefined |= 0 in outcomes and all(s & NIL for s in outcomes if s)
        return all(outcome & NIL for outcome in outcomes)

    def outcome(self, expr: Expr, signs: Mapping[str, int]) -> int:
        order, names = self.orders[expr]
        if (key := (expr, *map(signs.get, names))) not in self.known:
            self.left -= len(order)
            self.known[key] = possible_signs(order, signs)
        return self.known[key]

    def can_rest(self, slope: Expr, signs: Mapping[str, int]) -> bool:
        outcome = self.outcome(slope, signs)
        return not outcome or bool(outcome & NIL)
