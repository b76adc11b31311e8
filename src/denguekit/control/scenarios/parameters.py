"""One model that serves every scenario, so that it is compiled once.

Each parameter that a step changes gets levers: further parameters, whose values say what is in
force. Between two events they are constant, and a run restarts at each event with new ones.
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.steps import Campaign, Change, campaigns, changes
from denguekit.expr.nodes import (
    ONE,
    TIME,
    ZERO,
    Expr,
    add,
    branch,
    number,
    power,
    substitute,
    symbol,
)
from denguekit.model.model import Model
from denguekit.model.parts import Flow, Setting
from denguekit.model.varying import varying

OFFSET, DOSES = "<offset>", "<doses>"


class ControlParameters:
    """``drive`` puts series in the place of the ``driven`` parameters, under what steps do."""

    def __init__(
        self,
        plan: ScenarioSet,
        sampled: Collection[str],
        driven: Collection[str],
        drive: Callable[[Model], Model],
    ) -> None:
        self._sets: dict[str, dict[Expr, int]] = {}
        self._scales: dict[str, dict[Expr, int]] = {}
        for change in changes(plan.steps):
            for tables, given in ((self._sets, change.sets), (self._scales, change.scales)):
                for name, value in given.items():
                    table = tables.setdefault(name, {})
                    if value.symbols:
                        table.setdefault(value, len(table) + 1)
        self.rest: dict[str, float] = {}
        """Where each lever stands while no step is in force."""
        effective = self._effective(plan.model, sampled, driven)
        self._sizes = {own: f"<size {n}>" for n, own in enumerate(campaigns(plan.steps))}
        asked = {f"<now {name}>": symbol(name) for name in effective}
        asked |= {name: campaign.size for campaign, name in self._sizes.items()}
        steered = drive(varying(_counting(plan, asked), effective, self.rest))
        self.model = varying(steered, {TIME.name: TIME + symbol(OFFSET)}, {OFFSET: 0})
        known = self.model.structure.definitions
        self.now = {name: known[f"<now {name}>"] for name in effective}
        """The value in force of each parameter that a step changes, and of what follows them."""

    def size(self, campaign: Campaign) -> Expr:
        return self.model.structure.definitions[self._sizes[campaign]]

    def positions(self, active: Sequence[Change]) -> dict[str, float]:
        """Of two sets the later in the list holds. Scales multiply whatever is set."""
        found, powers = dict(self.rest), Counter[str]()
        for change in active:
            for name, value in change.sets.items():
                found[f"<choice {name}>"] = self._sets[name].get(value, -1)
                found[f"<value {name}>"] = float(value.value)
            for name, value in change.scales.items():
                if value.symbols:
                    powers[f"<power {name} {self._scales[name][value]}>"] += 1
                else:
                    found[f"<factor {name}>"] *= float(value.value)
        return found | dict(powers)

    def _lever(self, name: str, rest: float) -> Expr:
        self.rest[name] = rest
        return symbol(name)

    def _effective(
        self, model: Model, sampled: Collection[str], driven: Collection[str]
    ) -> dict[str, Expr]:
        found: dict[str, Expr] = {}
        for name in (name for name in model.exact_values if name in model.parameters):
            formula, value = model.settings[name].formula, symbol(name)
            follows = not formula.symbols.isdisjoint(found)
            if follows and name not in driven:
                (moved,) = substitute([formula], found)
                # A draw has left its formula behind, so it moves in proportion to it.
                apart = branch("==", formula, ZERO, value + moved, value * moved / formula)
                value = apart if name in sampled else moved
            if name in self._sets:
                choice = self._lever(f"<choice {name}>", 0)
                value = branch("<", choice, ZERO, self._lever(f"<value {name}>", 0), value)
                for other, n in self._sets[name].items():
                    value = branch(">", choice, number(n - 0.5), other, value)
            if name in self._scales:
                value *= self._lever(f"<factor {name}>", 1)
                for factor, n in self._scales[name].items():
                    times = self._lever(f"<power {name} {n}>", 0)
                    repeated = branch(">", times, ONE, power(factor, times), factor)
                    value *= branch(">", times, ZERO, repeated, ONE)
            if follows or name in self._sets or name in self._scales:
                found[name] = value
        return found


def _counting(plan: ScenarioSet, definitions: dict[str, Expr]) -> Model:
    """The model with the plan's cases, these definitions, and a last compartment for doses."""
    model, structure = plan.model, plan.model.structure
    structure = replace(
        structure, incidence=plan.incidence, definitions={**structure.definitions, **definitions}
    )
    settings = dict(model.settings)
    if plan.doses:
        given = add(*(flow.rate for flow in structure.flows if flow.ends in plan.doses))
        flows = (*structure.flows, Flow(None, DOSES, given))
        structure = replace(structure, compartments=(*structure.compartments, DOSES), flows=flows)
        settings[DOSES] = Setting(ZERO, None)
    return Model(structure, settings, model.provenance)
