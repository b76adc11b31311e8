"""The names that have indices, and the ordinary names that they stand for."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from denguekit.core.errors import Problem
from denguekit.core.notices import Notice
from denguekit.core.numbers import several
from denguekit.expr.tokens import NAME, ExpressionError, name_key
from denguekit.model.strata.indices import At, Indices, Labels
from denguekit.model.strata.subscripts import Subscripts, read_reference

Cell = tuple[tuple[Labels, str], ...]
"""Where a stratum's value is in a table: a label for each level."""


class Stratum(NamedTuple):
    """One member of a family: its ordinary name, and the label of each index."""

    name: str
    at: At
    cell: Cell = ()


@dataclass(eq=False)
class Family:
    """A name with indices, such as ``S[p]``. ``members`` has the ordinary name for its labels."""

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
    """A model's indices and its families. Methods raise ``ExpressionError``."""

    indices: Indices
    families: dict[str, Family] = field(default_factory=dict)
    """By ``name_key``."""
    warnings: list[Notice] = field(default_factory=list)
    """About lines that can be read, but that may be mistakes."""

    def family(self, name: str) -> Family | None:
        return self.families.get(name_key(name))

    def labels(self, family: Family, subscripts: Subscripts, at: At) -> tuple[str, ...] | None:
        """None for a step beyond the first or the last."""
        if len(subscripts.terms) != len(family.axes):
            needed = several(len(family.axes), "subscript")
            what = f"{family.name} has {needed}, not {len(subscripts.terms)},"
            raise ExpressionError(what, f"write {family}")
        pairs = zip(subscripts.terms, family.axes, strict=True)
        labels = [self.indices.label(term, axis, at) for term, axis in pairs]
        return tuple(map(str, labels)) if all(labels) else None

    def label_combinations(
        self, family: Family, subscripts: Subscripts, at: At
    ) -> Iterator[tuple[tuple[str, ...], At, Cell]]:
        """The labels that subscripts run over, whether or not the family has them."""
        running = self.indices.unbound([subscripts], at)
        for here in self.indices.run(running, [subscripts], at):
            if labels := self.labels(family, subscripts, here):
                yield labels, here, tuple((self.indices[index], here[index]) for index in running)

    def select(self, spelling: str, at: At) -> list[Stratum] | None:
        """The members that a reference names: all, for a bare name. None if it has no family."""
        name, subscripts = read_reference(spelling)
        if not (family := self.family(name)):
            return None
        if not subscripts.terms:
            return [
                Stratum(name, at, tuple(zip(family.axes, labels, strict=True)))
                for labels, name in family.members.items()
            ]
        strata = [
            Stratum(family.members[labels], here, cell)
            for labels, here, cell in self.label_combinations(family, subscripts, at)
            if labels in family.members
        ]
        if not strata and not at:
            fix = f"see the lines for {family}"
            raise ExpressionError("no such stratum is declared", fix, code="unknown-name")
        return strata

    @cached_property
    def membership(self) -> Mapping[str, tuple[Family, tuple[str, ...]]]:
        """For each ordinary name, its family and labels."""
        return {
            name: (family, labels)
            for family in self.families.values()
            for labels, name in family.members.items()
        }

    def common_name(self, group: Sequence[str]) -> str:
        """The first of these names, with only the labels that the whole group has."""
        if group[0] not in self.membership:
            return group[0]
        family, labels = self.membership[group[0]]
        all_labels = [self.membership[name][1] for name in group if name in family.members.values()]
        common = (label for n, label in enumerate(labels) if all(x[n] == label for x in all_labels))
        return "_".join((family.name, *common))

    def respelled(self, text: str) -> str:
        """A message with ``S[north]`` for ``S_north``."""

        def spelled(word: re.Match[str]) -> str:
            if word[0] not in self.membership:
                return word[0]
            family, labels = self.membership[word[0]]
            return family.spelled(labels)

        return re.sub(NAME, spelled, text)

    def pattern(self, text: str) -> str:
        """A message without its strata and numbers, to find those that differ only in them."""
        bare = re.sub(r"'[^']*\.\.\.'|\[[^\[\]]*\]", "", self.respelled(text))
        return re.sub(r"(?<!\w)-?\d[\d.]*(?:e[-+]?\d+)?", "", bare)

    def merged_problems(self, new: Iterable[Problem], seen: set[object]) -> Iterator[Problem]:
        """One message for each mistake, not for each stratum. Each is added to ``seen``."""
        for problem in new:
            if (mistake := (problem.place, self.pattern(problem.what))) not in seen:
                seen.add(mistake)
                yield replace(problem, what=self.respelled(problem.what))

    def merged_warnings(self, warnings: Iterable[Notice]) -> Iterator[Notice]:
        """One warning for each group that differs only in strata. ``count`` is the group's size."""
        groups: dict[str, list[Notice]] = {}
        for warning in warnings:
            groups.setdefault(self.pattern(warning), []).append(warning)
        for first, *others in groups.values():
            more = f" The same is true in {several(len(others), 'more case')}."
            yield first.with_text(first + more, count=len(others) + 1) if others else first
