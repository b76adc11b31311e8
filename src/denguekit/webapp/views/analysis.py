"""R0, the equilibria and the threshold, in plain words."""

from collections.abc import Iterator

from htmltools import Tag, TagChild, TagList, tags

import denguekit as dk
from denguekit.webapp import limits
from denguekit.webapp.views.parts import (
    EXPECTED,
    View,
    caution,
    mistakes,
    notes,
    number,
    percent,
    sentence,
    table,
    view,
)
from denguekit.webapp.views.variant import Variant

_STABILITY = {True: "stable", False: "unstable", None: "stability undecided"}
_WHERE = "at the disease-free equilibrium (not the initial values)"
_NO_INFECTED = "The infected compartments are not named. Tick them in the list above the curves."


def r0(variant: Variant) -> View:
    model = variant.model()
    try:
        value = dk.r0(model)
    except EXPECTED as error:
        why = sentence(str(error)) if model.infected else _NO_INFECTED
        return view(tags.p("No R0", class_="r0"), tags.p(why))
    if abs(value - 1) < 5e-4:
        meaning = f"At the threshold of 1, between an outbreak and none {_WHERE}."
    elif value > 1:
        meaning = (
            f"{percent(value - 1)} above the threshold of 1: {_WHERE}, a few cases can start an "
            "outbreak."
        )
    else:
        meaning = f"{percent(1 - value)} below the threshold of 1: {_WHERE}, a few cases die out."
    shown = f"{value:.3f}" if 0.1 <= value < 10 else number(value)
    return view(tags.p(f"R0 = {shown}", class_="r0", data_value=repr(value)), tags.p(meaning))


def equilibria(variant: Variant) -> View:
    """It carries the parameter with the largest elasticity."""
    model = variant.model()
    if not model.infected:
        return view(tags.p(_NO_INFECTED))
    found = dk.analyze(model)
    said = [text for text in found.warnings if text not in model.warnings]
    lever = next((name for name, size in found.elasticities.items() if size), None)
    if not found.equilibria:
        is_seasonal = found.r0 and found.r0.periodic
        why = "There are none, as the rates follow the seasons. R0 is that of a whole period."
        text = why if is_seasonal else "None was found."
        return view(tags.p(text), notes(said, is_open=not is_seasonal), value=lever)
    return view(
        tags.p(
            "After a small push, the model goes back to a stable state, and leaves an unstable one."
        ),
        *map(caution, _cautions(found)),
        _states(found),
        notes(said),
        value=lever,
    )


def _cautions(found: dk.Analysis) -> Iterator[str]:
    states = found.equilibria
    if len({own.kind for own in states if own.stable}) > 1:
        yield "A disease-free and an endemic state are both stable, so the start decides the end"
    if all(own.stable is False for own in states):
        yield "None of these is stable, so the curves may never settle"
    if sum(bool(own.r0 and own.stable_without_disease) for own in states) > 1:
        yield "Several disease-free states can last, each with its R0. The one above is state 1's"
    if not found.complete:
        yield "This list may be incomplete: see the notes"
    if len(states) > limits.STATES:
        yield f"Only {limits.STATES} of the {len(states)} states are listed"


def _states(found: dk.Analysis) -> Tag:
    """In the order of their numbers, which the notes use. If some must go, the stable stay."""
    ranked = sorted(enumerate(found.equilibria, 1), key=lambda x: not x[1].stable)
    places = dict(sorted(ranked[: limits.STATES], key=lambda x: x[0]))
    header = (
        TagList(f"{place}. {own.kind.capitalize()}", tags.br(), _STABILITY[own.stable])
        for place, own in places.items()
    )
    states = places.values()
    rows = [
        [name, *(number(own.state[name]) if name in own.state else "grows" for own in states)]
        for name in found.model.compartments
    ]
    if sum(bool(own.r0) for own in states) > 1:
        rows.insert(0, ["R0 there", *("" if own.r0 is None else number(own.r0) for own in states)])
    return table("Equilibria", ["", *header], rows)


def threshold(variant: Variant, parameter: str | None) -> View:
    model = variant.model()
    if not model.infected:
        return view(tags.p(_NO_INFECTED))
    if not parameter:
        return view(tags.p("There is no R0, or no parameter was found to move it."))
    try:
        found = dk.threshold(model, parameter)
    except EXPECTED as error:
        return view(mistakes(error))
    about = model.details[parameter]["about"]
    subject: list[TagChild] = [tags.strong(parameter), f" ({about})" * bool(about)]
    said = notes([text for text in found.warnings if text not in model.warnings])
    if found.critical is None:
        return view(tags.p(*subject, sentence(f" has no threshold: {found.reason}")), said)
    critical, now = found.critical, found.value
    side = "higher" if critical > now else "lower"
    share = f", which is {percent(abs(critical / now - 1))} {side}" if now > 0 else ""
    others = [number(x) for x in found.crossings if x != critical]
    gone = found.elimination
    return view(
        tags.p(
            *subject,
            f" is now {number(now)}. R0 reaches 1 at ",
            tags.strong(number(critical), data_value=repr(critical)),
            f"{share}. Just {found.safe} that value, R0 is under 1",
            f". It is also 1 at {', '.join(others)}." if others else ".",
        ),
        caution(f"Disease that is already established lasts until {parameter} is {number(gone)}")
        if gone is not None and abs(gone - critical) > 1e-4 * abs(critical)
        else None,
        said,
    )
