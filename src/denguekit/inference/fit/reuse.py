"""Start other work from the values of a fit."""

import os
from dataclasses import replace

from denguekit.core.errors import Place, bad_input, listing, quote
from denguekit.engine.system import system_of
from denguekit.inference.fit.checks import is_slight
from denguekit.inference.fit.results import Fit
from denguekit.inference.fit.saved import load_fit
from denguekit.inference.fit.seeding import with_parameter
from denguekit.model.formats.yaml.assemble import read_model
from denguekit.model.hosts import everyone
from denguekit.model.model import Model

FitLike = Fit | str | os.PathLike[str]


def opened(fit: FitLike | None) -> tuple[Fit | None, str]:
    """The fit, and what messages call it."""
    if fit is None or isinstance(fit, Fit):
        return fit, "the fit"
    return load_fit(fit), os.fspath(fit)


def at_fit(model: Model, fit: Fit, path: str) -> Model:
    """The model with all the fit's values. Its file may have changed, but not its equations.

    A parameter that followed a series is left at its first value.
    """
    wider, theirs = with_parameter(model, fit._own.seeding), fit.model
    plain = read_model(theirs.provenance.text, path, infected=theirs.provenance.infected)
    plain = with_parameter(plain, fit._own.seeding)
    if system_of(wider.structure) != system_of(plain.structure):
        what = f"this is a fit of {quote(theirs.structure.origin)}, whose equations differ"
        raise bad_input(what, "name the model that was fitted, or fit this one", Place(path))
    structure, then = wider.structure, plain.settings
    if edited := [n for n, own in model.settings.items() if own.formula is not then[n].formula]:
        note = (
            f"The file's {listing(edited)} changed since the fit, whose values are used; see --set."
        )
        structure = replace(structure, notes=(*structure.notes, note))
    return Model(structure, theirs.settings, model.provenance._replace(fit=path))


def at_fit_under_presets(fit: Fit, path: str, model: Model) -> Model:
    """For a file that names the preset that the fit started from, which must not undo the fit."""
    fitted = at_fit(model, fit, path)
    presets = {**fitted.structure.presets, **{name: {} for name in fit.model.provenance.presets}}
    return Model(replace(fitted.structure, presets=presets), fitted.settings, fitted.provenance)


def doubts(fit: Fit) -> list[str]:
    """For whatever rests on the fit, and as strong as the fit's own warnings."""
    found = fit.diagnostics
    is_rough = not found.fits and is_slight(fit.warnings)
    faults = ["has not converged"] * (not found.converged)
    faults += ["misses the counts that it was fitted to"] * (not found.fits and not is_rough)
    if faults:
        return [f"The fit {' and '.join(faults)}, so do not rely on numbers that come from it."]
    return ["The fit misses the counts in detail, so its intervals are likely too narrow."] * bool(
        is_rough
    )


def lost_series(fit: Fit, model: Model) -> list[str]:
    """Warnings for work that follows no series."""
    return [
        f"{name} followed a series in the fit, and here is held at its first value, "
        f"{model.parameters[name]:.4g}; see --set."
        for name in fit._drivers
        if name not in model.provenance.changed
    ]


def other_population(fit: Fit, model: Model) -> list[str]:
    people = sum(model.initial[name] for name in everyone(model))
    if model.structure.population_size or abs(people - fit.population) <= 0.01 * people:
        return []
    return [
        f"All numbers are for the model's population of {people:g}, and not the fit's of "
        f"{fit.population:g}. Give the model a population_size."
    ]
