"""What ``cli/common.py`` still calls. ``model/apply_fit.py`` does the work."""

from denguekit.inference.fit.results import Fit
from denguekit.model.apply_fit import with_fit
from denguekit.model.model import Model


def at_fit(model: Model, fit: Fit, path: str) -> Model:
    return with_fit(model, fit.fitted_values)


def doubts(fit: Fit) -> list[str]:
    return list(fit.doubts)


def lost_series(fit: Fit, model: Model) -> list[str]:
    return []
