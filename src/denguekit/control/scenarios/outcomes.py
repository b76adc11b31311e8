"""From the runs of a scenario to its outcome, with intervals from the draws."""

from collections.abc import Mapping

import numpy as np

from denguekit.control.scenarios.draws import ScenarioRuns
from denguekit.control.scenarios.measures import Measures, differences, measure
from denguekit.control.scenarios.peaks import rebound
from denguekit.control.scenarios.read import ScenarioSet
from denguekit.control.scenarios.results import Rebound, ScenarioOutcome
from denguekit.control.scenarios.run import ScenarioRun
from denguekit.control.scenarios.steps import BASELINE, arrow
from denguekit.core.arrays import Array, read_only
from denguekit.core.frozen import FrozenMap
from denguekit.inference.fit.results import Interval

_TIED = 1e-7


def outcomes(
    plan: ScenarioSet, courses: Mapping[str, ScenarioRun], shared: Array, runs: ScenarioRuns | None
) -> dict[str, ScenarioOutcome]:
    central = _compared({name: measure(own, plan.scenarios[name]) for name, own in courses.items()})
    drawn: dict[str, Measures] = {name: {} for name in courses}
    bands: dict[str, Measures] = {name: {} for name in courses}
    best: Mapping[str, float] = {}
    if runs:
        ok = np.ones(len(runs.measures[BASELINE]["peak"]), dtype=bool)
        ok[list(runs.failures)] = False
        drawn = _compared({n: {k: x[ok] for k, x in m.items()} for n, m in runs.measures.items()})
        bands = {name: _bands(runs, name, ok) for name in courses}
        best = _chances_best(drawn) if plan.incidence else {}
    found = {}
    for name, course in courses.items():
        numbers = {
            key: float(x[0]) if np.isfinite(x[0]) else None for key, x in central[name].items()
        }
        steps, at, names = plan.scenarios[name], course.positions(shared), plan.model.compartments
        values = course.values[0, :, : len(names)]
        moved: dict[str, float] = {}
        for (_, ends), amount in course.moved.items():
            moved[arrow(ends)] = moved.get(arrow(ends), 0.0) + float(amount[0])
        last = int(np.flatnonzero(np.isfinite(course.infected[0]))[-1])
        back = rebound(course, courses[BASELINE], steps, last)
        own = {key: read_only(x) for key, x in drawn[name].items() if not np.isnan(x).all()}
        found[name] = ScenarioOutcome(
            **numbers,  # type: ignore[arg-type]
            peak_date=plan.calendar.date(central[name]["peak_time"][0]),
            final=FrozenMap(zip(names, values[course.horizon].tolist(), strict=True)),
            moved=FrozenMap(moved),
            rebound=back and Rebound(*back, plan.calendar.date(back[2])),
            intervals=FrozenMap((k, _interval(x)) for k, x in own.items() if not np.isnan(x).any()),
            chance_averts=float(np.mean(own["averted"] > 0)) if "averted" in own else None,
            chance_best=best.get(name),
            steps=tuple(step.text for step in steps),
            values=read_only(values[at]),
            cumulative=read_only(course.cases[0, at]) if plan.incidence else None,
            draws=FrozenMap(own),
            _others=sum(float(x[0]) for (_, e), x in course.moved.items() if not plan.is_dose(e)),
            _trace=(course.times, course.infected[0]),
            _bands=bands[name],
            _spans=tuple(
                (float(t), float(plan.end if s.timing.length is None else t + s.timing.length))
                for s in steps
                for t in s.timing.starts(plan.end)
            ),
        )
    return found


def _compared(measures: Mapping[str, Measures]) -> dict[str, Measures]:
    found = {name: own | differences(own, measures[BASELINE]) for name, own in measures.items()}
    found[BASELINE]["cost_per_case_averted"][:] = np.nan
    return found


def _interval(values: Array) -> Interval:
    method = "linear" if np.isfinite(values).all() else "nearest"
    return Interval(*np.percentile(values, [50, 2.5, 97.5], method=method).tolist())  # type: ignore[call-overload]


def _chances_best(drawn: Mapping[str, Measures]) -> dict[str, float]:
    cases = np.array([own["cases"] for own in drawn.values()])
    is_best = cases <= cases.min(axis=0) + _TIED * np.abs(cases.min(axis=0))
    return dict(zip(drawn, (is_best / is_best.sum(axis=0)).mean(axis=1).tolist(), strict=True))


def _bands(runs: ScenarioRuns, name: str, ok: np.ndarray) -> Measures:
    own = runs.curves[name]
    curves = {"infected": own["infected"], "averted": runs.curves[BASELINE]["cases"] - own["cases"]}
    kept = ok[: len(own["cases"])]
    return {
        key: np.vstack([runs.times, np.percentile(curve[kept], [25, 75], axis=0)])
        for key, curve in curves.items()
        if kept.any()
    }
