"""Check the names and the range that a user gives."""

import numbers
from collections.abc import Collection

from denguekit.core.errors import InputError, input_error, listing, quote, suggest
from denguekit.core.notices import Notice
from denguekit.model.candidates import unnamed_infected
from denguekit.model.model import Model
from denguekit.model.values import DOMAIN_WORDS, is_in_domain


def declared_name(model: Model, spelling: object) -> str | None:
    """The parameter, compartment or definition that a user's spelling means, if any."""
    return model.structure.scope.find(spelling) if isinstance(spelling, str) else None


def parameter_named(model: Model, spelling: str) -> str:
    """The parameter that a user's spelling means, in a model that can be analysed."""
    if model.structure.infected is None:
        raise unnamed_infected(model, "the infected compartments are not named")
    name = declared_name(model, spelling)
    if name in model.parameters:
        return str(name)
    fix = f"choose from {listing(model.parameters, 40)}"
    if not model.parameters:
        fix = "give the number that you want to vary a name, under 'parameters:'"
    if name:
        role = "compartment" if name in model.compartments else "definition"
        raise input_error("bad-value", f"{name} is a {role}, not a parameter", fix)
    raise _unknown(model, str(spelling), "a parameter of this model", model.parameters, fix)


def compartment_named(model: Model, spelling: str, choices: Collection[str]) -> str:
    name = declared_name(model, spelling)
    if name is None or name not in choices:
        fix = f"choose from {listing(choices, 40)}"
        raise _unknown(model, str(spelling), "a compartment that can be drawn", choices, fix)
    return name


def _unknown(model: Model, name: str, role: str, choices: Collection[str], fix: str) -> InputError:
    fix = model.structure.scope.one_stratum(name, choices) or suggest(name, choices, fix)
    what = f"{quote(name)} is not {role}"
    return input_error("unknown-name", what, fix, name=name, known=tuple(choices))


def checked_range(
    model: Model, name: str, start: object, end: object, warnings: list[Notice]
) -> tuple[float, float]:
    """A user's range, lowest first. It may leave an inferred domain, but not a stated one."""
    domain, ends = model.domains[name], []
    for which, given in (("start", start), ("end", end)):
        if not (isinstance(given, numbers.Real) and abs(float(given)) < 1e100):
            what = f"the {which} of the range is {given!r}"
            raise input_error("bad-value", what, "give a finite number")
        value = float(given)
        ends.append(value)
        if is_in_domain(domain, value) or value == 0:
            continue
        if model.structure.parameters[name].domain:
            what = f"the range of {name} reaches {value:g}, outside its domain ({domain})"
            raise input_error("bad-value", what, f"give a value {DOMAIN_WORDS[domain]}")
        text = (
            f"{name} = {value:g} is outside the domain that was inferred for it ({domain}), so a "
            "rate may be negative there."
        )
        warnings.append(Notice("outside-domain", text, parameter=name, value=value, domain=domain))
    low, high = sorted(ends)
    if high - low <= max(1e-9 * max(-low, high), 1e-100):
        what = f"the range of {name}, from {low:.12g} to {high:.12g}, is empty or too narrow"
        raise input_error("bad-value", what, "give ends that differ within their first nine digits")
    return low, high
