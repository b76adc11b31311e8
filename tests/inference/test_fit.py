"""Whole fits: an exact posterior, simulate then recover, what is said of faults, and saved fits."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import odeint

import denguekit as dk
from denguekit.cli import main
from denguekit.core.arrays import DAY
from denguekit.core.command_line import as_flag
from denguekit.inference.fit import sampler
from denguekit.inference.fit.window import FitWindow
from denguekit.present.text.fit import finding
from support import model, said

OUTBREAK = """\
compartments: {S: N - 1, I: 1, R: 0}
parameters:
  N: 1000
  a: {value: 0.5, range: [0.1, 2]}
  b: {value: 0.5, prior: "gamma(4, 8)"}
  gamma: 0.1
  idle: {value: 1, range: [0, 2]}
flows: [S -> I: a*b*S*I/N, I -> R: gamma*I]
infected: [I]
incidence: S -> I
population_size: N
"""
SAVED = Path(__file__).parents[1] / "stored" / "fit-1.json"


def weeks(counts):
    starts = np.datetime64("2020-01-05") + 7 * DAY * np.arange(len(counts))
    return dk.Cases(
        starts=starts, ends=starts + 6 * DAY, cases=counts, step="week", title="<b>test"
    )


def simulated(share=0.3, size=40):
    def slopes(y, _):
        return -0.2 * y[0] * y[1] / 5e4, 0.2 * y[0] * y[1] / 5e4 - 0.1 * y[1]

    means = -share * np.diff(odeint(slopes, [5e4 - 8, 8], 7 * np.arange(27), rtol=1e-10)[:, 0])
    rng = np.random.default_rng(1)
    return rng.poisson(rng.gamma(size, means / size)).astype(float)


@cache
def fitted():
    counts = simulated()
    counts[9] = np.nan
    return dk.fit(model(OUTBREAK), weeks(counts), 5e4, threads=1)


def run(capsys, *args):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, args)))
    return stop.value.code or 0, *capsys.readouterr()


def test_the_posterior_matches_a_conjugate_one():
    """Poisson counts of a constant inflow with a gamma prior have a gamma posterior."""
    inflow = "compartments: {I: 1, S: 99}\nparameters: {rate: {value: 1, prior: 'gamma(2, 3)'}}\n"
    subject = model(inflow + "flows: ['-> I': rate, 'S -> I': 0*S]\nincidence: -> I")
    fixed = {"reporting": 1, "dispersion": 1e9, "seeding": 1}
    fit = dk.fit(subject, weeks([3, 0, 2, 5, 1]), priors=fixed)
    truth = stats.gamma(2 + 11, scale=1 / (3 + 35))
    assert list(vars(fit.estimates["rate"]).values()) == approx(
        truth.ppf([0.5, 0.025, 0.975]), rel=0.02
    )
    assert fit.mode["rate"] == approx(truth.median(), rel=0.05)
    assert fit.r0 is None and fit.diagnostics.converged


def test_the_truth_is_recovered():
    fit = fitted()
    final = 0.7968  # 1 - z = exp(-2 z)
    truth = {"reporting": 0.3, "seeding": 8, "dispersion": 40, "r0": 2, "attack_rate": final}
    for name, value in truth.items():
        found = fit.estimates.get(name) or getattr(fit, name)
        assert found.lower < value < found.upper
    assert fit.r0.upper - fit.r0.lower < 0.15
    assert fit.host_to_host.median == approx(fit.r0.median)
    assert fit.effective["median"][[0, -1]] == approx([2, 2 * (1 - final)], rel=0.1)
    assert fit.diagnostics.converged and fit.diagnostics.fits


def test_what_the_data_leave_open_is_said():
    fit = fitted()
    assert "idle" in fit.diagnostics.undetermined
    assert "reporting" not in fit.diagnostics.undetermined
    assert said(fit, "The data do not determine") and said(fit, "a with b")
    assert list(vars(fit.estimates["idle"]).values()) == approx([1, 0.05, 1.95], abs=0.06)


def test_two_waves_do_not_fit_one_outbreak():
    counts = np.concatenate([simulated()[4:20], simulated()[4:20]])
    fit = dk.fit(model(OUTBREAK), weeks(counts), 5e4, estimate="a", effort=0.01, end="2020")
    assert not fit.diagnostics.fits and said(fit, "The model does not fit the data")
    assert said(fit, "narrow it") and not said(fit, "Choose one with")
    assert "do not rely" in finding(fit, str).partition(".")[0]


def test_a_window_keeps_only_the_remarks_on_its_own_periods():
    days = np.datetime64("2020-01-05") + DAY * (7 * np.arange(20) + (np.arange(20) == 2))
    counts = np.where(np.isin(np.arange(20), [4, 12]), np.nan, 5 + np.arange(20) % 3)
    cases = dk.data(pd.DataFrame({"date": days + DAY * (np.arange(20) > 2), "cases": counts}))
    assert "8 days from 2020-01-12" in str(cases.notes) and "for 2 weeks" in str(cases.notes)
    notes = str(FitWindow(cases, "2020-03", None, "day").cases.notes)
    assert "8 days" not in notes and "1 week, kept as missing and not as zero: 2020-03-30." in notes


def test_chains_that_have_not_mixed_are_reported(monkeypatch):
    monkeypatch.setattr(sampler, "_SWEEPS", 12)
    monkeypatch.setattr(sampler, "_WARMUP_SWEEPS", 0)
    fits = [
        dk.fit(model(OUTBREAK), weeks(simulated()), 5e4, effort=0.01, threads=n) for n in (1, 2)
    ]
    assert not fits[0].diagnostics.converged and said(fits[0], "has not converged")
    assert fits[0].to_dict() == fits[1].to_dict()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"population": 2}, "population is '2'"),
        ({"population": "50.000"}, "such as 50000"),
        ({"start": "2020-06", "end": "2020-02"}, "swap start= and end="),
        ({"start": "2020-13-01"}, "cannot read the date"),
        (
            {"start": "2021"},
            "0 periods with a count are in the window, and the data cover 2020-01-05",
        ),
        ({"estimate": "gama"}, "write 'gamma'"),
        ({"estimate": "S"}, "S is a compartment"),
        ({"priors": {"a": 0.3}}, "to fix its value, use set="),
        ({"priors": {"reporting": 2}}, "up to 1"),
        ({"priors": {"reporting": "uniform(2, 3)"}}, "outside its domain"),
        ({"effort": 0}, "effort is"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(dk.InputError, match=re.escape(words)):
        dk.fit(model(OUTBREAK), weeks(simulated()), **options)


def test_a_model_needs_incidence_and_a_window_needs_cases():
    with pytest.raises(dk.InputError, match="add a line such as 'incidence"):
        dk.fit(model(OUTBREAK.replace("incidence: S -> I", "")), weeks(simulated()))
    with pytest.raises(dk.InputError, match="every count in the window is 0"):
        dk.fit(model(OUTBREAK), weeks([0] * 9))


def test_a_fit_shows_itself_and_text_stays_text():
    fit = fitted()
    assert "&lt;b&gt;test" in fit._repr_html_()
    assert len(fit.to_frame()) == 26 and len(fit.plot().axes) == 2


@pytest.mark.slow
def test_the_command_saves_a_fit_that_others_take(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("sir.yaml").write_text(OUTBREAK, encoding="utf-8")
    weeks(simulated()).to_frame().to_csv("cases.csv", index=False)
    flags = ["--population", 5e4, "--estimate", "a", "--prior", "reporting=0.3", "--json"]
    status, text, _ = run(capsys, "fit", "sir.yaml", "cases.csv", *flags, "--out", "fit.json")
    printed, saved = json.loads(text), dk.load_fit("fit.json")
    assert status == 0 and saved.to_dict(wording=as_flag) == printed
    assert printed["estimates"]["a"]["median"] == approx(0.4, rel=0.03)
    shown = json.loads(run(capsys, "analyze", "sir.yaml", "--fit", "fit.json", "--json")[1])
    assert shown["r0"]["value"] == approx(printed["r0"]["median"], rel=0.01)
    flags = ["--fit", "fit.json", "--until", 182, "--every", 7, "--samples", 2000, "--json"]
    bands = json.loads(run(capsys, "simulate", "sir.yaml", *flags)[1])["bands"]["incidence"]
    assert 0.3 * np.array(bands["median"][1:]) == approx(saved.predicted["expected"], rel=1e-4)
    assert "equations differ" in run(capsys, "analyze", "rabiu", "--fit", "fit.json")[2]
    assert run(capsys, "fit", "sir.yaml", "cases.csv", "--out", "cases.csv")[0] == 2
    status, text, _ = run(capsys, "report", "sir.yaml", "--fit", "fit.json", "--json")
    report = json.loads(text)
    assert "fit" in report["sections"] and "Fitted to" in text
    assert "report-incomplete" not in [notice["code"] for notice in report["notices"]]


def test_a_fit_of_format_1_opens_whole():
    saved, fit = json.loads(SAVED.read_bytes()), dk.load_fit(SAVED)
    fields = fit.to_dict()
    assert [notice["code"] for notice in fields.pop("notices")] == ["window-starts-late", "text"]
    assert fields.items() <= saved.items()
    assert {name: list(x) for name, x in fit.draws.items()} == saved["draws"]


def test_initial_values_still_follow_the_parameters_after_a_fit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("sir.yaml").write_text(OUTBREAK.replace("gamma: 0.1", "gamma: 0.2"), encoding="utf-8")
    flags = ["--fit", SAVED, "--set", "N=1e6", "--set", "seeding=30", "--until", 1, "--json"]
    _, text, warnings = run(capsys, "simulate", "sir.yaml", *flags)
    assert json.loads(text)["values"][0] == [1e6 - 30, 30, 0]
    assert "other values for gamma than when it was fitted" in warnings


def test_every_command_on_a_model_takes_a_fit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("sir.yaml").write_text(OUTBREAK, encoding="utf-8")
    fit = dk.load_fit(SAVED)
    flags = ["--fit", SAVED, "--json"]
    varied = ["--vary", "b=0.4:0.6", "--samples", 64]
    found = json.loads(run(capsys, "sensitivity", "sir.yaml", *flags, *varied)[1])
    assert found["distribution"]["mean"] == approx(fit.mode["a"] * 0.5 / 0.1, rel=0.01)
    assert "not from the fit's draws" in run(capsys, "sensitivity", "sir.yaml", *flags)[1]
    found = json.loads(run(capsys, "schemes", "sir.yaml", *flags, "--until", 5)[1])
    assert found["model"]["parameters"]["a"] == fit.mode["a"]
    Path("p.yaml").write_text("model: sir.yaml\nuntil: 10\ncontrols: {b: [0, 1]}\nminimize: I")
    best = json.loads(run(capsys, "optimize", "p.yaml", *flags)[1])["objective"]
    assert best == approx(fit.mode["seeding"] * (1 - np.exp(-1)) / 0.1, rel=1e-6)
    assert dk.optimize("p.yaml", fit=fit).objective == approx(best)


def test_a_late_window_and_too_few_people_are_pointed_out():
    fit = dk.fit(model(OUTBREAK), weeks(simulated()[11:]), "5,000", estimate="a", effort=0.01)
    assert said(fit, "outbreak under way") and said(fit, "than people")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:200], "cut short"),
        (lambda text: "[]", "not a saved fit"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade denguekit"),
        (lambda text: text.replace('"draws"', '"lost"'), "damaged"),
        (lambda text: text.replace("gamma*I", "gama*I"), "damaged"),
    ],
)
def test_a_damaged_fit_is_refused(tmp_path, change, words):
    (tmp_path / "fit.json").write_text(change(SAVED.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(dk.InputError, match=words):
        dk.load_fit(tmp_path / "fit.json")


@pytest.mark.parametrize(
    ("amplitude", "estimate", "is_averaged"), [(0, "a", False), (0.2, "a", True), (0, "a,b", True)]
)
def test_r0_is_averaged_only_if_time_does_not_drop_out(
    monkeypatch, amplitude, estimate, is_averaged
):
    monkeypatch.setattr(sampler, "_SWEEPS", 12)
    text = f"""\
    compartments: {{S: 999, I: 1}}
    parameters: {{a: 0.5, b: {{value: {amplitude}, range: [0, 0.5]}}, swing: a*b}}
    flows: [S -> I: (a + swing*cos(t/58))*S*I/1000, I -> S: I/4]
    infected: [I]
    incidence: S -> I
    """
    fit = dk.fit(model(text), weeks([2, 5, 9, 20, 41]), estimate=estimate, effort=0.01)
    assert fit.r0 and ("r0-averaged" in [note.code for note in fit.notes]) == is_averaged
