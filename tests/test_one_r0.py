"""Every route to R0 gives the R0 of ``analyze``, on every built-in model and preset.

Two routes differ on purpose, and must then say so. ``sensitivity`` refuses periodic rates. ``fit``
freezes periodic rates, and leaves imported cases out.
"""

import re
from functools import cache
from typing import NamedTuple

import pandas as pd
import pytest
from pytest import approx

import denguekit as dk

COUNTS = [3, 5, 4, 8, 7, 12, 10, 15]


class Case(NamedTuple):
    name: str
    preset: str | None
    model: dk.Model
    r0: float | None
    is_periodic: bool
    parameter: str
    """One that a rate of infection uses."""

    @property
    def narrow_range(self):
        """It holds the parameter at its value, for the routes that must vary something."""
        value = self.model.parameters[self.parameter]
        return value * (1 - 1e-8), value

    def agrees(self, value, rel=1e-6):
        return value is None if self.r0 is None else value == approx(self.r0, rel=rel)


@cache
def analysed(name, preset):
    model = dk.load(name, preset=preset)
    r0 = dk.analyze(model, budget=0).r0
    structure = model.structure
    flows = zip(structure.flows, structure.rates, strict=True)
    used = {n for f, rate in flows if f.ends in structure.new_infections for n in rate.symbols}
    parameter = next(
        n for n, x in model.parameters.items() if x and n in used - {structure.population_size}
    )
    return Case(name, preset, model, r0 and r0.value, bool(r0 and r0.periodic), parameter)


def by_r0(case, _):
    try:
        assert case.agrees(dk.r0(case.name, preset=case.preset))
    except dk.ComputationError as error:
        assert error.code == "no-r0" and case.r0 is None


def by_analyze(case, _):
    """With exact algebra, which the reference does without."""
    r0 = dk.analyze(case.name, preset=case.preset, budget=1).r0
    assert case.agrees(r0 and r0.value)


def by_threshold(case, _):
    assert case.agrees(dk.threshold(case.model, case.parameter).r0)


def by_sensitivity(case, _):
    def median():
        vary = {case.parameter: case.narrow_range}
        result = dk.sensitivity(case.model, method="prcc", vary=vary, samples=64, threads=1)
        return result.distribution["median"]

    if case.r0 is None or case.is_periodic:
        with pytest.raises(dk.InputError, match=r"there is no R0|depend on time"):
            median()
    else:
        assert case.agrees(median())


def by_fit(case, _):
    model = case.model
    weeks = pd.date_range("2023-01-01", periods=len(COUNTS), freq="7D")
    result = dk.fit(
        model,
        pd.DataFrame({"date": weeks, "cases": COUNTS}),
        model.parameters.get(model.structure.population_size, 100_000),
        estimate=[case.parameter],
        priors={case.parameter: "uniform({!r}, {!r})".format(*case.narrow_range)},
        effort=0.01,
        threads=1,
    )
    codes = {notice.code for notice in result.notices}
    if case.is_periodic:
        assert "r0-averaged" in codes
    elif case.r0 is None and result.r0:
        assert "r0-without-imports" in codes
        if "imports" in model.parameters:
            closed = dk.analyze(model, set={"imports": 0}, budget=0).r0
            assert closed.periodic or result.r0.median == approx(closed.value, rel=1e-6)
    else:
        assert case.agrees(result.r0 and result.r0.median)


def by_check(case, folder):
    value, path = case.r0 or 1.0, folder / "claims.yaml"
    claims = "".join(f"  - {{r0: {x:.7g}}}\n" for x in (value, 1.001 * value))
    path.write_text(f"model: {case.name}\nclaims:\n{claims}")
    right, wrong = dk.check(path, preset=case.preset).claims
    if case.r0 is None:
        assert right.verdict != "holds" and re.search(r"no (periodic )?R0", right.reason)
    else:
        assert (right.verdict, wrong.verdict) == ("holds", "fails")


def by_report(case, _):
    findings = " ".join(dk.report(case.model).findings)
    stated = re.search(r"reproduction number is R0 = ([\d.e+-]+),", findings)
    assert case.agrees(stated and float(stated[1]), rel=1e-5)
    assert stated or "no r0" in findings.lower()


def by_app(case, _):
    pytest.importorskip("shiny")
    from denguekit.webapp.views.analysis import r0
    from denguekit.webapp.views.variant import Variant

    html = r0(Variant(case.model.text, case.name, case.preset or "")).html
    shown = re.search(r'data-value="([^"]+)"', html)
    assert case.agrees(shown and float(shown[1]))
    assert shown or "No R0" in html


QUICK_ROUTES = by_r0, by_sensitivity, by_check, by_app
ROUTES = *QUICK_ROUTES, by_analyze, by_threshold, by_fit, by_report
QUICK_MODELS = ("climate", "seasonal"), ("razzaq", None), ("supriatna", None)


def every_case():
    for name, model in dk.models().items():
        for preset in (None, *model.presets):
            for route in ROUTES:
                is_quick = (name, preset) in QUICK_MODELS and route in QUICK_ROUTES
                # This one has two stable disease-free equilibria, and starts near the second.
                is_quick |= (name, preset) == ("wolbachia", "released") and route is not by_report
                label = "-".join(filter(None, (name, preset, route.__name__)))
                marks = () if is_quick else pytest.mark.slow
                yield pytest.param(name, preset, route, id=label, marks=marks)


@pytest.mark.parametrize(("name", "preset", "route"), list(every_case()))
def test_every_route_gives_the_same_r0(name, preset, route, tmp_path):
    route(analysed(name, preset), tmp_path)
