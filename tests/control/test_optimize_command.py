"""The control file, and the command ``optimize``."""

import json
import math
import sys

import pandas as pd
import pytest
from pytest import approx

import denguekit as dk
from denguekit.cli import main
from denguekit.control.optimal import refine
from denguekit.control.optimal.constant import no_control
from denguekit.control.optimal.read import read_problem

MODEL = """\
title: <b>Decay</b>
compartments: {x: 1}
parameters: {u: {value: 0, domain: nonnegative}, spare: 1}
flows:
  - x ->: u*x
presets: {double: {x: 2}}
"""
LINES = {"model": "model.yaml", "until": 2, "controls": "{u: [0, 1]}", "minimize": "x"}


@pytest.fixture
def problem(tmp_path):
    def write(**changes):
        (tmp_path / "model.yaml").write_text(MODEL)
        lines = (f"{key}: {value}\n" for key, value in (LINES | changes).items() if value)
        (tmp_path / "p.yaml").write_text("".join(lines))
        return tmp_path / "p.yaml"

    return write


def run(capfd, *args):
    with pytest.raises(SystemExit) as exit_:
        main(["optimize", *map(str, args)])
    return exit_.value.code, *capfd.readouterr()


def test_json_csv_and_plot(problem, tmp_path, capfd):
    table, plot = tmp_path / "plan.csv", tmp_path / "plan.svg"
    flags = "--preset", "double", "--json", "--out", table, "--plot", plot
    status, out, err = run(capfd, problem(), *flags)
    result = json.loads(out)  # IPOPT writes to the file descriptor, if it writes at all
    assert (status, err) == (0, "") and plot.stat().st_size
    assert result["objective"] == approx(2 - 2 * math.exp(-2))
    frame = pd.read_csv(table)
    assert list(frame) == ["t", "u", "x"] and list(result["controls"]) == ["t", "u"]
    assert list(frame["u"]) == approx(result["controls"]["u"])


def test_a_budget_that_cannot_be_kept_is_said_plainly(problem, capfd):
    path = problem(controls="{u: [0.5, 1]}", budget="{of: u, at_most: 0.3}")
    status, out, err = run(capfd, path)
    assert status == 1 and "The solver did not converge" in out and "least objective" not in out
    assert "no plan was found within the budget of 0.3" in err


def test_a_solver_that_is_cut_short_has_not_converged(problem, monkeypatch):
    monkeypatch.setattr(refine, "MOST_ITERATIONS", 1)
    result = dk.optimize(problem(minimize="x + u^2"))
    assert not result.converged and "ran out of iterations" in result.reason
    assert "&lt;b&gt;Decay" in result._repr_html_()


@pytest.mark.parametrize(
    ("limit", "code"), [("MOST_WORK", "work-limit"), ("_MOST_SECONDS", "time-limit")]
)
def test_a_limit_that_cuts_the_search_short_is_reported(limit, code, problem, monkeypatch):
    path = problem(minimize="x + u^2")
    assert not dk.optimize(path).warnings
    monkeypatch.setattr(refine, limit, 0)
    assert [notice.code for notice in dk.optimize(path).warnings] == [code]


def test_a_missing_extra_gives_the_line_that_installs_it(problem, monkeypatch, capfd):
    monkeypatch.setitem(sys.modules, "casadi", None)
    status, _, err = run(capfd, problem())
    assert status == 2 and 'pip install ".[control]"' in err


def test_no_output_replaces_an_input(problem, tmp_path, capfd, monkeypatch):
    monkeypatch.setattr(dk, "optimize", lambda *_, **__: pytest.fail("the work has begun"))
    for name in ("p.yaml", "model.yaml"):
        assert run(capfd, problem(), "--out", tmp_path / name)[0] == 2


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"controls": "{x: [0, 1]}"}, ":3: 'x' is not a parameter"),
        ({"controls": "{u: 1}"}, ":3: the control u has '1' for its bounds"),
        ({"controls": "{u: [0, 0,5]}"}, ":3: the control u has 3 values"),
        ({"controls": "{u: [1, 0]}"}, "put the lower one first"),
        ({"controls": "{u: [-1, 1]}"}, "outside its domain (nonnegative)"),
        ({"controls": "{u: [0, x]}"}, ":3: a bound of u is 'x'"),
        ({"controls": "{spare: [0, 1]}"}, ":3: no flow depends on the control 'spare'"),
        ({"controls": "[]"}, "no controls are named"),
        ({"controls": None}, "no controls are named"),
        ({"minimize": None}, "nothing is minimized"),
        ({"minimize": "X"}, ":4: unknown name 'X'; write 'x'"),
        ({"minimize": "incidence"}, ":4: minimize uses incidence, but the model names none"),
        ({"minimize": "1/(x - 1)"}, ":4: minimize is not a finite number at the start"),
        ({"minimize": "spare"}, ":4: minimize uses no compartment and no control"),
        ({"terminal": "u"}, ":5: terminal depends on the control u"),
        ({"budget": "10"}, ":5: the budget has no 'of'"),
        ({"format": "2"}, "format"),
    ],
)
def test_a_mistake_is_named_with_its_line(problem, changes, words):
    with pytest.raises(dk.InputError) as caught:
        dk.optimize(problem(**changes))
    assert words in str(caught.value) and len(str(caught.value).splitlines()) == 1


@pytest.mark.parametrize(
    ("controls", "cost", "expected"),
    [
        ("{c_v: [0, 1]}", "I_h + c_v^2", 0),
        ("{c_v: [0.7, 1]}", "I_h + c_v^2", 0),
        ("{c_v: [0, 1]}", "I_h", 0),
        ("{b: [0, 0.8]}", "incidence + (0.8 - b)^2", 0.8),
        ("{b: [0, 0.8]}", "I_h", 0.8),
        ("{b: [0, 0.8]}", "1e9*incidence + (0.8 - b)*S_h", 0.8),
        ("{mu_v: [0.1, 0.5]}", "I_h + mu_v^2", 0.1),
    ],
)
def test_no_control_is_zero_or_the_models_own_value(problem, controls, cost, expected):
    path = problem(model="porwal", set="{I_m: 100}", controls=controls, minimize=cost)
    read = read_problem(path)
    assert no_control(read) == [expected]
