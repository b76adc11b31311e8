"""The unknowns of a fit: which they are, their priors, and the coordinates in which they move."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special

from denguekit.analysis.uncertainty.ranges import stated_range
from denguekit.core.arguments import as_texts
from denguekit.core.arrays import Array
from denguekit.core.errors import Place, input_error, listing, quote, suggest
from denguekit.core.notices import Notice, Option
from denguekit.expr.evaluate import at_values
from denguekit.expr.parse import Scope, parse
from denguekit.expr.tokens import ExpressionError
from denguekit.inference.observation import Observation
from denguekit.model.formats.saved_fit import unused_name
from denguekit.model.formats.yaml.reader import COMMA
from denguekit.model.model import Model
from denguekit.model.parts import Domain
from denguekit.model.priors import Prior, read_prior

MOST_UNKNOWNS = 40
_PRIORS, _ESTIMATE = Place.of_option("priors"), Place.of_option("estimate")


SamplingScale = Literal["linear", "log", "log-complement"]
"""The coordinate for sampling: x, log(x) or -log(1 - x).

Rates are multiplied together, and so is 1 - x for a proportion such as an efficacy. The ridges of
the posterior are straightest in the logarithms of these.
"""

_BOUNDS = {"share": (0, 1), "real": (-math.inf, math.inf)}
_LEAST_TAIL = 1e-13


class Unknown:
    """The prior is truncated to the domain. By default, it also decides the ``scale``."""

    def __init__(
        self, name: str, prior: Prior, domain: Domain, scale: SamplingScale | None = None
    ) -> None:
        self.name, self.prior = name, prior
        self.bounds = low, high = _BOUNDS.get(domain, (0, math.inf))
        with np.errstate(all="ignore"):
            self.mass_below, mass_to_top = self._cdf(np.array(self.bounds, float))
        self.mass = mass_to_top - self.mass_below
        if not self.mass > 1e-6:
            what = f"the prior {prior} of {name} lies outside its domain ({domain})"
            raise input_error("conflict", what, "change the prior or the domain")
        if prior.family in ("uniform", "loguniform"):
            self.bounds = max(low, prior.first), min(high, prior.second)
        is_rate = prior.family in ("lognormal", "gamma", "loguniform") or self.bounds[0] > 0
        peaks_at_zero = prior.family == "beta" and prior.first < 1
        self.scale: SamplingScale = scale or ("log" if is_rate or peaks_at_zero else "linear")

    def coordinate(self, x: Array) -> Array:
        """From values to the coordinate for sampling."""
        match self.scale:
            case "linear":
                return x
            case "log":
                return np.log(x)
            case "log-complement":
                return -np.log1p(-x)

    def value_at(self, coordinate: Array) -> Array:
        match self.scale:
            case "linear":
                return coordinate
            case "log":
                return np.exp(coordinate)
            case "log-complement":
                return -np.expm1(-coordinate)

    def score(self, x: Array, limit: float = 7) -> Array:
        """From values to normal scores, which are never more than ``limit`` from 0."""
        with np.errstate(all="ignore"):
            p = np.clip((self._cdf(x) - self.mass_below) / self.mass, 0, 1)
        return np.asarray(np.clip(np.nan_to_num(special.ndtri(p)), -limit, limit))

    def value_at_score(self, score: Array) -> Array:
        _, a, b = self.prior
        p = self.mass_below + self.mass * np.clip(special.ndtr(score), _LEAST_TAIL, 1 - _LEAST_TAIL)
        match self.prior.family:
            case "normal":
                x = a + b * special.ndtri(p)
            case "lognormal":
                x = np.exp(a + b * special.ndtri(p))
            case "beta":
                x = special.betaincinv(a, b, p)
            case "gamma":
                x = special.gammaincinv(a, p) / b
            case "uniform":
                x = a + (b - a) * p
            case "loguniform":
                x = a * (b / a) ** p
        return np.asarray(x)

    @np.errstate(all="ignore")
    def log_prior(self, x: Array) -> Array:
        """The log density of the coordinate for sampling, at the values x, up to a constant."""
        _, a, b = self.prior
        log_x = np.log(np.abs(x) + 1e-300)
        match self.prior.family:
            case "normal":
                log_density = -0.5 * ((x - a) / b) ** 2
            case "lognormal":
                log_density = -0.5 * ((log_x - a) / b) ** 2 - log_x
            case "beta":
                log_density = (a - 1) * log_x + (b - 1) * np.log1p(-x)
            case "gamma":
                log_density = (a - 1) * log_x - b * x
            case "uniform":
                log_density = 0 * log_x
            case "loguniform":
                log_density = -log_x
        match self.scale:
            case "linear":
                log_jacobian = np.zeros_like(x)
            case "log":
                log_jacobian = log_x
            case "log-complement":
                log_jacobian = np.log1p(-x)
        inside = (x > self.bounds[0]) & (x < self.bounds[1]) & np.isfinite(log_density)
        return np.where(inside, log_density + log_jacobian, -np.inf)

    def _cdf(self, x: Array) -> Array:
        _, a, b = self.prior
        positive = np.maximum(x, 0)
        match self.prior.family:
            case "normal":
                p = special.ndtr((x - a) / b)
            case "lognormal":
                p = special.ndtr((np.log(positive) - a) / b)
            case "beta":
                p = special.betainc(a, b, np.clip(x, 0, 1))
            case "gamma":
                p = special.gammainc(a, positive * b)
            case "uniform":
                p = np.clip((x - a) / (b - a), 0, 1)
            case "loguniform":
                p = np.clip(np.log(positive / a) / math.log(b / a), 0, 1)
        return np.asarray(p)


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
    uncertain = [n for n, x in structure.parameters.items() if x.prior or stated_range(model, n)]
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


def _default_prior(model: Model, name: str, notices: list[Notice]) -> Prior:
    if bounds := stated_range(model, name):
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
