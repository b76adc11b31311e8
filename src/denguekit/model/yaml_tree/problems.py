"""Collect all the mistakes in a file, so that the user can correct them in one edit."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol

from denguekit.core.errors import InputError, Place, Problem, ProblemCode
from denguekit.expr.tokens import ExpressionError
from denguekit.model import limits


class StratumSpelling(Protocol):
    """What ``Problems`` needs of a model's strata."""

    def merged_problems(self, new: Iterable[Problem], seen: set[object]) -> Iterator[Problem]: ...


class Problems:
    """The mistakes found so far in the file named ``origin``."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.strata: StratumSpelling | None = None
        """Once set, a mistake that many strata have is reported once, with subscripts."""
        self._problems: list[Problem] = []
        self._seen: set[object] = set()

    def __len__(self) -> int:
        return len(self._problems)

    def place(self, line: int | None) -> Place:
        return Place(self.origin, line)

    def add(self, line: int | None, what: str, fix: str, code: ProblemCode = "bad-value") -> None:
        self.append(Problem(self.place(line), what, fix, code=code))

    def add_error(self, line: int | None, error: ExpressionError, text: str) -> None:
        """Record the mistake in the expression ``text``, with the code that it already has."""
        self.append(error.as_problem(self.place(line), text))

    @contextmanager
    def catching(self, line: int | None, text: str) -> Iterator[None]:
        """End the block at a mistake in the expression ``text``, and record the mistake."""
        try:
            yield
        except ExpressionError as error:
            self.add_error(line, error, text)

    def append(self, *problems: Problem) -> None:
        merged = self.strata.merged_problems(problems, self._seen) if self.strata else problems
        for problem in merged:
            self._problems.append(problem)
            if len(self._problems) >= limits.PROBLEMS:
                fix = "correct these mistakes first"
                last = Problem(self.place(None), "reading stopped here", fix, code="over-limit")
                raise self.error(last)

    def raise_any(self) -> None:
        if self._problems:
            raise self.error()

    def error(self, *later: Problem) -> InputError:
        """The error that lists each mistake once, in the order of the lines, and then ``later``."""
        in_order = sorted(self._problems, key=lambda p: (p.place and p.place.line) or 0)
        return InputError(*dict.fromkeys(in_order), *later)

    def fatal(
        self, line: int | None, what: str, fix: str, code: ProblemCode = "bad-value"
    ) -> InputError:
        """The error for a mistake that ends the reading, with those found before it."""
        self.add(line, what, fix, code)
        return self.error()

    def check_limit(self, line: int | None, count: int, most: int, things: str) -> None:
        """End the reading if there are more of some ``things`` than the limit allows."""
        if count > most:
            what = f"there are {count:,} {things}, over the limit of {most:,}"
            raise self.fatal(line, what, "use a smaller model", "over-limit")

    def fatal_error(self, line: int | None, error: ExpressionError, text: str) -> InputError:
        """Like ``fatal``, for a mistake in the expression ``text``."""
        self.add_error(line, error, text)
        return self.error()
