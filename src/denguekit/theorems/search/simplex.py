"""Linear programming in exact rationals.

A certificate is usually tight, with coefficients that cancel exactly, so a floating-point
solver would give one that fails the check.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq

from denguekit.core.budget import charge

CONSTANT = -1
_ARTIFICIAL = -2
"""The artificial variable of the first phase."""
_GREEDY_PIVOTS = 200
"""After this many, Bland's rule takes over, which cannot cycle."""

Row = dict[int, Any]


def maximise(objective: Mapping[int, Any], rows: Sequence[Row], count: int) -> list[Any] | None:
    """The best z >= 0 with every row >= 0, or None. A row maps variables to coefficients.

    If the objective has no maximum, the result is just some feasible point.
    """
    tableau = {count + k: {j: c for j, c in row.items() if c} for k, row in enumerate(rows)}
    goal = {j: fmpq(c) for j, c in objective.items()}
    if violated := [k for k, row in tableau.items() if row.get(CONSTANT, 0) < 0]:
        for k in violated:
            tableau[k][_ARTIFICIAL] = fmpq(1)
        phase_one = {_ARTIFICIAL: fmpq(-1)}
        most_violated = min(violated, key=lambda k: tableau[k][CONSTANT])
        _pivot(tableau, [phase_one, goal], most_violated, _ARTIFICIAL)
        _improve(tableau, phase_one, goal)
        if phase_one.get(CONSTANT):
            return None
        if _ARTIFICIAL in tableau and (others := list(tableau[_ARTIFICIAL])):
            _pivot(tableau, [goal], _ARTIFICIAL, others[0])
        for row in (*tableau.values(), goal):
            row.pop(_ARTIFICIAL, None)
    _improve(tableau, goal)
    return [tableau.get(j, {}).get(CONSTANT, fmpq(0)) for j in range(count)]


def _improve(tableau: dict[int, Row], goal: Row, *others: Row) -> None:
    pivots = 0
    while rising := [j for j, c in goal.items() if j != CONSTANT and c > 0]:
        entering = max(rising, key=goal.__getitem__) if pivots < _GREEDY_PIVOTS else min(rising)
        ratios = [
            (row.get(CONSTANT, fmpq(0)) / -row[entering], k)
            for k, row in tableau.items()
            if row.get(entering, 0) < 0
        ]
        if not ratios:
            return
        _pivot(tableau, [goal, *others], min(ratios)[1], entering)
        pivots += 1


def _pivot(tableau: dict[int, Row], goals: Sequence[Row], leaving: int, entering: int) -> None:
    old = tableau.pop(leaving)
    pivot = old.pop(entering)
    solved = {j: -c / pivot for j, c in old.items()} | {leaving: 1 / pivot}
    changing = [row for row in (*tableau.values(), *goals) if entering in row]
    length = 1 + int(pivot.height_bits()) / 200
    charge(len(tableau) + (1 + len(changing)) * len(solved) * length)
    for row in changing:
        if weight := row.pop(entering):
            for j, c in solved.items():
                if value := row.get(j, 0) + weight * c:
                    row[j] = value
                else:
                    del row[j]
    tableau[entering] = solved
