"""The five built-in models against values computed apart from denguekit, at rtol 1e-12."""

from functools import cache

import numpy as np
import pytest
import sympy
from pytest import approx
from scipy.signal import argrelmax

import denguekit as dk
from support import endemic, said, state, to_sympy, value_of


@cache
def analysis(name, preset=None, **values):
    return dk.analyze(dk.load(name, preset=preset).set(values))


def peaks(model, name, until):
    times = np.linspace(0, until, 400_001)
    values = dk.simulate(model, times)[name]
    return [(times[i], values[i]) for i in argrelmax(values)[0]]


@pytest.mark.parametrize(
    ("name", "preset", "values", "r0"),
    [
        ("porwal", None, {}, 0.00374852),
        ("porwal", None, {"p": 0}, 0.26992043),
        ("porwal", "no-control", {}, 2.29576884),
        ("porwal", "no-control", {"p": 1.64757994e-4}, 1),
        ("porwal", "no-control", {"c_v": 0.121923223}, 1),
        ("subchan", None, {}, 7.68647909),
        ("rabiu", None, {}, 0.74330243),
        ("rabiu", None, {"eta_H": 0}, 1.04810417),
        ("rabiu", "endemic", {}, 1.00297621),
        ("rabiu", "backward", {}, 0.98568588),
        ("supriatna", None, {}, 10.500841117**0.5),
        ("supriatna", "newborns", {}, (0.05 * 10.500841117) ** 0.5),
        ("supriatna", "everyone", {}, (0.05 * 10.500841117) ** 0.5),
    ],
)
def test_r0_and_its_formula(name, preset, values, r0):
    result = analysis(name, preset, **values)
    assert result.r0.value == approx(r0, abs=1e-8)
    assert value_of(result.r0.formula, result.model.parameters) == approx(r0, abs=1e-8)
    assert result.complete


@pytest.mark.parametrize(
    ("name", "square"),
    [
        ("subchan", "alpha1*alpha2*b1*b2*eta/(mu1*mu4*mu5*(eta + mu3)*(beta1 + gamma))"),
        ("supriatna", "(1 - p)*(1 - q)*b^2*beta_H*beta_V*A/(N_H*mu_V^2*(mu_H + gamma_H))"),
        (
            "porwal",
            "b^2*beta_hm*beta_mh*theta_h/(mu_h + p)*gamma_A*f/(mu_v + c_v)^2/N_h"
            "*(1 - (mu_v + c_v)*(gamma_A + mu_A + d_A)/(Q_m*gamma_A))/(gamma_h + mu_h + alpha_h)",
        ),
    ],
)
def test_the_formula_is_the_papers_for_all_values(name, square):
    assert sympy.simplify(to_sympy(analysis(name).r0.formula) ** 2 - to_sympy(square)) == 0


def test_the_compact_formula_names_repeated_sums_and_means_the_same():
    result = analysis("rabiu")
    values = dict(result.model.parameters)
    for name, text in result.r0.where.items():
        values[name] = value_of(text, values)
    assert "mu_H + alpha_H + omega_H" in result.r0.where.values()
    assert len(result.r0.compact) < 160
    assert value_of(result.r0.compact, values) == approx(0.74330243)


@pytest.mark.parametrize(
    ("name", "preset", "expected"),
    [
        (
            "porwal",
            "no-control",
            (147573.1762, 38.57958486, 329996.449, 1366515, 1092948.466, 263.534363),
        ),
        (
            "subchan",
            None,
            (18.59401946, 6.47856695, 32.39283475, 2.12765957, 32.27919608, 10.45614664),
        ),
        (
            "rabiu",
            "endemic",
            (
                510.1892109,
                0.0933765,
                0.23725972,
                0.04057456,
                2.26009119,
                999.2009781,
                0.18438968,
                0.61463225,
            ),
        ),
        ("supriatna", None, (952.8559393, 2.894413228, 9044.249647, 19988.42905, 11.57095469)),
        ("razzaq", None, (3.69586e-5, 4.198082e-4, 2.934859e-4, 0.99924975)),
        ("razzaq", "endemic", (1.847659e-4, 2.095212e-3, 2.984207e-3, 0.99473581)),
    ],
)
def test_the_stable_endemic_state(name, preset, expected):
    result = analysis(name, preset)
    (found,) = endemic(result)
    assert state(found) == approx(expected, rel=1e-6)
    assert found.stable is True and found.routh_hurwitz.holds
    by_formula = [value_of(text, result.model.parameters) for text in found.formula.values()]
    assert by_formula == approx(expected, rel=1e-6)
    assert all(e.stable is False for e in result.equilibria if e is not found)


def test_porwal_has_a_second_disease_free_state_without_mosquitoes():
    first, second = analysis("porwal").equilibria
    assert state(first) == approx((149.97107, 0, 777455.0056, 925605, 105783.42857, 0))
    assert state(second) == approx((149.97107, 0, 777455.0056, 0, 0, 0))
    assert (first.stable, second.stable) == (True, False)
    assert min(value.real for value in first.eigenvalues) == approx(-46, abs=1)


def test_porwal_loses_its_mosquitoes_at_the_critical_adulticide():
    assert len(analysis("porwal", c_v=1.8595835).equilibria) == 2
    beyond = analysis("porwal", c_v=1.8595837)
    assert [e.stable for e in beyond.equilibria] == [True]
    assert beyond.r0.value == 0 and said(beyond, "die out")


def test_subchan_fails_only_the_routh_hurwitz_condition_that_its_paper_omits():
    result = analysis("subchan", alpha1=1.7e-5)
    assert result.r0.value == approx(1.0022, abs=5e-5)
    conditions = result.equilibria[0].routh_hurwitz.conditions
    assert [c.name for c in conditions if not c.holds] == ["a6"]


def test_rabiu_endemic_is_barely_stable():
    assert endemic(analysis("rabiu", "endemic"))[0].eigenvalues[0] == approx(-0.00025788, abs=1e-8)


def test_rabiu_backward_has_two_endemic_states_below_the_threshold():
    result = analysis("rabiu", "backward")
    assert [e.stable for e in result.equilibria] == [True, False, True]
    for found, infectious in zip(endemic(result), (1.631243573, 8.248618393), strict=True):
        assert found.state["I_H"] == approx(infectious, rel=1e-9)
        assert value_of(found.formula["I_H"], result.model.parameters) == approx(infectious)
    assert said(result, "although R0 < 1")


@pytest.mark.parametrize(("bites", "count"), [(0.0950434, 0), (0.0950435, 2), (0.0984087, 1)])
def test_rabiu_backward_on_either_side_of_its_fold_and_threshold(bites, count):
    assert len(endemic(analysis("rabiu", "backward", C_HV=bites))) == count


def test_supriatna_type_numbers_are_the_square_of_r0():
    expected = {"humans": 10.50084, "mosquitoes": 10.50084}
    assert dict(analysis("supriatna").type_reproduction) == approx(expected)


def test_razzaq_has_no_r0():
    result = analysis("razzaq")
    assert result.r0 is None and len(result.equilibria) == 1
    assert said(result, "s -> e") and said(result, "no disease-free equilibrium")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("subchan", (2.7081707, 13.9991304, 89.3653145, 2.1276596, 16.8361056, 60.0608409)),
        (
            "rabiu",
            (
                414.449018,
                0.89858443,
                0.82765158,
                1.49562984,
                93.1686826,
                991.230663,
                1.13838197,
                7.63095456,
            ),
        ),
    ],
)
def test_the_state_on_day_100(name, expected):
    assert dk.simulate(name, [0, 100]).values[-1] == approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "preset", "compartment", "day", "height"),
    [
        ("porwal", "no-control", "I_h", 62.285, 26137.51),
        ("subchan", None, "I_h", 20.30, 78.7834),
        ("subchan", None, "R_h", 87.05, 90.1762),
        ("subchan", None, "S_v", 5.85, 183.777),
    ],
)
def test_peaks(name, preset, compartment, day, height):
    found = max(peaks(dk.load(name, preset=preset), compartment, 200), key=lambda peak: peak[1])
    assert found == (approx(day, abs=0.005), approx(height, rel=3e-6))


def test_supriatna_returns_from_its_trough_with_default_settings():
    run = dk.simulate("supriatna", np.arange(9001))
    infectious = run["I_H"]
    assert argrelmax(infectious)[0].tolist() == [15, 4937, 7840]
    assert infectious[[4937, 7840]] == approx([211.65, 84.10], abs=0.05)
    assert infectious[:4937].min() == approx(4.66e-51, rel=2e-3, abs=0)
    assert infectious[:4937].argmin() == approx(2210, abs=5)
    assert said(run, "below one individual")


def test_supriatna_is_as_right_with_two_output_times():
    run = dk.simulate("supriatna", [0, 4937])
    assert run["I_H"][-1] == approx(211.65, abs=0.05)
    assert said(run, "below one individual")


def test_supriatna_under_each_vaccination():
    first, newborns, everyone = (
        peaks(dk.load("supriatna", preset=preset), "I_H", 10_000)
        for preset in (None, "newborns", "everyone")
    )
    assert first[0] == (approx(15.3, abs=0.05), approx(4337.05, abs=0.02))
    assert newborns == [(approx(15.3, abs=0.05), approx(4333.6, abs=0.06))]
    assert all(height < 100 for _, height in everyone)


@pytest.mark.parametrize("name", list(dk.models()))
def test_a_built_in_model_is_fully_described(name):
    model = dk.load(name)
    assert model.source and model.structure.incidence and not model.warnings
    for key, about in model.structure.parameters.items():
        assert about.about and about.unit and about.domain
        assert not about.range or about.range[0] <= model.parameters[key] <= about.range[1]
        assert about.range or name in ("dengue", "climate", "serotypes")
