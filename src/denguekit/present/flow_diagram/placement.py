"""Where the boxes go: each population runs down the page, beside the one that it infects."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from denguekit.model.graphs import dependency_order, reachable
from denguekit.model.parts import Structure
from denguekit.present.flow_diagram.content import Contagion

_WIDEST = 4
"""Boxes side by side in one population: one for each serotype."""


class Seat(NamedTuple):
    name: str
    row: int
    column: float


class Block(NamedTuple):
    """A population's boxes."""

    population: str
    seats: tuple[Seat, ...]
    outward: int
    """The side that faces away from the neighbouring population: -1 left, 1 right."""

    @property
    def columns(self) -> float:
        return 1 + max(seat.column for seat in self.seats)


Plan = tuple[tuple[Block, ...], ...]
"""Shelves of blocks, from the top of the page."""


def plans(structure: Structure, contagions: Sequence[Contagion]) -> list[Plan]:
    """The different arrangements that are worth a try, the most promising first."""
    order = _paired(structure, contagions)
    found = []
    for columns in (3, 1, 4):
        for abreast in (True, False):
            seats = {name: _seats(structure, name, abreast) for name in order}
            found += [_shelved(seats, columns, mirrored) for mirrored in (False, True)]
    return list(dict.fromkeys(found))


def _paired(structure: Structure, contagions: Sequence[Contagion]) -> list[str]:
    """The populations, each followed by the one that it shares most infections with."""
    home = {name: group for group, names in structure.populations.items() for name in names}
    links = [
        {home[source], home[target]}
        for contagion in contagions
        for source in contagion.sources
        for _, target in contagion.flows
        if target
    ]
    waiting, order = list(structure.populations), list[str]()
    while waiting:
        ties = [links.count({*order[-1:], name}) if len(order) % 2 else 0 for name in waiting]
        order.append(waiting.pop(ties.index(max(ties))))
    return order


def _shelved(seats: Mapping[str, tuple[Seat, ...]], columns: int, mirrored: bool) -> Plan:
    shelves: list[list[Block]] = []
    for population, own in seats.items():
        block = Block(population, own, 1)
        if shelves and len(shelves[-1]) == 1 and shelves[-1][0].columns + block.columns <= columns:
            shelves[-1] = [shelves[-1][0]._replace(outward=-1), block]
        else:
            shelves.append([block])
    return tuple(
        tuple(_flipped(block) if (block.outward < 0) != mirrored else block for block in shelf)
        for shelf in shelves
    )


def _flipped(block: Block) -> Block:
    seats = tuple(seat._replace(column=block.columns - 1 - seat.column) for seat in block.seats)
    return block._replace(seats=seats)


def _seats(structure: Structure, population: str, abreast: bool) -> tuple[Seat, ...]:
    """Each box below those that feed it. ``abreast`` lets a side branch share its source's row."""
    members = structure.populations[population]
    onward = _forward_flows(structure, members)
    feeders = {name: [x for x in members if name in onward[x]] for name in members}
    infected = structure.infected or ()

    def drop(source: str, target: str) -> int:
        others = set(onward[source]) - {target}
        rejoins = others & set(onward[target]) if onward[target] else others
        alike = (source in infected) == (target in infected)
        return 0 if abreast and alike and rejoins and feeders[target] == [source] else 1

    rows: dict[str, int] = {}
    order = dependency_order(feeders)[0]
    for name in sorted(order, key=lambda name: not feeders[name] and not onward[name]):
        row = max((rows[x] + drop(x, name) for x in feeders[name]), default=0)
        while list(rows.values()).count(row) >= (_WIDEST if feeders[name] or onward[name] else 1):
            row += 1
        rows[name] = row
    columns: dict[str, float] = {}
    for row in sorted(set(rows.values())):
        wishes = {
            name: min((columns.get(x, _WIDEST) for x in feeders[name]), default=0)
            for name in members
            if rows[name] == row
        }
        names = sorted(wishes, key=wishes.__getitem__)
        column = -1.0
        for position, name in enumerate(names):
            wish = wishes[name] if wishes[name] < _WIDEST else 0
            column = columns[name] = min(max(wish, column + 1), _WIDEST - len(names) + position)
    for name in members:
        fan = {x for x in (*feeders[name], *onward[name]) if abs(rows[x] - rows[name]) == 1}
        alone = list(rows.values()).count(rows[name]) == 1
        level = len({rows[x] for x in fan}) == 1
        if alone and level and not any(fan & set(onward[x]) for x in fan):
            columns[name] = fmean(columns[x] for x in fan)
    return tuple(Seat(name, rows[name], columns[name]) for name in members)


def _forward_flows(structure: Structure, members: Sequence[str]) -> dict[str, list[str]]:
    """The flows within a population, without those that close a circle.

    New infections are taken first, and then flows in the order of the compartments, so what
    leads back up the page is waning or relapse.
    """
    place = {name: position for position, name in enumerate(members)}
    links = [(a, b) for a in members for b in structure.successors.get(a, ()) if b in place]
    links.sort(key=lambda x: (x not in structure.new_infections, place[x[0]] > place[x[1]]))
    onward: dict[str, list[str]] = {name: [] for name in members}
    for source, target in dict.fromkeys(links):
        if source not in reachable(onward, [target]):
            onward[source].append(target)
    return onward
