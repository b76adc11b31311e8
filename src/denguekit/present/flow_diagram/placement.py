"""Where the boxes go: each population runs down the page, beside the one that it infects."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from denguekit.model.graphs import dependency_order, reachable
from denguekit.model.parts import Structure
from denguekit.present.flow_diagram.content import Transmission

_WIDEST = 4
"""Boxes side by side in one population: one for each serotype."""


class BoxPosition(NamedTuple):
    name: str
    row: int
    column: float


Positions = tuple[BoxPosition, ...]


class PopulationLayout(NamedTuple):
    """The positions of one population's boxes."""

    population: str
    positions: Positions
    outward: int
    """The side that faces away from the neighbouring population: -1 left, 1 right."""

    @property
    def columns(self) -> float:
        return 1 + max(position.column for position in self.positions)


Arrangement = tuple[tuple[PopulationLayout, ...], ...]
"""Tiers of one or two populations, from the top of the page."""


def arrangements(structure: Structure, transmissions: Sequence[Transmission]) -> list[Arrangement]:
    """The different arrangements to try, with the most promising first."""
    order = _paired(structure, transmissions)
    candidates = []
    for columns in (3, 1, 4):
        for side_by_side in (True, False):
            positions = {name: _positions(structure, name, side_by_side) for name in order}
            candidates += [_in_tiers(positions, columns, mirrored) for mirrored in (False, True)]
    return list(dict.fromkeys(candidates))


def _paired(structure: Structure, transmissions: Sequence[Transmission]) -> list[str]:
    """The populations, each followed by the one with which it exchanges the most infections."""
    owner = {name: group for group, names in structure.populations.items() for name in names}
    links = [
        {owner[source], owner[target]}
        for transmission in transmissions
        for source in transmission.sources
        for _, target in transmission.flows
        if target
    ]
    waiting, order = list(structure.populations), list[str]()
    while waiting:
        ties = [links.count({*order[-1:], name}) if len(order) % 2 else 0 for name in waiting]
        order.append(waiting.pop(ties.index(max(ties))))
    return order


def _in_tiers(positions: Mapping[str, Positions], columns: int, mirrored: bool) -> Arrangement:
    tiers: list[list[PopulationLayout]] = []
    for population, members in positions.items():
        group = PopulationLayout(population, members, 1)
        if tiers and len(tiers[-1]) == 1 and tiers[-1][0].columns + group.columns <= columns:
            tiers[-1] = [tiers[-1][0]._replace(outward=-1), group]
        else:
            tiers.append([group])
    return tuple(
        tuple(_flipped(group) if (group.outward < 0) != mirrored else group for group in tier)
        for tier in tiers
    )


def _flipped(group: PopulationLayout) -> PopulationLayout:
    positions = tuple(x._replace(column=group.columns - 1 - x.column) for x in group.positions)
    return group._replace(positions=positions)


def _positions(structure: Structure, population: str, side_by_side: bool) -> Positions:
    """Place each box below its sources. ``side_by_side`` lets a branch share its source's row."""
    members = structure.populations[population]
    successors = _forward_flows(structure, members)
    sources = {name: [x for x in members if name in successors[x]] for name in members}
    infected = structure.infected or ()

    def drop(source: str, target: str) -> int:
        others = set(successors[source]) - {target}
        rejoins = others & set(successors[target]) if successors[target] else others
        alike = (source in infected) == (target in infected)
        return 0 if side_by_side and alike and rejoins and sources[target] == [source] else 1

    rows: dict[str, int] = {}
    order = dependency_order(sources)[0]
    for name in sorted(order, key=lambda name: not sources[name] and not successors[name]):
        row = max((rows[x] + drop(x, name) for x in sources[name]), default=0)
        capacity = _WIDEST if sources[name] or successors[name] else 1
        while list(rows.values()).count(row) >= capacity:
            row += 1
        rows[name] = row
    columns: dict[str, float] = {}
    for row in sorted(set(rows.values())):
        preferred = {
            name: min((columns.get(x, _WIDEST) for x in sources[name]), default=0)
            for name in members
            if rows[name] == row
        }
        names = sorted(preferred, key=preferred.__getitem__)
        column = -1.0
        for index, name in enumerate(names):
            wanted = preferred[name] if preferred[name] < _WIDEST else 0
            column = columns[name] = min(max(wanted, column + 1), _WIDEST - len(names) + index)
    for name in members:
        linked = {x for x in (*sources[name], *successors[name]) if abs(rows[x] - rows[name]) == 1}
        alone = list(rows.values()).count(rows[name]) == 1
        in_one_row = len({rows[x] for x in linked}) == 1
        if alone and in_one_row and not any(linked & set(successors[x]) for x in linked):
            columns[name] = fmean(columns[x] for x in linked)
    return tuple(BoxPosition(name, rows[name], columns[name]) for name in members)


def _forward_flows(structure: Structure, members: Sequence[str]) -> dict[str, list[str]]:
    """The flows within a population, without those that complete a cycle.

    New infections are taken first, and then flows in the order of the compartments, so a
    flow that leads back up the page is waning immunity or relapse.
    """
    place = {name: index for index, name in enumerate(members)}
    links = [(a, b) for a in members for b in structure.successors.get(a, ()) if b in place]
    links.sort(key=lambda x: (x not in structure.new_infections, place[x[0]] > place[x[1]]))
    successors: dict[str, list[str]] = {name: [] for name in members}
    for source, target in dict.fromkeys(links):
        if source not in reachable(successors, [target]):
            successors[source].append(target)
    return successors
