"""What a flow diagram says: an arrow for each pair of ends, and who infects whom."""

from typing import NamedTuple

from denguekit.expr.nodes import ZERO, Expr, add, replace, substitute, symbol
from denguekit.model.parts import Ends, Structure


class Arrow(NamedTuple):
    """All the flows between two ends."""

    ends: Ends
    rate: Expr
    """Individuals per unit of time."""
    shown: Expr | None
    """The rate per capita, if there is one; for a birth, the whole rate."""


class Contagion(NamedTuple):
    """Each of these compartments drives each of these flows of new infections."""

    sources: tuple[str, ...]
    flows: tuple[Ends, ...]


def arrows(structure: Structure) -> list[Arrow]:
    names = {body: symbol(name) for name, body in structure.definitions.items() if body.args}
    parallel: dict[Ends, list[Expr]] = {}
    for flow in structure.flows:
        parallel.setdefault(flow.ends, []).append(flow.rate)
    found = []
    for ends, rates in parallel.items():
        (rate,) = replace([add(*rates)], names)
        shown: Expr | None = rate
        if source := ends[0]:
            (written_out,) = substitute([rate], structure.definitions)
            shown = _per_capita(rate, source) or _per_capita(written_out, source)
        found.append(Arrow(ends, rate, shown and replace([shown], names)[0]))
    return found


def _per_capita(rate: Expr, source: str) -> Expr | None:
    x = symbol(source)
    for term in rate.terms:
        powers = dict(factor.base_and_exponent for factor in term.factors)
        if powers.get(x, 0) < 1:
            return None
    return add(*(term / x for term in rate.terms))


def contagions(structure: Structure) -> list[Contagion]:
    """A compartment infects if it causes infections alone: being counted in N is not enough."""
    infected = structure.infected or ()
    drivers: dict[Ends, set[str]] = {}
    for flow, rate in zip(structure.flows, structure.rates, strict=True):
        if flow.ends in structure.new_infections:
            nobody = {x: ZERO for x in infected if x in rate.symbols and x != flow.source}
            (background,) = substitute([rate], nobody)
            for name in nobody:
                (alone,) = substitute([rate], nobody | {name: symbol(name)})
                if alone not in (background, ZERO):
                    drivers.setdefault(flow.ends, set()).add(name)
    groups: dict[tuple[str, ...], list[Ends]] = {}
    for ends, names in drivers.items():
        groups.setdefault(tuple(x for x in infected if x in names), []).append(ends)
    return [Contagion(sources, tuple(flows)) for sources, flows in groups.items()]
