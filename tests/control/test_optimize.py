"""Optimal controls against known solutions, SciPy and SymPy."""

import math
from pathlib import Path

import numpy as np
import pytest
import sympy
from pytest import approx
from scipy.integrate import solve_bvp, solve_ivp

import denguekit as dk
from denguekit.control.optimal import refine
from support import to_sympy

EXAMPLES = Path(__file__).parents[2] / "examples" / "control"
PUSHED = "compartments: {x: x0}\nparameters: {u: 0, a: 0, x0: 1}\nflows:\n- -> x: a*x + u"
CULLED = "compartments: {x: x0}\nparameters: {u: 0, r: 0, x0: 1}\nflows:\n- -> x: r*x\n- x ->: u*x"


@pytest.fixture
def solve(tmp_path):
    def run(model, until, controls, cost, *more, **values):
        (tmp_path / "model.yaml").write_text(model)
        lines = ["model: model.yaml", f"until: {until}", f"controls: {{{controls}}}"]
        (tmp_path / "p.yaml").write_text("\n".join([*lines, f"minimize: {cost}", *more]))
        result = dk.optimize(tmp_path / "p.yaml", set=values)
        assert result.converged, result.reason
        return result

    return run


@pytest.mark.parametrize("seed", range(3))
def test_linear_quadratic_problems_of_any_scale_follow_riccati(solve, seed):
    random = np.random.default_rng(seed)
    a, x0, weight = random.uniform(-2, 2), 10.0 ** (8 * seed - 8), 10 ** random.uniform(-9, 9)
    result = solve(PUSHED, 1, "u: [-9*x0, 9*x0]", f"{weight}*(x^2 + u^2)", a=a, x0=x0)
    root = math.hypot(a, 1)
    gain = np.tanh(root * (1 - result.times)) / (root - a * np.tanh(root * (1 - result.times)))
    assert result.objective == approx(weight * gain[0] * x0**2, rel=1e-6, abs=0)
    assert result.controls["u"] == approx(-gain * result.states["x"], abs=1e-3 * x0)
    costates = result.costates["x"] / (weight * x0)
    assert costates == approx(2 * gain * result.states["x"] / x0, abs=1e-4)


def test_no_control_and_the_best_constant_have_their_closed_forms(solve):
    result = solve(PUSHED, 1, "u: [-5, 5]", "x^2 + u^2")
    assert result.objective == approx(math.tanh(1), rel=1e-7)
    assert (result.no_control.controls["u"], result.no_control.objective) == approx((0, 1))
    assert result.best_constant.controls["u"] == approx(-3 / 8, abs=1e-4)
    assert result.best_constant.objective == approx(13 / 16)


def test_a_linear_cost_gives_bang_bang(solve):
    # The costate is 3 - t, so the control is on until that falls to the price.
    result = solve(PUSHED, 3, "u: [-1, 0]", "x - 1.3*u", x0=5)
    assert result.objective == approx(15 - 1.7**2 / 2, rel=1e-6)
    assert set(result.controls["u"][result.times < 1.68].round(3)) == {-1}
    assert set(result.controls["u"][result.times > 1.72].round(3)) == {0}
    rule = result.pontryagin.controls["u"]
    assert (rule.kind, rule.derivative) == ("switching", "-1.3 + lambda_x")
    assert "singular" not in str(result)


def test_a_singular_arc(solve):
    result = solve(PUSHED, 3, "u: [-1, 1]", "x^2")
    assert result.objective == approx(1 / 3, rel=1e-5) and "singular" in str(result)


def test_a_budget_is_spent_first_and_priced(solve):
    result = solve(CULLED, 4, "u: [0, 1]", "x", "budget: {of: u, at_most: 1.5}")
    left = math.exp(-1.5)
    assert result.objective == approx(1 - left + 2.5 * left, rel=1e-5)
    assert result.budget.spent == approx(1.5, rel=1e-6)
    assert result.budget.multiplier == approx(2.5 * left, rel=1e-3)
    assert result.best_constant.controls["u"] == approx(1.5 / 4)


def test_a_terminal_cost_on_growth_by_thirty_orders(solve):
    # The best control is a constant c, with 2c = x(T).
    c = 0.25
    x0 = 2 * c * math.exp(-(1 - c) * 100)
    result = solve(CULLED, 100, "u: [0, 1]", "u^2", "terminal: x", r=1, x0=x0)
    assert result.objective == approx(100 * c**2 + 2 * c, rel=1e-6)
    assert result.pontryagin.transversality == {"lambda_x": "1"}


def test_a_stiff_model_follows_its_slow_limit(solve):
    model = "compartments: {x: 1, y: 0}\nparameters: {u: 0}\nflows:\n- -> x: y\n- -> y: 1e7*(u - y)"
    assert solve(model, 1, "u: [-5, 5]", "x^2 + u^2").objective == approx(math.tanh(1), rel=1e-6)


def test_switches_in_time_seasons_and_a_parameter_that_follows_the_control(solve):
    model = "compartments: {x: 20}\nparameters: {u: 0, v: 2*u}\nflows:\n- x ->: v*if(t < 0.7, 1, 0)"
    result = solve(model, 2, "u: [0, 9]", "(2 + cos(2*pi*t))*u^2", "terminal: x")
    times = np.linspace(0, 0.7, 7001)[1:] - 5e-5
    assert 20 - result.objective == approx(0.7 * np.mean(1 / (2 + np.cos(2 * np.pi * times))), 1e-4)


def test_a_kink_in_a_compartment(solve):
    # Above 1 the problem is linear-quadratic in x - 1, which then never reaches 0.
    result = solve(PUSHED, 1, "u: [-5, 0]", "max(x - 1, 0)^2 + u^2", x0=2)
    assert result.objective == approx(math.tanh(1), rel=1e-5)


def test_a_rate_that_jumps_as_a_compartment_crosses_a_level(solve, monkeypatch):
    monkeypatch.setattr(refine, "TOLERANCE", 1e-4)
    # Push at p until x = 2, then at q: the Hamiltonian is constant, so p^2 = q^2 + 2q with q = 1/2.
    model = "compartments: {x: 1}\nparameters: {u: 0}\nflows:\n- -> x: u + if(x > 2, 1, 0)"
    result = solve(model, 3, "u: [0, 3]", "u^2", "terminal: 10 - x")
    p = math.sqrt(1.25)
    assert result.objective == approx(8 + p - 1.25 * (3 - 1 / p), rel=1e-4)


def test_a_quartic_cost_has_an_implicit_condition(solve):
    result = solve(PUSHED, 1, "u: [-2, 0]", "x + u^4")
    assert result.objective == approx(1 - 3 * 4 ** (-4 / 3) * 3 / 7, rel=1e-5)
    assert result.pontryagin.controls["u"].kind == "implicit"


@pytest.fixture(scope="module")
def outbreak():
    return dk.optimize(EXAMPLES / "spray-and-vaccinate.yaml")


def test_a_stiff_outbreak_costs_the_same_in_scipy(outbreak):
    def slopes(t, y):
        s, i, aquatic, clean, carriers, _ = y
        c, p = (np.interp(t, outbreak.times, outbreak.controls[name]) for name in ("c_v", "p"))
        bitten, infected = 0.3 * carriers * s / 480000, 0.3 * i * clean / 480000
        return [
            30 - bitten - (p + 3.858e-5) * s,
            bitten - (0.63 + 3.858e-5) * i,
            400 * (1 - aquatic / 1440000) * (clean + carriers) - 16.33 * aquatic,
            0.08 * aquatic - infected - (0.1 + c) * clean,
            infected - (0.1 + c) * carriers,
            i + 5000 * c**2 + 1e6 * p**2,
        ]

    start = [479990, 10, 1440000, 1440000, 0, 0]
    run = solve_ivp(slopes, (0, 100), start, "LSODA", rtol=1e-9, atol=1e-9)
    assert outbreak.objective == approx(run.y[-1, -1], rel=1e-6)
    assert outbreak.objective < outbreak.best_constant.objective < outbreak.no_control.objective


def test_the_costates_give_the_controls_by_the_printed_formulas(outbreak):
    values = {**outbreak.model.parameters, **outbreak.states, **outbreak.controls}
    values |= {f"lambda_{name}": costate for name, costate in outbreak.costates.items()}
    for name, rule in outbreak.pontryagin.controls.items():
        control = outbreak.controls[name]
        formula = eval(rule.formula, {"min": np.minimum, "max": np.maximum}, values)
        assert formula == approx(control, abs=0.005 * control.max())


def test_the_printed_conditions_are_sympys_and_solve_to_the_same_plan(solve):
    model = """\
compartments: {S: 0.9, I: 0.1}
parameters: {u: 0, beta: 0.6*(1 - u)}
definitions: {N: S + I, force: beta*I/N}
flows:
  - S -> I: force*S
  - I ->: 0.2*I
infected: [I]
incidence: S -> I
"""
    result = solve(model, 8, "u: [0, 0.9]", "incidence + 0.3*u^2", "terminal: I^2")
    conditions = result.pontryagin
    s, i, u, a, b = map(to_sympy, ("S", "I", "u", "lambda_S", "lambda_I"))

    def read(text):
        expr = to_sympy(text)
        for _ in conditions.where:
            expr = expr.subs({to_sympy(n): to_sympy(body) for n, body in conditions.where.items()})
        return expr

    cases = 3 * (1 - u) * s * i / (5 * (s + i))
    h = cases + 3 * u**2 / 10 - a * cases + b * (cases - i / 5)
    assert sympy.cancel(read(conditions.hamiltonian) - h) == 0
    adjoints = [read(text) for text in conditions.adjoints.values()]
    assert [sympy.cancel(x + h.diff(y)) for x, y in zip(adjoints, (s, i), strict=True)] == [0, 0]
    assert dict(conditions.transversality) == {"lambda_S": "0", "lambda_I": "2*I"}
    best = sympy.lambdify((s, i, a, b), read(conditions.controls["u"].formula), "numpy")
    field = sympy.lambdify((s, i, a, b, u), [h.diff(a), h.diff(b), *adjoints], "numpy")
    found = solve_bvp(
        lambda t, y: np.array(field(*y, best(*y))),
        lambda first, last: [first[0] - 0.9, first[1] - 0.1, last[2], last[3] - 2 * last[1]],
        result.times,
        np.outer([0.7, 0.2, 0, 1], np.ones_like(result.times)),
        tol=1e-5,
    )
    assert found.success
    assert result.controls["u"] == approx(best(*found.sol(result.times)), abs=1e-3)
    assert result.costates["I"] == approx(found.sol(result.times)[3], abs=1e-3)
