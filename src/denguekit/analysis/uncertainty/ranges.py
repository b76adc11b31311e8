"""Choose the values that vary, and the range over which each is drawn uniformly."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from denguekit.core.arguments import as_texts
from denguekit.core.arrays import Array
from denguekit.core.errors import Place, bad_input, listing, quote
from denguekit.engine.drive import check_free, curves_in
from denguekit.expr.evaluate import at_values
from denguekit.expr.tokens import ExpressionError
from denguekit.model.domains import domain_of
from denguekit.model.model import Model
from denguekit.model.values import DOMAIN_WORDS, required_domain, within

SHARE = 0.2
"""How far a value with no range varies to either side."""
_PLACE = Place("vary")

Range = tuple[float, float]
Vary = str | Iterable[str] | Mapping[str, Any] | None


class Ranges(NamedTuple):
    varied: Mapping[str, Range]
    held: Mapping[str, float]
    """The parameters that were set, and so do not vary."""
    notes: tuple[str, ...]

    def columns(self, unit: Array) -> dict[str, Array]:
        """The sets for points of the unit cube."""
        pairs = zip(self.varied.items(), unit.T, strict=True)
        return {name: low + (high - low) * own for (name, (low, high)), own in pairs}


def choose_ranges(model: Model, vary: Vary) -> Ranges:
    parameters, changed = model.structure.parameters, model.provenance.changed
    share = f"{100 * SHARE:g} % to either side"
    notes = []
    if asked := _asked(model, vary):
        check_free(model, asked, _PLACE)
        varied = {name: own or _usual(model, name) for name, own in asked.items()}
        if guessed := [n for n, own in asked.items() if not own and not _stated(model, n)]:
            notes.append(f"For want of a range, these vary by {share}: {listing(guessed)}.")
    elif ranged := {name: own for name in parameters if (own := _stated(model, name))}:
        varied = {name: own for name, own in ranged.items() if name not in changed}
        if fixed := [name for name in _plain(model) if name not in ranged]:
            notes.append(f"These have no range, and do not vary: {listing(fixed)}.")
    else:
        varied = {name: _usual(model, name) for name in _plain(model) if model.parameters[name]}
        notes.append(f"No parameter has a range, so each varies by {share} of its value.")
        if zeros := [name for name in _plain(model) if name not in varied]:
            notes.append(f"These are 0, and stay so: {listing(zeros)}.")
    if not varied:
        raise bad_input("no parameter is left to vary", "name one, as in --vary NAME=LOW:HIGH")
    moving = following(model, varied)
    held = {n: model.parameters[n] for n in changed if n in parameters and n not in moving}
    if held:
        notes.append(f"Held as set: {listing(f'{n} = {x:g}' for n, x in held.items())}.")
    for preset in () if asked else model.provenance.presets:
        if lost := [name for name in model.structure.presets[preset] if name in varied]:
            notes.append(
                f"The preset {preset} does not hold {listing(lost)}: what has a range varies "
                "over it. Use --set to hold a value."
            )
    if model.provenance.fit and not asked:
        notes.append(
            "The fit gives only the values that do not vary. The others are drawn from their "
            "ranges, and not from the fit's draws."
        )
    return Ranges(varied, held, tuple(notes))


def following(model: Model, names: Iterable[str]) -> set[str]:
    """These, and the values that are computed from them."""
    moving = set(names)
    for name in model.exact_values:
        if model.settings[name].formula.symbols & moving:
            moving.add(name)
    return moving


def _plain(model: Model) -> list[str]:
    """The parameters that were neither set nor driven, nor computed from others."""
    taken = {*model.provenance.changed, *curves_in(model.structure)}
    names = (name for name in model.parameters if name not in taken)
    return [name for name in names if not model.settings[name].formula.symbols]


def _stated(model: Model, name: str) -> Range | None:
    own = model.structure.parameters[name].range if name in model.parameters else None
    return own if own and own[0] < own[1] else None


def _usual(model: Model, name: str) -> Range:
    if stated := _stated(model, name):
        return stated
    value = float(model.exact_values[name].value)
    if not value:
        raise bad_input(f"{name} is 0 and has no range", f"write {name}=LOW:HIGH", _PLACE)
    low, high = sorted(float(f"{value * (1 + side):.15g}") for side in (-SHARE, SHARE))
    is_share = name in model.parameters and domain_of(model, name) == "share"
    return low, min(high, 1.0) if is_share else high


def _asked(model: Model, vary: Vary) -> dict[str, Range | None]:
    pairs: Iterable[tuple[str, Any]]
    if isinstance(vary, Mapping):
        pairs = vary.items()
    else:
        parts = (text.partition("=") for text in as_texts(vary))
        pairs = ((name.strip(), ends.split(":") if sign else None) for name, sign, ends in parts)
    asked: dict[str, Range | None] = {}
    for spelling, ends in pairs:
        if (name := model.settable_name(spelling, _PLACE)) in asked:
            raise bad_input(f"{name} is named twice", "keep one", _PLACE)
        asked[name] = None if ends is None else _checked(model, name, ends)
    return asked


def _checked(model: Model, name: str, ends: Any) -> Range:
    given = [ends] if isinstance(ends, str) or not np.iterable(ends) else list(ends)
    shown = quote(":".join(map(str, given)))
    try:
        values = at_values([model._formula(name, end, {}) for end in given], model.exact_values)
    except ExpressionError:
        values = []
    if len(values) != 2 or not all(value.is_number for value in values):
        fix = f"give two numbers, as in {name}=0.1:0.5"
        raise bad_input(f"cannot read the range {shown} of {name}", fix, _PLACE)
    low, high = (float(value.value) for value in values)
    if not low < high:
        fix = "give a low end and then a higher one, or hold it with --set"
        raise bad_input(f"the range {shown} of {name} is empty", fix, _PLACE)
    domain = required_domain(name, model.structure.parameters)
    if not within(domain, np.nextafter([low, high], [high, low])).all():
        fix = f"give values {DOMAIN_WORDS[domain]}"
        raise bad_input(f"the range {shown} of {name} leaves its domain", fix, _PLACE)
    return low, high
