"""Read what one claim says, by its kind."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from denguekit.claims import kinds
from denguekit.claims.file.values import Values
from denguekit.claims.kinds import ENDEMIC, FREE, Body, Entry
from denguekit.core.errors import listing, quote, suggest
from denguekit.engine.fixed.steppers import SCHEMES
from denguekit.engine.grid import year_in
from denguekit.expr.calculus import gradients
from denguekit.expr.nodes import ZERO, Expr, add
from denguekit.model.formats.yaml.outer import Mistake, mistake
from denguekit.model.formats.yaml.tree import Items, Node, Pairs, Text, shown

_SYNONYMS = {
    r"^the |(?:\bequilibrium|\bstate|\bpoint|\basymptotically) ": "",
    r"^(?:disease free|dfe)\b": FREE,
    r" is stable$": " is locally stable",
    r"^solutions (?:are|stay|remain) (?:positive|non-?negative)$": kinds.POSITIVE,
    r"^solutions (?:stay|remain) bounded$": kinds.BOUNDED,
}
_TREND = re.compile(r"R_?0 (increases|rises|decreases|falls) with (\S+)", re.IGNORECASE)


def _primed(label: str) -> str:
    return f"{label}'" if re.fullmatch(r"\w+(?:\[[^][]*\])?|\([^()]*\)", label) else f"({label})'"


class Bodies:
    def __init__(self, values: Values, fields: Mapping[str, Node]) -> None:
        self.values, self.fields = values, fields
        self.reader, self.model = values.reader, values.names.model

    def r0(self, node: Node) -> Body:
        said = self.values.value(node)
        is_zero = said.written is ZERO and not said.span
        return kinds.R0Claim(replace(said, span=(0.0, 0.0)) if is_zero else said)

    def equilibrium(self, node: Node) -> Body:
        entries = self.entries(node, "the equilibrium", self.quantity)
        return kinds.Equalities(entries, self.at() or self.implied_kind(entries), True)

    def implied_kind(self, entries: tuple[Entry, ...]) -> str | None:
        infected = [e.claimed for e in entries if e.truth.name in self.model.infected]
        if any(value.span or value.written is not ZERO for value in infected):
            return ENDEMIC
        if any(self.values.names.varies(entry.claimed.written) for entry in entries):
            return None if infected else ENDEMIC
        return FREE if len(infected) == len(self.model.infected) else None

    def jacobian(self, node: Node) -> Body:
        entries = []
        for row, columns in self.pairs(
            node, "the Jacobian", "{row: {column: entry}}, by compartment"
        ):
            name = self.name(row, self.model.compartments, "compartment")
            (slopes,) = gradients([self.slopes()[name]], self.model.compartments)
            for key, value in self.pairs(columns, f"the row {name}"):
                column = self.name(key, self.model.compartments, "compartment")
                truth = slopes.get(column, ZERO)
                entries.append(Entry(f"d{name}'/d{column}", truth, self.values.value(value)))
        return kinds.Equalities(tuple(entries), self.at())

    def derivative(self, node: Node) -> Body:
        def rate(key: Text) -> Expr:
            (by_state,) = gradients([self.quantity(key)], self.model.compartments)
            return add(*(slope * self.slopes()[name] for name, slope in by_state.items()))

        entries = self.entries(node, "the derivative", rate)
        return kinds.Equalities(
            tuple(e._replace(label=_primed(e.label)) for e in entries), self.at()
        )

    def threshold(self, node: Node) -> Body:
        (key, value), *others = self.pairs(node, "the threshold")
        if others:
            raise self.wrong(node, "the threshold names several parameters", "make a claim of each")
        name = self.name(key, self.model.parameters, "parameter")
        return kinds.Critical(name, self.values.value(value))

    def peak(self, node: Node) -> Body:
        own = self.record(node, "the peak", ("of", "time", "value", "from", "until"), "of")
        time, value = (
            self.values.measured(own[k]) if k in own else None for k in ("time", "value")
        )
        if not time and not value:
            raise self.wrong(node, "the peak has no time and no value", "add 'time: [20, 30]'")
        start = self.moment(own["from"]) if "from" in own else 0.0
        latest = max(start, time.span[1] if time and time.span else 0)
        until = max(float(year_in(self.model.time_unit)), 2 * latest)
        if "until" in own and (until := self.moment(own["until"])) <= start:
            raise self.wrong(own["until"], f"until is {until:g}", f"give a time after {start:g}")
        label = self.reader.text(own["of"], "of")
        return kinds.Peak(label, self.quantity(own["of"]), time, value, start, until)

    def state(self, node: Node) -> Body:
        if "time" not in self.fields:
            raise self.wrong(node, "the state has no time", "add 'time: 100' to the claim")
        entries = tuple(
            Entry(key.text, self.quantity(key), self.values.measured(value))
            for key, value in self.pairs(node, "the state")
        )
        return kinds.Snapshot(entries, self.moment(self.fields["time"]))

    def scheme(self, node: Node) -> Body:
        own = self.record(node, "the scheme", ("method", "step", "is"), "method", "is")
        qualities = [f"{no}{word}" for word in kinds.SCHEME_PROPERTIES for no in ("", "not ")]
        said = self.choice(own["is"], "is", qualities)
        step = self.moment(own["step"]) if "step" in own else None
        if step == 0:
            raise self.wrong(own["step"], "the step is 0", "give a number above 0")
        method = self.choice(own["method"], "the method", SCHEMES)
        return kinds.SchemeClaim(method, step, said.removeprefix("not "), said.startswith("not "))

    def lyapunov(self, node: Node) -> Body:
        if not (at := self.at()):
            fix = f"add 'at: {FREE}' or 'at: {ENDEMIC}'"
            raise self.wrong(node, "the function has no equilibrium", fix)
        return kinds.Lyapunov(self.values.formula(node), at)

    def inequality(self, node: Node) -> Body:
        self.condition(node)
        return kinds.Inequality(self.values.formula(node))

    def statement(self, node: Node) -> Body:
        text = " ".join(self.reader.text(node, "the statement").split()).rstrip(".")
        if trend := _TREND.fullmatch(text):
            name = self.name(Text(node.line, trend[2]), self.model.parameters, "parameter")
            return kinds.Trend(name, trend[1].lower() in ("increases", "rises"))
        plain = text.lower()
        for pattern, meaning in _SYNONYMS.items():
            plain = re.sub(pattern, meaning, plain)
        known: dict[str, Body] = {
            f"{kind} {quality}": kinds.AboutState(kind, quality)
            for kind in (FREE, ENDEMIC)
            for quality in kinds.PROPERTIES
        }
        known |= {words: kinds.AboutSolutions(words) for words in (kinds.POSITIVE, kinds.BOUNDED)}
        if plain in known:
            return known[plain]
        forms = (
            f"write '{FREE}' or '{ENDEMIC}' and then one of {listing(kinds.PROPERTIES)}; or "
            f"'{kinds.POSITIVE}', '{kinds.BOUNDED}' or 'R0 increases with NAME'"
        )
        if re.search(r" (?:when|if|for)\b", plain):
            forms = "put its condition under 'when:'"
        raise self.wrong(node, f"the statement {quote(text)} is not one that can be checked", forms)

    def condition(self, node: Node) -> Expr:
        found = self.values.known(node, varying=False)
        if found.op != "if" and not (found.is_number and found.value in (0, 1)):
            raise self.wrong(node, f"{shown(node)} is not a condition", "write one such as R0 < 1")
        return found

    def at(self) -> str | None:
        if "at" not in self.fields:
            return None
        return self.choice(self.fields["at"], "at", (FREE, ENDEMIC))

    def slopes(self) -> dict[str, Expr]:
        return self.model.structure.balances(self.model.structure.rates)

    def quantity(self, node: Node) -> Expr:
        found = self.values.known(node, varying=True)
        if found.symbols.isdisjoint(self.model.compartments):
            fix = f"name a compartment, or a definition that uses some of {listing(self.slopes())}"
            raise self.wrong(node, f"{shown(node)} does not depend on the state", fix)
        return found

    def entries(self, node: Node, what: str, truth: Callable[[Text], Expr]) -> tuple[Entry, ...]:
        return tuple(
            Entry(key.text, truth(key), self.values.value(value))
            for key, value in self.pairs(node, what)
        )

    def pairs(self, node: Node, what: str, form: str = "{name: value}") -> list[tuple[Text, Node]]:
        parts = node.items if isinstance(node, Items) else [node]
        is_named = all(isinstance(part, Pairs) for part in parts)
        if not is_named or not (found := self.reader.entries(node, what)):
            raise self.wrong(node, f"{what} is {shown(node)}", f"write {form}")
        return found

    def record(self, node: Node, what: str, keys: Collection[str], *needed: str) -> dict[str, Node]:
        self.pairs(node, what)
        found = self.reader.fields(node, what, keys)
        for key in (key for key in needed if key not in found):
            raise self.wrong(node, f"{what} lacks '{key}:'", f"its keys are {listing(keys)}")
        return found

    def name(self, word: Text, names: Collection[str], kind: str) -> str:
        self.reader.scope = self.model.structure.scope
        if found := self.reader.member(word, names, kind):
            return found
        raise Mistake

    def choice(self, node: Node, what: str, choices: Collection[str]) -> str:
        text = self.reader.text(node, what)
        spelled = {choice.replace("-", " "): choice for choice in choices}
        if found := spelled.get(text.lower().replace("-", " ")):
            return found
        fix = suggest(text, choices, f"choose from {listing(choices)}")
        raise self.wrong(node, f"{what} is {shown(node)}", fix)

    def moment(self, node: Node) -> float:
        if not 0 <= (found := self.values.number(node)) < 1e15:
            raise self.wrong(node, f"{shown(node)} is no time", "give a number from 0 to 1e15")
        return found

    def wrong(self, node: Node, what: str, fix: str) -> Mistake:
        return mistake(self.reader, node, what, fix)


KINDS: Mapping[str, tuple[Callable[[Bodies, Node], Body], tuple[str, ...]]] = {
    "r0": (Bodies.r0, ("when",)),
    "equilibrium": (Bodies.equilibrium, ("when", "at")),
    "jacobian": (Bodies.jacobian, ("when", "at")),
    "derivative": (Bodies.derivative, ("when", "at")),
    "threshold": (Bodies.threshold, ("when",)),
    "peak": (Bodies.peak, ()),
    "state": (Bodies.state, ("time",)),
    "scheme": (Bodies.scheme, ()),
    "lyapunov": (Bodies.lyapunov, ("when", "at")),
    "inequality": (Bodies.inequality, ("when",)),
    "statement": (Bodies.statement, ("when",)),
}
"""For each kind: how it is read, and the keys that may stand beside it."""
