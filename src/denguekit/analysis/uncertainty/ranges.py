"""Choose the values that vary, and the range from which each is drawn uniformly."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from denguekit.core.arguments import as_texts
from denguekit.core.arrays import Array
from denguekit.core.errors import Place, input_error, listing, quote
from denguekit.core.notices import Notice, Option
from denguekit.engine.drive import check_free, curves_in
from denguekit.expr.evaluate import at_values
from denguekit.expr.tokens import ExpressionError
from denguekit.model.model import Model
from denguekit.model.values import DOMAIN_WORDS, is_in_domain, required_domain
from denguekit.model.varying import with_dependents

_HALF_WIDTH = 0.2
"""A value without a range varies by this proportion to either side."""
_BY_DEFAULT = f"by {100 * _HALF_WIDTH:g} % to either side"
_PLACE = Place.of_option("vary")

Range = tuple[float, float]
Vary = str | Iterable[str] | Mapping[str, Any] | None


class Ranges(NamedTuple):
    varied: Mapping[str, Range]
    held: Mapping[str, float]
    """The parameters that were set, and so do not vary."""
    notices: tuple[Notice, ...]

    def columns(self, unit_points: Array) -> dict[str, Array]:
        """The parameter sets for points of the unit cube."""
        pairs = zip(self.varied.items(), unit_points.T, strict=True)
        return {name: low + (high - low) * unit for (name, (low, high)), unit in pairs}


def choose_ranges(model: Model, vary: Vary) -> Ranges:
    parameters, changed = model.structure.parameters, model.provenance.changed
    requested, notes = _requested(model, vary), list[Notice]()

    def note(code: str, text: str, names: list[str]) -> None:
        if names:
            notes.append(Notice(code, f"{text}: {listing(names)}.", "note", names=names))

    if requested:
        check_free(model, requested, _PLACE)
        varied = {name: ends or _default_range(model, name) for name, ends in requested.items()}
        assumed = [n for n, ends in requested.items() if not ends and not stated_range(model, n)]
        note("range-assumed", f"These have no range, so they vary {_BY_DEFAULT}", assumed)
    elif stated := {name: ends for name in parameters if (ends := stated_range(model, name))}:
        varied = {name: ends for name, ends in stated.items() if name not in changed}
        fixed = [name for name in _independent(model) if name not in stated]
        note("no-range", "These have no range, and do not vary", fixed)
    else:
        varied = {n: _default_range(model, n) for n in _independent(model) if model.parameters[n]}
        text = f"No parameter has a range, so each varies {_BY_DEFAULT} of its value."
        notes.append(Notice("range-assumed", text, "note", names=list(varied)))
        zeros = [name for name in _independent(model) if name not in varied]
        note("zero-not-varied", "These are 0, and do not vary", zeros)
    if not varied:
        fix = "name one, as in " + Option("vary", "NAME=LOW:HIGH")
        raise input_error("missing", "no parameter is left to vary", fix)
    moving = with_dependents(model, varied)
    held = {n: model.parameters[n] for n in changed if n in parameters and n not in moving}
    if held:
        values = listing(f"{name} = {value:g}" for name, value in held.items())
        text = f"These were set, and do not vary: {values}."
        notes.append(Notice("held-as-set", text, "note", values=held))
    if not requested:
        notes += _overridden(model, varied)
    return Ranges(varied, held, tuple(notes))


def _overridden(model: Model, varied: Mapping[str, Range]) -> Iterator[Notice]:
    """Say where the ranges replace the values of a preset or a fit."""
    for preset in model.provenance.presets:
        if names := [name for name in model.structure.presets[preset] if name in varied]:
            text = (
                f"The preset {preset} does not fix {listing(names)}: a parameter that has a range "
                "varies over it. To fix a value, use "
            )
            yield Notice("preset-overridden", text + Option("set") + ".", names=names)
    if model.provenance.fit:
        text = (
            "The fit gives only the values that do not vary. The others are drawn from their "
            "ranges, and not from the fit's draws."
        )
        yield Notice("fit-draws-unused", text)


def _independent(model: Model) -> list[str]:
    """The parameters that are not set, not driven by a series, and not computed from others."""
    taken = {*model.provenance.changed, *curves_in(model.structure)}
    names = (name for name in model.parameters if name not in taken)
    return [name for name in names if not model.settings[name].formula.symbols]


def stated_range(model: Model, name: str) -> Range | None:
    ends = model.structure.parameters[name].range if name in model.parameters else None
    return ends if ends and ends[0] < ends[1] else None


def _default_range(model: Model, name: str) -> Range:
    if stated := stated_range(model, name):
        return stated
    value = float(model.exact_values[name].value)
    if not value:
        what = f"{name} is 0 and has no range"
        raise input_error("missing", what, f"write {name}=LOW:HIGH", _PLACE)
    low, high = sorted(float(f"{value * (1 + side):.15g}") for side in (-_HALF_WIDTH, _HALF_WIDTH))
    is_proportion = name in model.parameters and model.domains[name] == "share"
    return low, min(high, 1.0) if is_proportion else high


def _requested(model: Model, vary: Vary) -> dict[str, Range | None]:
    pairs: Iterable[tuple[str, Any]]
    if isinstance(vary, Mapping):
        pairs = vary.items()
    else:
        parts = (text.partition("=") for text in as_texts(vary))
        pairs = ((name.strip(), ends.split(":") if sign else None) for name, sign, ends in parts)
    requested: dict[str, Range | None] = {}
    for spelling, ends in pairs:
        if (name := model.settable_name(spelling, _PLACE)) in requested:
            raise input_error("duplicate", f"{name} is named twice", "keep one", _PLACE)
        requested[name] = None if ends is None else _checked_range(model, name, ends)
    return requested


def _checked_range(model: Model, name: str, ends: Any) -> Range:
    given = [ends] if isinstance(ends, str) or not np.iterable(ends) else list(ends)
    subject = f"the range {quote(':'.join(map(str, given)))} of {name}"
    try:
        values = at_values([model.read_formula(name, end, {}) for end in given], model.exact_values)
    except ExpressionError:
        values = []
    if len(values) != 2 or not all(value.is_number for value in values):
        fix = f"give two numbers, as in {name}=0.1:0.5"
        raise input_error("syntax", f"cannot read {subject}", fix, _PLACE)
    low, high = (float(value.value) for value in values)
    if not low < high:
        fix = "give a low end and then a higher one, or fix the value with " + Option("set")
        raise input_error("bad-value", f"{subject} is empty", fix, _PLACE)
    domain = required_domain(name, model.structure.parameters)
    if not is_in_domain(domain, np.nextafter([low, high], [high, low])).all():
        fix = f"give values {DOMAIN_WORDS[domain]}"
        raise input_error("bad-value", f"{subject} leaves its domain", fix, _PLACE)
    return low, high
