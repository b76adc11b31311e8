"""Check the names and the range that a user gives."""

import numbers
from collections.abc import Collection

from denguekit.core.errors import bad_input, listing, quote, suggest
from denguekit.model.candidates import unnamed_infected
from denguekit.model.domains import domain_of
from denguekit.model.model import Model
from denguekit.model.values import DOMAIN_WORDS, within


def parameter_named(model: Model, spelling: str) -> str:
    """The parameter that a user's spelling means, in a model that can be analysed."""
    structure = model.structure
    if structure.infected is None:
        raise unnamed_infected(model, "the infected compartments are not named")
    name = structure.scope.find(spelling) if isinstance(spelling, str) else None
    if name in model.parameters:
        return str(name)
    choices = f"choose from {listing(model.parameters, 40)}"
    if not model.parameters:
        choices = "name the number to vary under 'parameters:'"
    if name:
        role = "compartment" if name in model.compartments else "definition"
        raise bad_input(f"{name} is a {role}, not a parameter", choices)
    what = f"{quote(str(spelling))} is not a parameter of this model"
    one = structure.scope.one_stratum(str(spelling), model.parameters)
    raise bad_input(what, one or suggest(str(spelling), model.parameters, choices))


def compartment_named(model: Model, spelling: str, known: Collection[str]) -> str:
    name = model.structure.scope.find(spelling) if isinstance(spelling, str) else None
    if name is None or name not in known:
        what = f"{quote(str(spelling))} is not a compartment that can be drawn"
        fix = suggest(str(spelling), known, f"choose from {listing(known, 40)}")
        raise bad_input(what, model.structure.scope.one_stratum(str(spelling), known) or fix)
    return name


def checked_range(
    model: Model, name: str, start: object, end: object, warnings: list[str]
) -> tuple[float, float]:
    """A user's range, lowest first. Only a stated domain binds it."""
    stated, domain = model.structure.parameters[name].domain, domain_of(model, name)
    ends = []
    for which, value in (("start", start), ("end", end)):
        if not (isinstance(value, numbers.Real) and abs(float(value)) < 1e100):
            raise bad_input(f"the {which} of the range is {value!r}", "give a finite number")
        ends.append(float(value))
        if within(domain, ends[-1]) or ends[-1] == 0:
            continue
        if stated:
            what = f"the range of {name} reaches {ends[-1]:g}, outside its domain ({domain})"
            raise bad_input(what, f"give a value {DOMAIN_WORDS[domain]}")
        warnings.append(
            f"{name} = {ends[-1]:g} is outside the domain that its value and use imply ({domain}), "
            "so a rate may be negative there."
        )
    low, high = sorted(ends)
    if high - low <= max(1e-9 * max(-low, high), 1e-100):
        what = f"the range of {name}, from {low:.12g} to {high:.12g}, is empty or too narrow"
        raise bad_input(what, "give ends that differ within their first nine digits")
    return low, high
