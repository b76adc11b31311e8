"""Give a model the values of a fit."""

import os
from dataclasses import replace

from denguekit.core.arrays import Array
from denguekit.core.errors import Place, input_error, listing, quote
from denguekit.core.notices import Notice, Option
from denguekit.model.fitted import FitLike, FittedValues, HasFittedValues, Provenance
from denguekit.model.formats import saved_fit
from denguekit.model.hosts import host_compartments
from denguekit.model.model import Model
from denguekit.model.parts import Names, Structure

_SERIES_HELD = "fit-series-held"
_EDITED, _OUTDATED = "fit-values-replace-edits", "fit-model-changed"


def as_fitted(fit: FitLike) -> FittedValues:
    """The record of a ``Fit``, or of a saved fit. A file is read once, here."""
    if isinstance(fit, FittedValues):
        return fit
    if isinstance(fit, HasFittedValues):
        return fit.fitted_values
    document, path = saved_fit.read_document(fit), os.fspath(fit)
    with saved_fit.refusing_damage(path):
        return saved_fit.read_fitted(document, path)[0]


def with_fit(model: Model, fit: FittedValues) -> Model:
    """The model with all the values of the fit, and with warnings if the fit is in doubt.

    The values in a user's file may have changed since the fit, but not its equations. A built-in
    model may have changed in any way: the fit's own copy then takes its place.
    """
    structure = saved_fit.with_seeding(model, fit.seeding).structure
    is_built_in = model.provenance.built_in and is_fit_of_built_in(fit, structure.origin)
    has_other_domains = is_built_in and _domains(structure) != _domains(fit.structure)
    if has_other_domains or not same_equations(structure, fit.structure):
        if is_built_in or model.text == fit.file.text:  # Fit.model may follow series
            return from_fit_alone(fit, is_outdated=model.text != fit.file.text)
        what = f"this is a fit of {quote(fit.structure.origin)}, whose equations differ"
        fix = "name the model that was fitted, or fit this one"
        raise input_error("conflict", what, fix, Place(fit.path))
    notes = list(structure.notes)
    if model.provenance.fit:  # the warnings about that earlier fit no longer apply
        notes = [note for note in notes if note.code not in (_SERIES_HELD, _EDITED, _OUTDATED)]
    elif edited := _edited_names(model, fit):
        text = (
            f"The model has other values for {listing(edited)} than when it was fitted. The fit's "
            "values are used. To change one, use " + Option("set") + "."
        )
        notes.append(Notice(_EDITED, text, names=edited))
    return _fitted_model(structure, model.provenance, fit, notes)


def is_fit_of_built_in(fit: FittedValues, name: str) -> bool:
    return fit.file.built_in and fit.structure.origin == name


def from_fit_alone(fit: FittedValues, *, is_outdated: bool) -> Model:
    """The model that the fit holds. ``is_outdated`` says that the built-in one is now different."""
    name, notes = fit.structure.origin, list(fit.structure.notes)
    if is_outdated:
        text = (
            f"The built-in model {name} has changed since the fit. The fit's own copy of the model "
            "is used. To use the new model, fit it again."
        )
        notes.append(Notice(_OUTDATED, text, model=name))
    return _fitted_model(fit.structure, fit.file, fit, notes)


def _fitted_model(
    structure: Structure, file: Provenance, fit: FittedValues, notes: list[Notice]
) -> Model:
    for name in fit.series:
        value = float(fit.settings[name].formula.value)
        text = (
            f"{name} followed a series in the fit. Here it is held at its first value, "
            f"{value:.4g}. To choose another value, use " + Option("set") + "."
        )
        notes.append(Notice(_SERIES_HELD, text, parameter=name, value=value))
    provenance = file._replace(fit=fit, presets=(), changed=())
    return Model(replace(structure, notes=tuple(notes)), fit.settings, provenance)


def same_equations(first: Structure, second: Structure) -> bool:
    """Whether the same values give the same solution and the same count of cases."""

    def essentials(structure: Structure) -> tuple[object, ...]:
        rhs, incidence = structure.rhs_from(structure.rates), structure.incidence_rate
        return rhs, incidence, set(structure.parameters), structure.time_unit, structure.events

    return essentials(first) == essentials(second)


def _domains(structure: Structure) -> dict[str, str | None]:
    return {name: parameter.domain for name, parameter in structure.parameters.items()}


def _edited_names(model: Model, fit: FittedValues) -> list[str]:
    """The values of the model that the fit neither started from nor arrived at."""
    earlier = [fit.defaults, *(fit.structure.presets[name] for name in fit.presets), fit.settings]
    familiar = {(name, x.formula) for settings in earlier for name, x in settings.items()}
    return [name for name, x in model.settings.items() if (name, x.formula) not in familiar]


def without_held_series(structure: Structure, names: Names) -> Structure:
    """Drop the warnings that these parameters are held, once they are set or follow a series."""
    stale = [x for x in structure.notes if x.code == _SERIES_HELD and x.data["parameter"] in names]
    notes = tuple(note for note in structure.notes if note not in stale)
    return replace(structure, notes=notes) if stale else structure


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
