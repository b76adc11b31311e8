"""Timed events, as parameters that switch with t if they can be, and else as jumps of the state.

Every command can use a switch, so that is the first choice.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from denguekit.core.errors import Place
from denguekit.core.notices import Notice
from denguekit.core.numbers import several
from denguekit.expr.evaluate import at_values
from denguekit.expr.functions import choose
from denguekit.expr.nodes import ONE, TIME, ZERO, Expr, branch, substitute, substitute_in, symbol
from denguekit.expr.parse import check_size
from denguekit.expr.text import to_text
from denguekit.expr.tokens import ExpressionError
from denguekit.model.formats.sbml.contents import SBMLEvent
from denguekit.model.formats.sbml.naming import SBMLNames
from denguekit.model.formats.sbml.timing import firings
from denguekit.model.formats.yaml.draft import Draft
from denguekit.model.parts import Event, Parameter, Setting
from denguekit.model.yaml_tree.problems import Problems

_LONGEST_CHAIN = 8


@dataclass
class TimedChange:
    """All that happens at one time. Its values are in terms of the state before it."""

    time: Expr
    is_late: bool
    place: Place
    values: dict[str, Expr]

    def involves(self, name: str) -> bool:
        return name in self.values or any(name in x.symbols for x in self.values.values())


def timed_changes(
    triggers: Sequence[SBMLEvent], constants: Mapping[str, Expr], problems: Problems
) -> list[TimedChange]:
    """In the order of their times at the file's values. The triggers are in the model's names."""
    by_time: dict[tuple[Expr, bool], TimedChange] = {}
    for trigger in triggers:
        try:
            if others := sorted(trigger.condition.symbols - constants.keys() - {TIME.name}):
                what = f"a trigger that depends on the changing value of {others[0]}"
                fix = "let it depend on time and constants alone"
                raise ExpressionError(what, fix, code="unsupported")
            for time, is_late, condition in firings(trigger.condition, trigger.was_true):
                new = TimedChange(time, is_late, problems.place(trigger.line), {})
                _merge(by_time.setdefault((time, is_late), new), trigger, condition)
        except ExpressionError as error:
            what = f"the event {trigger.name} has {error.what}, which is not supported"
            problems.add(trigger.line, what, error.fix, code=error.code)
    changes = [change for change in by_time.values() if change.values]
    times = dict(zip(by_time, at_values([time for time, _ in by_time], constants), strict=True))

    def when(change: TimedChange) -> tuple[object, bool, bool]:
        time = max(times[change.time, change.is_late].value, 0)
        return time, change.is_late, change.time is not ZERO

    changes.sort(key=when)
    for first, second in _dependent_pairs(changes):
        if when(first) == when(second) and times[first.time, first.is_late].value > 0:
            what = f"this event and the one on line {first.place.line} coincide, and have no order"
            fix = "merge them, or give them different times"
            problems.add(second.place.line, what, fix, code="ambiguous")
    return changes


def _merge(change: TimedChange, trigger: SBMLEvent, condition: Expr) -> None:
    earlier = dict(change.values)
    visible = {} if trigger.uses_trigger_values else earlier
    for name, value in substitute_in(trigger.values, visible).items():
        change.values[name] = check_size(choose(condition, value, earlier.get(name, symbol(name))))


def _dependent_pairs(changes: Sequence[TimedChange]) -> Iterator[tuple[TimedChange, TimedChange]]:
    """The pairs whose order matters, because they use the same value."""
    pairs: dict[tuple[int, int], None] = {}
    for name in dict.fromkeys(name for change in changes for name in change.values):
        pairs |= dict.fromkeys(pairwise(i for i, x in enumerate(changes) if x.involves(name)))
    return ((changes[first], changes[second]) for first, second in pairs)


def changes_state(changes: Sequence[TimedChange], states: Collection[str]) -> bool:
    return any(change.involves(name) for change in changes for name in states)


def as_jumps(changes: Sequence[TimedChange]) -> list[Event]:
    return [Event(change.time, change.is_late, change.values, change.place) for change in changes]


def add_switches(
    draft: Draft, changes: Sequence[TimedChange], names: SBMLNames, problems: Problems
) -> None:
    """Each parameter keeps its name and its first value, and a definition has it at time t."""
    latest: dict[str, Expr] = {}
    steps: dict[str, list[tuple[TimedChange, Expr]]] = {}
    timed: dict[str, Setting] = {}
    try:
        for change in changes:
            values = substitute_in(change.values, latest | {TIME.name: change.time})
            for name, value in values.items():
                latest[name] = check_size(value)
                steps.setdefault(name, []).append((change, value))
        for name, history in steps.items():
            change = history[-1][0]
            timed[name] = Setting(check_size(_step_function(symbol(name), history)), change.place)
    except ExpressionError as error:
        what = f"the events that set {name} have {error.what.rstrip(',')}"
        fix = "use fewer events"
        raise problems.fatal(change.place.line, what, fix, code="over-limit") from None
    is_on = names.fresh("events_on")
    draft.parameters[is_on] = Setting(ONE, None)
    draft.records[is_on] = Parameter(domain="share", about="0 turns the timed events off")
    at_time = {name: symbol(names.fresh(f"{name}_t")) for name in timed}
    rates = substitute([flow.rate for flow in draft.flows], at_time)
    draft.flows = [replace(flow, rate=rate) for flow, rate in zip(draft.flows, rates, strict=True)]
    for name, body in draft.definitions.items():
        draft.definitions[name] = replace(body, formula=substitute([body.formula], at_time)[0])
    for name, body in timed.items():
        formula = choose(symbol(is_on), body.formula, symbol(name))
        draft.definitions[at_time[name].name] = replace(body, formula=formula)
        draft.remarks[at_time[name].name] = f"{name} at time t"
    names.at_time = at_time
    _keep_order(draft, changes, names)
    text = (
        f"Timed events change {several(len(timed), 'parameter')}, so the rates depend on t. To "
        f"analyse the model as it is before them, set {is_on} to 0."
    )
    draft.notes.append(Notice("sbml-timed-events", text, parameters=list(timed), switch=is_on))


def _step_function(first: Expr, steps: Sequence[tuple[TimedChange, Expr]]) -> Expr:
    """A few steps are written as a chain, and many as a balanced tree, to limit the nesting."""
    if not steps:
        return first
    middle = len(steps) - 1 if len(steps) <= _LONGEST_CHAIN else len(steps) // 2
    change, value = steps[middle]
    before = _step_function(first, steps[:middle])
    after = _step_function(value, steps[middle + 1 :])
    return branch(">" if change.is_late else ">=", TIME, change.time, after, before)


def _keep_order(draft: Draft, changes: Sequence[TimedChange], names: SBMLNames) -> None:
    """The switches hold for one order of the events, so no setting may change it."""
    for first, second in _dependent_pairs(changes):
        gap = second.time - first.time
        if gap.symbols and first.time is not ZERO:
            name = names.fresh("event_gap")
            draft.parameters[name] = Setting(gap, second.place)
            about = f"keeps the event at {to_text(second.time)} after that at {to_text(first.time)}"
            draft.records[name] = Parameter(domain="nonnegative", about=about)
