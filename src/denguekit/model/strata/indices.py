"""Indices, and the labels that they run over."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from denguekit.core.errors import listing, quote, suggest
from denguekit.expr.nodes import COMPARISONS
from denguekit.expr.tokens import ExpressionError
from denguekit.model import limits
from denguekit.model.strata.subscripts import Condition, Subscripts, Term

ENDS = ("first", "last")

At = Mapping[str, str]
"""The current label of each index."""


class Labels:
    """Indices with the same labels use the same one of these."""

    def __init__(self, words: Sequence[str]) -> None:
        self.words = tuple(words)
        self.positions = {word: position for position, word in enumerate(words)}
        numbers = [int(word) for word in words if word.isdecimal()]
        self.are_numbers = len(numbers) == len(words) and numbers == sorted(set(numbers))

    def __len__(self) -> int:
        return len(self.words)

    def __str__(self) -> str:
        return listing(self.words, 6)

    def include(self, other: "Labels") -> bool:
        """Whether these contain the other labels. Two different ranges of numbers never do."""
        return other is self or (
            not other.are_numbers and other.positions.keys() <= self.positions.keys()
        )


class Indices(dict[str, Labels]):
    """The labels of each index. Methods raise ``ExpressionError``."""

    def labels(self, index: str) -> Labels:
        if index not in self:
            fix = suggest(index, self, "declare it under 'indices:'")
            raise ExpressionError(f"{quote(index)} is not an index", fix, code="unknown-name")
        return self[index]

    def current_label(self, index: str, at: At) -> str:
        if index not in at:
            fix = f"put it in the name or the arrow on the left, or write sum({index}, ...)"
            raise ExpressionError(f"it is not clear which {index} is meant", fix, code="ambiguous")
        return at[index]

    def label(self, term: Term, axis: Labels, at: At) -> str | None:
        """None for a step beyond the first or the last."""
        labels = self.get(term.word, axis)
        if not axis.include(labels):
            what = f"{term.word} runs over {labels}, but this subscript needs {axis}"
            fix = "check the order of the indices, or use another"
            raise ExpressionError(what, fix, code="conflict")
        position = self._position(term, labels, at)
        if 0 <= position < len(labels):
            return labels.words[position]
        if term.word in self:
            return None
        what = f"{term.word} {term.shift:+} is beyond the labels"
        raise ExpressionError(what, f"choose from {axis}", code="bad-value")

    def holds(self, condition: Condition, at: At) -> bool:
        left, sign, right = condition
        axis = self.labels(left)
        other = self.get(right.word, axis)
        if other.include(axis):
            axis = other
        elif not axis.include(other):
            what = f"{left} and {right.word} run over different labels"
            raise ExpressionError(what, "compare indices of one kind", code="conflict")
        positions = self._position(Term(left), axis, at), self._position(right, axis, at)
        return bool(COMPARISONS[sign](*positions))

    def unbound(self, parts: Iterable[Subscripts], at: At) -> list[str]:
        """The indices that have no label yet, in the order in which they are written."""
        words = (term.word for part in parts for term in part.terms)
        return list(dict.fromkeys(word for word in words if word in self and word not in at))

    def combinations(self, running: Iterable[str]) -> int:
        return math.prod(len(self.labels(index)) for index in running)

    def run(self, running: Sequence[str], parts: Sequence[Subscripts], at: At) -> Iterator[At]:
        """Each combination of labels that meets the conditions. The last index runs fastest."""
        if self.combinations(running) > limits.COMBINATIONS:
            raise too_many(self.combinations(running))
        conditions = [condition for part in parts for condition in part.conditions]
        for labels in itertools.product(*(self[index].words for index in running)):
            here = {**at, **dict(zip(running, labels, strict=True))}
            if all(self.holds(condition, here) for condition in conditions):
                yield here

    def _position(self, term: Term, axis: Labels, at: At) -> int:
        word = self.current_label(term.word, at) if term.word in self else term.word
        if word in ENDS:
            return (0 if word == "first" else len(axis) - 1) + term.shift
        if word not in axis.positions:
            index = next(name for name, labels in self.items() if labels is axis)
            what = f"{quote(word)} is not an index, and not a label of {index},"
            fix = suggest(word, axis.words, f"use the index {index} or one of {axis}")
            raise ExpressionError(what, fix, code="unknown-name")
        return axis.positions[word] + term.shift


def too_many(count: int) -> ExpressionError:
    size = f"{count:,}" if count < 1e15 else "over 1e15"
    what = f"{size} combinations of labels, over the limit of {limits.COMBINATIONS:,},"
    return ExpressionError(what, "use fewer strata", code="over-limit")
