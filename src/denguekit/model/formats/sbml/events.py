"""Timed events, as parameters that switch with t if they can be, and else as jumps of the state.

Every command honours a switch, so that is the first choice.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from denguekit.core.errors import Place
from denguekit.expr.evaluate import at_values
from denguekit.expr.functions import choose
from denguekit.expr.nodes import ONE, TIME, ZERO, Expr, branch, substitute, symbol
from denguekit.expr.parse import check_size
from denguekit.expr.text import to_text
from denguekit.expr.tokens import ExpressionError
from denguekit.model.formats.sbml.contents import Trigger
from denguekit.model.formats.sbml.naming import SBMLNames
from denguekit.model.formats.sbml.timing import firings
from denguekit.model.formats.yaml.draft import Draft
from denguekit.model.formats.yaml.problems import Problems
from denguekit.model.parts import Event, Parameter, Setting

_LONGEST_CHAIN = 8


@dataclass
class Moment:
    """All that happens at one time. Its values are in terms of the state before it."""

    time: Expr
    is_late: bool
    place: Place
    values: dict[str, Expr]

    def touches(self, name: str) -> bool:
        return name in self.values or any(name in own.symbols for own in self.values.values())


def moments_of(
    triggers: Sequence[Trigger], constants: Mapping[str, Expr], problems: Problems
) -> list[Moment]:
    """In the order of their times at the file's values. The triggers are in the model's names."""
    found: dict[tuple[Expr, bool], Moment] = {}
    for trigger in triggers:
        try:
            if others := sorted(trigger.condition.symbols - constants.keys() - {TIME.name}):
                what = f"a trigger that depends on the changing value of {others[0]}"
                raise ExpressionError(what, "let it depend on time and constants alone")
            for time, is_late, condition in firings(trigger.condition, trigger.was_true):
                new = Moment(time, is_late, problems.place(trigger.line), {})
                _merge(found.setdefault((time, is_late), new), trigger, condition)
        except ExpressionError as error:
            what = f"the event {trigger.name} has {error.what}, which is not supported"
            problems.add(trigger.line, what, error.fix)
    moments = [own for own in found.values() if own.values]
    times = dict(zip(found, at_values([time for time, _ in found], constants), strict=True))

    def when(own: Moment) -> tuple[object, bool, bool]:
        return max(times[own.time, own.is_late].value, 0), own.is_late, own.time is not ZERO

    moments.sort(key=when)
    for first, second in _neighbours(moments):
        if when(first) == when(second) and times[first.time, first.is_late].value > 0:
            what = f"this event and that on line {first.place.line} coincide, in no stated order"
            problems.add(second.place.line, what, "make them one, or give them different times")
    return moments


def _merge(moment: Moment, trigger: Trigger, condition: Expr) -> None:
    earlier = dict(moment.values)
    values = substitute(list(trigger.values.values()), {} if trigger.reads_early else earlier)
    for name, value in zip(trigger.values, values, strict=True):
        moment.values[name] = check_size(choose(condition, value, earlier.get(name, symbol(name))))


def _neighbours(moments: Sequence[Moment]) -> Iterator[tuple[Moment, Moment]]:
    """The pairs whose order matters, as they touch the same value."""
    pairs: dict[tuple[int, int], None] = {}
    for name in dict.fromkeys(name for own in moments for name in own.values):
        pairs |= dict.fromkeys(pairwise(i for i, own in enumerate(moments) if own.touches(name)))
    return ((moments[first], moments[second]) for first, second in pairs)


def changes_state(moments: Sequence[Moment], states: Collection[str]) -> bool:
    return any(own.touches(name) for own in moments for name in states)


def as_jumps(moments: Sequence[Moment]) -> list[Event]:
    return [Event(own.time, own.is_late, own.values, own.place) for own in moments]


def add_switches(
    draft: Draft, moments: Sequence[Moment], names: SBMLNames, problems: Problems
) -> None:
    """Each parameter keeps its name and its first value, and a definition has it at time t."""
    settled: dict[str, Expr] = {}
    steps: dict[str, list[tuple[Moment, Expr]]] = {}
    timed: dict[str, Setting] = {}
    try:
        for own in moments:
            values = substitute(list(own.values.values()), settled | {TIME.name: own.time})
            for name, value in zip(own.values, values, strict=True):
                settled[name] = check_size(value)
                steps.setdefault(name, []).append((own, value))
        for name, stairs in steps.items():
            own = stairs[-1][0]
            timed[name] = Setting(check_size(_staircase(symbol(name), stairs)), own.place)
    except ExpressionError as error:
        what = f"the events that set {name} come to {error.what.rstrip(',')}"
        raise problems.fatal(own.place.line, what, "use fewer") from None
    is_on = names.fresh("events_on")
    draft.parameters[is_on] = Setting(ONE, None)
    draft.records[is_on] = Parameter(domain="share", about="0 turns the timed events off")
    now = {name: symbol(names.fresh(f"{name}_t")) for name in timed}
    rates = substitute([flow.rate for flow in draft.flows], now)
    draft.flows = [replace(flow, rate=rate) for flow, rate in zip(draft.flows, rates, strict=True)]
    for name, body in draft.definitions.items():
        draft.definitions[name] = replace(body, formula=substitute([body.formula], now)[0])
    for name, body in timed.items():
        formula = choose(symbol(is_on), body.formula, symbol(name))
        draft.definitions[now[name].name] = replace(body, formula=formula)
        draft.remarks[now[name].name] = f"{name} at time t"
    names.now = now
    _keep_order(draft, moments, names)
    draft.notes.append(
        f"Timed events change {len(timed)} parameter(s), so the rates depend on t. To analyse the "
        f"model as it is before them, set {is_on} to 0."
    )


def _staircase(first: Expr, steps: Sequence[tuple[Moment, Expr]]) -> Expr:
    """A few steps read best as a chain. Many are halved, to keep the nesting low."""
    if not steps:
        return first
    middle = len(steps) - 1 if len(steps) <= _LONGEST_CHAIN else len(steps) // 2
    own, value = steps[middle]
    before, after = _staircase(first, steps[:middle]), _staircase(value, steps[middle + 1 :])
    return branch(">" if own.is_late else ">=", TIME, own.time, after, before)


def _keep_order(draft: Draft, moments: Sequence[Moment], names: SBMLNames) -> None:
    """The switches hold for one order of the events, so no setting may change it."""
    for first, second in _neighbours(moments):
        gap = second.time - first.time
        if gap.symbols and first.time is not ZERO:
            name = names.fresh("event_gap")
            draft.parameters[name] = Setting(gap, second.place)
            about = f"keeps the event at {to_text(second.time)} after that at {to_text(first.time)}"
            draft.records[name] = Parameter(domain="nonnegative", about=about)
