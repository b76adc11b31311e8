"""The content of a flow diagram: the arrows, and which compartments cause which infections."""

from typing import NamedTuple

from denguekit.expr.nodes import ZERO, Expr, add, replace, substitute, symbol
from denguekit.model.parts import Ends, Structure


class Arrow(NamedTuple):
    """All the flows that have the same source and target."""

    ends: Ends
    rate: Expr
    """Individuals per unit of time."""
    shown: Expr | None
    """The rate per capita, if there is one. For a birth, it is the total rate."""


class Transmission(NamedTuple):
    """Each of these compartments causes each of these flows of new infections."""

    sources: tuple[str, ...]
    flows: tuple[Ends, ...]


def arrows(structure: Structure) -> list[Arrow]:
    names = {body: symbol(name) for name, body in structure.definitions.items() if body.args}
    parallel: dict[Ends, list[Expr]] = {}
    for flow in structure.flows:
        parallel.setdefault(flow.ends, []).append(flow.rate)
    result = []
    for ends, rates in parallel.items():
        (rate,) = replace([add(*rates)], names)
        shown: Expr | None = rate
        if source := ends[0]:
            (written_out,) = substitute([rate], structure.definitions)
            shown = _per_capita(rate, source) or _per_capita(written_out, source)
        result.append(Arrow(ends, rate, shown and replace([shown], names)[0]))
    return result


def _per_capita(rate: Expr, source: str) -> Expr | None:
    x = symbol(source)
    for term in rate.terms:
        powers = dict(factor.base_and_exponent for factor in term.factors)
        if powers.get(x, 0) < 1:
            return None
    return add(*(term / x for term in rate.terms))


def transmissions(structure: Structure) -> list[Transmission]:
    """A compartment is infectious if it alone causes infections. Being part of N is not enough."""
    infected = structure.infected or ()
    infectious: dict[Ends, set[str]] = {}
    for flow, rate in zip(structure.flows, structure.rates, strict=True):
        if flow.ends in structure.new_infections:
            no_infection = {x: ZERO for x in infected if x in rate.symbols and x != flow.source}
            (background,) = substitute([rate], no_infection)
            for name in no_infection:
                (alone,) = substitute([rate], no_infection | {name: symbol(name)})
                if alone not in (background, ZERO):
                    infectious.setdefault(flow.ends, set()).add(name)
    groups: dict[tuple[str, ...], list[Ends]] = {}
    for ends, names in infectious.items():
        groups.setdefault(tuple(x for x in infected if x in names), []).append(ends)
    return [Transmission(sources, tuple(flows)) for sources, flows in groups.items()]
