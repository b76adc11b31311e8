"""Go through a libSBML model, keeping what denguekit can honour and refusing the rest by name."""

import math
from collections.abc import Mapping
from typing import Any

from denguekit.core.errors import quote
from denguekit.expr.nodes import ONE, TIME, ZERO, Expr, number, symbol
from denguekit.expr.tokens import ExpressionError
from denguekit.model import limits
from denguekit.model.formats.sbml.contents import Contents, Quantity, Reaction, Trigger
from denguekit.model.formats.sbml.maths import Maths, TooLarge
from denguekit.model.formats.sbml.operators import decimal
from denguekit.model.formats.sbml.units import read_time_unit, unit_text
from denguekit.model.formats.yaml.problems import Problems
from denguekit.model.parts import Setting


def gather(model: Any, problems: Problems) -> Contents:
    """Every refusal is reported at once."""
    for count, most, what in (
        (model.getNumEvents(), limits.EVENTS, "events"),
        (model.getNumReactions(), limits.ENTRIES, "reactions"),
        (model.getNumSpecies() + model.getNumParameters(), 2 * limits.ENTRIES, "named values"),
    ):
        if count > most:
            what = f"{count:,} {what}, over the limit of {most:,}"
            raise problems.fatal(model.getLine(), what, "use a smaller model")
    own = _Gatherer(model, problems)
    own.declarations()
    for reaction in model.getListOfReactions():
        own.reaction(reaction)
    for assignment in model.getListOfInitialAssignments():
        own.assignment(assignment, assignment.getSymbol(), "start", "initial assignment")
    for rule in model.getListOfRules():
        own.rule(rule)
    for position, event in enumerate(model.getListOfEvents(), 1):
        own.event(event, event.getId() or str(position))
    if not problems:
        own.complete()
    if problems:
        raise problems.error()
    return own.contents


class _Gatherer:
    def __init__(self, model: Any, problems: Problems) -> None:
        self.model, self.problems = model, problems
        self.contents = Contents(model.getName() or model.getId())
        self.quantities = self.contents.quantities
        self.maths = Maths({f.getId(): f for f in model.getListOfFunctionDefinitions()})
        self.assigned: set[tuple[str, bool]] = set()
        read_time_unit(model, self.contents)

    def refuse(self, element: Any, what: str, fix: str) -> None:
        self.problems.add(element.getLine(), f"{what} is not supported", fix)

    def declare(self, element: Any, kind: str, value: float | None, within: str = "") -> Quantity:
        """``within`` is the reaction of a local parameter."""
        name, line = element.getId(), element.getLine()
        key = f"{within}.{name}" if within else name
        if key in self.quantities:
            what = f"the id {quote(name)} is already on line {self.quantities[key].line}"
            self.problems.add(line, what, "give each its own")
        own = Quantity(kind, line, (name, f"{name}_{within}") if within else (name,))
        own.label = element.getName() if element.getName() != name else ""
        if value is not None and not math.isfinite(value):
            value = None
        own.start = None if value is None else Setting(decimal(value), self.problems.place(line))
        if kind in ("species", "compartment", "parameter"):
            own.is_constant = self.model.getLevel() > 1 and element.getConstant()
        self.quantities[key] = own
        return own

    def declarations(self) -> None:
        model = self.model
        for own in model.getListOfCompartments():
            has_size = own.isSetSize() or model.getLevel() == 1
            self.declare(own, "compartment", own.getSize() if has_size else None)
        for own in model.getListOfParameters():
            self.parameter(own)
        for species in model.getListOfSpecies():
            self.species(species)
        for reaction in model.getListOfReactions():
            self.declare(reaction, "reaction", None)
            for part in (*reaction.getListOfReactants(), *reaction.getListOfProducts()):
                if part.isSetId() and model.getLevel() > 2:
                    self.declare(part, "stoichiometry", part.getStoichiometry())
        if model.getNumConstraints():
            line = model.getConstraint(0).getLine()
            self.contents.notes.append(f"The constraints from line {line} on are not checked.")

    def parameter(self, element: Any, within: str = "") -> None:
        value = element.getValue() if element.isSetValue() else None
        own = self.declare(element, "parameter", value, within)
        own.unit = unit_text(self.model, element.getUnits())

    def species(self, element: Any) -> None:
        is_amount = element.isSetInitialAmount()
        value = element.getInitialAmount() if is_amount else element.getInitialConcentration()
        is_given = is_amount or element.isSetInitialConcentration()
        own = self.declare(element, "species", value if is_given else None)
        own.reacts = not (element.getBoundaryCondition() or own.is_constant)
        if factor := element.getConversionFactor() or self.model.getConversionFactor():
            own.conversion = self.known(symbol(factor), element) or ONE
        if (home := self.model.getCompartment(element.getCompartment())) is None:
            what = f"the compartment of {element.getId()} is not declared"
            return self.problems.add(own.line, what, "declare it")
        is_point = self.model.getLevel() == 2 and home.getSpatialDimensions() == 0
        size = ONE if is_point else symbol(home.getId())
        own.size = ONE if element.getHasOnlySubstanceUnits() else size
        if own.start:
            amount = own.start.formula * (ONE if is_amount else size)
            own.start = Setting(amount / own.size, own.start.place)

    def known(self, expr: Expr, element: Any) -> Expr | None:
        unknown = [n for n in expr.symbols if n not in self.quantities and n != TIME.name]
        for name in sorted(unknown):
            self.problems.add(element.getLine(), f"unknown id {quote(name)}", "declare it")
            return None
        return expr

    def formula(
        self, element: Any, subject: str, names: Mapping[str, str] | None = None
    ) -> Expr | None:
        line = element.getLine()
        if element.getMath() is None:
            self.problems.add(line, f"{subject} has no mathematics", "give it some, or remove it")
            return None
        try:
            return self.known(self.maths.read(element.getMath(), names), element)
        except TooLarge as error:
            raise self.problems.fatal(line, error.what, error.fix) from None
        except ExpressionError as error:
            self.problems.add(line, f"in {subject}: {error.what.rstrip(',')}", error.fix)
            return None

    def reaction(self, element: Any) -> None:
        name, line, law = element.getId(), element.getLine(), element.getKineticLaw()
        if element.isSetFast() and element.getFast():
            self.refuse(element, f"the fast reaction {name}", "give it a large rate instead")
        if law is None:
            return self.problems.add(line, f"the reaction {name} has no kinetic law", "give it one")
        names = {}
        for index in range(law.getNumParameters()):
            self.parameter(local := law.getParameter(index), name)
            names[local.getId()] = f"{name}.{local.getId()}"
        rate = self.formula(law, f"the kinetic law of {name}", names) or ZERO
        self.quantities[name].rule = Setting(rate, self.problems.place(law.getLine()))
        changes = []
        for sign, parts in ((-1, element.getListOfReactants()), (1, element.getListOfProducts())):
            for part in parts:
                own = self.quantities.get(part.getSpecies())
                if own is None or own.kind != "species":
                    what = f"{quote(part.getSpecies())} is not a species"
                    self.problems.add(part.getLine(), what, "declare it")
                else:
                    changes.append((part.getSpecies(), number(sign) * self.count(part, name)))
        self.contents.reactions.append(Reaction(name, line, rate, changes, element.getReversible()))

    def count(self, part: Any, reaction: str) -> Expr:
        subject = f"the stoichiometry of {part.getSpecies()} in {reaction}"
        if part.isSetStoichiometryMath():
            return self.formula(part.getStoichiometryMath(), subject) or ONE
        if part.isSetId() and self.model.getLevel() > 2:
            return symbol(part.getId())
        count = decimal(part.getStoichiometry()) / number(part.getDenominator())
        if not count.is_number:
            self.problems.add(part.getLine(), f"{subject} is not given", "give a number")
        return count

    def rule(self, element: Any) -> None:
        if element.isAlgebraic():
            self.refuse(element, "an algebraic rule", "solve it, and write an assignment rule")
        elif element.isRate():
            self.assignment(element, element.getVariable(), "slope", "rate rule")
        else:
            self.assignment(element, element.getVariable(), "rule", "assignment rule")

    def target(self, element: Any, name: str, subject: str, *, varies: bool) -> Quantity | None:
        own = self.quantities.get(name)
        if own is None or own.kind == "reaction":
            what, fix = "which is no species, parameter or compartment", "declare it"
        elif varies and own.is_constant:
            what, fix = "which is constant", 'give it constant="false"'
        else:
            return own
        self.problems.add(element.getLine(), f"{subject} sets {quote(name)}, {what}", fix)
        return None

    def assignment(self, element: Any, name: str, part: str, kind: str) -> None:
        own = self.target(element, name, f"the {kind}", varies=part != "start")
        formula = self.formula(element, f"the {kind} for {name}")
        # An assignment rule says both where a quantity starts and how it goes on.
        roles = {(name, is_start) for is_start in (part != "slope", part == "start")}
        if roles & self.assigned:
            what = f"{name} has more than one rule or initial assignment"
            self.problems.add(element.getLine(), what, "keep one")
        self.assigned |= roles
        if own and formula:
            setattr(own, part, Setting(formula, self.problems.place(element.getLine())))

    def event(self, element: Any, name: str) -> None:
        subject, trigger = f"the event {name}", element.getTrigger()
        if element.isSetPriority():
            self.refuse(element.getPriority(), f"the priority of {subject}", "remove it")
        delay = element.getDelay()
        if delay and self.formula(delay, f"the delay of {subject}") not in (ZERO, None):
            self.refuse(delay, f"the delay of {subject}", "add it to the time in the trigger")
        if trigger is None:
            return self.problems.add(element.getLine(), f"{subject} has no trigger", "give it one")
        condition = self.formula(trigger, f"the trigger of {subject}") or ZERO
        values = {}
        for part in element.getListOfEventAssignments():
            own = self.target(part, part.getVariable(), subject, varies=True)
            if own and own.rule:
                what = f"{subject} sets {part.getVariable()}, which has an assignment rule"
                self.problems.add(part.getLine(), what, "keep one of the two")
            values[part.getVariable()] = self.formula(part, f"an assignment of {subject}") or ZERO
        was_true, early = trigger.getInitialValue(), element.getUseValuesFromTriggerTime()
        line = trigger.getLine()
        self.contents.triggers.append(Trigger(name, line, condition, was_true, early, values))

    def complete(self) -> None:
        """Check that everything has one value, and drop the reactions that no formula names."""
        reacting = {name for own in self.contents.reactions for name, _ in own.changes}
        used = set[str]().union(*(formula.symbols for formula in self.contents.formulas()))
        for name, own in list(self.quantities.items()):
            if own.reacts and (own.rule or own.slope) and name in reacting:
                what = f"{name} is changed both by a rule and by reactions"
                self.problems.add(own.line, what, 'give it boundaryCondition="true"')
            elif own.kind == "reaction" and name not in used:
                del self.quantities[name]
            elif own.start or own.rule:
                continue
            elif own.kind == "compartment" and not own.slope:
                own.start = Setting(ONE, self.problems.place(own.line))
                if name in used:
                    self.contents.notes.append(f"The compartment {name} has no size; 1 is used.")
            else:
                what = f"the {own.kind} {own.wanted[0]} has no finite value"
                self.problems.add(own.line, what, "give it one")
