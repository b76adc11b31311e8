"""The cases, peak and cost of a scenario, for each set of values. NaN means undefined."""

from collections.abc import Mapping

import numpy as np

from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.run import ScenarioRun
from denguekit.control.scenarios.steps import Change, Intervention
from denguekit.core.arrays import Array

_NOISE = 1e-8
"""A difference below this proportion of the baseline is within the numerical error of the runs."""

Measures = dict[str, Array]


def measure(run: ScenarioRun) -> Measures:
    plan, steps, horizon = run.plan, run.steps, run.horizon
    undefined = np.full(len(run.ok), np.nan)
    doses = run.values[:, horizon, -1].copy() if plan.doses else np.zeros(len(run.ok))
    cost = doses * (plan.cost_per_dose or 0) + sum(_fixed_cost(plan, step) for step in steps)
    for (campaign, ends), amount in run.moved.items():
        price = campaign.unit_cost
        if plan.is_dose(ends):
            doses += amount
            price = plan.cost_per_dose if price is None else price
        cost += amount * (price or 0)
    is_priced = any(step.cost is not None or step.unit_cost is not None for step in steps)
    is_priced |= plan.cost_per_dose is not None and bool(doses.any())
    height, time = run.peak(0, horizon)
    return {
        "cases": run.cases[:, horizon] if plan.incidence else undefined,
        "later_cases": run.cases[:, -1] if plan.incidence and plan.end > plan.until else undefined,
        "peak": height,
        "peak_time": time,
        "doses": doses,
        "cost": cost if is_priced else undefined,
    }


def _fixed_cost(plan: ScenarioSet, step: Intervention) -> float:
    starts, length = step.timing.starts_within(plan.until), step.timing.length
    cost = len(starts) * (step.cost or 0)
    if isinstance(step, Change) and step.unit_cost:
        lasting = sum(min(length or plan.until, plan.until - start) for start in starts)
        cost += step.unit_cost * float(lasting)
    return cost


@np.errstate(all="ignore")
def differences(scenario: Mapping[str, Array], baseline: Mapping[str, Array]) -> Measures:
    """The gain over the baseline in each set. If no case is averted, its cost is infinite."""
    averted = _reduction(baseline["cases"], scenario["cases"])
    extra = scenario["cost"] - np.nan_to_num(baseline["cost"])
    return {
        "averted": averted,
        "averted_share": averted / baseline["cases"],
        "peak_reduction": _reduction(baseline["peak"], scenario["peak"]),
        "cost_per_case_averted": np.where(averted > 0, extra / averted, np.inf + 0 * extra),
        "later_averted": _reduction(baseline["later_cases"], scenario["later_cases"]),
    }


def _reduction(baseline: Array, scenario: Array) -> Array:
    reduction = baseline - scenario
    return np.where(np.abs(reduction) < _NOISE * np.abs(baseline), 0.0, reduction)
