"""What to tell a user whose model does not name its infected compartments, or its cases."""

from denguekit.core.errors import InputError, Place, bad_input, listing
from denguekit.expr.nodes import Expr, walk
from denguekit.model.graphs import reachable
from denguekit.model.model import Model


def unnamed_infected(model: Model, what: str) -> InputError:
    names = listing(model.compartments, 40)
    if model.provenance.imported:
        fix = f"add --infected A,B with some of {names}"
        if likely := _likely(model):
            fix += f" (the flows suggest --infected {','.join(likely)})"
    else:
        fix = f"add a line 'infected: [...]' with some of {names}"
    return bad_input(what, fix, Place(model.structure.origin))


def unnamed_cases(model: Model) -> InputError:
    what, fix = "the model names no flow of cases", "add a line such as 'incidence: S -> I'"
    if model.provenance.imported:
        if not model.infected:
            return unnamed_infected(model, f"{what}, and no infected compartments")
        fix = f"export it to yaml, and {fix}"
    return bad_input(what, fix, Place(model.structure.origin))


def _multipliers(rate: Expr) -> set[str]:
    """The names in a rate, other than in a divisor or an exponent, where totals and brakes are."""
    nodes = walk([rate], stop=lambda node: node.op == "exp" or node.base_and_exponent[1] < 0)
    return {node.name for node in nodes if node.op == "symbol"}


def _likely(model: Model) -> list[str]:
    """Those on the way from a contagion's target to a compartment that drives a contagion."""
    structure, names = model.structure, set(model.compartments)
    drivers, entries, susceptible = set[str](), set[str](), set[str]()
    for flow, rate in zip(structure.flows, structure.rates, strict=True):
        if flow.source and flow.target and (others := _multipliers(rate) & names - {flow.source}):
            drivers |= others
            entries.add(flow.target)
            susceptible.add(flow.source)
    onward = {
        name: [target for target in targets if target not in susceptible]
        for name, targets in structure.successors.items()
    }
    reached = reachable(onward, entries)
    found = [n for n in model.compartments if n in reached and reachable(onward, [n]) & drivers]
    return found if drivers | entries <= set(found) else []
