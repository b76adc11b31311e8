import numpy as np
import pandas as pd
import pytest
from pytest import approx

import denguekit as dk
from support import model, said

TIMES = np.arange(0, 365, 28)


def test_each_set_is_the_single_run_with_its_values():
    rng = np.random.default_rng(0)
    samples = pd.DataFrame({"mu_V": rng.uniform(0.1, 0.3, 21), "I_V": rng.uniform(0, 9, 21)})
    subject = dk.load("supriatna")
    runs = dk.ensemble(subject, samples, TIMES)
    assert runs.values.shape == (21, len(TIMES), 5) and runs.ok.all()
    assert runs["S_V"][:, 0] == approx(5000 / samples["mu_V"].to_numpy())
    for index in (0, 9, 20):
        single = dk.simulate(subject.set(dict(samples.iloc[index])), TIMES)
        assert runs.values[index] == approx(single.values, rel=1e-9, abs=0)
        assert runs.incidence[index] == approx(single.incidence, rel=1e-9, abs=0)


def test_results_do_not_depend_on_order_or_threads_even_when_only_some_sets_are_stiff():
    eggs = np.geomspace(0.5, 400, 101)
    subject = dk.load("porwal", preset="no-control").set(d_A=0)
    straight = dk.ensemble(subject, {"Q_m": eggs}, TIMES, threads=1).values
    order = np.random.default_rng(0).permutation(101)
    shuffled = dk.ensemble(subject, {"Q_m": eggs[order]}, TIMES, threads=3).values
    assert np.array_equal(shuffled, straight[order])


def test_each_lane_stops_at_its_own_switches():
    subject = model("""
        compartments: {S: 1}
        parameters: {start: 1, width: 1}
        flows:
          - S ->: (if(start < t < start + width, 0.5, 0) + if(abs(t - 2*start) < width, 1, 0))*S
    """)
    widths = np.linspace(0.01, 2, 37)
    runs = dk.ensemble(subject, {"start": np.linspace(5, 150, 37), "width": widths}, [365])
    assert runs["S"][:, 0] == approx(np.exp(-2.5 * widths), rel=1e-7)


def test_a_failed_set_is_marked_and_the_others_stand():
    subject = model("compartments: {x: 1}\nparameters: {r: 0}\nequations: {x: r*x^2}")
    runs = dk.ensemble(subject, {"r": [-1, 0.5, np.nan, 0.1, 0], "x": [1, 1, 1, 1, -1]}, [1, 4])
    assert runs.ok.tolist() == [True, False, False, True, False]
    assert runs["x"][[0, 3], 1] == approx([1 / 5, 1 / 0.6])
    assert runs["x"][1, 0] == approx(2) and np.isnan(runs["x"][[1, 2, 4], 1]).all()
    assert runs.failures[1].startswith("x blows up at t = 2;")
    assert runs.failures[2].startswith("r is nan") and "initial value of x" in runs.failures[4]
    assert said(runs, "3 of 5 sets failed")
    assert runs.to_dict()["values"][2] == [[None], [None]]


def test_all_sets_may_fail():
    runs = dk.ensemble("rabiu", {"mu_V": [-1, np.inf]}, TIMES)
    assert not runs.ok.any() and np.isnan(runs.values).all()


def test_a_set_that_starts_with_an_empty_divisor_is_named():
    runs = dk.ensemble("rabiu", dict.fromkeys(["S_H", "E_H", "I_H", "V_H", "R_H"], (0, 1)), TIMES)
    assert list(runs.failures) == [0] and "divides by 'N_H" in runs.failures[0]


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ({}, "no columns"),
        (np.ones((3, 2)), "no columns"),
        ({"C_HW": [1]}, "write 'C_HV'"),
        ({"C_HV": [1, 2], "mu_V": [1]}, "differ in length"),
        ({"C_HV": []}, "one or more numbers"),
        ({"C_HV": [[1, 2]]}, "flat list"),
        ({"C_HV": ["low"]}, "flat list"),
        ({"C_HV": np.ones(5_000_000)}, "over the limit"),
    ],
)
def test_bad_samples_are_refused_before_any_run(samples, message):
    with pytest.raises(dk.InputError, match=message):
        dk.ensemble("rabiu", samples, TIMES)


def test_the_frame_has_a_row_for_each_set_and_time():
    frame = dk.ensemble("razzaq", {"M": [1, 2], "s": [0.5, 0.6]}, [0, 1, 2]).to_frame()
    assert list(frame) == ["t", "M", "s_0", "s", "e", "i", "r", "incidence"]
    assert frame["M"].tolist() == [1, 1, 1, 2, 2, 2] and frame["s"][3] == 0.6


def test_a_sweep_runs_all_combinations():
    decay = model("compartments: {x: 1}\nparameters: {k: 1}\nequations: {x: -k*x}")
    runs = dk.ensemble(decay, sweep={"k": ["1/2", 2], "x": np.array([1, 3, 5])}, until=1, every=1)
    exact = [x * np.exp(-k) for k in (0.5, 2) for x in (1, 3, 5)]
    assert runs["x"][:, -1] == pytest.approx(exact)
    assert runs.label(4) == "k = 2, x = 3"


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({}, "missing"),
        ({"sweep": {"m": [1]}, "samples": {"m": [1]}}, "conflict"),
        *(({"sweep": x}, "bad-value") for x in ({"m": []}, {"m": 2}, {"m": "12"}, ["m"])),
        ({"sweep": {"m": range(101), "a": range(100)}}, "over-limit"),
    ],
)
def test_bad_sweeps_are_refused(options, code):
    with pytest.raises(dk.InputError) as caught:
        dk.ensemble("dengue", **options)
    assert caught.value.problems[0].code == code
