"""Which of a model's populations are people. A model file does not say, so it is inferred."""

from denguekit.expr.nodes import Expr, walk
from denguekit.model.model import Model


def people(model: Model) -> list[str]:
    """The populations in which cases are counted.

    If the model counts none: the first with any infection, and then each that has no infection
    in common with one already taken, as a vector has with its host.
    """
    structure = model.structure
    home = {member: name for name, members in model.populations.items() for member in members}
    if counted := {home.get(target or "") for _, target in structure.incidence}:
        return [name for name in model.populations if name in counted] or [
            next(iter(home.values()))
        ]
    links = {
        frozenset((home[flow.target], home[name]))
        for flow, rate in zip(structure.flows, structure.rates, strict=True)
        if flow.target and flow.ends in structure.new_infections
        for name in _infectious(model, rate)
    }
    taken: list[str] = []
    for name, members in model.populations.items():
        is_vector = any(frozenset((name, host)) in links for host in taken)
        if not is_vector and not set(members).isdisjoint(model.infected):
            taken.append(name)
    return taken or [next(iter(model.populations))]


def _infectious(model: Model, rate: Expr) -> set[str]:
    """The infected compartments that a rate depends on, other than by dividing by a total."""
    nodes = walk([rate], stop=lambda node: node.base_and_exponent[1] < 0)
    return {node.name for node in nodes if node.op == "symbol"}.intersection(model.infected)


def everyone(model: Model) -> list[str]:
    return [member for name in people(model) for member in model.populations[name]]


def ill(model: Model) -> list[str]:
    """The infected people or, in a model that names no infected, everyone."""
    members = everyone(model)
    return [name for name in members if name in model.infected] or members
