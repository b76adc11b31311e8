"""R0, the equilibria and the threshold, in plain words."""

from collections.abc import Iterator

from htmltools import Tag, TagChild, TagList, tags

import denguekit as dk
from denguekit.core.notices import message_of
from denguekit.core.numbers import amount, percent
from denguekit.webapp import limits
from denguekit.webapp.views import parts
from denguekit.webapp.views.parts import View
from denguekit.webapp.views.variant import Variant

_STABILITY = {True: "stable", False: "unstable", None: "stability undecided"}
_NO_INFECTED = "The infected compartments are not named. Tick them in the list above the curves."


def r0(variant: Variant) -> View:
    model = variant.model()
    try:
        value = dk.r0(model)
    except parts.EXPECTED as error:
        reason = parts.sentence("Reason: " + message_of(error)) if model.infected else _NO_INFECTED
        return parts.view(tags.p("No R0", class_="r0"), tags.p(reason))
    where = "at the disease-free equilibrium (not the initial conditions)"
    distance = _percentage(abs(value - 1))
    if abs(value - 1) < 5e-4:
        meaning = f"At the threshold of 1, between an outbreak and none {where}."
    elif value > 1:
        meaning = (
            f"{distance} above the threshold of 1: {where}, a few cases can start an outbreak."
        )
    else:
        meaning = f"{distance} below the threshold of 1: {where}, a few cases die out."
    shown = f"{value:.3f}" if 0.1 <= value < 10 else amount(value)
    return parts.view(tags.p(f"R0 = {shown}", class_="r0", data_value=repr(value)), tags.p(meaning))


def equilibria(variant: Variant) -> View:
    """The view's value is the parameter with the largest elasticity."""
    model = variant.model()
    if not model.infected:
        return parts.view(tags.p(_NO_INFECTED))
    analysis = dk.analyze(model)
    warnings = parts.new_warnings(analysis, model)
    strongest = next((name for name, size in analysis.elasticities.items() if size), None)
    if analysis.r0 and analysis.r0.periodic:
        text = "There are none, as the rates follow the seasons. R0 is that of a whole period."
        return parts.view(tags.p(text), parts.notes(warnings), value=strongest)
    if not analysis.equilibria:
        return parts.view(
            tags.p("None was found."), parts.notes(warnings, is_open=True), value=strongest
        )
    return parts.view(
        tags.p("After a small change, the model returns to an equilibrium only if it is stable."),
        *map(parts.caution, _cautions(analysis)),
        _table(analysis),
        parts.notes(warnings),
        value=strongest,
    )


def _cautions(analysis: dk.Analysis) -> Iterator[str]:
    points = analysis.equilibria
    if len({point.kind for point in points if point.stable}) > 1:
        yield (
            "A disease-free and an endemic equilibrium are both stable, so the initial conditions "
            "decide whether the disease persists"
        )
    if all(point.stable is False for point in points):
        yield "None of these is stable, so the curves may never become constant"
    if sum(bool(point.r0 and point.stable_without_disease) for point in points) > 1:
        yield "Each stable disease-free equilibrium has its own R0. The one above is for number 1"
    if not analysis.complete:
        yield "This list may be incomplete: see the notes"
    if len(points) > limits.EQUILIBRIA:
        yield f"Only {limits.EQUILIBRIA} of the {len(points)} equilibria are listed"


def _table(analysis: dk.Analysis) -> Tag:
    """The notes refer to the equilibria by number. If not all fit, the stable ones are kept."""
    stable_first = sorted(enumerate(analysis.equilibria, 1), key=lambda pair: not pair[1].stable)
    shown = dict(sorted(stable_first[: limits.EQUILIBRIA], key=lambda pair: pair[0]))
    header = (
        TagList(f"{position}. {point.kind.capitalize()}", tags.br(), _STABILITY[point.stable])
        for position, point in shown.items()
    )
    points = shown.values()
    rows = [
        [name, *(amount(point.state[name]) if name in point.state else "grows" for point in points)]
        for name in analysis.model.compartments
    ]
    if sum(bool(point.r0) for point in points) > 1:
        rows.insert(0, ["R0 there", *("" if x.r0 is None else amount(x.r0) for x in points)])
    return parts.table("Equilibria", ["", *header], rows)


def threshold(variant: Variant, parameter: str | None) -> View:
    model = variant.model()
    if not model.infected:
        return parts.view(tags.p(_NO_INFECTED))
    if not parameter:
        return parts.view(tags.p("There is no R0, or no parameter changes it."))
    try:
        result = dk.threshold(model, parameter)
    except parts.EXPECTED as error:
        return parts.view(parts.mistakes(error))
    about = model.details[parameter]["about"]
    subject: list[TagChild] = [tags.strong(parameter), f" ({about})" if about else ""]
    warnings = parts.notes(parts.new_warnings(result, model))
    if result.critical is None:
        reason = parts.sentence(" has no threshold: " + (result.reason or ""))
        return parts.view(tags.p(*subject, reason), warnings)
    critical, now, elimination = result.critical, result.value, result.elimination
    side = "higher" if critical > now else "lower"
    change = f", which is {_percentage(abs(critical / now - 1))} {side}" if now > 0 else ""
    others = [amount(crossing) for crossing in result.crossings if crossing != critical]
    statement = tags.p(
        *subject,
        f" is now {amount(now)}. R0 reaches 1 at ",
        tags.strong(amount(critical), data_value=repr(critical)),
        f"{change}. Just {result.safe} that value, R0 is under 1",
        f". It is also 1 at {', '.join(others)}." if others else ".",
    )
    if elimination is None or abs(elimination - critical) <= 1e-4 * abs(critical):
        return parts.view(statement, warnings)
    persists = (
        f"Disease that is already endemic persists until {parameter} is {amount(elimination)}"
    )
    return parts.view(statement, parts.caution(persists), warnings)


def _percentage(proportion: float, digits: int = 3) -> str:
    """The line does not break before its sign."""
    return percent(proportion, digits).replace(" ", "\u00a0")
