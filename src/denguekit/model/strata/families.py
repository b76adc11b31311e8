"""The names that have indices, and the ordinary names that they stand for."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from denguekit.core.errors import Problem
from denguekit.expr.tokens import NAME, ExpressionError, name_key
from denguekit.model.strata.indices import At, Indices, Labels
from denguekit.model.strata.subscripts import Reference, Subscripts

Cell = tuple[tuple[Labels, str], ...]
"""Where a stratum's value is in a table: a label for each level."""


class Stratum(NamedTuple):
    name: str
    at: At
    cell: Cell = ()


@dataclass(eq=False)
class Family:
    name: str
    section: str
    indices: tuple[str, ...]
    """One for each subscript, to show in messages."""
    axes: tuple[Labels, ...]
    members: dict[tuple[str, ...], str] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.spelled(self.indices)

    def spelled(self, labels: Iterable[str]) -> str:
        return f"{self.name}[{', '.join(labels)}]"


@dataclass(eq=False)
class Strata:
    """Methods raise ``ExpressionError``."""

    indices: Indices
    families: dict[str, Family] = field(default_factory=dict)
    """By ``name_key``."""
    doubts: list[str] = field(default_factory=list)
    """Lines that can be read, but that look like slips."""

    def family(self, name: str) -> Family | None:
        return self.families.get(name_key(name))

    def labels(self, family: Family, subscripts: Subscripts, at: At) -> tuple[str, ...] | None:
        """None for a step beyond the first or the last."""
        if len(subscripts.terms) != len(family.axes):
            what = (
                f"{family.name} has {len(family.axes)} subscript(s), not {len(subscripts.terms)},"
            )
            raise ExpressionError(what, f"write {family}")
        pairs = zip(subscripts.terms, family.axes, strict=True)
        found = [self.indices.label(term, axis, at) for term, axis in pairs]
        return tuple(map(str, found)) if all(found) else None

    def reach(
        self, family: Family, subscripts: Subscripts, at: At
    ) -> Iterator[tuple[tuple[str, ...], At, Cell]]:
        """The labels that subscripts run over, whether or not the family has them."""
        running = self.indices.free([subscripts], at)
        for here in self.indices.run(running, [subscripts], at):
            if labels := self.labels(family, subscripts, here):
                yield labels, here, tuple((self.indices[index], here[index]) for index in running)

    def select(self, family: Family, reference: Reference, at: At) -> list[Stratum]:
        """The members that a reference names. A bare name is all of them."""
        if not reference.subscripts.terms:
            return [
                Stratum(name, at, tuple(zip(family.axes, labels, strict=True)))
                for labels, name in family.members.items()
            ]
        found = [
            Stratum(family.members[labels], here, cell)
            for labels, here, cell in self.reach(family, reference.subscripts, at)
            if labels in family.members
        ]
        if not found and not at:
            raise ExpressionError("no such stratum is declared", f"see the lines for {family}")
        return found

    @cached_property
    def homes(self) -> Mapping[str, tuple[Family, tuple[str, ...]]]:
        """For each ordinary name, its family and labels."""
        return {
            name: (family, labels)
            for family in self.families.values()
            for labels, name in family.members.items()
        }

    def common_name(self, group: Sequence[str]) -> str:
        """The first of these names, with only the labels that the group's other strata share."""
        if group[0] not in self.homes:
            return group[0]
        family, labels = self.homes[group[0]]
        own = [self.homes[name][1] for name in group if name in family.members.values()]
        shared = (label for n, label in enumerate(labels) if all(x[n] == label for x in own))
        return "_".join((family.name, *shared))

    def respelled(self, text: str) -> str:
        """A message with ``S[north]`` for ``S_north``."""

        def spelled(word: re.Match[str]) -> str:
            home = self.homes.get(word[0])
            return home[0].spelled(home[1]) if home else word[0]

        return re.sub(NAME, spelled, text)

    def pattern(self, text: str) -> str:
        """What messages share if they differ only in strata and numbers."""
        bare = re.sub(r"'[^']*\.\.\.'|\[[^\[\]]*\]", "", self.respelled(text))
        return re.sub(r"(?<!\w)-?\d[\d.]*(?:e[-+]?\d+)?", "", bare)

    def merged_problems(self, problems: Iterable[Problem]) -> list[Problem]:
        """One message for each mistake, rather than for each stratum."""
        first: dict[object, Problem] = {}
        for problem in problems:
            first.setdefault((problem.place, self.pattern(problem.what)), problem)
        return [replace(p, what=self.respelled(p.what)) for p in first.values()]

    def summarised(self, warnings: Iterable[str]) -> Iterator[str]:
        groups: dict[str, list[str]] = {}
        for text in warnings:
            groups.setdefault(self.pattern(text), []).append(text)
        for first, *others in groups.values():
            yield first + f" The like holds for {len(others)} more." * bool(others)
