"""The fixed-step methods, against closed forms, SciPy and the schemes' textbook formulas."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import denguekit as dk
from random_models import random_model
from support import SIR, model, said, sir

ORDERS = {"euler": 1, "rk4": 4, "nsfd": 1, "patankar": 1, "patankar2": 2}
POSITIVE = ["nsfd", "patankar", "patankar2"]
ENDEMIC = {
    "subchan": (18.59401946, 6.47856695, 32.39283475, 2.12765957, 32.27919608, 10.45614664),
    "supriatna": (952.8559393, 2.894413228, 9044.249647, 19988.42905, 11.57095469),
}


def draining(rate, start=100):
    return model(f"compartments: {{X: {start}, Y: 0}}\nflows:\n  - X -> Y: {rate}\n")


def steps(subject, method, h, count, **options):
    return dk.simulate(subject, h * np.arange(count + 1), method=method, step=h, **options)


@pytest.mark.parametrize("method", ORDERS)
def test_each_method_reaches_its_order(method):
    """With an empty compartment, a season, a rate that changes sign, and the count of cases."""
    subject = sir("R -> S: (1 + cos(t))*R/10", "-> S: (1 - S/900)*I", "I -> R: min(I/20, 100)")

    def slopes(t, y):
        s, i, r, _ = y
        cases, waning = 0.3 * s * i / (s + i + r), (1 + math.cos(t)) * r / 10
        return [waning - cases + (1 - s / 900) * i, cases - 0.15 * i, 0.15 * i - waning, cases]

    exact = solve_ivp(slopes, (0, 8), [990, 10, 0, 0], "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    runs = [dk.simulate(subject, [8], method=method, step=h) for h in (1 / 32, 1 / 64)]
    coarse, fine = (abs(np.append(run.values, run.incidence) - exact) for run in runs)
    assert np.log2(coarse / fine) == approx(ORDERS[method], abs=0.15)


def test_euler_shows_a_negative_value_and_warns():
    run = steps(draining("1.5*X"), "euler", 1, 1)
    assert run["X"].tolist() == [100, -50]
    assert said(run, "X goes negative at t = 1 under euler with h = 1, and falls to -50")


def test_a_negative_value_between_rows_is_reported():
    run = dk.simulate(draining("1.5*X"), [0, 2], method="euler", step=1)
    assert run["X"].tolist() == [100, 25]
    assert said(pickle.loads(pickle.dumps(run)), "X goes negative at t = 1")


def test_an_overflow_says_when():
    # 100*(-9)^n passes 1.8e308 at n = 321.
    with pytest.raises(dk.ComputationError, match=r"X overflows at t = 321, in step 321 of euler"):
        steps(draining("10*X"), "euler", 1, 400)


@pytest.mark.parametrize(("h", "largest"), [(10, "9.15"), (1000, "772")])
def test_nsfd_is_razzaqs_scheme_and_does_not_keep_the_population(h, largest):
    run = steps("razzaq", "nsfd", h, 200)
    mu, force, gamma, sigma = 4.2e-5, 0.375 / 0.33, 0.1, 0.143
    s, e, i, _ = run.values[:-1].T
    inflows = np.transpose([np.full(200, mu), force * s, gamma * e, sigma * i])
    expected = (run.values[:-1] + h * inflows) / (1 + h * (np.array([force, gamma, sigma, 0]) + mu))
    assert run.values[1:] == approx(expected, rel=1e-13)
    assert f"{run.values.sum(axis=1).max():.3g}" == largest
    assert steps("razzaq", "patankar", h, 200).values.sum(axis=1) == approx(1, rel=1e-12)


@pytest.mark.parametrize("h", [10, 1000])
@pytest.mark.parametrize(
    ("preset", "state"),
    [
        (None, (3.69586e-5, 4.198082e-4, 2.934859e-4, 0.99924975)),
        ("endemic", (1.847659e-4, 2.095212e-3, 2.984207e-3, 0.99473581)),
    ],
)
def test_nsfd_reaches_razzaqs_equilibrium(preset, state, h):
    run = dk.simulate(dk.load("razzaq", preset=preset), [1e6], method="nsfd", step=h)
    assert run.values[0] == approx(state, rel=2e-6)
    assert not run.warnings


@pytest.mark.parametrize("h", [10, 1000])
@pytest.mark.parametrize("name", ENDEMIC)
def test_patankar_reaches_the_endemic_state(name, h):
    run = dk.simulate(name, [2e6], method="patankar", step=h)
    assert run.values[0] == approx(ENDEMIC[name], rel=1e-7)


def test_mickenss_denominator_makes_a_decay_exact():
    subject = model("compartments: {X: 100}\nparameters: {k: 1.5}\nflows:\n  - X ->: k*X\n")
    rates = np.array([0, 0.5, 3])
    runs = dk.ensemble(subject, {"k": rates}, [4], method="nsfd", step=2, denominator="k")
    assert runs["X"][:, 0] == approx(100 * np.exp(-4 * rates), rel=1e-13)


@pytest.mark.parametrize(
    "rate", ["2*X", "min(2*X, 50)", "1 - exp(-2*X)", "if(X > 0, 2*X, 0)", "X + X/(1 + X)"]
)
def test_an_empty_compartment_has_its_per_capita_rate(rate):
    subject = model(f"compartments: {{X: 0, Y: 0}}\nflows:\n  - -> X: 3\n  - X -> Y: {rate}\n")
    run = steps(subject, "patankar", 1, 1)
    assert run.values[1] == approx([3 / (1 + 2), 2])
    assert not run.warnings


@pytest.mark.parametrize("method", POSITIVE)
def test_a_rate_with_a_sign_inside_stays_positive(method):
    run = steps(dk.load("porwal").set(A_v="10*N_h"), method, 50, 40)
    assert run.values.min() >= 0 and not said(run, "positive")
    assert run["A_v"][-1] == approx(925605, rel=1e-3)


def test_the_part_of_a_loss_that_vanishes_is_a_per_capita_rate():
    subject = model("compartments: {X: 1, Y: 2}\nflows:\n  - -> X: 10 - X - Y\n  - Y ->: Y\n")
    run = steps(subject, "nsfd", 3, 1)
    assert run["X"][1] == approx((1 + 3 * (10 - 2)) / (1 + 3))
    assert said(run, "No scheme is sure to keep X positive")


def test_a_flow_that_runs_backwards_drains_its_target():
    subject = model("compartments: {X: 0, Y: 90}\nflows:\n  - X -> Y: X - 2*Y\n")
    assert steps(subject, "patankar", 1, 1).values[1] == approx([45, 45])


@pytest.mark.parametrize("method", POSITIVE)
def test_an_outflow_that_does_not_vanish_is_not_promised_positive(method):
    run = steps(draining("60"), method, 1, 2)
    assert run.values.tolist() == [[100, 0], [40, 60], [-20, 120]]
    assert said(run, "No scheme is sure to keep X positive: X -> Y (60)")
    assert said(run, "X goes negative at t = 2")


def test_a_pulse_is_exact_on_the_steps_and_flagged_off_them():
    subject = draining("if(t > 100, if(t < 101, 0.5, 0), 0)*X", 1000)
    run = dk.simulate(subject, [364], method="rk4", step=0.1)
    assert run["X"][0] == approx(606.5307, rel=1e-6) and not run.warnings
    assert said(dk.simulate(subject, [364], method="rk4", step=7), "t = 100, inside a step")


@pytest.mark.parametrize("method", ["euler", "rk4", "patankar", "patankar2"])
def test_incidence_is_what_the_scheme_moved(method):
    run = dk.simulate(model(SIR), [0, 6, 30], method=method, step=2)
    assert run.incidence == approx(-np.diff(run["S"], prepend=990), rel=1e-12)


def test_an_ensemble_is_its_single_runs_and_marks_those_that_fail():
    rates = np.append(np.linspace(0.1, 0.5, 40), [-1, 1e9])
    options = {"method": "rk4", "step": 0.5}
    runs = dk.ensemble("razzaq", {"beta_h": rates}, [0, 50], threads=2, **options)
    assert list(runs.failures) == [40, 41] and "overflows at t" in runs.failures[41]
    assert np.isnan(runs.values[40:, 1]).all()
    for index in (0, 17, 39):
        single = dk.simulate(dk.load("razzaq").set(beta_h=rates[index]), [0, 50], **options)
        assert runs.values[index] == approx(single.values, rel=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_random_models_stay_positive_and_patankar_conserves(seed):
    source = random_model(seed)
    subject = model(source.as_flows())
    source.flows = [flow for flow in source.flows if flow[0] and flow[1]]
    closed = model(source.as_flows())
    for method, h in [(method, h) for method in POSITIVE for h in (0.5, 1000)]:
        run = steps(subject, method, h, 30)
        assert run.values.min() >= 0 and not said(run, "positive")
        if method != "nsfd":
            run = steps(closed, method, h, 30)
            for members in closed.populations.values():
                total = sum(run[name] for name in members)
                assert total == approx(total[0], rel=1e-11)


@pytest.mark.parametrize("seed", range(10))
def test_patankar2_agrees_with_scipy_on_random_models(seed):
    source = random_model(seed)
    rates, matrix = source.rate_function(), source.stoichiometry()
    start = list(source.initial.values())
    exact = solve_ivp(lambda _, y: matrix @ rates(y), (0, 5), start, rtol=1e-10, atol=1e-12).y
    run = dk.simulate(model(source.as_flows()), [5], method="patankar2", step=1e-3)
    assert run.values[0] == approx(exact[:, -1], rel=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "eular", "step": 1}, "write 'euler'"),
        ({"method": "rk4"}, "rk4 needs a step"),
        ({"step": 1}, "auto chooses its own steps"),
        ({"method": "rk4", "step": math.nan}, "step: cannot use 'nan'"),
        ({"method": "rk4", "step": 3}, "time 10 is not a whole number of steps of 3; ask for 9 or"),
        ({"method": "rk4", "step": 1e11}, "time 10 is not a whole number of steps"),
        ({"method": "rk4", "step": 1e-12}, "more than 1,000,000,000 steps"),
        ({"method": "rk4", "step": 1, "rtol": 1e-3}, "no error control"),
        ({"method": "rk4", "step": 1, "denominator": 1}, "use method='nsfd'"),
        ({"method": "nsfd", "step": 1, "denominator": "s"}, "cannot use 's'"),
    ],
)
def test_bad_choices_are_refused(options, words):
    with pytest.raises(dk.InputError, match=words):
        dk.simulate("razzaq", [0, 10], **options)
