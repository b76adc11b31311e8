"""Read the steps of a scenario: what each does, when, and at what cost."""

import datetime
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from denguekit.control.files import is_date
from denguekit.control.scenarios.steps import Campaign, Change, Intervention, Timing
from denguekit.core.errors import InputError, ProblemCode
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import Expr
from denguekit.expr.parse import Scope, parse
from denguekit.expr.tokens import ExpressionError
from denguekit.model.formats.yaml.dynamics import read_flow_choice
from denguekit.model.formats.yaml.reader import ARROW, Mistake, Reader
from denguekit.model.model import Model
from denguekit.model.parts import DAYS_IN, Ends
from denguekit.model.related_files import as_written
from denguekit.model.strata.arrows import expanded_arrows
from denguekit.model.yaml_tree.tree import Node, Pairs, Text, is_blank, shown

_YEAR_FIRST = re.compile(r"(\d{4})\W(\d\d?)\W(\d\d?)([ T][0:]+)?")
_RUNNING_COSTS = {f"cost_per_{unit}": days for unit, days in DAYS_IN.items()}
_REPEATS = ("every", "until", "times")
_CHANGE = ("set", "scale", "from", "to", "for", *_REPEATS, "cost", *_RUNNING_COSTS)
_CAMPAIGN = ("move", "fraction", "amount", "at", "from", "to", *_REPEATS, "cost", "cost_per_dose")
_EXAMPLE = "write '- {scale: {b: 0.5}, from: 30}' or '- {move: S -> R, fraction: 0.3, at: 20}'"
_SPLIT = "split it into two steps"
_FIXES = {"at": "write 'from:'", "set": _SPLIT, "scale": _SPLIT}
"""For a key that belongs to the other kind of step."""
_FIXES["cost_per_dose"] = "give it at the top of the file, and list the flows under 'doses:'"


@dataclass(frozen=True)
class EntryReader:
    """Reads the values in ``fields``, which are the keys of one step or of the whole file.

    Each method returns a value, or else records why it cannot and raises ``Mistake``.
    """

    reader: Reader
    model: Model
    fields: Mapping[str, Node]
    start: np.datetime64 | None = None
    """The day at whose beginning t = 0."""

    def error(self, at: Node | str, code: ProblemCode, what: str, fix: str) -> Mistake:
        """A mistake at a node, or at the value of a key."""
        return self.reader.report(self.fields[at] if isinstance(at, str) else at, what, fix, code)

    def refuse(self, key: str, fix: str, why: str = "", code: ProblemCode = "bad-value") -> Mistake:
        return self.error(key, code, f"{key} is {shown(self.fields[key])}{why}", fix)

    def step(self, node: Node) -> Intervention:
        if not isinstance(node, Pairs):
            raise self.error(node, "syntax", f"a step is {shown(node)}", _EXAMPLE)
        for word, _ in node.pairs:
            if word.text == "form":  # the nearest match would be 'for'
                raise self.error(word, "unknown-name", "unknown key 'form'", "write 'from'")
        fields = self.reader.fields(node, "a step", dict.fromkeys((*_CHANGE, *_CAMPAIGN)))
        if blank := [key for key, value in fields.items() if is_blank(value)]:
            raise self.error(node, "missing", f"'{blank[0]}:' has no value", "give it one")
        if not fields.keys() & {"set", "scale", "move"}:
            raise self.error(node, "missing", "a step has no set, scale or move", _EXAMPLE)
        kind, allowed = ("a move", _CAMPAIGN) if "move" in fields else ("a set or scale", _CHANGE)
        step = replace(self, fields=fields)
        for key in fields:
            if key not in allowed:
                fix = _FIXES.get(key, "remove it")
                raise step.error(key, "conflict", f"{kind} cannot have '{key}:'", fix)
        return step._campaign(node) if "move" in fields else step._change(node)

    def _change(self, node: Node) -> Change:
        first = self.time("from") or Fraction(0)
        length = self._length(self._one_of("for", "to"), first)
        timing = self._repeated(Timing(first, length), "until")
        if timing.every and (length is None or length > timing.every):
            what = "a change that repeats has no end" if length is None else "the rounds overlap"
            fix = "end each round with 'to:' or 'for:' before the next, and the last with 'until:'"
            raise self.error("every", "conflict", what, fix)
        cost_key = self._one_of(*_RUNNING_COSTS)
        price = self.price(cost_key)
        return Change(
            timing=timing,
            place=self.reader.problems.place(node.line),
            text=as_written(node)[1:-1],
            cost=self.price("cost"),
            unit_cost=price and price * DAYS_IN[self.model.time_unit] / _RUNNING_COSTS[cost_key],
            sets=self._parameter_values("set"),
            scales=self._parameter_values("scale"),
        )

    def _campaign(self, node: Node) -> Campaign:
        arrows = self._moves()
        sources = [source for source, _ in arrows if source]
        if (key := self._one_of("fraction", "amount")) not in self.fields:
            raise self.error(node, "missing", "a move has no size", "add 'fraction:' or 'amount:'")
        if sources and len(set(sources)) < len(arrows):
            what = "the moves of one step share a source, or only some of them have a source"
            raise self.error("move", "conflict", what, _SPLIT)
        if key == "fraction" and not sources:
            what = "a release has no source to take a fraction of"
            raise self.error(key, "conflict", what, "give 'amount:', which may be a formula")
        size = self._formula(self.fields[key], key)
        if size.is_number and not 0 <= size.value <= (1 if key == "fraction" else math.inf):
            fix = "give a proportion from 0 to 1" if key == "fraction" else "give 0 or more"
            raise self.refuse(key, fix)
        if (first := self.time(self._one_of("at", "from"))) is None:
            raise self.error(node, "missing", "a move has no time", "add 'at:', such as 'at: 0'")
        return Campaign(
            timing=self._repeated(Timing(first, Fraction(0)), self._one_of("until", "to")),
            place=self.reader.problems.place(node.line),
            text=as_written(node)[1:-1],
            cost=self.price("cost"),
            unit_cost=self.price("cost_per_dose"),
            moves=arrows,
            size=size,
            is_fraction=key == "fraction",
        )

    def _repeated(self, once: Timing, end_key: str) -> Timing:
        key = self._one_of(end_key, "times")
        if (every := self._length("every")) is None:
            if key in self.fields:
                fix = "add 'every:'" if once.length == 0 else "add 'every:', or use 'to:' instead"
                raise self.error(key, "missing", f"'{key}:' is only for a step that repeats", fix)
            return once
        endless = replace(once, every=every, rounds=None)
        if key not in self.fields:
            return endless
        if key == "times":
            count = self._number(key)
            if count < 1 or count.denominator != 1:
                raise self.refuse(key, "give a whole number of 1 or more")
            return replace(endless, rounds=int(count))
        last = self.time(key) or Fraction(0)
        # A change does not start at the last time, but a campaign at that time takes place.
        rounds = math.ceil((last - once.first) / every) if once.length else endless.count(last)
        if rounds < 1:
            raise self.refuse(key, "give a later time", ", which is before the first round")
        return replace(endless, rounds=rounds)

    def _one_of(self, *keys: str) -> str:
        """The one of these keys that is given, or else the first."""
        given = [key for key in keys if key in self.fields]
        if len(given) > 1:
            what = f"a step has both '{given[0]}:' and '{given[1]}:'"
            raise self.error(given[1], "conflict", what, "keep one")
        return (given or keys)[0]

    def date(self, key: str) -> np.datetime64:
        node = self.fields[key]
        if isinstance(node, Text) and (match := _YEAR_FIRST.fullmatch(node.text)):
            with suppress(ValueError):
                return np.datetime64(datetime.date(*map(int, match.groups()[:3])), "D")
        raise self.refuse(key, "write a date as 2025-01-31", code="syntax")

    def time(self, key: str) -> Fraction | None:
        """A number, or a date, which stands for the beginning of that day."""
        if (node := self.fields.get(key)) is None:
            return None
        if is_date(node):
            day = self.date(key)
            if self.start is None:
                fix = "add 'start:' with the date of t = 0, or give a number"
                raise self.refuse(key, fix, ", but the run has no date", "missing")
            if day < self.start:
                raise self.refuse(key, "give a later date", f", before {self.start}")
            return int((day - self.start).astype(int)) / Fraction(DAYS_IN[self.model.time_unit])
        fix = f"give a number of {self.model.time_unit}s from 0 on, or a date"
        try:
            expr, _ = parse(node.text if isinstance(node, Text) else "", Scope())
            (value,) = at_values([expr], {})
        except ExpressionError:
            raise self.refuse(key, fix, code="syntax") from None
        if not value.is_number or not 0 <= value.value < 1e100:
            raise self.refuse(key, fix)
        return value.value

    def _length(self, key: str, first: Fraction = Fraction(0)) -> Fraction | None:
        if key not in self.fields:
            return None
        length = (self.time(key) or 0) - first if key == "to" else self._number(key)
        if length <= 0:
            fix = "give a time after 'from:'" if key == "to" else "give a length above 0"
            raise self.refuse(key, fix)
        return length

    def price(self, key: str) -> float | None:
        return float(self._number(key)) if key in self.fields else None

    def _number(self, key: str) -> Fraction:
        expr = self._formula(self.fields[key], key)
        if is_date(self.fields[key]) or not expr.is_number or not 0 <= expr.value < 1e100:
            raise self.refuse(key, "give a number of 0 or more")
        return expr.value

    def _formula(self, node: Node, name: str) -> Expr:
        """An expression, with the model's definitions substituted."""
        reader, definitions = self.reader, self.model.structure.definitions
        written = reader.expression(node, Text(node.line, name))
        expr = written and reader.expanded(written, definitions, Text(node.line, as_written(node)))
        if expr is None:
            raise Mistake
        (value,) = at_values([expr], {})
        if not value.symbols and not value.is_number:
            what = f"{name} is {shown(node)}, which is not a finite number"
            raise self.error(node, "bad-value", what, "look for a division by zero")
        return value

    def _parameter_values(self, key: str) -> dict[str, Expr]:
        reader, values = self.reader, {}
        for word, node in reader.settings(self.fields.get(key), key):
            try:
                name = self.model.settable_name(word.text, reader.problems.place(word.line))
            except InputError as error:
                reader.problems.append(error.problems[0])
                continue
            if name in self.model.compartments:
                what = f"{name} is a compartment, not a parameter"
                fix = f"use 'move: -> {name}', 'move: {name} ->', or 'set:' at the top of the file"
                raise self.error(word, "bad-value", what, fix)
            values[name] = value = self._formula(node, name)
            if key == "scale" and value.is_number and value.value < 0:
                fix = "give the proportion that remains, such as 0.7 for a reduction of 30 %"
                raise self.error(node, "bad-value", f"{name} is scaled by {shown(node)}", fix)
        return values

    def _moves(self) -> list[Ends]:
        written = self.reader.words(self.fields["move"], "move")
        words = [move for word in written for move in self._for_each_stratum(word)]
        arrows = [self.reader.arrow(word, self.model.compartments) for word in words]
        if not words or (None, None) in arrows:
            raise self.error("move", "missing", "move names no compartment", "write 'A -> B'")
        if not all(arrows):
            raise Mistake
        return list(dict.fromkeys(filter(None, arrows)))

    def flows(self, key: str) -> frozenset[Ends]:
        reader, model, mistakes = self.reader, self.model.structure, len(self.reader.problems)
        flows = read_flow_choice(reader, self.fields[key], key, model.compartments, model.flows)
        if len(reader.problems) > mistakes:
            raise Mistake
        if not flows:
            raise self.error(key, "missing", f"{key} names no flow", "write 'A -> B'")
        return flows

    def _for_each_stratum(self, word: Text) -> list[Text]:
        strata = self.model.structure.strata
        with self.reader.problems.catching(word.line, word.text):
            texts = expanded_arrows(strata, ARROW.split(word.text)) if strata else None
            return [word] if texts is None else [Text(word.line, text) for text in texts]
        raise Mistake
