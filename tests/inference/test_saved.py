"""A saved fit as the start of other work: its values, draws, series and notices."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import denguekit as dk
from denguekit.core.command_line import as_flag
from denguekit.core.notices import reword
from denguekit.model import load as loading
from denguekit.model.apply_fit import posterior_draws
from denguekit.model.formats import saved_fit
from denguekit.model.load import as_model

STORED = Path(__file__).parents[1] / "stored"
SAVED, WITH_NOTICES = STORED / "fit-1.json", STORED / "fit-1-notices.json"
DOCUMENT = json.loads(SAVED.read_bytes())
TEXT, FITTED_A = DOCUMENT["model_file"]["text"], DOCUMENT["mode"]["a"]
SLIGHT = "The model follows the outbreak to about 12%, but does not fit the data in detail: ..."
FAILED = "The model does not fit the data: it gives about 3 cases, against 90 counted."


@pytest.fixture(autouse=True)
def model_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sir.yaml").write_text(TEXT + "presets: {slow: {a: 0.3}}\n", encoding="utf-8")


def saved_with(**changes):
    """The stored fit, with some fields replaced. A mapping is merged into the field."""
    merged = {k: DOCUMENT.get(k, {}) | x if isinstance(x, dict) else x for k, x in changes.items()}
    Path("fit.json").write_text(json.dumps(DOCUMENT | merged), encoding="utf-8")
    return "fit.json"


def codes(subject):
    return [warning.code for warning in subject.warnings]


def test_a_path_and_a_fit_give_the_same_model():
    for source in ("sir.yaml", dk.load("sir.yaml", set={"a": 1}), dk.load_fit(SAVED).model):
        for fit in (SAVED, dk.load_fit(SAVED)):
            model = as_model(source, fit=fit)
            assert dict(model.parameters) == DOCUMENT["model"]["parameters"]
            assert model.provenance.fit.path == str(SAVED) and not model.provenance.changed
    assert dk.r0("sir.yaml", fit=SAVED) == approx(FITTED_A * 0.5 / 0.1)


def test_the_file_is_read_once(monkeypatch):
    paths, read = [], saved_fit.read_document
    monkeypatch.setattr(saved_fit, "read_document", lambda path: paths.append(path) or read(path))
    dk.bands("sir.yaml", [1, 2], 3, fit=SAVED)
    assert paths == [SAVED]


def test_a_value_that_is_replaced_loses_its_draws():
    model = dk.load("sir.yaml", fit=SAVED)
    assert posterior_draws(model)["a"].tolist() == DOCUMENT["draws"]["a"]
    assert set(posterior_draws(pickle.loads(pickle.dumps(model)))) == {"a", "seeding"}
    assert set(posterior_draws(model.set(seeding=3))) == {"a"}
    assert set(posterior_draws(dk.load("sir.yaml", fit=SAVED, preset="slow"))) == {"seeding"}
    assert not posterior_draws(dk.load("sir.yaml"))


@pytest.mark.parametrize(
    "new_text",
    [
        TEXT.replace("gamma*I", "2*gamma*I"),
        TEXT.replace("idle", "unused"),
        TEXT.replace("R: 0", "R: 0, V: 0").replace("flows: [", "flows: [S -> V: idle*S, "),
        TEXT + "time_unit: week\n",
        TEXT.replace("N: 1000", "N: {value: 1, domain: share}"),
        None,
    ],
)
def test_a_fit_outlives_any_change_to_its_built_in_model(new_text, monkeypatch):
    expected = dk.simulate("sir.yaml", [10], fit=SAVED).values
    Path("new.yaml").write_text(new_text or "", encoding="utf-8")
    library = {"sir": Path("new.yaml")} if new_text else {}
    monkeypatch.setattr(loading, "built_in_files", lambda: library)
    run = dk.simulate("sir", [10], fit=saved_with(model_file={"built_in": True, "origin": "sir"}))
    assert run.values == approx(expected) and "fit-model-changed" in codes(run)


def test_a_users_file_must_keep_its_equations():
    Path("sir.yaml").write_text(TEXT.replace("gamma*I", "2*gamma*I"), encoding="utf-8")
    with pytest.raises(dk.InputError, match="whose equations differ"):
        dk.load("sir.yaml", fit=SAVED)


@pytest.mark.parametrize(
    ("diagnostics", "warnings", "expected"),
    [
        ({}, [], []),
        ({"converged": False}, [], ["fit-unreliable"]),
        ({"fits": False}, [FAILED], ["fit-unreliable"]),
        ({"fits": False}, [SLIGHT], ["fit-overconfident"]),
        ({"fits": False, "converged": False}, [SLIGHT], ["fit-unreliable"]),
    ],
)
def test_the_doubts_of_a_fit_from_version_0_1_reach_a_result(diagnostics, warnings, expected):
    path = saved_with(diagnostics=diagnostics, warnings=warnings)
    assert codes(dk.simulate("sir.yaml", [1], fit=path)) == expected
    assert [doubt.code for doubt in dk.load_fit(path).doubts] == expected


def test_a_stored_code_counts_and_the_wording_does_not():
    notice = {"code": "predictive-check-slight", "severity": "warning", "data": {}}
    for text, code, expected in (
        ("In other words.", "predictive-check-slight", "fit-overconfident"),
        (SLIGHT, "predictive-check-failed", "fit-unreliable"),
    ):
        notices = [notice | {"message": text, "code": code}]
        path = saved_with(diagnostics={"fits": False}, warnings=[text], notices=notices)
        assert codes(dk.load("sir.yaml", fit=path)) == [expected]


def test_a_stored_fit_keeps_the_codes_data_and_options_of_its_notices():
    fit = dk.load_fit(WITH_NOTICES)
    by_code = {notice.code: notice for notice in fit.notices}
    assert by_code["default-population"].data == {"population": 1000}
    assert "use --population" in reword(by_code["default-population"], as_flag)
    assert by_code["parameters-fixed"].severity == "note" and "text" not in by_code
    fit.save("again.json")
    again, stored = (json.loads(Path(path).read_bytes()) for path in ("again.json", WITH_NOTICES))
    assert again | {"denguekit": ""} == stored | {"denguekit": ""}
    assert stored["format"] == 1 and DOCUMENT.keys() <= stored.keys()
    assert stored["cases"].keys() == DOCUMENT["cases"].keys()  # version 0.1 takes no others
    assert fit.cases.notes and {note.code for note in fit.cases.notes} <= by_code.keys()


def test_the_series_of_a_fit_is_followed_or_else_held_with_a_warning():
    """The stored fit has gamma rising from 0.1 by 0.001 a day, from 2020-01-05."""
    held = dk.load("sir.yaml", fit=WITH_NOTICES)
    assert held.parameters["gamma"] == approx(0.1, abs=1e-3) and "fit-series-held" in codes(held)
    assert "fit-series-held" not in codes(as_model(held.set(gamma=0.2)))

    def surviving(**options):
        run = dk.simulate("sir.yaml", [0, 20], fit=WITH_NOTICES, **options)
        assert "fit-series-held" not in codes(run)
        return run["I"][1] / run["I"][0]

    constant = pd.Series(0.3, pd.date_range("2019-01-01", periods=500))
    assert surviving(set={"a": 0}) == approx(np.exp(-2.2), rel=1e-3)
    assert surviving(set={"a": 0}, start="2020-01-15") == approx(np.exp(-2.4), rel=1e-3)
    assert surviving(set={"a": 0, "gamma": 0.2}) == approx(np.exp(-4))
    assert surviving(set={"a": 0}, drive={"gamma": constant}) == approx(np.exp(-6))
    with pytest.raises(dk.InputError, match="both set and driven"):
        surviving(set={"gamma": 0.2}, drive={"gamma": constant})


def test_a_fit_can_start_from_a_fit_and_read_its_own_table():
    table = dk.load_fit(SAVED).to_frame().rename(columns={"start": "date", "cases": "confirmed"})
    options = {"estimate": "b", "effort": 0.01, "column": "confirmed", "drop_last": 1}
    fit = dk.fit("sir.yaml", table[["date", "confirmed", "expected"]], fit=SAVED, **options)
    assert fit.cases.cases.tolist() == table["confirmed"].tolist()[:-1]
    assert set(fit.estimates) == {"b", "seeding", "reporting", "dispersion"}
    fit.save("second.json")
    second = dk.load("sir.yaml", fit="second.json")
    assert second.parameters["a"] == FITTED_A and second.parameters["b"] == fit.mode["b"]
    assert second.initial["I"] == approx(fit.mode["seeding"])
    assert sum(second.initial.values()) == approx(50_000)


def test_options_are_never_ignored():
    model = as_model(dk.load("sir.yaml", set={"a": 1}), infected="I,R")
    assert model.infected == ("I", "R") and model.parameters["a"] == 1
    assert dk.load("sir.yaml", fit=SAVED, infected="I,R").infected == ("I", "R")
    with pytest.raises(dk.InputError, match="infected compartments cannot change"):
        as_model(dk.load_fit(SAVED).model, infected="I,R")
    for source in ("sir.yaml", model):
        with pytest.raises(TypeError, match="unexpected keyword argument 'presets'"):
            as_model(source, presets="slow")
