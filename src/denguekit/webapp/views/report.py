"""The report."""

from htmltools import Tag, tags

import denguekit as dk
from denguekit.webapp.views.parts import View, notes, view
from denguekit.webapp.views.variant import Variant


def plan(variant: Variant, fit: dk.Fit | None) -> Tag:
    """What the report will hold."""
    preset = f", with the preset {variant.preset}" if variant.preset else ""
    moved = ", ".join(f"{name} = {value}" for name, value in variant.values)
    return tags.ul(
        tags.li(f"Model: {variant.built_in or 'your own text'}{preset}"),
        tags.li(f"Sliders: {moved or 'none was moved'}"),
        tags.li(f"Fit: {f'to {fit.cases.title}' if fit else 'none of this model yet'}"),
    )


def written(variant: Variant, fit: dk.Fit | None) -> View:
    """The view's value is the page."""
    report = dk.report(variant.model(), fit=fit)
    return view(
        tags.h2("Its findings"),
        tags.ul(*map(tags.li, report.findings)),
        notes(report.warnings),
        value=report.html,
    )
