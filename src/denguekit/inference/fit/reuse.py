"""Older names for what ``model/apply_fit.py`` does."""

import os
from dataclasses import replace

from denguekit.inference.fit.results import Fit
from denguekit.inference.fit.saved import load_fit
from denguekit.model.apply_fit import population_warnings, with_fit
from denguekit.model.model import Model

FitLike = Fit | str | os.PathLike[str]


def opened(fit: FitLike | None) -> tuple[Fit | None, str]:
    if fit is None or isinstance(fit, Fit):
        return fit, "the fit"
    return load_fit(fit), os.fspath(fit)


def at_fit(model: Model, fit: Fit, path: str) -> Model:
    return with_fit(model, fit.fitted_values)


def at_fit_under_presets(fit: Fit, path: str, model: Model) -> Model:
    fitted = at_fit(model, fit, path)
    presets = {**fitted.structure.presets, **{name: {} for name in fit.model.provenance.presets}}
    return Model(replace(fitted.structure, presets=presets), fitted.settings, fitted.provenance)


def doubts(fit: Fit) -> list[str]:
    return list(fit.doubts)


def lost_series(fit: Fit, model: Model) -> list[str]:
    return []


def other_population(fit: Fit, model: Model) -> list[str]:
    return list(population_warnings(model))
