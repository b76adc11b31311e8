"""R0 and equilibria of many sets at once, against ``analyze`` and closed forms."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import denguekit as dk
import support
from denguekit.analysis.r0.batch import batch_r0, equilibrium_values
from denguekit.analysis.r0.next_generation import NoR0
from denguekit.analysis.uncertainty.ranges import choose_ranges
from denguekit.engine.executor import Executor
from denguekit.expr.nodes import ZERO
from random_models import random_model

EXAMPLES = Path(__file__).parents[2] / "examples"
VECTORS = """\
compartments: {{S: 990, I: 10, U: 500, W: 0, X: 100}}
parameters: {{a: 1, k: 1}}
infected: [I, W]
flows:
  - S -> I: W*S/1000
  - I -> S: I
  - U -> W: {bites}*U/1000
  - W ->: W
{more}"""


def drawn(model, vary, name=None):
    ranges = choose_ranges(model, vary)
    columns = ranges.columns(np.random.default_rng(0).random((300, len(ranges.varied))))
    values, failures, notes, _ = equilibrium_values(model, columns, name, Executor())
    return columns, values, failures, notes


def vectors(*flows, bites="I"):
    return support.model(VECTORS.format(bites=bites, more="".join(f"  - {f}\n" for f in flows)))


@pytest.mark.parametrize(
    ("model", "vary"),
    [
        ("supriatna", None),
        ("porwal", {"Q_m": (1, 300), "c_v": (0, 1), "p": (0, 1e-5)}),
        (EXAMPLES / "rodrigues.yaml", None),
        (support.model(random_model(6).as_flows()), None),
    ],
)
def test_against_analyze(model, vary):
    model = model if isinstance(model, dk.Model) else dk.load(model)
    name = model.infected[0]
    columns, r0, failures, _ = drawn(model, vary)
    level = drawn(model, vary, name)[1]
    assert not failures
    for index in np.argsort(r0)[[30, 290]]:
        truth = dk.analyze(model.set({n: x[index] for n, x in columns.items()}), budget=0)
        assert r0[index] == approx(truth.r0.value, rel=1e-8)
        stable = [e.state[name] for e in truth.equilibria if e.stable]
        assert level[index] == approx(max(stable), rel=1e-7)


def test_a_parameter_at_zero_that_breaks_a_conserved_total():
    model = support.sir(
        "-> S: mu*1000", *(f"{n} ->: mu*{n}" for n in "SIR"), "S -> R: nu*S", mu=0, nu=0
    )
    x, r0, _, _ = drawn(model, ["mu=0:0.1", "nu=0:0.1"])
    assert r0 == approx(0.3 * x["mu"] / (x["mu"] + x["nu"]) / (0.1 + x["mu"]))


def test_a_conserved_total_that_varies():
    model = vectors("-> U: W")
    x, r0, _, _ = drawn(model, ["U=100:900", "I=0:500"])
    assert r0 == approx(np.sqrt(x["U"] * (990 + x["I"])) / 1000)


def test_vectors_with_an_allee_effect_last_in_some_sets():
    model = vectors("-> U: 1000*a*U^2/(250000 + U^2)", "U ->: U")
    x, r0, failures, notes = drawn(model, "a=0.5:2")
    lasting = 500 * (x["a"] + np.sqrt(np.maximum(x["a"] ** 2 - 1, 0))) * (x["a"] > 1)
    assert r0 == approx(np.sqrt(lasting / 1000)) and not failures
    assert f"In {(x['a'] < 1).sum()} of 300 sets a population dies out" in notes[0]


def test_a_guard_that_acts_in_some_sets():
    model = vectors("-> U: 1000", "U ->: U", bites="max(0, a*I)")
    x, r0, _, _ = drawn(model, "a=-1:3")
    assert r0 == approx(np.sqrt(np.maximum(x["a"], 0)))


def test_a_negative_parameter_in_a_state_with_no_formula():
    model = vectors("-> U: 1000*exp(a*U/1000)", "U ->: U")
    x, r0, _, _ = drawn(model, "a=-3:0")
    assert r0**2 == approx(np.exp(x["a"] * r0**2))


def test_the_upper_state_beyond_a_backward_bifurcation():
    model = support.model("""\
        compartments: {S: 0.99, I: 0.01}
        parameters: {beta: 2.5}
        infected: [I]
        flows:
          - S -> I: beta*S*I
          - I -> S: I + 2*I/(1 + 10*I)
    """)
    x, level, _, _ = drawn(model, "beta=1.5:4", "I")
    roots = [np.roots([10 * b, 10 - 9 * b, 3 - b]) for b in x["beta"]]
    assert level == approx(
        [max(r) if b > 2.0824826 else 0 for r, b in zip(roots, x["beta"], strict=True)]
    )


def test_sets_with_no_r0_fail():
    x, r0, failures, _ = drawn(support.model(support.SIR), "gamma=-0.02:0.2")
    assert sorted(failures) == np.flatnonzero(x["gamma"] < 0).tolist()
    assert np.isnan(r0).sum() == len(failures) and "never ends" in failures[min(failures)]


def test_a_model_of_infected_shares_alone():
    model = support.model("""\
        compartments: {x: 0.01, y: 0}
        parameters: {a: 1, b: 1}
        infected: [x, y]
        equations:
          x: a*y*(1 - x) - x
          y: b*x*(1 - y) - y
    """)
    v, r0, _, _ = drawn(model, ["a=0:3", "b=0:3"])
    assert r0 == approx(np.sqrt(v["a"] * v["b"]))
    level = drawn(model, ["a=0:3", "b=0:3"], "x")[1]
    assert level == approx(np.maximum(r0**2 - 1, 0) / (r0**2 + v["b"]))


def test_of_two_rival_kinds_of_vector_the_more_numerous_counts():
    model = vectors(
        "-> U: a*U", "U ->: U*(U + 9*X)/1000", "-> X: k*X", "X ->: X*(X + 9*U)/1000", "U -> X: 0*U"
    )
    x, r0, failures, _ = drawn(model, ["a=0.5:2", "k=0.5:2"])
    assert r0 == approx(np.sqrt(x["a"]) * (x["a"] > x["k"])) and not failures


def test_rates_that_are_given_and_frozen_at_a_time_for_each_set():
    model = vectors("-> U: 1000*(2 + sin(t))", "U ->: k*U", "-> I: 5")
    rates = [ZERO if flow.ends == (None, "I") else flow.rate for flow in model.structure.flows]
    k, times = np.linspace(0.5, 2, 40), np.linspace(0, 30, 40)
    batch = batch_r0(model, {"k": k}, rates=rates, times=times)
    assert batch.states["U"] == approx(1000 * (2 + np.sin(times)) / k)
    assert batch.values == approx(np.sqrt((2 + np.sin(times)) / k))
    assert not batch.states["I"].any()
    with pytest.raises(NoR0, match="does not stop when nobody is infected"):
        batch_r0(model, {"k": k}, times=times)


def test_the_initial_conditions_do_not_choose_the_disease_free_equilibrium():
    model = dk.load("wolbachia")
    batch = batch_r0(model, {"release": np.linspace(0, 1, 20)})
    p = model.parameters
    survives = p["lifespan"] / (p["lifespan"] + p["extrinsic"])
    falls_ill = 1 / (1 + p["mu"] * p["incubation"])
    to_vectors = p["a"] * p["c"] * p["m"] * falls_ill / (1 / p["infectious"] + p["mu"])
    wild = np.sqrt(to_vectors * p["a"] * p["b"] * survives * p["lifespan"])
    assert batch.values == approx(np.full(20, wild))
    (notice,) = batch.notices
    assert notice.code == "several-disease-free-equilibria"
    (other,) = notice.data["others"]
    assert other["state"]["S_v"] == 0 and other["r0"] < 1 < notice.data["r0"]
