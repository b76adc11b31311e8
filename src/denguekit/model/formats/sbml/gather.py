"""Go through a libSBML model, and keep what denguekit supports. Refuse the rest by name."""

import math
from collections.abc import Mapping
from typing import Any, Literal

from denguekit.core.errors import quote
from denguekit.core.notices import Notice
from denguekit.expr.nodes import ONE, TIME, ZERO, Expr, decimal, number, symbol
from denguekit.expr.tokens import ExpressionError
from denguekit.model import limits
from denguekit.model.formats.sbml.contents import Contents, Kind, Quantity, Reaction, SBMLEvent
from denguekit.model.formats.sbml.maths import MathReader, TooLarge
from denguekit.model.formats.sbml.units import read_time_unit, unit_text
from denguekit.model.parts import Setting
from denguekit.model.yaml_tree.problems import Problems

_Part = Literal["initial", "rule", "rate_rule"]
"""The field of a ``Quantity`` that a rule or an initial assignment fills."""


def gather(model: Any, problems: Problems) -> Contents:
    """Every refusal is reported at once."""
    line, values = model.getLine(), model.getNumSpecies() + model.getNumParameters()
    problems.check_limit(line, model.getNumEvents(), limits.EVENTS, "events")
    problems.check_limit(line, model.getNumReactions(), limits.ENTRIES, "reactions")
    problems.check_limit(line, values, 2 * limits.ENTRIES, "named values")
    gatherer = _Gatherer(model, problems)
    gatherer.declarations()
    for reaction in model.getListOfReactions():
        gatherer.reaction(reaction)
    for assignment in model.getListOfInitialAssignments():
        gatherer.assignment(assignment, assignment.getSymbol(), "initial", "initial assignment")
    for rule in model.getListOfRules():
        gatherer.rule(rule)
    for position, event in enumerate(model.getListOfEvents(), 1):
        gatherer.event(event, event.getId() or str(position))
    if not problems:
        gatherer.complete()
    if problems:
        raise problems.error()
    return gatherer.contents


class _Gatherer:
    def __init__(self, model: Any, problems: Problems) -> None:
        self.model, self.problems = model, problems
        self.contents = Contents(model.getName() or model.getId())
        self.quantities = self.contents.quantities
        self.maths = MathReader({f.getId(): f for f in model.getListOfFunctionDefinitions()})
        self.assigned: set[tuple[str, bool]] = set()
        read_time_unit(model, self.contents)

    def refuse(self, element: Any, what: str, fix: str) -> None:
        self.problems.add(element.getLine(), f"{what} is not supported", fix, code="unsupported")

    def declare(self, element: Any, kind: Kind, value: float | None, within: str = "") -> Quantity:
        """``within`` is the reaction of a local parameter."""
        name, line = element.getId(), element.getLine()
        key = f"{within}.{name}" if within else name
        if key in self.quantities:
            what = f"the id {quote(name)} is already on line {self.quantities[key].line}"
            self.problems.add(line, what, "give each a different id", code="duplicate")
        quantity = Quantity(kind, line, (name, f"{name}_{within}") if within else (name,))
        quantity.label = element.getName() if element.getName() != name else ""
        if value is not None and math.isfinite(value):
            quantity.initial = Setting(decimal(value), self.problems.place(line))
        if kind in ("species", "compartment", "parameter"):
            quantity.is_constant = self.model.getLevel() > 1 and element.getConstant()
        self.quantities[key] = quantity
        return quantity

    def declarations(self) -> None:
        model = self.model
        for compartment in model.getListOfCompartments():
            has_size = compartment.isSetSize() or model.getLevel() == 1
            self.declare(compartment, "compartment", compartment.getSize() if has_size else None)
        for parameter in model.getListOfParameters():
            self.parameter(parameter)
        for species in model.getListOfSpecies():
            self.species(species)
        for reaction in model.getListOfReactions():
            self.declare(reaction, "reaction", None)
            for part in (*reaction.getListOfReactants(), *reaction.getListOfProducts()):
                if part.isSetId() and model.getLevel() > 2:
                    self.declare(part, "stoichiometry", part.getStoichiometry())
        if model.getNumConstraints():
            line = model.getConstraint(0).getLine()
            text = f"The constraints from line {line} on are not checked."
            self.contents.notes.append(Notice("sbml-constraints-ignored", text, line=line))

    def parameter(self, element: Any, within: str = "") -> None:
        value = element.getValue() if element.isSetValue() else None
        quantity = self.declare(element, "parameter", value, within)
        quantity.unit = unit_text(self.model, element.getUnits())

    def species(self, element: Any) -> None:
        is_amount = element.isSetInitialAmount()
        value = element.getInitialAmount() if is_amount else element.getInitialConcentration()
        is_given = is_amount or element.isSetInitialConcentration()
        quantity = self.declare(element, "species", value if is_given else None)
        quantity.reacts = not (element.getBoundaryCondition() or quantity.is_constant)
        if factor := element.getConversionFactor() or self.model.getConversionFactor():
            quantity.conversion = self.if_declared(symbol(factor), element) or ONE
        if (compartment := self.model.getCompartment(element.getCompartment())) is None:
            what = f"the compartment of {element.getId()} is not declared"
            return self.problems.add(quantity.line, what, "declare it", code="unknown-name")
        is_point = self.model.getLevel() == 2 and compartment.getSpatialDimensions() == 0
        size = ONE if is_point else symbol(compartment.getId())
        quantity.size = ONE if element.getHasOnlySubstanceUnits() else size
        if quantity.initial:
            amount = quantity.initial.formula * (ONE if is_amount else size)
            quantity.initial = Setting(amount / quantity.size, quantity.initial.place)

    def if_declared(self, expr: Expr, element: Any) -> Expr | None:
        unknown = [n for n in expr.symbols if n not in self.quantities and n != TIME.name]
        if unknown:
            what = f"unknown id {quote(min(unknown))}"
            self.problems.add(element.getLine(), what, "declare it", code="unknown-name")
            return None
        return expr

    def formula(
        self, element: Any, subject: str, names: Mapping[str, str] | None = None
    ) -> Expr | None:
        line = element.getLine()
        if element.getMath() is None:
            what = f"{subject} has no mathematics"
            self.problems.add(line, what, "give it a formula, or remove it", code="missing")
            return None
        try:
            return self.if_declared(self.maths.read(element.getMath(), names), element)
        except TooLarge as error:
            raise self.problems.fatal(line, error.what, error.fix, code=error.code) from None
        except ExpressionError as error:
            what = f"in {subject}: {error.what.rstrip(',')}"
            self.problems.add(line, what, error.fix, code=error.code)
            return None

    def reaction(self, element: Any) -> None:
        name, line, law = element.getId(), element.getLine(), element.getKineticLaw()
        if element.isSetFast() and element.getFast():
            self.refuse(element, f"the fast reaction {name}", "give it a large rate instead")
        if law is None:
            what = f"the reaction {name} has no kinetic law"
            return self.problems.add(line, what, "give it one", code="missing")
        names = {}
        for index in range(law.getNumParameters()):
            self.parameter(local := law.getParameter(index), name)
            names[local.getId()] = f"{name}.{local.getId()}"
        rate = self.formula(law, f"the kinetic law of {name}", names) or ZERO
        self.quantities[name].rule = Setting(rate, self.problems.place(law.getLine()))
        changes = []
        for sign, parts in ((-1, element.getListOfReactants()), (1, element.getListOfProducts())):
            for part in parts:
                quantity = self.quantities.get(part.getSpecies())
                if quantity is None or quantity.kind != "species":
                    what = f"{quote(part.getSpecies())} is not a species"
                    self.problems.add(part.getLine(), what, "declare it", code="unknown-name")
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
            fix = "give a number"
            self.problems.add(part.getLine(), f"{subject} is not given", fix, code="missing")
        return count

    def rule(self, element: Any) -> None:
        if element.isAlgebraic():
            self.refuse(element, "an algebraic rule", "solve it, and write an assignment rule")
        elif element.isRate():
            self.assignment(element, element.getVariable(), "rate_rule", "rate rule")
        else:
            self.assignment(element, element.getVariable(), "rule", "assignment rule")

    def target(self, element: Any, name: str, subject: str, *, varies: bool) -> Quantity | None:
        quantity = self.quantities.get(name)
        line, sets = element.getLine(), f"{subject} sets {quote(name)}"
        if quantity is None or quantity.kind == "reaction":
            what = f"{sets}, which is not a species, parameter or compartment"
            self.problems.add(line, what, "declare it", code="unknown-name")
        elif varies and quantity.is_constant:
            what = f"{sets}, which is constant"
            self.problems.add(line, what, 'give it constant="false"', code="conflict")
        else:
            return quantity
        return None

    def assignment(self, element: Any, name: str, part: _Part, kind: str) -> None:
        quantity = self.target(element, name, f"the {kind}", varies=part != "initial")
        formula = self.formula(element, f"the {kind} for {name}")
        # An assignment rule gives both the initial value and all later values.
        roles = {(name, is_initial) for is_initial in (part != "rate_rule", part == "initial")}
        if roles & self.assigned:
            what = f"{name} has more than one rule or initial assignment"
            self.problems.add(element.getLine(), what, "keep one", code="duplicate")
        self.assigned |= roles
        if quantity and formula:
            setattr(quantity, part, Setting(formula, self.problems.place(element.getLine())))

    def event(self, element: Any, name: str) -> None:
        subject, trigger = f"the event {name}", element.getTrigger()
        if element.isSetPriority():
            self.refuse(element.getPriority(), f"the priority of {subject}", "remove it")
        delay = element.getDelay()
        if delay and self.formula(delay, f"the delay of {subject}") not in (ZERO, None):
            self.refuse(delay, f"the delay of {subject}", "add it to the time in the trigger")
        if trigger is None:
            what = f"{subject} has no trigger"
            return self.problems.add(element.getLine(), what, "give it one", code="missing")
        condition = self.formula(trigger, f"the trigger of {subject}") or ZERO
        values = {}
        for part in element.getListOfEventAssignments():
            quantity = self.target(part, part.getVariable(), subject, varies=True)
            if quantity and quantity.rule:
                what = f"{subject} sets {part.getVariable()}, which has an assignment rule"
                self.problems.add(part.getLine(), what, "keep one of the two", code="conflict")
            values[part.getVariable()] = self.formula(part, f"an assignment of {subject}") or ZERO
        was_true, early = trigger.getInitialValue(), element.getUseValuesFromTriggerTime()
        line = trigger.getLine()
        self.contents.triggers.append(SBMLEvent(name, line, condition, was_true, early, values))

    def complete(self) -> None:
        """Check that everything has one value, and drop the reactions that no formula names."""
        reacting = {name for x in self.contents.reactions for name, _ in x.changes}
        used = set[str]().union(*(formula.symbols for formula in self.contents.formulas()))
        for name, quantity in list(self.quantities.items()):
            if quantity.reacts and (quantity.rule or quantity.rate_rule) and name in reacting:
                what = f"{name} is changed both by a rule and by reactions"
                fix = 'give it boundaryCondition="true"'
                self.problems.add(quantity.line, what, fix, code="conflict")
            elif quantity.kind == "reaction" and name not in used:
                del self.quantities[name]
            elif quantity.initial or quantity.rule:
                continue
            elif quantity.kind == "compartment" and not quantity.rate_rule:
                quantity.initial = Setting(ONE, self.problems.place(quantity.line))
                if name in used:
                    text = f"The compartment {name} has no size, so 1 is used."
                    self.contents.notes.append(Notice("sbml-size-assumed", text, id=name))
            else:
                what = f"the {quantity.kind} {quantity.candidate_names[0]} has no finite value"
                self.problems.add(quantity.line, what, "give it one", code="missing")
