"""Step limits against published values, closed forms and the behaviour of the runs themselves."""

import json
import math
import pickle
from functools import cache

import numpy as np
import pytest
from pytest import approx

import denguekit as dk
from denguekit.cli import main
from denguekit.engine.fixed.steppers import SCHEMES, RungeKutta
from support import SIR, model, said, sir

METHODS = ["euler", "rk4", "nsfd", "patankar", "patankar2"]


@cache
def compared(name, preset=None):
    return dk.schemes(dk.load(name, preset=preset), [10, 1000])


@pytest.mark.parametrize(
    ("preset", "limits"),
    [(None, (0.87997, 1.75993, 2.45097)), ("endemic", (0.43992, 0.87984, 1.22530))],
)
def test_razzaqs_limits(preset, limits):
    methods = compared("razzaq", preset).methods
    euler, rk4 = methods["euler"], methods["rk4"]
    assert (euler.positive_up_to, euler.stable_up_to, rk4.stable_up_to) == approx(limits, abs=5e-6)
    assert euler.positive.basis == rk4.stable.basis == "exact"
    for method in (methods["nsfd"], methods["patankar"], methods["patankar2"]):
        assert (method.positive_up_to, method.stable_up_to) == (None, None)
        assert [(run.lowest, run.reached) for run in method.runs] == [(0, "endemic")] * 2


def test_razzaqs_drifts():
    methods = compared("razzaq").methods
    for run, largest in zip(methods["nsfd"].runs, (9.15, 772), strict=True):
        assert (run.largest_totals["humans"], run.drift + 1) == approx((largest, largest), rel=1e-3)
    assert all(run.drift < 1e-11 for run in methods["patankar"].runs)
    assert "overflows at t" in methods["euler"].runs[0].failure


def test_a_decay_has_its_closed_forms():
    subject = model("compartments: {X: 100}\nflows:\n  - X ->: 1.5*X\n")
    methods = dk.schemes(subject, 1, until=5).methods
    euler, rk4 = methods["euler"], methods["rk4"]
    assert (euler.positive_up_to, euler.stable_up_to) == approx((1 / 1.5, 2 / 1.5))
    assert (rk4.positive_up_to, rk4.stable_up_to) == (None, approx(2.7852935634 / 1.5))
    assert (euler.runs[0].error, euler.runs[0].lowest) == approx((0.5 + math.exp(-1.5), -50))


class TwoStagesOfOrderOne(RungeKutta):
    """A step multiplies y by 1 + z + z^2/8, which is a Chebyshev polynomial."""

    order, nodes, matrix, weights = 1, (0, 0.25), ((), (0.25,)), (0.5, 0.5)


def test_a_new_runge_kutta_scheme_gets_its_limits_formulas_and_figure(monkeypatch):
    monkeypatch.setitem(SCHEMES, "chebyshev", TwoStagesOfOrderOne)
    subject = model("compartments: {X: 100}\nflows:\n  - X ->: 2*X\n")
    result = dk.schemes(subject, 1, until=1, formulas="chebyshev")
    method = result.methods["chebyshev"]
    assert method.positive_up_to == approx((4 - math.sqrt(8)) / 2)
    assert method.stable_up_to == approx(8 / 2)
    scope = {"X": 100, "h": 1}
    exec("\n".join(result.formulas["chebyshev"]), scope)
    assert scope["X_next"] == approx(-50) == method.runs[0].final["X"]
    assert len(result.plot().axes) == 3


def test_a_sampled_positive_limit_finds_the_corner():
    # With all mosquitoes infectious, people are infected at beta_H*b*A/(mu_V*N_H) = 0.75 a day.
    euler = compared("supriatna").methods["euler"]
    assert (euler.positive_up_to, euler.positive.basis) == (approx(1 / 0.75, rel=1e-3), "sampled")


def test_a_run_below_the_positive_limit_is_positive():
    subject = dk.load("porwal", preset="no-control")
    h = 0.95 * dk.schemes(subject, 10, until=100).methods["euler"].positive_up_to
    assert dk.simulate(subject, h * np.arange(50_000), method="euler", step=h).values.min() >= 0


@pytest.mark.parametrize("method", ["euler", "rk4", "nsfd", "patankar2"])
def test_a_disturbance_decays_below_the_stable_limit_and_grows_above_it(method):
    result = compared("supriatna")
    state = result.equilibria["endemic"]
    nudged = result.model.set({**state, "I_H": state["I_H"] * (1 + 1e-6)})

    def gap(share):
        h = share * result.methods[method].stable_up_to
        times = h * np.arange(3000 if method in ("nsfd", "patankar2") else 100)
        run = dk.simulate(nudged, times, method=method, step=h)
        return abs(run["I_H"][-20:] / state["I_H"] - 1).max()

    assert gap(0.98) < 1e-6 < gap(1.02)


def test_a_disease_free_state_is_stable_under_patankar2_as_reported():
    subject = dk.load("subchan").set(alpha1=1e-5)
    method = dk.schemes(subject, 1e4).methods["patankar2"]
    assert (method.stable_up_to, method.runs[0].reached) == (None, "disease-free")


def test_a_denominator_function_moves_the_limit():
    limit = compared("supriatna").methods["nsfd"].stable_up_to
    for q, expected in ((0.01, approx(math.log(1 + 0.01 * limit) / 0.01)), (-0.01, None)):
        result = dk.schemes("supriatna", 10, until=10, denominator=q)
        assert result.methods["nsfd"].stable_up_to == expected


def test_an_epidemic_without_births_is_judged_where_it_ends():
    euler = dk.schemes(model(SIR), 1).methods["euler"]
    assert euler.stable_up_to == approx(2 / (0.1 - 0.3 * 58.7974 / 1000), rel=1e-5)
    assert euler.stable.basis == "sampled"


def test_null_never_stands_for_unknown():
    result = dk.schemes(sir("S -> R: if(t > 100, if(t < 101, 5, 0), 0)"), 1)
    for method in result.to_dict()["methods"].values():
        assert (method["positive_up_to"], method["stable_up_to"]) == (0, "undecided")
    assert said(result, "No scheme is sure to keep S positive")


@cache
def written_out():
    subject = sir("R -> S: (1 + cos(t))*R/10", "-> S: h*(1 - S/900)*I", h=0.5).set(R=50)
    return dk.schemes(subject, 2, until=2, formulas=METHODS, denominator="gamma")


@pytest.mark.parametrize("method", METHODS)
def test_the_printed_formulas_are_the_step_that_runs(method):
    subject, lines = written_out().model, written_out().formulas[method]
    rate = {"denominator": "gamma"} if method == "nsfd" else {}
    scope = {"cos": math.cos, "exp": math.exp, "max": max, "t": 0, "h_": 2}
    scope |= {line.partition(" = ")[0]: 1.0 for line in lines}
    scope |= {**subject.parameters, **subject.initial}
    for _ in range(100):  # the lines of a Patankar stage hold together, so iterate them
        exec("\n".join(lines).replace("^", "**"), scope)
    run = dk.simulate(subject, [2], method=method, step=2, **rate)
    assert [scope[f"{name}_next"] for name in "SIR"] == approx(run.values[0], rel=1e-12)


def test_the_result_presents_itself():
    result = pickle.loads(pickle.dumps(compared("razzaq")))
    assert result.to_frame().loc[("nsfd", 10), "drift"] == approx(8.15, abs=0.01)
    assert "0.879967 (exact)" in str(result) and "<table>" in result._repr_html_()
    assert len(result.plot().axes) == 3


@pytest.fixture
def command(capsys):
    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return run


def test_the_command_gives_the_same_json(command):
    status, out, _ = command("schemes razzaq --step 10 --step 1000 --json")
    assert status == 0
    assert json.loads(out)["methods"] == compared("razzaq").to_dict()["methods"]


@pytest.mark.parametrize(
    ("flags", "times", "warning"),
    [
        ("--step 0.1 --until 0.3", [0, 0.1, 0.2, 0.3], ""),
        ("--step 1/3 --until 2 --every 1", [0, 1, 2], ""),
        ("--step 3 --until 10 --every 6", [0, 6, 9], "ends at t = 9"),
        ("--step 1000", [0, 1000], ""),
        ("--step 2 --until 2 --sweep M=0.3,0.4", [0, 2, 0, 2], ""),
    ],
)
def test_rows_are_whole_steps(command, flags, times, warning):
    status, out, err = command(f"simulate razzaq --method patankar {flags}")
    assert [float(line.partition(",")[0]) for line in out.splitlines()[1:]] == times
    assert status == 0 and warning in err and bool(warning) == bool(err)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("simulate razzaq --method rk4 --step 2 --every 3", "'3' is not a whole number of steps"),
        ("simulate razzaq --method rk4 --step 20 --until 3", "'3' is less than one step of 20"),
        ("schemes razzaq --step -1", "--step: cannot use '-1'"),
        ("schemes razzaq --step 1e-9", "give a larger step"),
        ("schemes razzaq --formulas auto", "choose from euler"),
    ],
)
def test_bad_flags_are_refused(command, line, words):
    status, _, err = command(line)
    assert status == 2 and words in err
