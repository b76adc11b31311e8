"""What a fit estimates, each with its prior as a map from a standard normal variable."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, bad_input, listing, quote, suggest
from denguekit.expr.evaluate import at_values
from denguekit.expr.parse import Scope, parse
from denguekit.expr.tokens import ExpressionError
from denguekit.model.domains import domain_of, is_subtracted
from denguekit.model.model import Model
from denguekit.model.priors import Prior, read_prior

MOST_UNKNOWNS = 40
_ENDS = {"share": (0, 1), "real": (-math.inf, math.inf)}
_EDGE = 1e-13


class Unknown:
    """The prior is cut to the domain."""

    def __init__(self, name: str, prior: Prior, domain: str, is_rest: bool = False) -> None:
        self.name, self.prior = name, prior
        with np.errstate(all="ignore"):
            self.low, high = self._share_below(np.array(_ENDS.get(domain, (0, math.inf)), float))
        self.mass = high - self.low
        if not self.mass > 1e-6:
            what = f"the prior {prior} of {name} lies outside its domain ({domain})"
            raise bad_input(what, "change the prior or the domain")
        self.ends = _ENDS.get(domain, (0, math.inf))
        if "uniform" in prior.family:
            self.ends = max(self.ends[0], prior.first), min(self.ends[1], prior.second)
        is_rate = prior.family in ("lognormal", "gamma", "loguniform") or self.ends[0] > 0
        self.scale = "log" if is_rate or (prior.family == "beta" and prior.first < 1) else "plain"
        if is_rest:
            self.scale = "rest"
        """Rates, and 1 - x for a share, act as products: ridges are straightest in their logs."""

    def coordinate(self, x: Array) -> Array:
        return np.log(x) if self.scale == "log" else -np.log1p(-x) if self.scale == "rest" else x

    def at(self, coordinate: Array) -> Array:
        if self.scale == "plain":
            return coordinate
        return np.exp(coordinate) if self.scale == "log" else -np.expm1(-coordinate)

    def value(self, z: Array) -> Array:
        family, a, b = self.prior
        p = self.low + self.mass * np.clip(special.ndtr(z), _EDGE, 1 - _EDGE)
        match family:
            case "normal":
                found = a + b * special.ndtri(p)
            case "lognormal":
                found = np.exp(a + b * special.ndtri(p))
            case "beta":
                found = special.betaincinv(a, b, p)
            case "gamma":
                found = special.gammaincinv(a, p) / b
            case _:
                found = a + (b - a) * p if family == "uniform" else a * (b / a) ** p
        return np.asarray(found)

    def normal(self, value: Array, within: float) -> Array:
        """The inverse of ``value``, but never more than ``within`` from 0."""
        with np.errstate(all="ignore"):
            p = np.clip((self._share_below(value) - self.low) / self.mass, 0, 1)
        return np.asarray(np.clip(np.nan_to_num(special.ndtri(p)), -within, within))

    @np.errstate(all="ignore")
    def log_density(self, x: Array) -> Array:
        """Of the coordinate at the value x, up to a constant."""
        family, a, b = self.prior
        log = np.log(np.abs(x) + 1e-300)
        match family:
            case "normal":
                found = -0.5 * ((x - a) / b) ** 2
            case "lognormal":
                found = -0.5 * ((log - a) / b) ** 2 - log
            case "beta":
                found = (a - 1) * log + (b - 1) * np.log1p(-x)
            case "gamma":
                found = (a - 1) * log - b * x
            case _:
                found = -log * (family == "loguniform")
        stretch = {"log": log, "rest": np.log1p(-x)}.get(self.scale, 0)
        inside = (x > self.ends[0]) & (x < self.ends[1]) & np.isfinite(found)
        return np.where(inside, found + stretch, -np.inf)

    def _share_below(self, x: Array) -> Any:
        family, a, b = self.prior
        positive = np.maximum(x, 0)
        match family:
            case "normal":
                return special.ndtr((x - a) / b)
            case "lognormal":
                return special.ndtr((np.log(positive) - a) / b)
            case "beta":
                return special.betainc(a, b, np.clip(x, 0, 1))
            case "gamma":
                return special.gammainc(a, positive * b)
            case "uniform":
                return np.clip((x - a) / (b - a), 0, 1)
        return np.clip(np.log(positive / a) / math.log(b / a), 0, 1)


class Observed(NamedTuple):
    """The names of the three unknowns that no model has. Each gives way to a model's with a _."""

    seeding: str
    reporting: str
    dispersion: str

    @staticmethod
    def of(model: Model) -> "Observed":
        def free(name: str) -> str:
            return free(f"{name}_") if model.structure.scope.find(name) else name

        return Observed(*map(free, Observed._fields))


class Unknowns(NamedTuple):
    free: tuple[Unknown, ...]
    fixed: Mapping[str, float]
    """Those of ``Observed`` that the caller gave as numbers."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def choose_unknowns(
    model: Model, asked: Sequence[str], priors: Mapping[str, object], people: float
) -> Unknowns:
    own, parameters = Observed.of(model), model.structure.parameters
    given = {
        name if name in own else _parameter(model, name, "prior"): _given(name, text)
        for name, text in priors.items()
    }
    notes: list[str] = []
    names = _parameters(model, [name for name in asked if name not in own], bool(asked), notes)
    free = []
    for name in dict.fromkeys([*names, *(name for name in given if name not in own)]):
        if (
            isinstance(prior := given.get(name) or parameters[name].prior, float)
            or given.get(name) == 0
        ):
            raise bad_input(
                f"the prior of {name} is one number", "hold it with --set", Place("prior")
            )
        domain = domain_of(model, name)
        is_rest = domain == "share" and is_subtracted(model, name)
        free.append(Unknown(name, prior or _implied(model, name, notes), domain, is_rest))
    usual = (
        (own.seeding, Prior("loguniform", 1e-4, 0.05 * people), "positive"),
        (own.reporting, Prior("loguniform", 1e-4, 1), "share"),
        (own.dispersion, Prior("lognormal", math.log(20), 2), "positive"),
    )
    fixed = {}
    for name, default, domain in usual:
        if isinstance(chosen := given.get(name, default), Prior):
            free.append(Unknown(name, chosen, domain))
            free[-1].scale = "log"
        elif 0 < chosen <= (most := {own.reporting: 1, own.seeding: people}.get(name, 1e15)):
            fixed[name] = chosen
        else:
            fix = f"give a number above 0, and up to {most:g}"
            raise bad_input(f"{name} is {chosen:g}", fix, Place("prior"))
    if not 0 < len(free) <= MOST_UNKNOWNS:
        what = f"there are {len(free)} values to estimate"
        raise bad_input(what, f"choose from 1 to {MOST_UNKNOWNS}, with --estimate")
    idle = "No parameter of the model is estimated, so R0 is as given. Name some with --estimate."
    return Unknowns(tuple(free), fixed, tuple(notes), (idle,) * all(u.name in own for u in free))


def _parameters(model: Model, asked: list[str], is_asked: bool, notes: list[str]) -> list[str]:
    structure = model.structure
    if is_asked:
        return [
            _parameter(model, name, "estimate") for text in asked for name in _each(model, text)
        ]
    stated = (
        name for name, own in structure.parameters.items() if own.prior or _range(model, name)
    )
    usual = structure.estimate or tuple(stated)
    held = [name for name in usual if name in model.provenance.changed]
    if shown := [name for name in held if name != structure.population_size]:
        notes.append(f"Held as set, and not estimated: {listing(shown)}.")
    return [name for name in usual if name not in held and name != structure.population_size]


def _each(model: Model, spelling: str) -> list[str]:
    """A name with indices stands for each of its strata."""
    try:
        return model.structure.scope.spread(spelling, {}) or [spelling]
    except ExpressionError as error:
        raise bad_input(error.within(spelling), error.fix, Place("estimate")) from None


def _parameter(model: Model, spelling: str, flag: str) -> str:
    if not (name := model.structure.scope.find(str(spelling))):
        known = [*model.parameters, *Observed.of(model)]
        fix = suggest(str(spelling), known, f"choose from {listing(known, 40)}")
        fix = model.structure.scope.one_stratum(str(spelling), known) or fix
        raise bad_input(f"{quote(str(spelling))} cannot be estimated", fix, Place(flag))
    if name not in model.parameters:
        fix = "estimate a parameter that it uses"
        raise bad_input(f"{name} is a compartment or definition", fix, Place(flag))
    return name


def _given(name: str, text: object) -> Prior | float:
    try:
        if str(text).strip()[:1].isalpha():
            return read_prior(str(text))
        (number,) = at_values([parse(str(text), Scope())[0]], {})
    except ExpressionError as error:
        raise bad_input(error.within(f"{name}={text}"), error.fix, Place("prior")) from None
    if not number.is_number:
        raise bad_input(f"cannot read {quote(str(text))}", "write as in beta(2, 5)", Place("prior"))
    return float(number.value)


def _range(model: Model, name: str) -> tuple[float, float] | None:
    own = model.structure.parameters[name].range
    return own if own and own[0] < own[1] else None


def _implied(model: Model, name: str, notes: list[str]) -> Prior:
    if bounds := _range(model, name):
        return Prior("uniform", *bounds)
    value = model.parameters[name]
    if domain_of(model, name) == "share":
        prior = Prior("uniform", 0, 1)
    elif value > 0:
        prior = Prior("lognormal", math.log(value), 1)
    else:
        fix = f"give it a range or a prior in the file, or add --prior '{name}=uniform(LOW, HIGH)'"
        raise bad_input(f"{name} is {value:g}, and has no range or prior", fix)
    notes.append(f"{name} has no range or prior, so it gets the prior {prior}.")
    return prior
