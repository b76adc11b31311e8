"""Linear programming in exact rationals.

A certificate is usually tight, with coefficients that cancel exactly, so a solver in floating
point would give one that fails the check.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq

CONSTANT = -1
_HELPER = -2
_GREEDY_PIVOTS = 200
"""After this many, Bland's rule takes over, which cannot cycle."""

Row = dict[int, Any]


def maximise(objective: Mapping[int, Any], rows: Sequence[Row], count: int) -> list[Any] | None:
    """The best z >= 0 with every row >= 0, or None. A row maps variables to coefficients.

    If the objective has no maximum, the result is just some solution.
    """
    table = {count + k: {j: c for j, c in row.items() if c} for k, row in enumerate(rows)}
    goal = {j: fmpq(c) for j, c in objective.items()}
    if short := [k for k, row in table.items() if row.get(CONSTANT, 0) < 0]:
        for k in short:
            table[k][_HELPER] = fmpq(1)
        first = {_HELPER: fmpq(-1)}
        _pivot(table, [first, goal], min(short, key=lambda k: table[k][CONSTANT]), _HELPER)
        _improve(table, first, goal)
        if first.get(CONSTANT):
            return None
        if _HELPER in table and (others := list(table[_HELPER])):
            _pivot(table, [goal], _HELPER, others[0])
        for row in (*table.values(), goal):
            row.pop(_HELPER, None)
    _improve(table, goal)
    return [table.get(j, {}).get(CONSTANT, fmpq(0)) for j in range(count)]


def _improve(table: dict[int, Row], goal: Row, *others: Row) -> None:
    pivots = 0
    while rising := [j for j, c in goal.items() if j != CONSTANT and c > 0]:
        entering = max(rising, key=goal.__getitem__) if pivots < _GREEDY_PIVOTS else min(rising)
        limits = [
            (row.get(CONSTANT, fmpq(0)) / -row[entering], k)
            for k, row in table.items()
            if row.get(entering, 0) < 0
        ]
        if not limits:
            return
        _pivot(table, [goal, *others], min(limits)[1], entering)
        pivots += 1


def _pivot(table: dict[int, Row], goals: Sequence[Row], leaving: int, entering: int) -> None:
    old = table.pop(leaving)
    pivot = old.pop(entering)
    solved = {j: -c / pivot for j, c in old.items()} | {leaving: 1 / pivot}
    for row in (*table.values(), *goals):
        if weight := row.pop(entering, None):
            for j, c in solved.items():
                if value := row.get(j, 0) + weight * c:
                    row[j] = value
                else:
                    del row[j]
    table[entering] = solved
