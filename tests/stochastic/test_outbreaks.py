"""The chance of an outbreak, and how stochastic runs are shown."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import denguekit as dk
from denguekit.cli import main
from support import SIR, model, said, sir


def outbreak(subject, trials=0):
    return dk.stochastic(subject, [0], 1, method="leap", trials=trials, threads=1).outbreak


def formula(subject):
    return {name: chance.branching for name, chance in outbreak(subject).chances.items()}


def test_the_formula_gives_the_closed_form_of_ross_and_macdonald():
    subject = dk.load("supriatna")
    p = subject.parameters
    to_vectors = p["beta_V"] * p["b"] * p["A"] / p["mu_V"] / p["N_H"] / (p["gamma_H"] + p["mu_H"])
    to_hosts = p["beta_H"] * p["b"] / p["mu_V"]
    excess = to_vectors * to_hosts - 1
    expected = {
        "I_H": excess / (to_hosts * (to_vectors + 1)),
        "I_V": excess / (to_vectors * (to_hosts + 1)),
    }
    assert formula(subject) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("r0", [0.5, 1, 1.0001, 3, 1000])
def test_the_formula_gives_whittles_for_one_type(r0):
    assert formula(model(SIR).set(beta=r0 / 10)) == pytest.approx({"I": max(1 - 1 / r0, 0)})


def test_a_latent_case_may_die_first_and_a_weak_strain_never_spreads():
    subject = model("""
        compartments: {S: 999, E: 1, I: 0, J: 0}
        infected: [E, I, J]
        flows:
          - S -> E: 4*S*I/1000
          - E -> I: 3*E
          - E -> S: E
          - I -> S: I
          - S -> J: 0.9*S*J/1000
          - J -> S: J
        """)
    assert formula(subject) == pytest.approx({"E": 0.75 * 2 / 3, "I": 2 / 3, "J": 0})


@pytest.mark.parametrize(
    "subject", [dk.load("supriatna"), dk.load("porwal", preset="no-control")], ids=["mild", "stiff"]
)
def test_trials_agree_with_the_formula(subject):
    found = outbreak(subject, 1000)
    assert found.size == 1000 and list(found.chances) == list(subject.infected)
    for chance in found.chances.values():
        test = stats.binomtest(round(chance.simulated * 1000), chance.trials, chance.branching)
        assert test.pvalue > 1e-3
        assert (chance.lower, chance.upper) == pytest.approx(test.proportion_ci(method="wilson"))


@pytest.mark.parametrize(
    ("subject", "words"),
    [
        (sir("S -> I: 0.01*S"), "there is no R0, because the flow S -> I"),
        (model("compartments: {A: 9}\nflows:\n- A ->: A"), "names no infected compartments"),
    ],
)
def test_a_missing_chance_is_explained(subject, words):
    result = dk.stochastic(subject, [1], 1, method="leap")
    assert result.to_dict()["outbreak"] is None and said(result, words)


def test_the_result_shows_itself():
    steps = []
    result = dk.stochastic(
        model(SIR), [0, 5, 9], 30, trials=20, progress=lambda *step: steps.append(step)
    )
    assert steps == sorted(steps) and steps[-1] == (50, 50)
    frame = result.to_frame()
    assert list(frame) == ["t", "run", "S", "I", "R", "incidence"]
    assert frame[frame.run == 7].I.tolist() == result["I"][7].tolist()
    assert "0.6667" in result._repr_html_() and "exact, event by event" in result._repr_html_()
    assert result.plot().axes[1].lines[-1].get_ydata() == pytest.approx(result["I"].mean(axis=0))
    assert not result.values.flags.writeable


def command(capsys, folder, text, flags):
    (folder / "test.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(SystemExit) as stop:
        main(["simulate", str(folder / "test.yaml"), "--stochastic", *flags.split()])
    return stop.value.code or 0, *capsys.readouterr()


def test_the_command_prints_a_table_and_then_the_chance(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = "--until 3 --every 1 --runs 3 --seed 5"
    _, table, remarks = command(capsys, tmp_path, SIR, f"{flags} --plot runs.svg --log")
    expected = dk.stochastic(model(SIR), np.arange(4.0), 3, seed=5)
    assert pd.read_csv(io.StringIO(table)).equals(expected.to_frame())
    assert "0.6667" in remarks and "100 new infections" in remarks
    assert "<svg" in (tmp_path / "runs.svg").read_text(encoding="utf-8")
    command(capsys, tmp_path, SIR, f"{flags} --out runs.json")
    assert json.loads((tmp_path / "runs.json").read_bytes()) == expected.to_dict()


def test_the_command_writes_failed_runs_before_it_fails(capsys, tmp_path):
    growing = "compartments: {A: 9}\nflows:\n- -> A: A"
    status, text, errors = command(
        capsys, tmp_path, growing, "--until 100 --every 100 --runs 1 --json"
    )
    assert status == 1 and "run 0: A grows past" in errors
    assert json.loads(text)["values"] == [[[9], [None]]]


@pytest.mark.parametrize("flags", ["--step 1", "--rtol 1e-3", "--samples 9", "--method rk4"])
def test_flags_for_other_kinds_of_run_are_refused(capsys, tmp_path, flags):
    assert command(capsys, tmp_path, SIR, flags)[:2] == (2, "")
