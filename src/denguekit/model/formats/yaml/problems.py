"""Collect the mistakes in a file, so that one edit can mend them all."""

from denguekit.core.errors import InputError, Place, Problem
from denguekit.model import limits
from denguekit.model.strata.families import Strata


class Problems:
    def __init__(self, origin: str) -> None:
        self.origin = origin
        self._found: list[Problem] = []
        self.strata: Strata | None = None
        """Once set, a mistake that many strata share is told once, with subscripts."""
        self._told: set[object] = set()

    def __len__(self) -> int:
        return len(self._found)

    def place(self, line: int | None) -> Place:
        return Place(self.origin, line)

    def add(self, line: int | None, what: str, fix: str) -> None:
        self.append(Problem(self.place(line), what, fix))

    def append(self, problem: Problem) -> None:
        if self.strata:
            if (gist := (problem.place, self.strata.gist(problem.what))) in self._told:
                return
            self._told.add(gist)
            (problem,) = self.strata.retold([problem])
        self._found.append(problem)
        if len(self._found) >= limits.PROBLEMS:
            last = Problem(self.place(None), "reading stopped here", "mend these mistakes first")
            raise InputError(*self._sorted(), last)

    def error(self) -> InputError:
        return InputError(*self._sorted())

    def fatal(self, line: int | None, what: str, fix: str) -> InputError:
        """The error for a mistake that ends the reading, with those found before it."""
        self.add(line, what, fix)
        return self.error()

    def _sorted(self) -> list[Problem]:
        return sorted(self._found, key=lambda p: (p.place and p.place.line) or 0)
