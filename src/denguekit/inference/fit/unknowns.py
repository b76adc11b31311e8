"""Choose what a fit estimates, and the prior of each unknown."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from denguekit.core.arguments import as_texts
from denguekit.core.errors import Place, input_error, listing, quote, suggest
from denguekit.core.messages import Option
from denguekit.core.notices import Notice
from denguekit.expr.evaluate import at_values
from denguekit.expr.parse import Scope, parse
from denguekit.expr.tokens import ExpressionError
from denguekit.inference.fit.priors import SamplingScale, Unknown
from denguekit.inference.observation import Observation
from denguekit.model.formats.saved_fit import unused_name
from denguekit.model.formats.yaml.reader import COMMA
from denguekit.model.model import Model
from denguekit.model.parts import Domain
from denguekit.model.priors import Prior, read_prior

MOST_UNKNOWNS = 40
_PRIORS, _ESTIMATE = Place.of_option("priors"), Place.of_option("estimate")


class AddedNames(NamedTuple):
    """The names of the unknowns that a fit adds. One that the model uses already gains a ``_``."""

    seeding: str
    reporting: str
    dispersion: str

    @staticmethod
    def of(model: Model) -> "AddedNames":
        return AddedNames(*(unused_name(model, name) for name in AddedNames._fields))


class Unknowns(NamedTuple):
    estimated: tuple[Unknown, ...]
    fixed: Mapping[str, float]
    """The added unknowns for which the caller gave a number instead of a prior."""
    notices: list[Notice]


def choose_unknowns(
    model: Model, population: float, estimate: object, priors: Mapping[str, Any], noise: Observation
) -> Unknowns:
    """The parameters in ``estimate`` (or the model's list), any in ``priors``, and the added."""
    added = AddedNames.of(model)
    given = {
        name if name in added else _parameter(model, name, _PRIORS): _read_prior(name, text)
        for name, text in priors.items()
    }
    notices: list[Notice] = []
    parts = (part.strip() for text in as_texts(estimate) for part in COMMA.split(text))
    if requested := [part for part in parts if part]:
        spellings = (s for text in requested if text not in added for s in _strata(model, text))
        names = [_parameter(model, spelling, _ESTIMATE) for spelling in spellings]
    else:
        names = _default_parameters(model, notices)
    estimated = []
    for name in dict.fromkeys([*names, *(name for name in given if name not in added)]):
        prior = given.get(name, model.structure.parameters[name].prior)
        if not isinstance(prior, Prior | None):
            fix: str = "to fix its value, use " + Option("set")
            raise input_error("bad-value", f"the prior of {name} is one number", fix, _PRIORS)
        prior, domain = prior or _default_prior(model, name, notices), model.domains[name]
        is_complemented = domain == "share" and name in model.subtracted
        scale: SamplingScale | None = "log-complement" if is_complemented else None
        estimated.append(Unknown(name, prior, domain, scale))
    if not estimated:
        text = "No parameter of the model is estimated, so R0 is as given. Name some with "
        notices.append(Notice("nothing-estimated", text + Option("estimate") + "."))
    defaults: dict[str, tuple[Prior, Domain, float]] = {
        added.seeding: (Prior("loguniform", 1e-4, 0.05 * population), "positive", population),
        added.reporting: (Prior("loguniform", 1e-4, 1), "share", 1),
    }
    if noise.has_dispersion:
        defaults[added.dispersion] = Prior("lognormal", math.log(20), 2), "positive", 1e15
    elif added.dispersion in given:
        what = "this observation model has no dispersion"
        raise input_error("conflict", what, "leave its prior out", _PRIORS)
    fixed = {}
    for name, (default, domain, largest) in defaults.items():
        if isinstance(chosen := given.get(name, default), Prior):
            estimated.append(Unknown(name, chosen, domain, "log"))
        elif 0 < chosen <= largest:
            fixed[name] = chosen
        else:
            fix = f"give a number above 0, and up to {largest:g}"
            raise input_error("bad-value", f"{name} is {chosen:g}", fix, _PRIORS)
    if not 0 < len(estimated) <= MOST_UNKNOWNS:
        what = f"there are {len(estimated)} values to estimate"
        fix = f"choose from 1 to {MOST_UNKNOWNS}, with " + Option("estimate")
        raise input_error("over-limit" if estimated else "missing", what, fix)
    return Unknowns(tuple(estimated), fixed, notices)


def _default_parameters(model: Model, notices: list[Notice]) -> list[str]:
    """Those that the file lists, or else all with a prior or a range, unless they were set."""
    structure = model.structure
    uncertain = [name for name, x in structure.parameters.items() if x.prior or _range(model, name)]
    names = [name for name in structure.estimate or uncertain if name != structure.population_size]
    if fixed := [name for name in names if name in model.provenance.changed]:
        text = f"These were set, so they are not estimated: {listing(fixed)}."
        notices.append(Notice("set-not-estimated", text, "note", names=fixed))
    return [name for name in names if name not in fixed]


def _strata(model: Model, spelling: str) -> list[str]:
    """A name with indices stands for each of its strata."""
    try:
        return model.structure.scope.spread(spelling, {}) or [spelling]
    except ExpressionError as error:
        raise input_error("syntax", error.within(spelling), error.fix, _ESTIMATE) from None


def _parameter(model: Model, spelling: str, place: Place) -> str:
    scope, spelling = model.structure.scope, str(spelling)
    if not (name := scope.find(spelling)):
        names = [*model.parameters, *AddedNames.of(model)]
        fix = suggest(spelling, names, f"choose from {listing(names, 40)}")
        fix = scope.one_stratum(spelling, names) or fix
        raise input_error("unknown-name", f"{quote(spelling)} cannot be estimated", fix, place)
    if name not in model.parameters:
        what = f"{name} is a compartment or definition"
        raise input_error("bad-value", what, "estimate a parameter that it uses", place)
    return name


def _read_prior(name: str, text: object) -> Prior | float:
    try:
        if str(text).strip()[:1].isalpha():
            return read_prior(str(text))
        (number,) = at_values([parse(str(text), Scope())[0]], {})
    except ExpressionError as error:
        raise input_error("syntax", error.within(f"{name}={text}"), error.fix, _PRIORS) from None
    if not number.is_number:
        what = f"cannot read {quote(str(text))}"
        raise input_error("syntax", what, "write a prior such as beta(2, 5)", _PRIORS)
    return float(number.value)


def _range(model: Model, name: str) -> tuple[float, float] | None:
    bounds = model.structure.parameters[name].range
    return bounds if bounds and bounds[0] < bounds[1] else None


def _default_prior(model: Model, name: str, notices: list[Notice]) -> Prior:
    if bounds := _range(model, name):
        return Prior("uniform", *bounds)
    value = model.parameters[name]
    if model.domains[name] == "share":
        prior = Prior("uniform", 0, 1)
    elif value > 0:
        prior = Prior("lognormal", math.log(value), 1)
    else:
        example = Option("priors", {name: "uniform(LOW, HIGH)"})
        fix = "give it a range or a prior in the file, or use " + example
        raise input_error("missing", f"{name} is {value:g}, and has no range or prior", fix)
    text = f"{name} has no range or prior, so it gets the prior {prior}."
    notices.append(Notice("default-prior", text, "note", name=name, prior=str(prior)))
    return prior
