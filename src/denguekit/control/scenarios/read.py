"""From a scenario file to a checked plan."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from denguekit.control.calendar import Calendar, is_date
from denguekit.control.files import Head
from denguekit.control.scenarios import limits
from denguekit.control.scenarios.entries import Entries
from denguekit.control.scenarios.steps import BASELINE, Intervention, changes
from denguekit.core.errors import quote
from denguekit.engine.grid import year_in
from denguekit.model.formats.yaml.outer import Mistake, mistake
from denguekit.model.formats.yaml.tree import Items, Node, is_blank, shown
from denguekit.model.hosts import everyone, ill
from denguekit.model.model import Model
from denguekit.model.parts import Ends

KEYS = ("scenarios", "start", "look_until", "incidence", "peak_of", "doses", "cost_per_dose")
_FURTHER = 3
"""The runs go on to this many times the horizon, or this many years if that is more."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ScenarioSet:
    model: Model
    calendar: Calendar
    until: Fraction
    end: Fraction
    """To which the runs go on, to see what follows the horizon."""
    scenarios: Mapping[str, Sequence[Intervention]]
    """The baseline, which has no steps, comes first."""
    incidence: frozenset[Ends]
    names_incidence: bool
    peak_of: Sequence[str]
    people: frozenset[str]
    doses: frozenset[Ends]
    """The model's own flows that use a dose for each person."""
    cost_per_dose: float | None

    def is_dose(self, move: Ends) -> bool:
        return self.people.issuperset(move)

    @property
    def steps(self) -> list[Intervention]:
        return [step for steps in self.scenarios.values() for step in steps]


def read_plan(head: Head, calendar: Calendar, last: float) -> ScenarioSet:
    """``last`` is the time at which a driving series ends, or infinity."""
    reader, top, model = head.reader, head.fields, head.model
    entries, structure, people = Entries(reader, model, calendar), model.structure, everyone(model)
    until, end, price = head.until, None, None
    flows = {
        "incidence": structure.incidence
        or frozenset(ends for ends in structure.new_infections if ends[1] in people),
        "doses": frozenset[Ends](),
    }
    for key in flows.keys() & top.keys():
        with suppress(Mistake):
            flows[key] = entries.flows(top[key], key)
    with suppress(Mistake):
        if "until" not in top and math.isfinite(last):
            until = Fraction(last)
        elif is_date(top.get("until")) and not (until := entries.time(top, "until") or Fraction()):
            raise mistake(reader, top["until"], "the run ends as it starts", "give a later date")
        if (end := entries.time(top, "look_until")) is not None and end < until:
            what = f"look_until is {shown(top['look_until'])}, before the run ends"
            raise mistake(reader, top["look_until"], what, "give the value of 'until:', or more")
    with suppress(Mistake):
        price = entries.price(top, "cost_per_dose")
    watched = reader.members(top.get("peak_of"), "peak_of", model.compartments, "compartment")
    scenarios = _scenarios(entries, top.get("scenarios"), until)
    head.refuse_mistakes()
    end = end or _FURTHER * max(until, year_in(model.time_unit))
    end = max(Fraction(last), until) if last < end else end
    while any(_rounds(steps, end) > _FURTHER * limits.ROUNDS for steps in scenarios.values()):
        end = (until + end) / 2
    return ScenarioSet(
        model=model,
        calendar=calendar,
        until=until,
        end=max(end, until),
        scenarios=scenarios,
        incidence=flows["incidence"],
        names_incidence="incidence" in top,
        peak_of=watched or ill(model),
        people=frozenset(people),
        doses=flows["doses"],
        cost_per_dose=price,
    )


def _rounds(steps: Sequence[Intervention], end: Fraction) -> int:
    return sum(step.timing.count(end) for step in steps)


def _scenarios(
    entries: Entries, node: Node | None, until: Fraction
) -> dict[str, list[Intervention]]:
    problems = entries.reader.problems
    named = entries.reader.entries(node, "scenarios")
    if not 0 < len(named) <= limits.SCENARIOS:
        what = f"the file needs 1 to {limits.SCENARIOS} scenarios"
        fix = "put each name under 'scenarios:', and a list of its steps under the name"
        raise problems.fatal(node.line if node else 1, what, fix)
    found: dict[str, list[Intervention]] = {BASELINE: []}
    for key, listed in named:
        items = listed.items if isinstance(listed, Items) else [listed] * (not is_blank(listed))
        name = quote(key.text)
        is_nameless = key.text in ("set", "scale", "move", "name") and isinstance(node, Items)
        if not key.text or (is_nameless and not isinstance(listed, Items)):
            problems.add(key.line, "a scenario has no name", "put its steps under 'NAME:'")
        elif key.text == BASELINE and items:
            fix = "rename it, or give the baseline its values in the file's own 'set:'"
            problems.add(key.line, f"{name} is the run without any step", fix)
        elif is_blank(listed) and key.text != BASELINE:
            problems.add(key.line, f"{name} has no steps", "indent them under it, or write '[]'")
        elif len(items) > limits.STEPS:
            what = f"{name} has {len(items):,} steps, over the limit of {limits.STEPS:,}"
            problems.add(key.line, what, "repeat a step with 'every:'")
        else:
            steps = found[key.text] = []
            for item in items:
                with suppress(Mistake):
                    steps.append(entries.step(item))
            if _rounds(steps, until) > limits.ROUNDS:
                what = f"{name} has more rounds than the limit of {limits.ROUNDS:,}"
                problems.add(key.line, what, "repeat less often, or write it as a flow")
    formulas: dict[str, set[object]] = {}
    for change in changes([step for steps in found.values() for step in steps]):
        for name, value in (*change.sets.items(), *change.scales.items()):
            formulas.setdefault(name, set()).update([value] if value.symbols else [])
            if len(formulas[name]) > limits.FORMULAS:
                what = f"{name} has more formulas than the limit of {limits.FORMULAS}"
                raise problems.fatal(change.place.line, what, "give numbers, or split the file")
    return found
