"""Sentences, equations and matrices of one model, as boxes that fit a given width."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from denguekit.expr.parse import parse
from denguekit.expr.tokens import ExpressionError
from denguekit.model.model import Model
from denguekit.present.document import VERBATIM
from denguekit.present.maths.boxes import Box, numeral, operator, row
from denguekit.present.maths.fitting import Display, Equation, Fitter, fitted_matrix, pieces
from denguekit.present.maths.layout import RELATIONS, Layout, applied
from denguekit.present.maths.names import NEXT_GENERATION, TypesetNames, generation_letter
from denguekit.present.maths.prose import NUMBER, RELATION, formulas_in

LONGEST_FORMULA = 3000
"""In characters. Nobody reads a longer one."""
_PIECE_IN_TEXT = 12.0
_LONG_IN_TEXT = 24.0
_STACKED_PIECE = 14.0
_UNPARSED = re.compile(rf"{NEXT_GENERATION}|\bg\((\w+)\)|\w+'")
"""What arguments write, and the grammar of model files lacks."""


class Inline(NamedTuple):
    """A formula in a sentence, with the punctuation that must stay beside it."""

    pieces: Sequence[Box]
    before: str
    after: str
    apart: bool
    """Whether it is better set on a line of its own."""


class Typesetter:
    def __init__(self, model: Model) -> None:
        self.scope = model.structure.scope
        self.names = TypesetNames(frozenset(self.scope.names.values()))
        self._letter = self.names(self.names.spare_letter("PQZWYCBG"))

    def sentence(self, text: str, *, breaks: bool = False) -> list[str | Inline]:
        """Text and formulas in turn. With ``breaks``, a long formula may get its own line."""
        spans: list[str | Inline] = []
        for position, part in enumerate(VERBATIM.split(text)):
            spans += [part] if position % 2 else self._spans(part, breaks)
        return [span for span in spans if span]

    def _spans(self, text: str, breaks: bool) -> Iterator[str | Inline]:
        found = {}
        for start, end in formulas_in(text, self.names.declared):
            with suppress(ExpressionError):
                found[start, end] = self._statement(text[start:end], flat=True)
        has_long = any(box.width > _LONG_IN_TEXT for box in found.values())
        may_part = breaks and (has_long or text.count("' = ") > 1)
        position = 0
        for (start, end), box in found.items():
            source = text[start:end]
            parts = pieces(box, _PIECE_IN_TEXT, flat=True) if box.width > _PIECE_IN_TEXT else [box]
            apart = may_part and (box.width > _LONG_IN_TEXT or "' = " in source)
            if apart:
                stacked = pieces(self._statement(source, flat=False), _STACKED_PIECE)
                apart = max(piece.width for piece in stacked) <= _STACKED_PIECE + 2
                parts = stacked if apart else parts
            before = "(" * text.endswith("(", position, start)
            tail = text[end : end + 3]
            after = tail[: len(tail) - len(tail.lstrip(".,;:)"))]
            yield text[position : start - len(before)].replace("->", "→")
            yield Inline(parts, before, after, apart)
            position = end + len(after)
        yield text[position:].replace("->", "→")

    def _statement(self, text: str, *, flat: bool) -> Box:
        """Expressions with relations between them. Those inside ``if()`` are the parser's."""
        parts: list[Box] = []
        start = 0
        for link in (*RELATION.finditer(text), None):
            side = text[start : link.start() if link else None]
            if link and side.count("(") != side.count(")"):
                continue
            box = self._expression(side, flat=flat)
            is_sum = any(part.kind == "operator" and part.text in "+−" for part in box.parts)
            parts += box.parts if is_sum else [box]
            if link:
                parts.append(operator(RELATIONS.get(link[1], link[1])))
                start = link.end()
        return row(*parts)

    def _expression(self, text: str, *, flat: bool = False) -> Box:
        if re.fullmatch(f"[-+]?{NUMBER}", text):
            return numeral(text)
        if len(text) > LONGEST_FORMULA:
            raise ExpressionError("too long", "")
        special: dict[str, Box] = {}

        def stand_in(found: re.Match[str]) -> str:
            name = f"ǃ{len(special)}"  # a letter that no keyboard has
            call = applied(self.names("g"), [self.names(found[1])]) if found[1] else None
            special[name] = call or self.names(found[0])
            return name

        expr, _ = parse(_UNPARSED.sub(stand_in, text), self.scope)
        return Layout(lambda name: special.get(name) or self.names(name), flat=flat)(expr)

    def _right(self, text: str) -> Box:
        try:
            return self._expression(text)
        except ExpressionError:
            return Box("upright", "(too long to print)")

    def _left(self, name: str) -> Box:
        if not name.endswith("'"):
            return self.names(name)
        d = Box("italic", "d")
        return Box("fraction", parts=(row(d, self.names(name[:-1])), row(d, Box("italic", "t"))))

    def equations(
        self, formulas: Mapping[str, str], where: Mapping[str, str], width: float, *, aligned: bool
    ) -> Display:
        """A name that ends with a prime stands for a derivative by time."""
        main, given = (
            [(self._left(name), self._right(text)) for name, text in group.items()]
            for group in (formulas, where)
        )
        return Fitter(width, self._letter, aligned=aligned).display(main, given)

    def matrix(
        self, name: str, rows: Sequence[Sequence[str]], width: float, *, aligned: bool
    ) -> Display:
        """If no naming of entries makes it fit, the entries that are not zero are listed."""
        cells = {
            (i, j): self._right(text)
            for i, line in enumerate(rows)
            for j, text in enumerate(line)
            if text != "0"
        }
        own = generation_letter(self.names.declared) if name == NEXT_GENERATION else name
        letter = Box("italic", own)
        left = letter if name != NEXT_GENERATION else row(letter, operator("="), self.names(name))
        room = width - operator("=").width - (left.width if aligned else 0)
        matrix, entries = fitted_matrix(letter, cells, len(rows), room)
        fitter = Fitter(width, self._letter, aligned=aligned)
        if matrix:
            return fitter.display([(left, matrix)], entries)
        others: Equation = Box("upright", "others"), numeral("0")
        named = [(letter, self.names(name))] * (name == NEXT_GENERATION)
        return fitter.display([*named, *entries, others], [])
