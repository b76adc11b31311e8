"""Reactions as flows. Whatever is paired, the flows add up to the same equations."""

from collections.abc import Iterator, Sequence

from denguekit.core.errors import Place
from denguekit.expr.nodes import ZERO, Expr, add, cancelled, mul, number
from denguekit.model.parts import Flow, Formulas, Names
from denguekit.model.recovery.terms import unsigned, vanishes_with


def net_changes(changes: Sequence[tuple[str, Expr]]) -> dict[str, Expr]:
    """S + I -> 2 I takes one from S and gives one to I."""
    net: dict[str, Expr] = {}
    for name, count in changes:
        net[name] = cancelled(net.get(name, ZERO) + count)
    return {name: count for name, count in net.items() if count is not ZERO}


def directions(net: Formulas, rate: Expr, is_reversible: bool) -> Iterator[tuple[Formulas, Expr]]:
    """A reversible reaction whose rate is forward minus backward is two reactions."""
    sums = [factor for factor in rate.factors if factor.op == "add"] if is_reversible else []
    reactants, products = _sides(net)
    for total in sums:
        cofactor = mul(*(factor for factor in rate.factors if factor is not total))
        terms = [cofactor * term for term in total.args]
        forward = [term for term in terms if term.coefficient > 0]
        backward = [-term for term in terms if term.coefficient < 0]
        if forward and backward and _needs(forward, reactants) and _needs(backward, products):
            yield net, add(*forward)
            yield {name: -count for name, count in net.items()}, add(*backward)
            return
    yield net, rate


def _needs(terms: Sequence[Expr], names: Names) -> bool:
    return all(vanishes_with(term, name) for term in terms for name in names)


def _sides(net: Formulas) -> tuple[dict[str, Expr], dict[str, Expr]]:
    reactants = {name: unsigned(count) for name, count in net.items() if count.coefficient < 0}
    return reactants, {name: count for name, count in net.items() if name not in reactants}


def is_ambiguous(net: Formulas, infected: Names) -> bool:
    """Whether the pairing decides if an infected product is a new infection."""
    reactants, products = _sides(net)
    kinds = {name in infected for name in reactants}
    return len(kinds) > 1 and any(name in infected for name in products)


def paired(net: Formulas, rate: Expr, infected: Names, place: Place) -> Iterator[Flow]:
    """Reactants go to products in their order, but the uninfected to the infected first.

    What is left over is born, or leaves the model.
    """
    reactants, products = _sides(net)
    is_infection = any(name in infected for name in products)
    for target in sorted(products, key=lambda name: name not in infected):
        for source in sorted(reactants, key=lambda name: is_infection and name in infected):
            available, needed = reactants[source], products[target]
            if available.is_number and needed.is_number:
                moved = number(min(available.value, needed.value))
            else:
                moved = needed if available is needed else ZERO
            if moved is not ZERO:
                yield Flow(source, target, moved * rate, place)
                reactants[source] = cancelled(available - moved)
                products[target] = cancelled(needed - moved)
    yield from (Flow(name, None, x * rate, place) for name, x in reactants.items() if x is not ZERO)
    yield from (Flow(None, name, x * rate, place) for name, x in products.items() if x is not ZERO)
