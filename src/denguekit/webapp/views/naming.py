"""Ask which compartments are infected, and write the answer into the model's text."""

from contextlib import suppress

from htmltools import Tag, tags

import denguekit as dk
from denguekit.webapp.views.parts import UNBOUND, View, as_file, failed, view
from denguekit.webapp.views.variant import FILE, Variant


def question(compartments: tuple[str, ...]) -> Tag:
    ticks = (
        tags.label(tags.input(UNBOUND, type="checkbox", value=name), name, class_="tick")
        for name in compartments
    )
    return tags.fieldset(
        tags.legend("Which compartments are infected?"),
        tags.p(
            "Tick each that carries the infection: the exposed as well as the infectious, and "
            "mosquitoes as well as people. This changes the model's text, and “Undo all edits” "
            "there brings the list back."
        ),
        tags.div(*ticks, class_="controls"),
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
