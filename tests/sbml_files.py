"""Small SBML files built with libSBML, and libRoadRunner as the independent solver."""

import re

import libsbml
import numpy as np

SIR = {
    "species": {"S": 990, "I": 10, "R": 0},
    "parameters": {"beta": 0.3, "gamma": 0.1, "N": 1000},
    "reactions": ["S + I -> 2 I: beta*S*I/N", "I -> R: gamma*I"],
}


def maths(text):
    """PI and TIME are the constants, so that pi and t can be ids."""
    hidden = re.sub(r"\b(pi|t|exp|lambda)\b(?!\()", r"\1_id", text)
    xml = libsbml.writeMathMLToString(libsbml.parseL3Formula(hidden))
    return libsbml.readMathMLFromString(xml.replace("_id <", " <"))


def sbml(
    species=(),
    parameters=(),
    reactions=(),
    *,
    sizes=(),
    homes=(),
    rules=(),
    starts=(),
    functions=(),
    events=(),
    seconds=86400,
    level=(3, 2),
    edit=None,
):
    """Species are concentrations. A rule's key is ``x`` or ``x'``; an event is (trigger, sets)."""
    document = libsbml.SBMLDocument(*level)
    model = document.createModel()
    if seconds:
        (day := model.createUnitDefinition()).setId("time")
        (unit := day.createUnit()).initDefaults()
        unit.setKind(libsbml.UNIT_KIND_SECOND)
        unit.setMultiplier(seconds)
        model.setTimeUnits("time")
    for name, body in dict(functions).items():
        (function := model.createFunctionDefinition()).setId(name)
        function.setMath(maths(body))
    for name, size in {"home": 1, **dict(sizes)}.items():
        _declared(model.createCompartment(), name).setSize(size)
    for name, value in dict(species).items():
        own = _declared(model.createSpecies(), name)
        own.setCompartment(dict(homes).get(name, "home"))
        own.setInitialConcentration(value)
        own.setBoundaryCondition(False)
        own.setHasOnlySubstanceUnits(False)
    for name, value in dict(parameters).items():
        _declared(model.createParameter(), name).setValue(value)
    for name, text in dict(starts).items():
        (own := model.createInitialAssignment()).setSymbol(name)
        own.setMath(maths(text))
    for name, text in dict(rules).items():
        own = model.createRateRule() if name.endswith("'") else model.createAssignmentRule()
        own.setVariable(name.rstrip("'"))
        own.setMath(maths(text))
    for position, text in enumerate(reactions):
        _reaction(model, f"r{position}", text)
    for position, (test, values) in enumerate(events):
        (event := model.createEvent()).setId(f"e{position}")
        event.setUseValuesFromTriggerTime(True)
        (trigger := event.createTrigger()).setMath(maths(test))
        trigger.setInitialValue(True)
        trigger.setPersistent(True)
        for name, text in values.items():
            (own := event.createEventAssignment()).setVariable(name)
            own.setMath(maths(text))
    if edit:
        edit(model)
    return libsbml.writeSBMLToString(document)


def _declared(element, name):
    element.setId(name)
    element.setConstant(False)
    return element


def _reaction(model, name, text):
    scheme, rate = text.split(":")
    (reaction := model.createReaction()).setId(name)
    reaction.setReversible("<->" in scheme)
    reaction.setFast(False)
    sides = re.split("<?->", scheme)
    for side, create in zip(sides, (reaction.createReactant, reaction.createProduct), strict=True):
        for count, species in re.findall(r"([\d.]+ )?([A-Za-z]\w*)", side):
            (part := create()).setSpecies(species)
            part.setStoichiometry(float(count or 1))
            part.setConstant(True)
    reaction.createKineticLaw().setMath(maths(rate))


def by_roadrunner(text, times, ids):
    """Amounts, with a column for each id."""
    import roadrunner

    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-14
    runner.integrator.maximum_num_steps = 10**6
    return np.array(runner.simulate(times=list(times), selections=list(ids)))
