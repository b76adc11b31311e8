"""What to tell a user whose model does not name its infected compartments, or its cases."""

from denguekit.core.errors import InputError, Place, input_error, listing
from denguekit.core.notices import Option
from denguekit.expr.nodes import Expr, walk
from denguekit.model.graphs import reachable
from denguekit.model.model import Model


def unnamed_infected(model: Model, what: str) -> InputError:
    names = listing(model.compartments, 40)
    fix = f"add a line 'infected: [...]' with some of {names}"
    if model.provenance.imported:
        fix = "use " + Option("infected") + f" with some of {names}"
        if likely := _likely_infected(model):
            fix += " (the flows suggest " + Option("infected", likely) + ")"
    return input_error("missing", what, fix, Place(model.structure.origin), key="infected")


def unnamed_cases(model: Model) -> InputError:
    what, fix = "the model names no flow of cases", "add a line such as 'incidence: S -> I'"
    if model.provenance.imported:
        if not model.infected:
            return unnamed_infected(model, f"{what}, and no infected compartments")
        fix = f"export it as YAML, and {fix}"
    return input_error("missing", what, fix, Place(model.structure.origin), key="incidence")


def _multipliers(rate: Expr) -> set[str]:
    """The names in a rate, except in a denominator or an exponent, which only slow it."""
    nodes = walk([rate], stop=lambda node: node.op == "exp" or node.base_and_exponent[1] < 0)
    return {node.name for node in nodes if node.op == "symbol"}


def _likely_infected(model: Model) -> list[str]:
    """The compartments on a path from the target of an infection to one that causes infection."""
    structure, names = model.structure, set(model.compartments)
    infectious, entries, susceptible = set[str](), set[str](), set[str]()
    for flow, rate in zip(structure.flows, structure.rates, strict=True):
        if flow.source and flow.target and (others := _multipliers(rate) & names - {flow.source}):
            infectious |= others
            entries.add(flow.target)
            susceptible.add(flow.source)
    onward = {
        name: [target for target in targets if target not in susceptible]
        for name, targets in structure.successors.items()
    }
    reached = reachable(onward, entries)
    downstream = (name for name in model.compartments if name in reached)
    on_path = [name for name in downstream if reachable(onward, [name]) & infectious]
    return on_path if infectious | entries <= set(on_path) else []
