"""The periodic R0, against closed forms, SciPy and runs."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq

import denguekit as dk
from denguekit.analysis.r0.periodic.next_generation import periodic_r0
from support import SIR, model, said, sir

YEAR = "2*pi*t/365"


def vectors(density):
    return model(f"""\
        compartments: {{I_h: 1, I_v: 0}}
        parameters: {{b: 0.3, swing: 0.8}}
        infected: [I_h, I_v]
        flows:
          - -> I_h: b*I_v
          - I_h ->: I_h/7
          - -> I_v: b*({density})*I_h
          - I_v ->: 0.1*I_v
        """)


def forced(factor):
    return model(SIR.replace("beta*S*I/N", f"beta*({factor})*S*I/N"))


def found(subject):
    """With no budget for the elasticities."""
    return dk.analyze(subject, budget=0)


def divisor(monodromy):
    return brentq(lambda r: np.log(np.abs(np.linalg.eigvals(monodromy(r))).max()), 0.3, 9)


def by_scipy(matrix, period):
    def monodromy(r):
        size = len(matrix(0, r))
        run = solve_ivp(
            lambda t, x: (matrix(t, r) @ x.reshape(size, size)).ravel(),
            (0, period),
            np.eye(size).ravel(),
            method="DOP853",
            rtol=1e-9,
            atol=1e-40,
            first_step=0.01,
        )
        return run.y[:, -1].reshape(size, size)

    return divisor(monodromy)


def test_the_periodic_r0_is_not_that_of_the_mean():
    result = dk.analyze(vectors(f"2*(1 + swing*cos({YEAR}))"))
    r0 = result.to_dict()["r0"]
    assert (r0["value"], r0["periodic"]["r0_of_mean"]) == approx((3.3856027, 3.5496479), abs=1e-7)
    assert r0["periodic"]["period"] == 365 and not result.equilibria
    assert list(result.type_reproduction.values()) == approx([3.3856027**2] * 2, rel=1e-6)
    assert result.elasticities["b"] == approx(1, abs=1e-4)
    assert "Periodic R0 = 3.385603" in str(result) and "There is no equilibrium" in str(result)
    assert len(result.plot().axes) == 2


@pytest.mark.parametrize(
    ("factor", "period", "mean"),
    [
        (f"1 + 0.5*sin({YEAR}) + 0.3*cos(3*{YEAR} + 1)", 365, 1),
        ("1 + 0.5*cos(2*pi*t/10) + 0.3*cos(2*pi*(t - 2)/15)", 30, 1),
        ("cos(pi*t/365)^2", 365, 0.5),
        ("abs(sin(t))", math.pi, 2 / math.pi),
        (f"max(0, sin({YEAR}))", 365, 1 / math.pi),
        (f"if(cos({YEAR} - 1) > 0.99999, 500, 0)", 365, 500 * math.acos(0.99999) / math.pi),
        ("1 + cos(t + sin(t))", 2 * math.pi, 1 - 0.44005058574),
        (
            "briere(30 + 8*cos(t), 1e-3, 25, 35)",
            2 * math.pi,
            quad(
                lambda x: 1e-3 * x * (x - 25) * math.sqrt((35 - x) / (64 - (x - 30) ** 2)), 25, 35
            )[0]
            / math.pi,
        ),
    ],
)
def test_with_one_infected_class_r0_is_the_mean_of_transmission(factor, period, mean):
    r0 = found(forced(factor)).r0
    assert (r0.value, r0.periodic.period) == approx((3 * mean, period), rel=1e-6)
    assert r0.periodic.growth_rate == approx(0.3 * mean - 0.1, abs=1e-7)


def test_square_waves_against_products_of_exponentials():
    rng = np.random.default_rng(7)
    for high, low, level in rng.uniform([1, 0, -0.9], [6, 1, 0.9], (4, 3)).round(3):
        summer = 365 * math.acos(level) / math.pi

        def monodromy(r, seasons=((high, summer), (low, 365 - summer))):
            a, b = (
                expm(np.array([[-1 / 7, 0.3 / r], [0.3 * m / r, -0.1]]) * x) for m, x in seasons
            )
            return a @ b

        subject = vectors(f"if(cos({YEAR}) > {level}, {high}, {low})")
        assert periodic_r0(subject) == approx(divisor(monodromy), rel=1e-8)


HOSTS = """\
compartments: {S: 700, V: 0, I: 1, R: 299, S_v: 5, E_v: 0, I_v: 0}
parameters: {b: 0.3, mu: 1/25000, fast: 1e5}
definitions: {N: S + V + I + R}
infected: [I, E_v, I_v]
flows:
  - -> S: mu*N
  - S -> V: mu*S
  - S -> I: b*I_v*S/N
  - I -> R: I/7
  - S ->: mu*S
  - V ->: mu*V
  - I ->: mu*I
  - R ->: mu*R
  - -> S_v: 200*(1 + 0.9*cos(2*pi*t/100))
  - S_v -> E_v: b*I/N*S_v
  - E_v -> I_v: fast*E_v
  - S_v ->: 0.1*S_v
  - I_v ->: 0.1*I_v
"""


@pytest.fixture(scope="module")
def hosts():
    return model(HOSTS)


def test_seasonal_mosquitoes_slow_people_a_conserved_total_and_a_stiff_stage(hosts):
    w = 2 * math.pi / 100

    def mosquitoes(t):
        return 2000 + 180 * (0.1 * np.cos(w * t) + w * np.sin(w * t)) / (0.01 + w * w)

    def matrix(t, r):  # the stage that lasts a second is left out
        return np.array([[-1 / 7 - 1 / 25000, 0.15 / r], [0.3e-3 * mosquitoes(t) / r, -0.1]])

    r0 = found(hosts).r0
    assert r0.periodic.state["S_v"] == approx(mosquitoes(r0.periodic.times), rel=1e-8)
    assert (r0.state["S"], r0.state["V"], r0.state["R"]) == approx((500, 500, 0), abs=1e-4)
    assert r0.value == approx(by_scipy(matrix, 100), rel=2e-6)


def test_runs_grow_above_the_critical_value_and_shrink_below_it():
    subject = vectors(f"2*(1 + swing*cos({YEAR}))")
    result = dk.threshold(subject, "b")
    assert result.crossings == approx([0.3 / 3.3856027], rel=1e-6) and result.safe == "below"
    for factor in (0.999, 1.001):
        near = subject.set(b=factor * result.critical)
        first, second = dk.simulate(near, [730, 1095])["I_h"]
        assert (second > first) == (factor > 1)
        rate = found(near).r0.periodic.growth_rate
        assert math.log(second / first) / 365 == approx(rate, rel=1e-3)


def test_mosquitoes_that_cannot_last_the_year_leave_an_r0_of_zero():
    births = "0.09*(1 + cos(2*pi*t/100))*S_v*(1 - S_v/2000)"
    result = found(model(HOSTS.replace("200*(1 + 0.9*cos(2*pi*t/100))", births)))
    assert result.r0.value == 0 and said(result, "die out")


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        ("if(t < 100, 1, 0.5)", "do not repeat"),
        ("exp(-t/50)", "do not repeat"),
        ("1 + cos(t^2)", "do not repeat"),
        ("2 + cos(t) + cos(sqrt(2)*t)", "do not repeat together"),
        ("1 + 1.2*cos(t)", "negative rate of new infections"),
        ("1 + cos(t) + 1/I", "does not stop when nobody is infected"),
    ],
)
def test_without_a_periodic_r0_the_reason_is_given(factor, words):
    result = found(forced(factor))
    assert result.r0 is None and said(result, words) and words in " ".join(str(result).split())


def test_seasonal_births_that_balance_deaths_keep_the_size_at_the_start():
    flows = ["-> S: 4e-5*(1 + 0.5*cos(t/50))*N", *(f"{x} ->: 4e-5*{x}" for x in "SIR")]
    r0 = found(sir(*flows)).r0
    assert (r0.value, r0.state["S"]) == approx((0.3 / 0.10004, 1000))


def test_a_population_that_keeps_growing_has_no_periodic_r0():
    result = found(model(SIR + "  - -> S: 0.01*(1 + cos(t))*S\n"))
    assert result.r0 is None and said(result, "S did not approach a periodic solution")


def test_with_two_stable_disease_free_equilibria_both_values_of_r0_are_given():
    """With one infected compartment, R0 is the mean of transmission: U/1000 at each equilibrium."""
    result = found(
        model("""\
        compartments: {U: 900, I: 1}
        infected: [I]
        flows:
          - -> U: 6000 + 6*U^2/1000
          - U ->: 11*U + U^3/1000^2
          - -> I: (1 + 0.5*cos(t))*U*I/1000
          - I ->: I
        """)
    )
    (notice,) = (x for x in result.notices if x.code == "several-disease-free-equilibria")
    assert result.r0.value == approx(3) and notice.data["others"][0]["r0"] == approx(1)


def test_the_budget_limits_the_elasticities_by_counted_work():
    subject = forced("1 + 0.5*cos(t)")
    skipped = [
        [x.data["parameters"] for x in result.notices if x.code == "elasticities-skipped"]
        for result in (dk.analyze(subject, budget=budget) for budget in (0, 8))
    ]
    assert skipped == [[[name for name, x in subject.parameters.items() if x]], []]
