"""The numbers of a scenario, for each set of values. NaN stands for one that does not exist."""

from collections.abc import Mapping, Sequence

import numpy as np

from denguekit.control.scenarios.peaks import peak
from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.run import ScenarioRun
from denguekit.control.scenarios.steps import Change, Intervention
from denguekit.core.arrays import Array

_NOISE = 1e-8
"""A difference below this share of the baseline is within the error of the runs."""

Measures = dict[str, Array]


def measure(course: ScenarioRun, steps: Sequence[Intervention]) -> Measures:
    plan, at = course.plan, course.horizon
    nothing = np.full(len(course.ok), np.nan)
    doses = course.values[:, at, -1].copy() if plan.doses else np.zeros(len(course.ok))
    cost = doses * (plan.cost_per_dose or 0) + sum(_fixed_cost(plan, step) for step in steps)
    for (campaign, ends), amount in course.moved.items():
        is_dose = plan.is_dose(ends)
        price = campaign.unit_cost
        doses += amount * is_dose
        cost += amount * ((plan.cost_per_dose or 0) * is_dose if price is None else price)
    is_priced = any(step.cost is not None or step.unit_cost is not None for step in steps)
    is_priced |= plan.cost_per_dose is not None and bool(doses.any())
    height, time = peak(course, 0, at)
    return {
        "cases": course.cases[:, at] if plan.incidence else nothing,
        "later_cases": course.cases[:, -1] if plan.incidence and plan.end > plan.until else nothing,
        "peak": height,
        "peak_time": time,
        "doses": doses,
        "cost": cost if is_priced else nothing,
    }


def _fixed_cost(plan: ScenarioSet, step: Intervention) -> float:
    starts, length = step.timing.starts_within(plan.until), step.timing.length
    cost = len(starts) * (step.cost or 0)
    if isinstance(step, Change) and step.unit_cost:
        lasting = sum(min(length or plan.until, plan.until - start) for start in starts)
        cost += step.unit_cost * float(lasting)
    return cost


@np.errstate(all="ignore")
def differences(own: Mapping[str, Array], base: Mapping[str, Array]) -> Measures:
    """Set by set. Where no case is averted, the cost of one is infinite."""
    averted = _less(base["cases"], own["cases"])
    extra = own["cost"] - np.nan_to_num(base["cost"])
    return {
        "averted": averted,
        "averted_share": averted / base["cases"],
        "peak_reduction": _less(base["peak"], own["peak"]),
        "cost_per_case_averted": np.where(averted > 0, extra / averted, np.inf + 0 * extra),
        "later_averted": _less(base["later_cases"], own["later_cases"]),
    }


def _less(base: Array, own: Array) -> Array:
    return np.where(np.abs(base - own) < _NOISE * np.abs(base), 0.0, base - own)
