"""Summarise the runs of each scenario as its outcome, with intervals from the draws."""

from collections.abc import Mapping

import numpy as np

from denguekit.control.scenarios.draws import ScenarioRuns
from denguekit.control.scenarios.results import Outcomes, Rebound, ScenarioOutcome
from denguekit.control.scenarios.run import Measures, ScenarioRun
from denguekit.control.scenarios.steps import BASELINE
from denguekit.core.arrays import Array, read_only
from denguekit.core.frozen import FrozenMap
from denguekit.inference.fit.results import Interval
from denguekit.model.parts import arrow_of

_TIED = 1e-7
_NOISE = 1e-8
"""A difference below this proportion of the baseline is within the numerical error of the runs."""
_FALL, _RISE = 0.9, 1.1
"""Infection has fallen, or risen, when it has changed by these factors."""
_NOTABLE = 0.05
"""A wave must reach this proportion of the baseline's peak."""


def outcomes(runs: Mapping[str, ScenarioRun], drawn: ScenarioRuns | None) -> Outcomes:
    """``runs`` use the model's values, and ``drawn`` are the runs of any draws."""
    plan = runs[BASELINE].plan
    central = _compared({name: run.measures() for name, run in runs.items()})
    by_draw: dict[str, Measures] = {name: {} for name in runs}
    chances_best: Mapping[str, float] = {}
    if drawn:
        ok = np.ones(len(drawn.measures[BASELINE]["peak"]), dtype=bool)
        ok[list(drawn.failures)] = False
        by_draw = _compared({n: {k: m[k][ok] for k in m} for n, m in drawn.measures.items()})
        chances_best = _chances_best(by_draw) if plan.incidence else {}
    results, compartments = {}, plan.model.compartments
    for name, run in runs.items():
        numbers = {k: x.item() if np.isfinite(x[0]) else None for k, x in central[name].items()}
        positions, values = run.positions(plan.times), run.values[0, :, : len(compartments)]
        moved: dict[str, float] = {}
        for (_, ends), amount in run.moved.items():
            moved[arrow_of(ends)] = moved.get(arrow_of(ends), 0.0) + amount.item()
        draws = {key: read_only(x) for key, x in by_draw[name].items() if not np.isnan(x).all()}
        intervals = {key: Interval.of(x) for key, x in draws.items() if not np.isnan(x).any()}
        results[name] = ScenarioOutcome(
            **numbers,  # type: ignore[arg-type]
            peak_date=plan.date(central[name]["peak_time"][0]),
            final=FrozenMap(zip(compartments, values[run.horizon].tolist(), strict=True)),
            moved=FrozenMap(moved),
            rebound=_rebound(run, runs[BASELINE]),
            intervals=FrozenMap(intervals),
            chance_averts=float(np.mean(draws["averted"] > 0)) if "averted" in draws else None,
            chance_best=chances_best.get(name),
            steps=tuple(step.text for step in run.steps),
            values=read_only(values[positions]),
            cumulative=read_only(run.cases[0, positions]) if plan.incidence else None,
            draws=FrozenMap(draws),
            _others_moved=sum(x.item() for (_, e), x in run.moved.items() if not plan.is_dose(e)),
            _infected_curve=(run.times, run.infected[0]),
            _bands=_bands(drawn, name, ok) if drawn else {},
            _active_periods=tuple(
                (float(t), float(plan.end if s.timing.length is None else t + s.timing.length))
                for s in run.steps
                for t in s.timing.starts(plan.end)
            ),
        )
    return results


def _compared(measures: Mapping[str, Measures]) -> dict[str, Measures]:
    """Add each scenario's differences from the baseline."""
    compared = {name: x | _differences(x, measures[BASELINE]) for name, x in measures.items()}
    compared[BASELINE]["cost_per_case_averted"][:] = np.nan
    return compared


@np.errstate(all="ignore")
def _differences(scenario: Mapping[str, Array], baseline: Mapping[str, Array]) -> Measures:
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


def _chances_best(drawn: Mapping[str, Measures]) -> dict[str, float]:
    cases = np.array([measures["cases"] for measures in drawn.values()])
    is_best = cases <= cases.min(axis=0) + _TIED * np.abs(cases.min(axis=0))
    return dict(zip(drawn, (is_best / is_best.sum(axis=0)).mean(axis=1).tolist(), strict=True))


def _bands(runs: ScenarioRuns, name: str, ok: np.ndarray) -> Measures:
    averted = runs.curves[BASELINE]["cases"] - runs.curves[name]["cases"]
    curves = {"infected": runs.curves[name]["infected"], "averted": averted}
    kept = ok[: len(averted)]
    return {
        key: np.vstack([runs.times, np.percentile(curve[kept], [25, 75], axis=0)])
        for key, curve in curves.items()
        if kept.any()
    }


def _rebound(run: ScenarioRun, baseline: ScenarioRun) -> Rebound | None:
    """A new wave after control stops: infection has fallen, and then risen above the baseline."""
    stops = [float(step.timing.stop) for step in run.steps if step.timing.stop is not None]
    if not stops:
        return None
    first = int(np.searchsorted(run.times, float(min(step.timing.first for step in run.steps))))
    last = int(np.flatnonzero(np.isfinite(run.infected[0]))[-1])
    times, curve = run.times[first : last + 1], run.infected[0, first : last + 1]
    has_fallen = np.logical_or.accumulate(curve < _FALL * np.maximum.accumulate(curve))
    lowest = np.minimum.accumulate(np.where(has_fallen, curve, np.inf))
    without_control = np.interp(times, baseline.times, baseline.infected[0])
    least = np.maximum(_RISE * without_control, _NOTABLE * np.nanmax(baseline.infected))
    is_rising = np.diff(curve, prepend=np.inf) > 0
    is_rebound = is_rising & (times > min(stops)) & (curve > _RISE * lowest) & (curve > least)
    if not is_rebound.any():
        return None
    top = first + int(np.where(is_rebound, curve, 0).argmax())
    while top < last and run.infected[0, top + 1] >= run.infected[0, top]:
        top += 1
    height, time = (x.item() for x in run.peak(max(top - 2, 0), min(top + 2, last)))
    stopped = max((stop for stop in stops if stop < time), default=min(stops))
    return Rebound(stopped, height, time, run.plan.date(time))
