"""The curves of one run."""

from collections.abc import Iterator, Mapping

import numpy as np
from htmltools import Tag, tags

import denguekit as dk
from denguekit.core.numbers import amount
from denguekit.webapp.views.charts import Array, Mark, chart
from denguekit.webapp.views.parts import View, caution, new_warnings, view
from denguekit.webapp.views.variant import Variant

SPANS = {"1 month": 1 / 12, "3 months": 0.25, "1 year": 1.0}
SPANS |= {f"{years} years": years for years in (2, 5, 10, 20, 50, 100)}
_IN_A_YEAR = {"day": 365.25, "week": 365.25 / 7, "month": 12.0, "year": 1.0}
_TIMES, _MOST_LINES, _MOST_POPULATIONS = 3001, 6, 3
_MOST_CHARTS = 4
"""For one population, where the infected are not known."""
_FALLS = (
    "In this run no outbreak grows: infection falls from its initial level. That can happen "
    "even with R0 above 1, as when many are immune at first"
)


def curves(variant: Variant, span: str, compartment: str, log: bool) -> View:
    """An overview, unless a ``compartment`` is named."""
    model = variant.model()
    run = dk.simulate(
        model, np.linspace(0, SPANS.get(span, 1) * _IN_A_YEAR[model.time_unit], _TIMES)
    )
    groups = [(compartment, {compartment: run[compartment]})] if compartment else _overview(run)
    unit = "year" if SPANS.get(span, 1) >= 5 else model.time_unit
    times = run.times * _IN_A_YEAR[unit] / _IN_A_YEAR[model.time_unit]
    charts = (_chart(title, times, unit, lines, log) for title, lines in groups)
    warnings = new_warnings(run, model)[:3]
    if _only_falls(run):
        warnings.insert(0, _FALLS)
    if not compartment and len(model.populations) > _MOST_POPULATIONS:
        warnings.append(
            f"The overview has {_MOST_POPULATIONS} of the {len(model.populations)} populations"
        )
    return view(tags.div(*charts, class_="charts"), *map(caution, warnings))


def _only_falls(run: dk.Trajectory) -> bool:
    """Whether no population that starts infected gets more so, and all are past their peaks.

    One that starts with no infected, as mosquitoes often do, may catch a little from the others.
    """
    model = run.model
    groups = ([n for n in members if n in model.infected] for members in model.populations.values())
    totals = [np.sum([run[name] for name in names], axis=0) for names in groups if names]
    initial = sum(x[0] for x in totals)
    return bool(initial > 0) and all(
        x.max() <= (1.001 * x[0] or 3 * initial) and x[-1] <= 0.9 * x.max() for x in totals
    )


def _overview(run: dk.Trajectory) -> Iterator[tuple[str, Mapping[str, Array]]]:
    """The infected get charts of their own, as they are often too few to see beside the rest."""
    model = run.model
    largest = sorted(model.populations, key=lambda name: -len(model.populations[name]))
    populations = {n: x for n, x in model.populations.items() if n in largest[:_MOST_POPULATIONS]}
    for is_infected in (True, False):
        for title, members in populations.items():
            names = [name for name in members if (name in model.infected) == is_infected]
            title = title.capitalize() if title.isalpha() and title.islower() else title
            if model.infected:
                title += ", infected" if is_infected else ", not infected"
            if len(names) > _MOST_LINES * (1 if model.infected else _MOST_CHARTS):
                total = np.sum([run[name] for name in names], axis=0)
                yield title, {f"sum of {len(names)} compartments": total}
                continue
            for first in range(0, len(names), _MOST_LINES):
                yield title, {name: run[name] for name in names[first : first + _MOST_LINES]}


def _chart(title: str, times: Array, unit: str, lines: Mapping[str, Array], log: bool) -> Tag:
    marks = [Mark(name, f"line c{i}", times, y) for i, (name, y) in enumerate(lines.items())]
    about = " ".join(
        f"{name} is largest, {amount(y.max(), 3)}, at {unit} {amount(times[y.argmax()], 3)}, "
        f"and ends at {amount(y[-1], 3)}."
        for name, y in lines.items()
    )
    return chart(title, marks, unit=unit, log=log, about=about)
