"""Compare the fixed-step schemes on a model, step by step."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from denguekit.analysis.schemes.positive import Positivity, Region
from denguekit.analysis.schemes.rests import Rests, find_rests
from denguekit.analysis.schemes.results import Evidence, Limit, Method, Schemes
from denguekit.analysis.schemes.stable import stable_limit
from denguekit.analysis.schemes.trials import SchemeTrials, survey, totals
from denguekit.analysis.schemes.updates import update_formulas
from denguekit.core.errors import bad_input
from denguekit.core.frozen import FrozenMap
from denguekit.engine.fixed.choice import (
    FixedMethod,
    checked_denominator,
    checked_duration,
    checked_method,
)
from denguekit.engine.fixed.run import Flows
from denguekit.engine.fixed.steppers import ORDERS
from denguekit.engine.grid import year_in
from denguekit.expr.evaluate import evaluate
from denguekit.expr.text import to_text
from denguekit.model.load import ModelLike, as_model
from denguekit.model.model import Model
from denguekit.model.parts import DAYS_IN

_MOST_STEP_SIZES = 50
_MOST_STEPS = 20_000_000
_LEAST_STEPS, _DECAY_TIMES = 200, 20
"""A default run covers this many of the largest step, and of the slowest time to settle."""
_USUAL_WORK = 20_000_000
"""Steps times compartments, beyond which a default run is cut short."""


def schemes(
    model: ModelLike,
    steps: float | Iterable[float] | None = None,
    *,
    until: float | None = None,
    denominator: float | str | None = None,
    formulas: str | Iterable[str] = (),
) -> Schemes:
    """Each fixed-step method's largest positive and stable step, and how it does at ``steps``.

    The runs last ``until``: by default long enough to settle, and at least a year.
    ``denominator`` is as in ``simulate``. ``formulas`` names the methods to write out.
    """
    model = as_model(model)
    sizes = _checked_steps(model, steps)
    window = float(year_in(model.time_unit)) if until is None else checked_duration(until, "until")
    if window > _MOST_STEPS * sizes[0]:
        what = f"reaching t = {window:g} takes more than {_MOST_STEPS:,} steps of {sizes[0]:g}"
        raise bad_input(what, "give a larger step, or an earlier end with --until")
    rate = checked_denominator(model, denominator)
    written = [checked_method(name, tuple(ORDERS)) for name in _as_list(formulas)]

    flows, rests = Flows(model), find_rests(model)
    end = max(window, _time_to_settle(model, sizes, rests)) if until is None else window
    surveyed = survey(model, end)
    courses = [SchemeTrials(flows, step, end, surveyed) for step in sizes]
    positivity = Positivity(flows, _region(model, window, rests), window)
    methods = {}
    for name, order in ORDERS.items():
        own = rate if name == "nsfd" else None
        q = float(evaluate([own], model.parameters)[0]) if own else 0.0
        positive = _in_steps(positivity.limit(name), q)
        stable = _in_steps(stable_limit(flows, name, rests), q)
        runs = tuple(
            course.trial(FixedMethod(name, step, own), rests.found)
            for course, step in zip(courses, sizes, strict=True)
        )
        methods[name] = Method(
            order, positive.up_to, stable.up_to, positive.evidence, stable.evidence, runs
        )
    return Schemes(
        model=model,
        methods=FrozenMap(methods),
        steps=sizes,
        until=end,
        denominator=to_text(rate) if rate else None,
        equilibria=FrozenMap((rest.name, FrozenMap(rest.state)) for rest in rests.found),
        region=positivity.region,
        formulas=FrozenMap((name, update_formulas(flows, name, rate)) for name in written),
        warnings=(*model.warnings, *flows.doubts),
    )


def _as_list(given: Any) -> list[Any]:
    return list(given) if np.iterable(given) and not isinstance(given, str) else [given]


def _checked_steps(model: Model, steps: float | Iterable[float] | None) -> tuple[float, ...]:
    if steps is None:
        day = round(math.log10(1 / DAYS_IN[model.time_unit]))
        return tuple(10.0 ** (day + shift) for shift in (-1, 0, 1))
    sizes = sorted({checked_duration(step, "a step") for step in _as_list(steps)})
    if not 0 < len(sizes) <= _MOST_STEP_SIZES:
        raise bad_input(f"there are {len(sizes)} steps", f"give from 1 to {_MOST_STEP_SIZES}")
    return tuple(sizes)


def _time_to_settle(model: Model, sizes: tuple[float, ...], rests: Rests) -> float:
    decays = [-z.real for rest in rests.found if rest.attracts for z in rest.local.eigenvalues if z]
    wish = max(_LEAST_STEPS * sizes[-1], _DECAY_TIMES / min(decays, default=math.inf))
    return float(f"{min(wish, sizes[0] * _USUAL_WORK / len(model.compartments)):.2g}")


def _region(model: Model, until: float, rests: Rests) -> Region:
    """The range of each population's total in the accurate run and at the stable states."""
    stable = [
        [rest.state.get(name, start) for name, start in model.initial.items()]
        for rest in rests.found
        if rest.attracts
    ]
    sizes = np.maximum(totals(model, np.vstack([survey(model, until), *stable])), 0)
    ranges = zip(sizes.min(axis=0).tolist(), sizes.max(axis=0).tolist(), strict=True)
    return FrozenMap(zip(model.populations, ranges, strict=True))


def _in_steps(limit: Limit, q: float) -> Limit:
    """A limit on the denominator function (exp(q h) - 1)/q, as a limit on h."""
    if not q or limit.step in (0, math.inf):
        return limit
    if q * limit.step > -1:
        return Limit(math.log1p(q * limit.step) / q, limit.evidence)
    reason = f"the denominator function stays below the limit of {limit.step:.6g}"
    return Limit(math.inf, Evidence(limit.evidence.basis, reason))
