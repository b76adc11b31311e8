"""Make formulas fit a line: cut them where a line may break, and name what cannot be cut."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from denguekit.present.maths.boxes import (
    COMMA,
    DOT,
    MINUS,
    SCRIPT_SCALE,
    SPACE,
    Box,
    fence,
    joined,
    numeral,
    operator,
    row,
    script,
    table,
)

_NAME_WIDTH = 2.0
"""Nothing narrower is worth a name."""
_RELATION_WIDTH = operator("=").width


class Line(NamedTuple):
    left: Box
    pieces: Sequence[Box]
    """The right side with its relation. A line may break before each piece."""


class Display(NamedTuple):
    lines: Sequence[Line]
    where: Sequence[Line]


Equation = tuple[Box, Box]


def pieces(box: Box, room: float, *, flat: bool = False) -> list[Box]:
    """Cut before each operator of a sum, and between factors only where the room runs out.

    A product that goes on says so with a cross. In ``flat`` text nothing can be named, so brackets
    and roots are opened too.
    """
    found: list[list[Box]] = [[]]
    for atom, is_step in _atoms(box, room, flat):
        last = found[-1]
        has_value = any(part.kind not in ("operator", "sign", "space") for part in last)
        is_full = has_value and sum(part.width for part in (*last, atom)) > room + _RELATION_WIDTH
        is_stub = flat and sum(part.width for part in last) < _NAME_WIDTH
        if is_step and has_value and not is_stub:
            found.append([])
        elif is_full and last[-1] == SPACE and atom != DOT:
            while last[-1] in (SPACE, DOT):
                last.pop()
            found.append([] if last[-1] == COMMA else [operator("×")])
        elif is_full and last[-1].text == "/":
            found.append([])
        found[-1].append(atom)
    return [row(*parts) for parts in found]


def _atoms(box: Box, room: float, flat: bool) -> Iterator[tuple[Box, bool]]:
    if box.kind == "row":
        for part in box.parts:
            if part.width > room:
                yield from _atoms(part, room, flat)
            else:
                yield part, part.kind == "operator" and part.text != "×"
    elif flat and box.kind == "fence":
        yield Box("sign", box.text[0]), False
        yield from _atoms(box.parts[0], room, flat)
        yield Box("sign", box.text[1]), False
    elif flat and box.kind == "root":
        yield from _atoms(script(fence(box.parts[0]), above=numeral("0.5")), room, flat)
    elif flat and box.kind == "script" and box.parts[0].kind == "fence":
        *inside, (last, _) = _atoms(box.parts[0], room, flat)
        yield from inside
        yield replace(box, parts=(last, *box.parts[1:])), False
    else:
        yield box, False


class Fitter:
    """Fits one display to a width. Parts that it names are defined under ``where``."""

    def __init__(self, width: float, letter: Box, *, aligned: bool) -> None:
        self.width, self.letter, self.aligned = width, letter, aligned
        self.named: dict[Box, Box] = {}

    def display(self, equations: Sequence[Equation], where: Sequence[Equation]) -> Display:
        lefts = [left.width for left, _ in (*equations, *where)]
        indent = max([*lefts, _NAME_WIDTH]) if self.aligned else 1.0
        room = max(self.width - indent - 2 * _RELATION_WIDTH, 3 * _NAME_WIDTH)
        lines = [self._line(*equation, room) for equation in equations]
        given = [self._line(*equation, room) for equation in where]
        parts: list[Line] = []
        while len(parts) < len(self.named):
            body, name = list(self.named.items())[len(parts)]
            parts.append(self._line(name, body, room))
        return Display(lines, [*parts, *given])

    def _line(self, left: Box, right: Box, room: float) -> Line:
        first, *rest = pieces(self._opened(self._without_cases(right), room), room)
        return Line(left, [row(operator("="), first), *rest])

    def _without_cases(self, box: Box) -> Box:
        """Cases within a formula read better under a name of their own."""
        if box.text == "()" and box.parts[0].kind == "cases":
            return self._name(box.parts[0])
        return (
            replace(box, parts=tuple(map(self._without_cases, box.parts))) if box.is_tall else box
        )

    def _opened(self, box: Box, room: float) -> Box:
        """A row may stay long, since it can be cut."""
        if box.kind == "row":
            can_break = any(part.kind in ("operator", "space") for part in box.parts)
            rests = (0.0 if can_break else box.width - part.width for part in box.parts)
            return row(*(self._opened(p, room - x) for p, x in zip(box.parts, rests, strict=True)))
        return box if box.kind == "matrix" else self._shrunk(box, room)

    def _shrunk(self, box: Box, room: float) -> Box:
        if box.width <= max(room, _NAME_WIDTH) or not box.parts:
            return box
        if box.kind == "row":
            return self._shrunk_row(box, room)
        if box.kind == "cases":
            box = table("cases", (self._case(line, room) for line in box.parts))
        elif box.kind == "script":
            base, below, above = box.parts
            above = self._shrunk(above, room / 2)
            base = self._shrunk(base, room - SCRIPT_SCALE * above.width)
            box = replace(box, parts=(base, below, above))
        else:
            margin = box.width - max(part.width for part in box.parts)
            parts = tuple(self._shrunk(part, room - margin) for part in box.parts)
            if box.text == "()" and parts[0] in self.named.values():
                return row(Box("sign"), parts[0])
            box = replace(box, parts=parts)
        return box

    def _shrunk_row(self, box: Box, room: float) -> Box:
        """Shorten the widest part if that is enough. Otherwise the whole gets a name."""
        widest = max(box.parts, key=lambda part: part.width)
        left = room - (box.width - widest.width)
        is_test = any(part.kind == "operator" and part.text in "<>≤≥=≠" for part in box.parts)
        if is_test or COMMA in box.parts:  # no value that a name could stand for
            return row(*(self._shrunk(part, room / 3) for part in box.parts))
        if left >= room / 2 or box.parts[0].kind == "sign" or box.parts[0].text == "if ":
            return row(*(self._shrunk(p, left) if p is widest else p for p in box.parts))
        return self._name(box)

    def _case(self, line: Box, room: float) -> list[Box]:
        value, test = line.parts
        test = self._shrunk(test, room - 3 - _NAME_WIDTH)
        if value.parts and value.width > max(_NAME_WIDTH, min(room / 2, room - 3 - test.width)):
            value = self._name(value)
        return [value, test]

    def _name(self, box: Box) -> Box:
        return self.named.setdefault(box, script(self.letter, numeral(str(len(self.named) + 1))))


def fitted_matrix(
    letter: Box, cells: Mapping[tuple[int, int], Box], size: int, room: float
) -> tuple[Box | None, list[Equation]]:
    """A square matrix with its widest entries named, or None and every entry if none will fit."""
    zero = numeral("0")

    def name(i: int, j: int) -> Box:
        indices = [numeral(str(i + 1)), numeral(str(j + 1))]
        return script(letter, joined(indices, COMMA) if size > 9 else row(*indices))

    for widest in (room, 12, 9, 7, 5, 4, 3, 2, 0):
        named: dict[Box, Box] = {}
        shown = dict(cells)
        for key, cell in sorted(cells.items()):
            if cell.width > max(widest, name(*key).width):
                opposite = cell.parts[1] if cell.parts[:1] == (MINUS,) else None
                if opposite in named and len(cell.parts) == 2 and widest:
                    shown[key] = row(MINUS, named[opposite])
                else:
                    shown[key] = named.setdefault(cell, name(*key))
        lines = ([shown.get((i, j), zero) for j in range(size)] for i in range(size))
        if (matrix := table("matrix", lines)).width <= room:
            return matrix, [(label, cell) for cell, label in named.items()]
    return None, [(name(*key), cell) for key, cell in sorted(cells.items())]
