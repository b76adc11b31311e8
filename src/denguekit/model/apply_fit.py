"""Give a model the values of a fit."""

import os
from collections.abc import Collection
from dataclasses import replace

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, input_error, listing, quote
from denguekit.core.messages import Option
from denguekit.core.notices import Notice, as_notice
from denguekit.expr.nodes import add
from denguekit.model.fitted import FitLike, FittedValues, HasFittedValues
from denguekit.model.formats.saved_fit import (
    read_document,
    read_fitted,
    refusing_damage,
    with_seeding,
)
from denguekit.model.hosts import host_compartments
from denguekit.model.model import Model, Provenance
from denguekit.model.parts import Structure

_SERIES_HELD = "fit-series-held"
_EDITED, _OUTDATED = "fit-values-replace-edits", "fit-model-changed"


def as_fitted(fit: FitLike) -> FittedValues:
    """The record of a ``Fit``, or of a saved fit. A file is read once, here."""
    if isinstance(fit, FittedValues):
        return fit
    if isinstance(fit, HasFittedValues):
        return fit.fitted_values
    document, path = read_document(fit), os.fspath(fit)
    with refusing_damage(path):
        return read_fitted(document, path)[0]


def with_fit(model: Model, fit: FittedValues) -> Model:
    """The model with all the values of the fit, and with warnings if the fit is in doubt.

    The values in a user's file may have changed since the fit, but not its equations. A built-in
    model may have changed in any way: the fit's own copy then takes its place.
    """
    structure = with_seeding(model, fit.seeding).structure
    is_same = same_equations(structure, fit.structure)
    if model.provenance.built_in and is_fit_of_built_in(fit, structure.origin):
        if not is_same or _domains(structure) != _domains(fit.structure):
            return from_fit_alone(fit, is_outdated=model.text != fit.text)
    elif not is_same and model.text == fit.text:  # as in Fit.model, which may follow series
        return from_fit_alone(fit, is_outdated=False)
    elif not is_same:
        what = f"this is a fit of {quote(fit.structure.origin)}, whose equations differ"
        fix = "name the model that was fitted, or fit this one"
        raise input_error("conflict", what, fix, Place(fit.path))
    notices = []
    if model.provenance.fit:  # the warnings about that earlier fit no longer apply
        codes = _SERIES_HELD, _EDITED, _OUTDATED
        notes = tuple(note for note in structure.notes if as_notice(note).code not in codes)
        structure = replace(structure, notes=notes)
    elif edited := _edited_names(model, fit):
        text = (
            f"The model has other values for {listing(edited)} than when it was fitted. The fit's "
            "values are used. To change one, use " + Option("set") + "."
        )
        notices.append(Notice(_EDITED, text, names=edited))
    return _fitted_model(structure, model.provenance, fit, notices)


def is_fit_of_built_in(fit: FittedValues, name: str) -> bool:
    return fit.built_in and fit.structure.origin == name


def from_fit_alone(fit: FittedValues, *, is_outdated: bool) -> Model:
    """The model that the fit holds. ``is_outdated`` says that the built-in one is now different."""
    notices = []
    if is_outdated:
        name = fit.structure.origin
        text = (
            f"The built-in model {name} has changed since the fit. The fit's own copy of the model "
            "is used. To use the new model, fit it again."
        )
        notices.append(Notice(_OUTDATED, text, model=name))
    provenance = Provenance(fit.text, fit.built_in, infected=fit.infected)
    return _fitted_model(fit.structure, provenance, fit, notices)


def _fitted_model(
    structure: Structure, provenance: Provenance, fit: FittedValues, notices: list[Notice]
) -> Model:
    for name in fit.series:
        value = float(fit.settings[name].formula.value)
        text = (
            f"{name} followed a series in the fit. Here it is held at its first value, "
            f"{value:.4g}. To choose another value, use " + Option("set") + "."
        )
        notices.append(Notice(_SERIES_HELD, text, parameter=name, value=value))
    structure = replace(structure, notes=(*structure.notes, *notices))
    return Model(structure, fit.settings, provenance._replace(fit=fit, presets=(), changed=()))


def same_equations(first: Structure, second: Structure) -> bool:
    """Whether the same values give the same solution and the same count of cases."""

    def essentials(structure: Structure) -> tuple[object, ...]:
        flows = zip(structure.flows, structure.rates, strict=True)
        incidence = add(*(rate for flow, rate in flows if flow.ends in structure.incidence))
        rhs = structure.rhs_from(structure.rates)
        return rhs, incidence, set(structure.parameters), structure.time_unit, structure.events

    return essentials(first) == essentials(second)


def _domains(structure: Structure) -> dict[str, str | None]:
    return {name: parameter.domain for name, parameter in structure.parameters.items()}


def _edited_names(model: Model, fit: FittedValues) -> list[str]:
    """The values of the model that the fit neither started from nor arrived at."""
    earlier = [fit.defaults, *(fit.structure.presets[name] for name in fit.presets), fit.settings]
    familiar = {(name, x.formula) for settings in earlier for name, x in settings.items()}
    return [name for name, x in model.settings.items() if (name, x.formula) not in familiar]


def without_held_series(structure: Structure, names: Collection[str]) -> Structure:
    """Drop the warnings that these parameters are held, once they are set or follow a series."""
    notices = map(as_notice, structure.notes)
    stale = [x for x in notices if x.code == _SERIES_HELD and x.data["parameter"] in names]
    if not stale:
        return structure
    return replace(structure, notes=tuple(note for note in structure.notes if note not in stale))


def posterior_draws(model: Model) -> dict[str, Array]:
    """The draws of the model's fit, except for values that a preset or ``set`` has replaced."""
    fit = model.provenance.fit
    return fit.draws_for(model.settings) if fit else {}


def population_warnings(model: Model) -> tuple[Notice, ...]:
    """For a result that counts people, if the model could not take the population of its fit."""
    fit = model.provenance.fit
    if not fit or model.structure.population_size:
        return ()
    people = sum(model.initial[name] for name in host_compartments(model))
    if abs(people - fit.population) <= 0.01 * people:
        return ()
    text = (
        f"All numbers are for the model's population of {people:g}, and not the fit's of "
        f"{fit.population:g}. Give the model a population_size."
    )
    return (Notice("fit-population-differs", text, model=people, fit=fit.population),)
