"""Summarise the runs of each scenario as its outcome, with intervals from the draws."""

from collections.abc import Mapping

import numpy as np

from denguekit.control.scenarios.draws import ScenarioRuns
from denguekit.control.scenarios.measures import Measures, differences, measure
from denguekit.control.scenarios.rebound import find_rebound
from denguekit.control.scenarios.results import ScenarioOutcome
from denguekit.control.scenarios.run import ScenarioRun
from denguekit.control.scenarios.steps import BASELINE, arrow
from denguekit.core.arrays import Array, read_only
from denguekit.core.frozen import FrozenMap
from denguekit.inference.fit.results import Interval

_TIED = 1e-7


def outcomes(
    runs: Mapping[str, ScenarioRun], drawn: ScenarioRuns | None
) -> dict[str, ScenarioOutcome]:
    """``runs`` use the model's values, and ``drawn`` are the runs of any draws."""
    plan = runs[BASELINE].plan
    central = _compared({name: measure(run) for name, run in runs.items()})
    by_draw: dict[str, Measures] = {name: {} for name in runs}
    bands: dict[str, Measures] = {name: {} for name in runs}
    chances_best: Mapping[str, float] = {}
    if drawn:
        ok = np.ones(len(drawn.measures[BASELINE]["peak"]), dtype=bool)
        ok[list(drawn.failures)] = False
        by_draw = _compared({n: {k: m[k][ok] for k in m} for n, m in drawn.measures.items()})
        bands = {name: _bands(drawn, name, ok) for name in runs}
        chances_best = _chances_best(by_draw) if plan.incidence else {}
    results, compartments = {}, plan.model.compartments
    for name, run in runs.items():
        numbers = {k: x.item() if np.isfinite(x[0]) else None for k, x in central[name].items()}
        positions, values = run.positions(plan.times), run.values[0, :, : len(compartments)]
        moved: dict[str, float] = {}
        for (_, ends), amount in run.moved.items():
            moved[arrow(ends)] = moved.get(arrow(ends), 0.0) + amount.item()
        draws = {key: read_only(x) for key, x in by_draw[name].items() if not np.isnan(x).all()}
        intervals = {key: _interval(x) for key, x in draws.items() if not np.isnan(x).any()}
        results[name] = ScenarioOutcome(
            **numbers,  # type: ignore[arg-type]
            peak_date=plan.calendar.date(central[name]["peak_time"][0]),
            final=FrozenMap(zip(compartments, values[run.horizon].tolist(), strict=True)),
            moved=FrozenMap(moved),
            rebound=find_rebound(run, runs[BASELINE]),
            intervals=FrozenMap(intervals),
            chance_averts=float(np.mean(draws["averted"] > 0)) if "averted" in draws else None,
            chance_best=chances_best.get(name),
            steps=tuple(step.text for step in run.steps),
            values=read_only(values[positions]),
            cumulative=read_only(run.cases[0, positions]) if plan.incidence else None,
            draws=FrozenMap(draws),
            _others_moved=sum(x.item() for (_, e), x in run.moved.items() if not plan.is_dose(e)),
            _infected_curve=(run.times, run.infected[0]),
            _bands=bands[name],
            _active_periods=tuple(
                (float(t), float(plan.end if s.timing.length is None else t + s.timing.length))
                for s in run.steps
                for t in s.timing.starts(plan.end)
            ),
        )
    return results


def _compared(measures: Mapping[str, Measures]) -> dict[str, Measures]:
    """Add each scenario's differences from the baseline."""
    compared = {name: x | differences(x, measures[BASELINE]) for name, x in measures.items()}
    compared[BASELINE]["cost_per_case_averted"][:] = np.nan
    return compared


def _interval(values: Array) -> Interval:
    method = "linear" if np.isfinite(values).all() else "nearest"
    return Interval(*np.percentile(values, [50, 2.5, 97.5], method=method).tolist())  # type: ignore[call-overload]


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
