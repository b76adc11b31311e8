"""From what an SBML model says to the draft of a model file.

A species is held as an amount, so that what leaves one compartment arrives in the next. Where the
file means its concentration, the draft divides by the size.
"""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from pathlib import PurePath

from denguekit.core.errors import bad_input, listing
from denguekit.expr import nodes
from denguekit.expr.evaluate import at_values
from denguekit.expr.nodes import ONE, PI, TIME, ZERO, Expr, substitute, symbol
from denguekit.expr.parse import check_size
from denguekit.expr.tokens import ExpressionError
from denguekit.model.formats.sbml import events, reactions
from denguekit.model.formats.sbml.contents import Contents, Trigger
from denguekit.model.formats.sbml.maths import Allowance
from denguekit.model.formats.sbml.naming import SBMLNames
from denguekit.model.formats.sbml.operators import decimal
from denguekit.model.formats.yaml.draft import Draft
from denguekit.model.formats.yaml.problems import Problems
from denguekit.model.graphs import dependency_order, reachable
from denguekit.model.parts import Flow, Parameter, Setting


class Translation:
    """``original`` has the names that exported ids had, and ``defined`` those of definitions."""

    def __init__(
        self,
        contents: Contents,
        problems: Problems,
        original: Mapping[str, str],
        defined: Collection[str],
    ) -> None:
        self.contents, self.problems = contents, problems
        self.quantities = quantities = contents.quantities
        self.allowance = Allowance()
        self.targets = {key for own in contents.triggers for key in own.values}
        self.states = self._states()
        self.moving = self._following({TIME.name, *self.states, *self.targets})
        self.names = names = SBMLNames(contents, self.moving, original)
        self.draft = draft = Draft(contents.title or PurePath(problems.origin).stem)
        draft.time_unit, draft.notes = contents.time_unit, contents.notes
        self.scale = {key: self._scale(key) for key in names.of}
        """What the model holds is the id times this."""
        self.meanings: dict[Expr, Expr] = {TIME: contents.clock * TIME}
        if "pi" in names.taken:
            self.meanings[PI] = decimal(math.pi)
        self._find_meanings()
        self.rules = {
            names.of[key]: self._setting(own.rule)
            for key, own in quantities.items()
            if own.rule and (own.rule.formula.symbols or names.of[key] in defined)
        }
        self.bodies = self._written_out(self.rules)
        self.starts = self._starts()
        self.moments = self._moments()
        self.jumps = events.changes_state(self.moments, [names.of[key] for key in self.states])
        self._declare()

    def _states(self) -> list[str]:
        free = {key: own for key, own in self.quantities.items() if not own.rule}
        states = [key for key, own in free.items() if own.slope or own.reacts]
        species = [key for key, own in free.items() if own.kind == "species"]
        if not (found := states or species or sorted(self.targets)):
            what = "a model with no species, rate rule or event is not supported"
            raise self.problems.fatal(1, what, "give it something that changes in time")
        return found

    def _following(self, keys: Collection[str]) -> set[str]:
        """These ids, and all whose value changes with theirs."""
        users: dict[str, list[str]] = {}
        for key, own in self.quantities.items():
            for used in own.rule.formula.symbols if own.rule else own.size.symbols:
                users.setdefault(used, []).append(key)
        return reachable(users, keys)

    def _scale(self, key: str) -> Expr:
        own = self.quantities[key]
        is_ruled = own.rule or (own.slope and own.size.name in self.moving)
        return ONE if is_ruled else own.size

    def _find_meanings(self) -> None:
        names, meanings = self.names, self.meanings
        sizes = {key: symbol(name) for key, name in names.of.items()} | names.plain
        for key, name in names.of.items():
            meanings[symbol(key)] = symbol(name) / sizes.get(self.scale[key].name, ONE)
        for key in sorted(names.plain, key=lambda key: bool(names.plain[key].symbols)):
            meanings[symbol(key)] = self.meaning(names.plain[key])

    def meaning(self, formula: Expr) -> Expr:
        """A formula of the file in the model's names."""
        return nodes.replace([formula], self.meanings)[0]

    def _setting(self, own: Setting, scale: Expr = ONE) -> Setting:
        return Setting(self.meaning(own.formula * scale), own.place)

    def _filled(self, own: Setting, given: Mapping[str, Expr]) -> Expr:
        try:
            return check_size(self.allowance.substitute(own.formula, given))
        except ExpressionError as error:
            raise bad_input(error.what.rstrip(","), error.fix, own.place) from None

    def _written_out(self, settings: Mapping[str, Setting]) -> dict[str, Expr]:
        """Each formula with the others written out."""
        order, circles = dependency_order({n: s.formula.symbols for n, s in settings.items()})
        for circle in circles:
            what = f"values depend on each other in a circle: {' -> '.join(circle)}"
            raise bad_input(what, "give one of them as a number", settings[circle[0]].place)
        done: dict[str, Expr] = {}
        for name in order:
            done[name] = self._filled(settings[name], done)
        return done

    def _starts(self) -> dict[str, Setting]:
        """Of everything but the definitions, in terms of others at t = 0."""
        found = {}
        for key, name in self.names.of.items():
            own = self.quantities[key]
            if name not in self.rules and (given := own.rule or own.start):
                start = self._setting(given, self.scale[key])
                (formula,) = substitute([self._filled(start, self.bodies)], {TIME.name: ZERO})
                found[name] = replace(start, formula=formula)
        return found

    def _moments(self) -> list[events.Moment]:
        if not self.contents.triggers:
            return []
        changing = {self.names.of[key] for key in (*self.states, *self.targets)}
        values = self._written_out(self.starts)
        constants = {n: at_values([x], {})[0] for n, x in values.items() if n not in changing}
        triggers = [self._trigger(own) for own in self.contents.triggers]
        moments = events.moments_of(triggers, constants, self.problems)
        if self.problems:
            raise self.problems.error()
        for key in self.states:
            if self.scale[key] is not (own := self.quantities[key]).size:
                self._dilute(self.names.of[key], self._plain(own.line, own.size), moments)
        return moments

    def _dilute(self, name: str, size: Expr, moments: list[events.Moment]) -> None:
        """Where a size jumps, the amount in it stays, and so a concentration jumps too."""
        for own in moments:
            if (new := substitute([size], own.values)[0]) is not size:
                own.values[name] = own.values.get(name, symbol(name)) * size / new

    def _plain(self, line: int, formula: Expr) -> Expr:
        return self._filled(Setting(self.meaning(formula), self.problems.place(line)), self.bodies)

    def _trigger(self, own: Trigger) -> Trigger:
        plain = partial(self._plain, own.line)
        held = {self.names.of[key]: key for key in own.values}
        values = {name: plain(own.values[key] * self.scale[key]) for name, key in held.items()}
        return replace(own, condition=plain(own.condition), values=values)

    def _declare(self) -> None:
        draft, of = self.draft, self.names.of
        states = {of[key] for key in (*self.states, *(self.targets if self.jumps else ()))}
        # A parameter cannot name a compartment, so it takes the formula of its initial value.
        initial = self._written_out({n: own for n, own in self.starts.items() if n in states})
        fixed: list[str] = []
        for key, own in self.quantities.items():
            if (name := of.get(key)) is None:
                continue
            label = "" if re.sub(r"\W+", "_", own.label).strip("_") == name else own.label
            if name in self.rules or name in states:
                section = draft.compartments if name in states else draft.definitions
                section[name] = self.starts[name] if name in states else self.rules[name]
                draft.remarks[name] = label
            else:
                start = self.starts[name]
                formula = self._filled(start, initial)
                draft.parameters[name] = replace(start, formula=formula)
                draft.records[name] = Parameter(unit=own.unit, about=label)
                fixed += [name] * (formula is not start.formula)
        if fixed:
            draft.notes.append(
                "These come from the file's initial values, and stay as they are if others are "
                f"set: {listing(fixed)}."
            )
        scaled = [of[key] for key, x in self.scale.items() if self.meaning(x) is not ONE]
        if scaled:
            draft.notes.append(
                f"These are amounts, the file's concentrations times the size: {listing(scaled)}."
            )

    def add_dynamics(self, infected: Collection[str]) -> list[Flow]:
        """Fill in the flows and events. Give the flows that are whole rate rules."""
        draft, of, clock = self.draft, self.names.of, self.contents.clock
        for own in self.contents.reactions:
            changes = [
                (of[key], self.meaning(count * self.quantities[key].conversion))
                for key, count in own.changes
                if self.quantities[key].reacts
            ]
            net, place = reactions.net_changes(changes), self.problems.place(own.line)
            rate = clock * self.meaning(own.rate)
            for part, speed in reactions.directions(net, rate, own.is_reversible):
                flows = list(reactions.paired(part, speed, infected, place))
                draft.flows += flows
                if reactions.is_ambiguous(part, infected):
                    draft.notes.append(
                        f"The reaction {own.name} takes both infected and uninfected, and was read "
                        f"as {listing(flow.arrow for flow in flows)}. R0 can depend on that."
                    )
        count = len(draft.flows)
        for key in self.states:
            if slope := self.quantities[key].slope:
                rate = self._setting(slope, self.scale[key]).formula
                draft.flows.append(Flow(None, of[key], clock * rate, slope.place))
        if self.jumps:
            draft.events = events.as_jumps(self.moments)
        elif self.moments:
            events.add_switches(draft, self.moments, self.names, self.problems)
        return draft.flows[count:]

    def value_of(self, formula: Expr) -> Expr:
        """A formula of the file at time t, in the names of the finished draft."""
        return substitute([self.meaning(formula)], self.names.now)[0]
