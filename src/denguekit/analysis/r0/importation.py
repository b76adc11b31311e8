"""Imported infection rules out R0. The error names the parameter that turns it off."""

from denguekit.analysis.equilibria.system import EquilibriumSystem
from denguekit.analysis.r0.next_generation import NoR0
from denguekit.core.notices import Option
from denguekit.expr.nodes import UNDEFINED, ZERO, Expr, substitute, walk
from denguekit.expr.text import to_text
from denguekit.model.model import Model

_MOST_TRIED = 60
_MOST_NODES = 5000


def require_no_imports(uninfected: EquilibriumSystem, *, has_equilibrium: bool = False) -> None:
    """Raises ``NoR0`` if infection arrives from outside the model."""
    model = uninfected.model
    consequence = "" if has_equilibrium else ", so the model has no disease-free equilibrium"
    for flow, rate in zip(model.structure.flows, uninfected.numeric_rates, strict=True):
        if flow.target in model.infected and rate is not ZERO:
            imported = f"the flow {flow.arrow}, {to_text(flow.rate)},"
            what = f"{imported} does not stop when nobody is infected"
            raise NoR0(what + _switch_hint(model, flow.rate) + consequence)


def _switch_hint(model: Model, imported: Expr) -> str:
    """Advice to set a parameter to 0, so that this rate stops while nobody is infected.

    It names the parameter that removes the least from the model, and never one that would end all
    transmission. It is empty if there is no such parameter.
    """
    structure, nobody = model.structure, dict.fromkeys(model.infected, ZERO)
    infections = [flow.rate for flow in structure.flows if flow.ends in structure.new_infections]
    rates = substitute([imported, *infections], structure.definitions)
    names = [n for n, x in model.parameters.items() if x and any(n in r.symbols for r in rates)]
    if len(names) > _MOST_TRIED or len(walk(rates)) > _MOST_NODES:
        return ""
    remaining_size = {}
    for name in names:
        reduced = substitute(rates, {name: ZERO})
        is_off = UNDEFINED not in reduced and substitute(reduced[:1], nobody)[0] is ZERO
        if is_off and any(rate is not ZERO for rate in reduced[1:]):
            remaining_size[name] = len(walk(reduced))
    if not remaining_size:
        return ""
    return " (try " + Option("set", {max(remaining_size, key=remaining_size.__getitem__): 0}) + ")"
