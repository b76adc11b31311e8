"""Read the steps of a scenario: what each does, when, and at what cost."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from denguekit.control.calendar import Calendar, is_date
from denguekit.control.scenarios.steps import Campaign, Change, Intervention, Timing
from denguekit.core.errors import InputError
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import Expr, substitute
from denguekit.expr.parse import check_size
from denguekit.expr.tokens import ExpressionError
from denguekit.model.formats.yaml.dynamics import read_flow_choice
from denguekit.model.formats.yaml.outer import Mistake, as_written, mistake
from denguekit.model.formats.yaml.reader import ARROW, Reader
from denguekit.model.formats.yaml.tree import Node, Pairs, Text, is_blank, shown
from denguekit.model.model import Model
from denguekit.model.parts import DAYS_IN, Ends
from denguekit.model.strata.arrows import moves

_RUNNING = {f"cost_per_{unit}": days for unit, days in DAYS_IN.items()}
_REPEATS = ("every", "until", "times")
_CHANGE = ("set", "scale", "from", "to", "for", *_REPEATS, "cost", *_RUNNING)
_CAMPAIGN = ("move", "fraction", "amount", "at", "from", "to", *_REPEATS, "cost", "cost_per_dose")
_EXAMPLE = "write '- {scale: {b: 0.5}, from: 30}' or '- {move: S -> R, fraction: 0.3, at: 20}'"

Fields = Mapping[str, Node]


class Entries:
    """Each method gives a value, or records why it cannot and raises ``Mistake``."""

    def __init__(self, reader: Reader, model: Model, calendar: Calendar) -> None:
        self.reader, self.model, self.calendar = reader, model, calendar

    def step(self, node: Node) -> Intervention:
        if not isinstance(node, Pairs):
            raise mistake(self.reader, node, f"a step is {shown(node)}", _EXAMPLE)
        for word in (word for word, _ in node.pairs if word.text == "form"):  # as near to 'for'
            raise mistake(self.reader, word, "unknown key 'form' in a step", "write 'from'")
        own = self.reader.fields(node, "a step", dict.fromkeys((*_CHANGE, *_CAMPAIGN)))
        for key in (key for key, value in own.items() if is_blank(value)):
            raise mistake(self.reader, node, f"'{key}:' has no value", "give one, or remove it")
        if not own.keys() & {"set", "scale", "move"}:
            raise mistake(self.reader, node, "a step has no set, scale or move", _EXAMPLE)
        kind, known = ("a move", _CAMPAIGN) if "move" in own else ("a set or scale", _CHANGE)
        for key in (key for key in own if key not in known):
            fixes = {"at": "write 'from:'"} | dict.fromkeys(("set", "scale"), "make it two steps")
            fixes["cost_per_dose"] = "give it at the top, with 'doses:' for the flows that use one"
            fix = fixes.get(key, "remove it")
            raise mistake(self.reader, own[key], f"{kind} takes no '{key}:'", fix)
        return self.campaign(own, node) if "move" in own else self.change(own, node)

    def change(self, own: Fields, node: Node) -> Change:
        first = self.time(own, "from") or Fraction(0)
        length = self.span(own, self.one_of(own, "for", "to"), first)
        timing = self.repeated(own, Timing(first, length), "until")
        if timing.every and (length is None or length > timing.every):
            what = "a window that repeats has no end" if length is None else "the windows overlap"
            fix = "end the first with 'to:' or 'for:' before the next, and the last with 'until:'"
            raise mistake(self.reader, own["every"], what, fix)
        running = self.one_of(own, *_RUNNING)
        price = self.price(own, running)
        return Change(
            timing=timing,
            place=self.reader.problems.place(node.line),
            text=as_written(node)[1:-1],
            cost=self.price(own, "cost"),
            unit_cost=price and price * DAYS_IN[self.model.time_unit] / _RUNNING[running],
            sets=self.values(own, "set"),
            scales=self.values(own, "scale"),
        )

    def campaign(self, own: Fields, node: Node) -> Campaign:
        reader, ends = self.reader, self.arrows(own["move"], "move")
        sources = [source for source, _ in ends if source]
        if (key := self.one_of(own, "fraction", "amount")) not in own:
            raise mistake(reader, node, "a move has no size", "add 'fraction:' or 'amount:'")
        if sources and len(set(sources)) < len(ends):
            what = "the moves of one step share a source, or mix releases with others"
            raise mistake(reader, own["move"], what, "make it two steps")
        if key == "fraction" and not sources:
            what = "a release has no source to take a fraction of"
            raise mistake(reader, own[key], what, "give 'amount:', which may be a formula")
        size = self.formula(own[key], key)
        if size.is_number and not 0 <= size.value <= (1 if key == "fraction" else math.inf):
            fix = "give a share from 0 to 1" if key == "fraction" else "give 0 or more"
            raise mistake(reader, own[key], f"the {key} is {shown(own[key])}", fix)
        if (first := self.time(own, self.one_of(own, "at", "from"))) is None:
            raise mistake(reader, node, "a move has no time", "add 'at:', such as 'at: 0'")
        end = self.one_of(own, "until", "to")
        return Campaign(
            timing=self.repeated(own, Timing(first, Fraction(0)), end),
            place=reader.problems.place(node.line),
            text=as_written(node)[1:-1],
            cost=self.price(own, "cost"),
            unit_cost=self.price(own, "cost_per_dose"),
            moves=ends,
            size=size,
            is_fraction=key == "fraction",
        )

    def repeated(self, own: Fields, once: Timing, end: str) -> Timing:
        key = self.one_of(own, end, "times")
        if (every := self.span(own, "every")) is None:
            if key in own:
                fix = "add 'every:'" + (", or end a window with 'to:'" if once.length != 0 else "")
                raise mistake(self.reader, own[key], f"'{key}:' ends a step that repeats", fix)
            return once
        endless = replace(once, every=every, rounds=None)
        if key not in own:
            return endless
        if key == "times":
            count = self.number(own, key)
            if count < 1 or count.denominator != 1:
                fix = "give a whole number of 1 or more"
                raise mistake(self.reader, own[key], f"times is {shown(own[key])}", fix)
            return replace(endless, rounds=int(count))
        last = self.time(own, key) or Fraction(0)
        # A window that would begin at the end does not; a campaign on that day takes place.
        rounds = math.ceil((last - once.first) / every) if once.length else endless.count(last)
        if rounds < 1:
            what = f"{key} is {shown(own[key])}, which leaves no time for a first round"
            raise mistake(self.reader, own[key], what, "give a later time")
        return replace(endless, rounds=rounds)

    def one_of(self, own: Fields, *keys: str) -> str:
        """The key that is given, or else the first."""
        given = [key for key in keys if key in own]
        if len(given) > 1:
            what = f"a step has both '{given[0]}:' and '{given[1]}:'"
            raise mistake(self.reader, own[given[1]], what, "keep one")
        return (given or keys)[0]

    def time(self, own: Fields, key: str) -> Fraction | None:
        return self.calendar.time(self.reader, own[key], key) if key in own else None

    def span(self, own: Fields, key: str, first: Fraction = Fraction(0)) -> Fraction | None:
        if key not in own:
            return None
        length = (self.time(own, key) or 0) - first if key == "to" else self.number(own, key)
        if length <= 0:
            fix = "give a time after 'from:'" if key == "to" else "give a length above 0"
            raise mistake(self.reader, own[key], f"{key} is {shown(own[key])}", fix)
        return length

    def price(self, own: Fields, key: str) -> float | None:
        return float(self.number(own, key)) if key in own else None

    def number(self, own: Fields, key: str) -> Fraction:
        found = self.formula(own[key], key)
        if is_date(own[key]) or not found.is_number or not 0 <= found.value < 1e100:
            what = f"{key} is {shown(own[key])}"
            raise mistake(self.reader, own[key], what, "give a number of 0 or more")
        return found.value

    def formula(self, node: Node, name: str) -> Expr:
        """With the model's definitions written out."""
        if (expr := self.reader.expression(node, Text(node.line, name))) is None:
            raise Mistake
        try:
            full = check_size(substitute([expr], self.model.structure.definitions)[0])
        except ExpressionError as error:
            raise mistake(self.reader, node, error.within(as_written(node)), error.fix) from None
        (found,) = at_values([full], {})
        if not found.symbols and not found.is_number:
            what = f"{name} is {shown(node)}, which is not a finite number"
            raise mistake(self.reader, node, what, "look for a division by zero")
        return found

    def values(self, own: Fields, key: str) -> dict[str, Expr]:
        reader, found = self.reader, {}
        for word, node in reader.settings(own.get(key), key):
            try:
                name = self.model.settable_name(word.text, reader.problems.place(word.line))
            except InputError as error:
                reader.problems.append(error.problems[0])
                continue
            if name in self.model.compartments:
                fix = f"use 'move: -> {name}' or 'move: {name} ->', or the file's own 'set:'"
                raise mistake(reader, word, f"{name} is a compartment, not a parameter", fix)
            found[name] = value = self.formula(node, name)
            if key == "scale" and value.is_number and value.value < 0:
                fix = "give the share that remains, such as 0.7 for a cut of 30 %"
                raise mistake(reader, node, f"{name} is scaled by {shown(node)}", fix)
        return found

    def arrows(self, node: Node, key: str) -> list[Ends]:
        words = [own for word in self.reader.words(node, key) for own in self._written_out(word)]
        found = [self.reader.arrow(word, self.model.compartments) for word in words]
        if not words:
            raise mistake(self.reader, node, f"{key} names nothing", "write 'A -> B'")
        if (None, None) in found:
            raise mistake(self.reader, node, f"{key} names no compartment", "write 'A -> B'")
        if not all(found):
            raise Mistake
        return list(dict.fromkeys(filter(None, found)))

    def flows(self, node: Node, key: str) -> frozenset[Ends]:
        reader, structure, before = self.reader, self.model.structure, len(self.reader.problems)
        found = read_flow_choice(reader, node, key, structure.compartments, structure.flows)
        if len(reader.problems) > before:
            raise Mistake
        if not found:
            raise mistake(reader, node, f"{key} names nothing", "write 'A -> B'")
        return found

    def _written_out(self, word: Text) -> list[Text]:
        strata = self.model.structure.strata
        try:
            found = moves(strata, ARROW.split(word.text)) if strata else None
        except ExpressionError as error:
            raise mistake(self.reader, word, error.within(word.text), error.fix) from None
        return [word] if found is None else [Text(word.line, text) for text in found]
