"""The few graph operations that models need. A graph maps each node to its successors."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def reachable(graph: Mapping[N, Iterable[N]], starts: Iterable[N]) -> set[N]:
    """The starts and everything downstream of them."""
    return set(distances(graph, *starts))


def distances(graph: Mapping[N, Iterable[N]], *starts: N) -> dict[N, int]:
    """The fewest edges from any start to each node that they reach."""
    edges, queue = dict.fromkeys(starts, 0), list(starts)
    for node in queue:
        for successor in graph.get(node, ()):
            if successor not in edges:
                edges[successor] = edges[node] + 1
                queue.append(successor)
    return edges


def components(nodes: Sequence[N], graph: Mapping[N, Iterable[N]]) -> list[list[N]]:
    """The strongly connected components, in the order of ``nodes``."""
    reverse: dict[N, list[N]] = {}
    for node, successors in graph.items():
        for successor in successors:
            reverse.setdefault(successor, []).append(node)
    groups: list[list[N]] = []
    placed: set[N] = set()
    for node in nodes:
        if node not in placed:
            group = reachable(graph, [node]) & reachable(reverse, [node])
            groups.append([other for other in nodes if other in group])
            placed |= group
    return groups


def dependency_order(needs: Mapping[str, Iterable[str]]) -> tuple[list[str], list[list[str]]]:
    """The names, each after those that it needs, and the cycles that had to be left out."""
    graph = {name: sorted(set(needed) & needs.keys()) for name, needed in needs.items()}
    cycles: list[list[str]] = []
    while len(cycles) < 20:
        try:
            order = list(TopologicalSorter(graph).static_order())
            return [name for name in order if name in graph], cycles
        except CycleError as error:
            cycles.append(error.args[1][::-1])
            graph = {name: needed for name, needed in graph.items() if name not in cycles[-1]}
    return [], cycles
