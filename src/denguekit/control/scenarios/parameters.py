"""One model that serves every scenario, so that it is compiled once.

Each parameter that a step changes gets auxiliary parameters, whose values say which changes apply.
They are constant between two events, and a run restarts at each event with new values for them.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.steps import Change, campaigns, changes
from denguekit.engine.drive import Drives
from denguekit.expr.nodes import ONE, ZERO, Expr, add, branch, number, power, substitute, symbol
from denguekit.model.model import Model
from denguekit.model.parts import Flow, Setting
from denguekit.model.varying import varying

_DOSES = "<doses>"


class ControlParameters:
    """The model with its auxiliary parameters. A step also acts on a parameter that is driven."""

    def __init__(self, plan: ScenarioSet, sampled: Collection[str], drives: Drives) -> None:
        self.plan = plan
        self._sets: dict[str, dict[Expr, int]] = {}
        self._scales: dict[str, dict[Expr, int]] = {}
        for change in changes(plan.steps):
            for tables, given in ((self._sets, change.sets), (self._scales, change.scales)):
                for name, value in given.items():
                    table = tables.setdefault(name, {})
                    if value.symbols:
                        table.setdefault(value, len(table) + 1)
        self.defaults: dict[str, float] = {}
        """The value of each auxiliary parameter while no step applies."""
        effective = self._effective(sampled, drives.drivers)
        sizes = {step: f"<size {n}>" for n, step in enumerate(campaigns(plan.steps))}
        tracked = {f"<now {name}>": symbol(name) for name in effective}
        tracked |= {name: campaign.size for campaign, name in sizes.items()}
        self.model = drives.applied(varying(_counting(plan, tracked), effective, self.defaults))
        definitions = self.model.structure.definitions
        self.sizes = {campaign: definitions[name] for campaign, name in sizes.items()}
        self.current = {name: definitions[f"<now {name}>"] for name in effective}
        """The value of each parameter that a step changes, or that depends on such a parameter."""

    def values_for(self, active: Sequence[Change]) -> dict[str, float]:
        """The auxiliary parameters. A later ``set`` replaces an earlier, and scales multiply it."""
        values, powers = dict(self.defaults), Counter[str]()
        for change in active:
            for name, value in change.sets.items():
                values[f"<choice {name}>"] = self._sets[name].get(value, -1)
                values[f"<value {name}>"] = float(value.value)
            for name, value in change.scales.items():
                if value.symbols:
                    powers[f"<power {name} {self._scales[name][value]}>"] += 1
                else:
                    values[f"<factor {name}>"] *= float(value.value)
        return values | dict(powers)

    def _auxiliary(self, name: str, default: float) -> Expr:
        self.defaults[name] = default
        return symbol(name)

    def _effective(self, sampled: Collection[str], driven: Collection[str]) -> dict[str, Expr]:
        """The formula, in the auxiliary parameters, of each parameter that can change."""
        model, effective = self.plan.model, dict[str, Expr]()
        for name in (name for name in model.exact_values if name in model.parameters):
            formula, value = model.settings[name].formula, symbol(name)
            follows = not formula.symbols.isdisjoint(effective)
            if follows and name not in driven:
                (changed,) = substitute([formula], effective)
                # A drawn value no longer equals its formula, so it changes in the same proportion.
                scaled = branch("==", formula, ZERO, value + changed, value * changed / formula)
                value = scaled if name in sampled else changed
            if name in self._sets:
                choice = self._auxiliary(f"<choice {name}>", 0)
                value = branch("<", choice, ZERO, self._auxiliary(f"<value {name}>", 0), value)
                for other, n in self._sets[name].items():
                    value = branch(">", choice, number(n - 0.5), other, value)
            if name in self._scales:
                value *= self._auxiliary(f"<factor {name}>", 1)
                for factor, n in self._scales[name].items():
                    times = self._auxiliary(f"<power {name} {n}>", 0)
                    repeated = branch(">", times, ONE, power(factor, times), factor)
                    value *= branch(">", times, ZERO, repeated, ONE)
            if follows or name in self._sets or name in self._scales:
                effective[name] = value
        return effective


def _counting(plan: ScenarioSet, definitions: dict[str, Expr]) -> Model:
    """The model with the plan's incidence, these definitions, and a last compartment for doses."""
    model, structure = plan.model, plan.model.structure
    definitions = {**structure.definitions, **definitions}
    structure = replace(structure, incidence=plan.incidence, definitions=definitions)
    settings = dict(model.settings)
    if plan.doses:
        dose_rate = add(*(flow.rate for flow in structure.flows if flow.ends in plan.doses))
        flows = (*structure.flows, Flow(None, _DOSES, dose_rate))
        structure = replace(structure, compartments=(*structure.compartments, _DOSES), flows=flows)
        settings[_DOSES] = Setting(ZERO, None)
    return Model(structure, settings, model.provenance)
