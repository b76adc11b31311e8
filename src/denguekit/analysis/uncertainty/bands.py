"""The former arguments of ``bands``, for ``cli/simulate.py``."""

from typing import Any

from denguekit.analysis.uncertainty import propagation
from denguekit.analysis.uncertainty.results import Bands


def bands(
    model: Any, how: Any, times: Any, vary: Any, samples: int, seed: int, *rest: Any
) -> Bands:
    names = "method", "step", "denominator", "rtol", "atol"
    options = {name: getattr(how, name) for name in names if hasattr(how, name)} | vars(rest[0])
    return propagation.bands(model, times, samples, vary=vary, seed=seed, **options)
