"""Make parameters follow measured series, and check that the series last as long as a run."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from denguekit.core.arguments import Day, checked_day
from denguekit.core.arrays import DAY
from denguekit.core.errors import Place, bad_input, input_error, quote
from denguekit.core.messages import Option
from denguekit.expr.curves import CURVE, Curve
from denguekit.expr.nodes import TIME, curve_at, curve_of, number, walk
from denguekit.model.apply_fit import without_held_series
from denguekit.model.domains import domain_of
from denguekit.model.fitted import FittedValues
from denguekit.model.model import Model
from denguekit.model.parts import DAYS_IN, Setting, Structure
from denguekit.model.values import DOMAIN_WORDS, within
from denguekit.model.varying import followers, varying

if TYPE_CHECKING:
    from denguekit.series.drivers import Driver

_PLACE = Place("--drive")
_SLACK = 1 + 1e-12


@dataclass(frozen=True)
class Drives:
    """The series that parameters follow, and the day at whose beginning t = 0."""

    drivers: Mapping[str, "Driver"] = field(default_factory=dict)
    origin: np.datetime64 | None = None

    @staticmethod
    def of(model: Model, drive: object, start: Day = None) -> "Drives":
        """From a caller's ``drive`` and ``start``. By default t = 0 once all series have begun."""
        origin = checked_day(start, "--from")
        if isinstance(drive, Drives):
            return drive if origin is None else replace(drive, origin=origin)
        if not isinstance(drive, Mapping | None):
            what = f"drive is {quote(repr(drive))}"
            raise bad_input(what, "give a mapping from parameters to files or series")
        drivers = {}
        for spelling, source in (drive or {}).items():
            if (name := drivable(model, spelling)) in drivers:
                raise bad_input(f"{name} is driven twice", "keep one series", _PLACE)
            drivers[name] = _in_unit(as_driver(source, name), DAYS_IN[model.time_unit])
        if origin is None and (begun := [d._span[0] for d in drivers.values() if d._is_dated]):
            origin = np.datetime64(int(max(begun)), "D")
        return Drives(drivers, origin)

    def applied(self, model: Model) -> Model:
        """The model with each series in its parameter's place. Initial values take its first."""
        if not self.drivers:
            return model
        curves = {name: self._curve(model, name) for name in self.drivers}
        structure = without_held_series(model.structure, curves)
        firsts = {name: number(float(own.at(CURVE, 0))) for name, own in curves.items()}
        settings = {name: Setting(first, _PLACE) for name, first in firsts.items()}
        bound = [*curves, *followers(model, curves)]
        known = {n: replace(structure.parameters[n], range=None, prior=None) for n in bound}
        structure = replace(
            structure,
            parameters={**structure.parameters, **known},
            estimate=tuple(name for name in structure.estimate if name not in bound),
            notes=(*structure.notes, *self._remarks(model)),
        )
        started = Model(structure, {**model.settings, **settings}, model.provenance)
        return varying(started, {name: curve_at(own, TIME) for name, own in curves.items()})

    def _curve(self, model: Model, name: str) -> Curve:
        own = self.drivers[name]
        zero, unit = 0.0, 1.0
        if own._is_dated:
            zero, unit = float(np.array(self.origin).astype(int)), DAYS_IN[model.time_unit]
        if not own._span[0] <= zero < own._span[1]:
            begin = f"on {self.origin}" if own._is_dated else "at t = 0"
            what = f"the run starts {begin}, but the series of {name} covers {own._covers}"
            fix = "start within it with --from" if own._is_dated else "give a value at t = 0"
            raise bad_input(what, fix, Place(own.title))
        domain = model.structure.parameters[name].domain or "real"
        if (wrong := ~within(domain, own.values)).any():
            at = own._times[wrong.argmax()]
            when = f"on {np.datetime64(int(at), 'D')}" if own._is_dated else f"at t = {at:g}"
            what = f"{name} is {own.values[wrong][0]:g} {when}, outside its domain ({domain})"
            raise bad_input(what, f"give values {DOMAIN_WORDS[domain]}", Place(own.title))
        knots, end = (own._times - zero) / unit, (own._span[1] - zero) / unit
        origin = self.origin if own._is_dated else None
        return Curve(name, knots, own.values, end, origin, own.title)

    def _remarks(self, model: Model) -> Iterator[str]:
        for name, own in self.drivers.items():
            begin = f", with t = 0 on {self.origin}" * own._is_dated
            bridges = [note for note in own.notes if note.startswith(("Bridged", "Took"))]
            yield " ".join([f"{name} follows {own.title}{begin}.", *bridges])
            yield from (f"In the series of {name}, {text}." for text in own.warnings)
            about, middle = model.structure.parameters[name], float(np.median(own.values))
            low, high = about.range or (-math.inf, math.inf)
            if not low - (high - low) <= middle <= high + (high - low):
                unit = f" {about.unit}" * bool(about.unit)
                yield (
                    f"The series of {name} lies around {middle:.4g}, far from the range {low:g} "
                    f"to {high:g}{unit}. Check its unit and its column."
                )
            elif own.values.min() < 0 and domain_of(model, name) != "real":
                yield f"The series of {name} goes below 0, to {own.values.min():g}."


def _in_unit(own: "Driver", days: float) -> "Driver":
    if not own._in_days:
        return own
    first, last = own._span
    return replace(own, _times=own._times / days, _span=(first / days, last / days), _in_days=False)


def drives_for(model: Model, drive: object, start: Day = None) -> Drives:
    """The series in ``drive``, and those of the model's fit that have not been replaced.

    t = 0 is on ``start``, or else on the first day of the fit, or else once all series have begun.
    """
    given = Drives.of(model, drive, start)
    for name in given.drivers:
        if name in model.provenance.changed:
            raise input_error("conflict", f"{name} is both set and driven", "keep one", _PLACE)
    if not (fit := model.provenance.fit):
        return given
    replaced = {*model.provenance.changed, *curves_in(model.structure)}
    kept = {name: x for name, x in fitted_drivers(fit).items() if name not in replaced}
    return Drives({**kept, **given.drivers}, fit.start if start is None else given.origin)


def driven(model: Model, drive: object, start: Day) -> Model:
    """The model with its parameters following the series that ``drives_for`` gives."""
    drives = drives_for(model, drive, start)
    if start is not None and not drives.drivers:
        what = "a date for t = 0 is only for a driving series"
        fix = "add " + Option("drive") + ", or leave the date out"
        raise input_error("conflict", what, fix, Place.of_option("start"))
    return drives.applied(model)


def fitted_drivers(fit: FittedValues) -> dict[str, "Driver"]:
    """The series that a fit holds, by parameter."""
    if not fit.series:
        return {}
    from denguekit.series.drivers import Driver

    return {
        name: Driver(
            title=series.title,
            values=series.values,
            notes=series.notes,
            warnings=series.warnings,
            _times=series.times,
            _span=series.span,
            _is_dated=series.is_dated,
        )
        for name, series in fit.series.items()
    }


def as_driver(source: object, parameter: str) -> "Driver":
    from denguekit.series.drivers import Driver, read_driver
    from denguekit.series.tables.request import Request

    return source if isinstance(source, Driver) else read_driver(source, Request(), parameter)


def drivable(model: Model, spelling: str) -> str:
    name = model.settable_name(spelling, _PLACE)
    if name not in model.parameters:
        raise bad_input(f"{name} is a compartment", "drive a parameter", _PLACE)
    if name in curves_in(model.structure):
        raise bad_input(f"{name} follows a series already", "start from the plain model", _PLACE)
    own = {name, *followers(model, [name])}
    if all(own.isdisjoint(rate.symbols) for rate in model.structure.rates):
        raise bad_input(f"no rate uses {name}", "drive another, or give it with --set", _PLACE)
    return name


@lru_cache(maxsize=64)
def curves_in(structure: Structure) -> Mapping[str, Curve]:
    """By parameter."""
    timed = walk(structure.rates, stop=lambda node: TIME.name not in node.symbols)
    return {curve_of(node).parameter: curve_of(node) for node in timed if node.op == CURVE}


def last_time(model: Model) -> float:
    """At which the first series ends."""
    return min((own.end for own in curves_in(model.structure).values()), default=math.inf)


def check_covers(model: Model, end: float) -> None:
    for name, own in curves_in(model.structure).items():
        if end <= own.end * _SLACK:
            continue
        needed, covered = (_stretch(model, own.origin, time) for time in (end, own.end))
        what = f"the run lasts from {needed}, but the series of {name} only from {covered}"
        raise bad_input(what, "end the run sooner, or give a longer series", Place(own.source))


def check_free(model: Model, names: Iterable[str], place: Place) -> None:
    """Refuse to choose values for a parameter that follows a series."""
    if curves := curves_in(model.structure):
        bound = {*curves, *followers(model, curves)}
        for name in (name for name in names if name in bound):
            raise bad_input(f"{name} follows a series", "leave it out, or do not drive it", place)


def _stretch(model: Model, origin: Any, end: float) -> str:
    days = math.ceil(end * DAYS_IN[model.time_unit] / _SLACK)
    if origin is None or days > 1e6:
        return f"t = 0 to {end:g}"
    return f"{origin} to {origin + (days - 1) * DAY} (t = {end:g})"
