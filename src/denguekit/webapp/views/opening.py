"""Read a model's text, give it sliders, and ask for its infected compartments if it has none."""

import codecs
import hashlib
import math
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from htmltools import Tag, TagAttrs, tags

import denguekit as dk
from denguekit.webapp import limits
from denguekit.webapp.uploads import Upload, as_file
from denguekit.webapp.views.charts import round_up
from denguekit.webapp.views.parts import View, caution, failed, row, tick, view
from denguekit.webapp.views.variant import FILE, Variant


class Outline(NamedTuple):
    variant: Variant
    key: str
    """The sliders send it back with their values."""
    choices: Mapping[str, Mapping[str, str]]
    """The options of each list on the page that depends on the model."""
    unnamed: tuple[str, ...]
    """All the compartments, if none is named as infected."""


def opened(variant: Variant) -> View:
    plain = variant._replace(preset="")
    variant = variant if variant.preset in plain.base().presets else plain
    model = variant.base()
    key = hashlib.sha256(ascii(variant).encode()).hexdigest()[:16]
    shown = {name: model.details[name] for name in islice(model.parameters, limits.SLIDERS)}
    labels = {name: f"{name}: {x['about']}" if x["about"] else name for name, x in shown.items()}
    choices = {
        "preset": {"": "None", **{name: name for name in model.presets}},
        "curve": {"": "Overview", **{name: name for name in model.compartments}},
        "parameter": {"": "The one that moves R0 most", **labels},
    }
    sliders = (_slider(name, model.parameters[name], details) for name, details in shown.items())
    too_many = f"The first {len(shown)} parameters have sliders. Change the others in the text"
    return view(
        *map(caution, model.warnings[:5]),
        tags.div(*sliders, data_key=key),
        caution(too_many) if len(shown) < len(model.parameters) else None,
        None if shown else tags.p("This model has no parameters."),
        value=Outline(variant, key, choices, () if model.infected else model.compartments),
    )


def checked(variant: Variant) -> View:
    """The view has every slider's value, as one parameter may be computed from another."""
    values = variant.moved().parameters
    return view(value={name: _typed(x) for name, x in islice(values.items(), limits.SLIDERS)})


def uploaded(file: Upload) -> View:
    """The view's value has the file's text, if the editor can correct any mistakes in it."""
    if file.refusal:
        return failed(file.refusal)
    try:
        with as_file(FILE, file.content) as path:
            text = dk.load(path).text
    except dk.InputError as error:
        if _is_a_fit(file.content):
            return failed(f"{file.name} is a saved fit. Open a model file or an SBML file here")
        if not any(problem.place and problem.place.line for problem in error.problems):
            raise
        is_wide = file.content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            text = file.content.decode("utf-16" if is_wide else "utf-8-sig")
        except UnicodeDecodeError:
            text = file.content.decode("cp1252", errors="replace")
        return view(value={"name": file.name, "text": text, "broken": True})
    return view(value={"name": file.name, "text": text})


def _is_a_fit(content: bytes) -> bool:
    with suppress(dk.InputError), as_file(FILE, content) as path:
        return bool(dk.load_fit(path))
    return False


def span(value: float, stated: tuple[float, float] | None, domain: str) -> tuple[float, ...]:
    """A slider's ends and step. They hold the value, and stay inside the domain."""
    reach = round_up(2 * abs(value)) if 1e-300 < abs(value) < 1e300 else 1.0
    if stated and stated[0] < stated[1]:
        low, high = min(stated[0], value), max(stated[1], value)
    elif domain == "share":
        low, high = 0.0, reach if reach < 0.1 else 1.0
    else:
        low, high = -reach if domain == "real" else 0.0, reach
    step = 10.0 ** math.floor(math.log10((high - low) / 100))
    low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    return max(low, step) if domain == "positive" else low, high, step


def _slider(name: str, value: float, details: Mapping[str, Any]) -> Tag:
    low, high, step = (f"{x:.12g}" for x in span(value, details["range"], details["domain"]))
    about = f"{details['about']} ({details['unit']})" if details["unit"] else details["about"]
    ends: TagAttrs = {"min": low, "max": high, "step": step, "value": _typed(value)}
    return tags.div(
        tags.span(tags.strong(name), " ", about),
        tags.input(ends, type="range", aria_label=f"{name} {about}".strip()),
        tags.input(type="text", value=_typed(value), aria_label=f"Value of {name}"),
        tags.button("↺", type="button", title="Reset", aria_label=f"Reset {name}"),
        class_="slider",
        data_name=name,
    )


def _typed(value: float) -> str:
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e10 else f"{value:.5g}"


def question(compartments: tuple[str, ...]) -> Tag:
    return tags.fieldset(
        tags.legend("Which compartments are infected?"),
        tags.p(
            "Tick each that carries the infection: the exposed as well as the infectious, and "
            "mosquitoes as well as people. This changes the model's text, and “Undo all edits” "
            "there brings the list back."
        ),
        row(*(tick(name, value=name) for name in compartments)),
        tags.button("Use these", type="button", class_="btn btn-primary"),
        class_="caution",
    )


def named(text: str, file: bytes | None, infected: tuple[str, ...]) -> View:
    """The view's value has the old and the new text. ``file`` is what the text came from."""
    if not infected:
        return failed("Tick at least one compartment")
    with as_file(FILE, file or text.encode(errors="replace")) as path:
        model = dk.load(path, infected=infected)
    # SBML is translated anew, and gains its incidence. A text of the user's keeps its comments.
    new = _with_infected(model) if model.text == text else model.text
    return view(value={"old": text, "text": new})


def _with_infected(model: dk.Model) -> str:
    names = ", ".join(f"'{name}'" for name in model.infected)
    longer = f"{model.text.rstrip()}\n\ninfected: [{names}]\n"
    with suppress(dk.InputError):
        if Variant(longer).base().infected == model.infected:
            return longer
    return dk.export(model, "yaml").text
